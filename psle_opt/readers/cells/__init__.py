"""What one cell or header says: numbers, durations, units and words."""

"""From arguments to a checked result."""

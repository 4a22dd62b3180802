"""Terminal reports, live progress and charts."""

"""Text files: their encoding, their format, and the lists and tables in them."""

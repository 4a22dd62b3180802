"""`Result`, its file formats, and its text and HTML forms."""

"""Tables from any format: where the header is, what each column holds, and which rows are jobs."""

"""Machines in files: team tables, and the columns that tie jobs to machines."""

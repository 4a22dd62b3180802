"""Workbooks. Calamine reads the cells, after a scan of each kind of file for what it leaves out.

Calamine allocates the whole rectangle round a sheet's cells, so that is measured first. It shows
errors and formulas with no saved value as empty, which could lose a row, and it does not say what
is hidden.
"""

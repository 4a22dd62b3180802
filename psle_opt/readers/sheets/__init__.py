"""What calamine does not tell about a sheet, for each kind of workbook.

Calamine allocates the whole rectangle round a sheet's cells, so that is measured first. It shows
errors and formulas with no saved value as empty, which could lose a row, and it does not say what
is hidden.
"""

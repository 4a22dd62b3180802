"""Working time and clock time.

`hours` reads the weekly hours, `days_off` the holidays and `zones` the time zone. `periods` lays
them out over a range of days, and `calendar` converts with that table in both directions.
"""

"""Working time and clock time.

`hours` reads the weekly hours, `days_off` the holidays and `zones` the time zone. `periods` lays
them out as a table, `timeline` grows that as far as it is needed, and `calendar` is what users see.
"""

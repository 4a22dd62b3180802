"""The weekly hours, from text such as "Mon-Fri 06:00-10:00 10:30-14:30; Sat 06:00-12:00"."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from psle_opt.core.errors import InputError
from psle_opt.core.values import show

DAY = 24 * 60
"""The minutes that a clock counts from one midnight to the next."""

_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_SETS = {"": "mon-sun", "daily": "mon-sun", "weekdays": "mon-fri", "weekends": "sat-sun"}
_EXAMPLE = 'write hours such as "Mon-Fri 06:00-10:00 10:30-14:30; Sat 06:00-12:00"'
_CLOCK = r"([0-9]{1,2})(?:[:.]([0-5][0-9]))?(?: ?([ap])m)?"
_RANGE = re.compile(f"{_CLOCK}-{_CLOCK}")
_GROUP = re.compile(rf"([a-z ,-]*?)[ :]*((?:{_RANGE.pattern}(?:[ ,]+|$))+|(?:off|closed)\b[ ,]*)")
_LONGEST_BREAK, _DAWN = 2 * 60, 6 * 60


class Shift(NamedTuple):
    """Work without a break. Both ends are minutes from the midnight at which its weekday begins."""

    weekday: int
    begin: int
    end: int

    def __str__(self) -> str:
        ends = (self.begin % DAY, (self.end - 1) % DAY + 1)
        clock = "-".join(f"{minutes // 60:02}:{minutes % 60:02}" for minutes in ends)
        return f"{_NAMES[self.weekday][:3].title()} {clock}"


ALL_WEEK = tuple(Shift(weekday, 0, DAY) for weekday in range(7))


def shifts_in(hours: object) -> tuple[Shift, ...]:
    """The week's shifts in order. None stands for all day, every day."""
    if hours is None:
        return ALL_WEEK
    if not isinstance(hours, str) or len(hours) > 2000:
        raise InputError(f"the hours are {show(hours)}; {_EXAMPLE}")
    shifts = sorted(shift for part in re.split("[;\n]", hours) for shift in _shifts_of(part))
    if not shifts:
        raise InputError(f"the hours {show(hours)} are empty, so no work gets done; {_EXAMPLE}")
    in_order = sorted(shifts, key=lambda shift: (shift.weekday * DAY + shift.begin) % (7 * DAY))
    for one, following in zip(in_order, [*in_order[1:], in_order[0]], strict=True):
        apart = ((following.weekday - one.weekday) * DAY + following.begin - one.begin) % (7 * DAY)
        if len(shifts) > 1 and apart < one.end - one.begin:
            raise InputError(f"the hours overlap: {one} and {following}")
    return tuple(sorted(shifts, key=lambda shift: shift.weekday * DAY + shift.begin))


def _shifts_of(part: str) -> Iterator[Shift]:
    text = re.sub(r" ?(?:[-‐‑–—−]|\bto\b) ?", "-", " ".join(part.lower().split()))
    while text:
        if (group := _GROUP.match(text)) is None:
            raise InputError(f"cannot read {part.strip()!r} in the hours; {_EXAMPLE}")
        ranges = list(_ranges(group[2]))
        yield from (Shift(day, *ends) for day in _weekdays(group[1]) for ends in ranges)
        text = text[group.end() :]


def _weekdays(text: str) -> Iterator[int]:
    for item in re.findall("[^ ,]+", text) or [""]:
        first, dash, last = _SETS.get(item, item).partition("-")
        begin, end = _weekday(first), _weekday(last if dash else first)
        yield from ((begin + step) % 7 for step in range((end - begin) % 7 + 1))


def _weekday(word: str) -> int:
    for number, name in enumerate(_NAMES):
        if len(word) > 1 and name.startswith(word):
            return number
    raise InputError(f"{show(word)} in the hours is no day of the week; {_EXAMPLE}")


def _ranges(text: str) -> Iterator[tuple[int, int]]:
    """Each range's ends. One that follows a short break in the night belongs to that night."""
    previous_end = None
    for found in _RANGE.finditer(text):
        begin, end = _minutes(*found.groups()[:3]), _minutes(*found.groups()[3:])
        if max(begin + 1, end) > DAY:
            raise InputError(f"{found[0]} in the hours is no range of times of day")
        if begin == end:
            raise InputError(
                f"{found[0]} in the hours is empty; for 24 hours write 00:00-24:00, "
                "or two shifts such as 06:00-18:00 18:00-06:00"
            )
        if _is_unclear(found, begin, end):
            raise InputError(
                f"{found[0]} in the hours could be read in two ways; use the 24-hour clock with "
                "two digits, as in 09:00-17:00 or 22:00-06:00"
            )
        end += DAY * (end < begin)
        if previous_end and begin < _DAWN and 0 < begin + DAY - previous_end <= _LONGEST_BREAK:
            begin, end = begin + DAY, end + DAY
        previous_end = end
        yield begin, end


def _is_unclear(found: re.Match[str], begin: int, end: int) -> bool:
    """Whether a range such as 9-5 or 1-5pm may lack an "am" or a "pm"."""
    if bool(found[3]) != bool(found[6]):
        return True
    return not found[3] and end < begin < 13 * 60 and len(found[4]) == 1


def _minutes(hour: str, minute: str | None, half: str | None) -> int:
    if half and int(hour) > 12:
        return 2 * DAY
    hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
    return hours * 60 + int(minute or 0)

"""JSON: a list of times, an object from name to time, a problem, or a saved result."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from psle_opt.core.errors import InputError
from psle_opt.core.values import show
from psle_opt.files.loading import check_cell_count, check_job_count, parse_json
from psle_opt.readers import words
from psle_opt.readers.grid import Grid, Row, label
from psle_opt.readers.jobs import Jobs
from psle_opt.readers.numbers import Cell, parse_listed_times
from psle_opt.readers.settings import Settings
from psle_opt.readers.table import clean_name, read_table
from psle_opt.results.restoring import (
    check_format,
    instance_from_dict,
    learning_from,
    min_part_from,
)

_JOB_KEYS = ("p", "times", "jobs")


class _Object(dict[str, Any]):
    """A JSON object that remembers repeated keys, since two jobs may share a name."""

    __slots__ = ("repeated",)

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.repeated = pairs if len(pairs) > len(self) else None

    @property
    def pairs(self) -> list[tuple[str, Any]]:
        return self.repeated or list(self.items())


def parse_objects(text: str) -> Any:
    """JSON data whose objects remember their repeated keys."""
    return parse_json(text, _Object)


def read_json(text: str, settings: Settings) -> Jobs:
    """The jobs of a JSON text, with the curve and ``min_part`` if it has them."""
    data = parse_objects(text)
    if isinstance(data, _Object):
        if isinstance(data.get("instance"), dict):
            settings.refuse_columns("a saved result")
            return _saved(data)
        if keys := [key for key in _JOB_KEYS if isinstance(data.get(key), list | dict)]:
            return _problem(data, keys, settings)
    return _jobs(data, "", settings)


def _saved(data: _Object) -> Jobs:
    check_format(data)
    instance = instance_from_dict(data["instance"])
    times = instance.exact_times or tuple(instance.times.tolist())
    return Jobs(times, instance.names, learning_from(data["instance"]["a"]), instance.min_part)


def _problem(data: _Object, keys: list[str], settings: Settings) -> Jobs:
    if data.repeated:
        raise InputError("a key of the outer object is repeated, so its value is ambiguous")
    key, *others = keys
    if others not in ([], ["jobs"]):
        raise InputError(f"the times could be in any of {show(keys)}; keep one")
    names = data.get("names", data["jobs"] if others else None)
    if names is not None and (not isinstance(names, list) or len(names) != len(data[key])):
        raise InputError(f"the names are {show(names)}; give a list of {len(data[key]):,}")
    jobs = _jobs(data[key], key, settings, names)
    machines = data.get("machines", data.get("m"))
    if unused := sorted(data.keys() - {*keys, "names", "a", "min_part", "machines", "m"}):
        settings.notes.append(f"ignored the keys {show(unused)}")
    a = None if data.get("a") is None else learning_from(data["a"])
    return replace(jobs, a=a, machines=machines, min_part=min_part_from(data.get("min_part")))


def _jobs(data: Any, key: str, settings: Settings, names: list[Any] | None = None) -> Jobs:
    if not isinstance(data, list | _Object):
        raise InputError(f"the JSON is {show(data)}; give a list of times or an object")
    check_job_count(len(data))
    if is_table(data):
        jobs = read_table(json_grid(data), settings)
        if names is not None and len(names) != len(jobs):
            raise InputError("the names no longer match the jobs; put each in its job's object")
        return jobs if names is None else replace(jobs, names=_names(names))
    settings.refuse_columns("this JSON")
    if isinstance(data, _Object):
        return _named_times(data.pairs, settings, names)
    if data and all(isinstance(x, list) and len(x) == 2 and isinstance(x[0], str) for x in data):
        return _named_times(data, settings, names)
    cells = [_cell(item) for item in data]
    times, unit, kept = parse_listed_times(
        cells, lambda i: f"{key or 'item '}[{i}]", settings, "trust"
    )
    return Jobs(
        times, None if names is None else _names([names[index] for index in kept]), unit=unit
    )


def _names(names: list[Any]) -> tuple[str, ...]:
    return tuple(clean_name(_cell(name), job) for job, name in enumerate(names))


def _named_times(pairs: list[Any], settings: Settings, names: list[Any] | None) -> Jobs:
    if names is not None:
        pairs = [(str(name), time) for name, (_, time) in zip(names, pairs, strict=True)]
    totals = {
        name for name, _ in pairs if words.MAY_BE_SUMMARY.search(name) and words.is_total(name)
    }
    settings.note_skipped([f"{show(name)}, a total" for name in sorted(totals)])
    pairs = [pair for pair in pairs if pair[0] not in totals]
    cells = [_cell(time) for _, time in pairs]
    times, unit, kept = parse_listed_times(
        cells, lambda job: f"the time of {show(pairs[job][0])}", settings, "trust"
    )
    return Jobs(times, _names([pairs[index][0] for index in kept]), unit=unit)


def is_table(data: Any) -> bool:
    """Whether JSON data is a list of rows, an object of rows by name, or one of columns."""
    if isinstance(data, list):
        return bool(data) and all(isinstance(item, _Object) for item in data)
    return isinstance(data, _Object) and {*map(type, data.values())} in ({_Object}, {list})


def json_grid(data: Any) -> Grid:
    """The table that `is_table` found. Its header is row 0, and its first object row 1."""
    records = data if isinstance(data, list) else _records(data)
    keys = list(dict.fromkeys(key for record in records for key in record))

    def rows() -> Iterator[Row]:
        yield Row(0, list(keys))
        for number, record in enumerate(records, 1):
            if record.repeated:
                raise InputError(f"row {number} repeats a key")
            yield Row(number, [_field(record.get(key)) for key in keys])

    if not any(keys):
        raise InputError("the objects are empty")
    check_cell_count(len(keys) * len(records))
    return Grid(rows(), "trust")


def _records(data: _Object) -> list[_Object]:
    keys, values = zip(*data.pairs, strict=True)
    if isinstance(values[0], _Object):
        return [_Object([("name", name), *row.pairs]) for name, row in data.pairs]
    if len({*map(len, values)}) > 1:
        raise InputError(f"the lists {show(list(keys))} differ in length")
    return [_Object(list(zip(keys, row, strict=True))) for row in zip(*values, strict=True)]


def _field(value: object) -> Cell:
    """A value in a table, where null is an empty cell and a list is one of labels."""
    if isinstance(value, list):
        return "".join(f"{label(_cell(item))};" for item in value)
    return "" if value is None else _cell(value)


def _cell(value: object) -> Cell:
    if isinstance(value, str | float):
        return value
    if type(value) is int and value.bit_length() < 1000:
        return float(value)
    return json.dumps(value)[:100]

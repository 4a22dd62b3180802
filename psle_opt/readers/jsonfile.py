"""JSON: a list of times, an object from name to time, a problem, or a saved result."""

import json
from dataclasses import replace
from typing import Any

from psle_opt.core.errors import InputError
from psle_opt.core.values import show
from psle_opt.files.loading import check_job_count, parse_json
from psle_opt.readers import words
from psle_opt.readers.jobs import Jobs
from psle_opt.readers.layout import MAX_COLUMNS, Row
from psle_opt.readers.numbers import Cell, parse_times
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


def read_json(text: str, settings: Settings) -> Jobs:
    """The jobs of a JSON text, with the curve and ``min_part`` if it has them."""
    data = parse_json(text, _Object)
    if isinstance(data, _Object):
        if isinstance(data.get("instance"), dict):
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
    jobs = _jobs(data[key], key, settings)
    names = data.get("names", data["jobs"] if others else None)
    if names is not None:
        if not isinstance(names, list) or len(names) != len(jobs):
            raise InputError(f"the names are {show(names)}; give a list of {len(jobs):,}")
        jobs = replace(jobs, names=tuple(clean_name(_cell(x), i) for i, x in enumerate(names)))
    machines = data.get("machines", data.get("m", 2))
    if machines != 2:
        settings.notes.append(f"the file names {show(machines)} machines, but two are used")
    if unused := sorted(data.keys() - {*keys, "names", "a", "min_part", "machines", "m"}):
        settings.notes.append(f"ignored the keys {show(unused)}")
    a = None if data.get("a") is None else learning_from(data["a"])
    return replace(jobs, a=a, min_part=min_part_from(data.get("min_part")))


def _jobs(data: Any, key: str, settings: Settings) -> Jobs:
    if not isinstance(data, list | _Object):
        raise InputError(f"the JSON is {show(data)}; give a list of times or an object")
    check_job_count(len(data))
    if isinstance(data, _Object):
        return _named_times(data.pairs, settings)
    if data and all(isinstance(item, _Object) for item in data):
        return _records(data, settings)
    if data and all(isinstance(x, list) and len(x) == 2 and isinstance(x[0], str) for x in data):
        return _named_times(data, settings)
    cells = [_cell(item) for item in data]
    return Jobs(parse_times(cells, lambda job: f"{key or 'item '}[{job}]", settings, "trust"))


def _named_times(pairs: list[Any], settings: Settings) -> Jobs:
    totals = {
        name for name, _ in pairs if words.MAY_BE_SUMMARY.search(name) and words.is_total(name)
    }
    settings.notes += [f"skipped {show(name)}, a total" for name in sorted(totals)]
    pairs = [pair for pair in pairs if pair[0] not in totals]
    cells = [_cell(time) for _, time in pairs]
    times = parse_times(cells, lambda job: f"the time of {show(pairs[job][0])}", settings, "trust")
    return Jobs(times, tuple(clean_name(name, job) for job, (name, _) in enumerate(pairs)))


def _records(records: list[_Object], settings: Settings) -> Jobs:
    """A list of objects is a table whose row 1 is the first object."""
    keys = list(dict.fromkeys(key for record in records[:MAX_COLUMNS] for key in record))

    def row(number: int, record: _Object) -> Row:
        if record.repeated:
            raise InputError(f"row {number} repeats a key")
        return Row(number, [_cell(record.get(key)) for key in keys])

    def rows() -> Any:
        yield Row(0, list(keys))
        yield from (row(number, record) for number, record in enumerate(records, 1))

    if not any(keys):
        raise InputError("there are no jobs: the objects are empty")
    return read_table(rows(), settings, "trust")


def _cell(value: object) -> Cell:
    if isinstance(value, str | float):
        return value
    if type(value) is int and value.bit_length() < 1000:
        return float(value)
    return json.dumps(value)[:100]

"""Tables in JSON: a list of rows, an object of rows by name, or an object of columns."""

import json
from collections.abc import Iterator
from typing import Any

from psle_opt.core.errors import InputError
from psle_opt.core.values import show
from psle_opt.files.loading import check_cell_count, parse_json
from psle_opt.readers.cells.numbers import Cell
from psle_opt.readers.tables.grid import Grid, Row, label


class JsonObject(dict[str, Any]):
    """A JSON object that remembers repeated keys, since two jobs may share a name."""

    __slots__ = ("repeated",)

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        super().__init__(pairs)
        self.repeated = pairs if len(pairs) > len(self) else None

    @property
    def pairs(self) -> list[tuple[str, Any]]:
        """Every key and value, in the file's order."""
        return self.repeated or list(self.items())


def parse_objects(text: str) -> Any:
    """JSON data whose objects remember their repeated keys."""
    return parse_json(text, JsonObject)


def is_table(data: Any) -> bool:
    """Whether JSON data is a list of rows, an object of rows by name, or one of columns."""
    if isinstance(data, list):
        return bool(data) and all(isinstance(item, JsonObject) for item in data)
    return isinstance(data, JsonObject) and {*map(type, data.values())} in ({JsonObject}, {list})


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


def _records(data: JsonObject) -> list[JsonObject]:
    keys, values = zip(*data.pairs, strict=True)
    if isinstance(values[0], JsonObject):
        return [JsonObject([("name", name), *row.pairs]) for name, row in data.pairs]
    if len({*map(len, values)}) > 1:
        raise InputError(f"the lists {show(list(keys))} differ in length")
    return [JsonObject(list(zip(keys, row, strict=True))) for row in zip(*values, strict=True)]


def _field(value: object) -> Cell:
    """A value in a table, where null is an empty cell and a list is one of labels."""
    if isinstance(value, list):
        return "".join(f"{label(as_cell(item))};" for item in value)
    return "" if value is None else as_cell(value)


def as_cell(value: object) -> Cell:
    """A JSON value as a number, or else as text."""
    if isinstance(value, str | float):
        return value
    if type(value) is int and value.bit_length() < 1000:
        return float(value)
    return json.dumps(value)[:100]

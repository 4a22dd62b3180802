"""Saved plans, as JSON or as the CSV of ``--out``, perhaps edited since. Nothing is verified."""

from dataclasses import dataclass
from itertools import islice
from typing import Any, BinaryIO

import numpy as np

from psle_opt.core.errors import InputError
from psle_opt.core.instance import MAX_JOBS
from psle_opt.core.schedule import Columns
from psle_opt.files.loading import check_job_count, load_bytes, naming, parse_json
from psle_opt.files.text import unguard_formula
from psle_opt.files.writing import StrPath
from psle_opt.readers import words
from psle_opt.readers.delimited import split_table
from psle_opt.readers.encoding import decode
from psle_opt.readers.grid import Row, describe
from psle_opt.readers.jobs import Jobs
from psle_opt.readers.numbers import parse_numbers
from psle_opt.readers.settings import Settings
from psle_opt.results.restoring import columns_from_lists, result_from_dict
from psle_opt.results.result import Result
from psle_opt.results.saving import PIECE_FIELDS


@dataclass(frozen=True)
class Plan:
    """The pieces of a plan, and the name that each job index has in it.

    A JSON file also has its ``data``, and the ``result`` that the data states.
    """

    columns: Columns
    names: dict[int, str]
    result: Result | None = None
    data: Any = None

    def jobs(self) -> Jobs:
        """The jobs that the file states. A CSV states them only through its amounts."""
        if self.result is not None:
            instance = self.result.instance
            times = instance.exact_times or tuple(instance.times.tolist())
            return Jobs(times, instance.names, instance.curve, instance.min_part)
        job = self.columns.job
        absent = np.setdiff1d(np.arange(min(int(job.max()), len(job)) + 1), job)
        if len(absent):
            raise InputError(
                f"job {absent[0]} is missing from the plan, so its time is unknown; "
                "give the jobs with --jobs FILE or --times"
            )
        sums = np.bincount(job, self.columns.amount).tolist()
        return Jobs(tuple(sums), tuple(self.names[index] for index in range(len(sums))))


def read_plan(source: StrPath | BinaryIO, name: str) -> Plan:
    """The plan in a file, which messages call ``name``."""
    settings = Settings()
    with naming(name):
        text = decode(load_bytes(source), None, settings.notes)
        if text.lstrip().startswith(("{", "[")):
            data = parse_json(text)
            result = result_from_dict(data)
            names = dict(enumerate(map(result.instance.name, range(result.instance.n))))
            return Plan(result.schedule.columns, names, result, data)
        return _read_csv(text, settings)


def _read_csv(text: str, settings: Settings) -> Plan:
    rows = split_table(text, settings, lambda rows, _: None).rows(0)
    header = next(rows, Row(1, []))
    titles = [words.words(cell) for cell in header.cells]
    if absent := [field for field in PIECE_FIELDS if field not in titles]:
        raise InputError(
            f"this is not a plan: it has no column {', '.join(absent)} "
            "(psle-opt solve --out writes one)"
        )
    body = list(islice(rows, MAX_JOBS + 2))
    check_job_count(len(body) - 1)
    if not body:
        raise InputError("the plan has no pieces")

    def numbers(field: str) -> list[float]:
        column = titles.index(field)
        cells = [row.at(column) for row in body]
        if field == "machine":
            cells = [str(cell).lstrip("Mm") for cell in cells]
        return parse_numbers(
            cells, lambda i: f"row {body[i].number}, {describe(header, column)}", settings, "trust"
        )

    if ";" in text.partition("\n")[0] and any(
        "," in str(row.at(titles.index("end"))) for row in body
    ):
        settings.decimal = ","
    lists = {field: numbers(field) for field in Columns._fields}
    columns = columns_from_lists(lists)
    names = (unguard_formula(str(row.at(titles.index("name")))) for row in body)
    return Plan(columns, dict(zip(map(int, lists["job"]), names, strict=True)))

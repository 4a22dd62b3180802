"""The page's tables of the units that each machine should finish on each day."""

import json
from html import escape

from psle_opt.core.schedule import Schedule
from psle_opt.files.text import printable
from psle_opt.results.daily import daily_tables, days_of, ramps
from psle_opt.results.html import table_html
from psle_opt.results.tables import Table

_MAX_OPEN_ROWS = 200  # past this, the machines' tables start folded


def daily_html(schedule: Schedule) -> str:
    """A table that folds away for each machine with any work."""
    days = days_of(schedule)
    own = daily_tables(schedule, days)
    state = " open" * (sum(len(table.rows) for table in own) <= _MAX_OPEN_ROWS)
    folds = "".join(
        _fold(name, table, state)
        for name, table in zip(schedule.instance.machine_names, own, strict=True)
        if table.rows
    )
    heading = f'<h2>{days.title}</h2><p class="note">{days.note}</p>'
    return f'<section id="daily">{heading}<div>{folds}</div></section>'


def _fold(name: str, table: Table, state: str) -> str:
    """The script draws bars behind the units of the rows that ``data-ramps`` lists."""
    body = table_html(table.headings, table.texts(), table.text_columns)
    summary = f"<summary>{escape(printable(name))}</summary>"
    return f'<details data-ramps="{json.dumps(ramps(table))}"{state}>{summary}{body}</details>'

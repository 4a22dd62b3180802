"""A result as one HTML file that works offline: a template, a script and plotly.js."""

import json
from importlib.resources import files
from pathlib import Path
from string import Template
from types import ModuleType

from psle_opt.core.instance import Instance
from psle_opt.extras import require
from psle_opt.files.text import printable
from psle_opt.results import tables
from psle_opt.results.html import summary_html, table_html
from psle_opt.results.record import Record
from psle_opt.results.summary import title


def _plotly() -> ModuleType:
    return require("plotly.offline", "plot")


def check_page(_: Instance) -> None:
    """Raise if plotly is missing. A page has no limit on its size."""
    _plotly()


def write_page(result: Record, path: Path) -> None:
    """Write the summary, a Gantt chart to zoom and hover over, and a list to search."""
    overviews = {
        "Team": tables.team_table(result.schedule),
        "Splits": tables.split_table(result.schedule),
    }
    page = Template(_asset("template.html")).substitute(
        title=title(result.instance),
        summary=summary_html(result),
        overviews="".join(
            f"<details><summary>{label}</summary>"
            f"{table_html(each.headings, each.texts())}</details>"
            for label, each in overviews.items()
            if each.rows
        ),
        plan=_plan_json(result),
        style=_asset("style.css"),
        script=_asset("script.js"),
        library=_plotly().get_plotlyjs(),
    )
    path.write_text(page, encoding="utf-8")


def _asset(name: str) -> str:
    return files(__name__).joinpath(name).read_text(encoding="utf-8")


def _plan_json(result: Record) -> str:
    """What the script reads: an array for each field of the pieces, and the splits among them."""
    instance, schedule = result.instance, result.schedule
    columns = {field: column.tolist() for field, column in schedule.columns._asdict().items()}
    plan = {
        "name": [printable(instance.name(job)) for job in columns.pop("job")],
        **columns,
        "machines": list(map(printable, instance.machine_names)),
        "splits": tables.split_pieces(schedule),
        "makespan": result.makespan,
        "lower_bound": float(result.lower_bound),
    }
    # With no "<" in it, no name can end the script element or open a comment in it.
    return json.dumps(plan, separators=(",", ":")).replace("<", "\\u003c")

"""A result as one HTML file that works offline: a template, a script and plotly.js."""

import json
import math
from importlib.resources import files
from pathlib import Path
from string import Template
from types import ModuleType
from typing import Any

import numpy as np

from psle_opt.core.features import Feature
from psle_opt.core.instance import Instance
from psle_opt.core.schedule import Schedule
from psle_opt.extras import require
from psle_opt.files.text import printable
from psle_opt.results import tables
from psle_opt.results.colors import (
    GREY,
    PALETTE,
    RED,
    SHADE,
    chosen_coloring,
    color_groups,
    colorings,
)
from psle_opt.results.daily import counts_units
from psle_opt.results.html import summary_html, table_html
from psle_opt.results.orders import late_by
from psle_opt.results.page.daily import daily_html
from psle_opt.results.record import Record
from psle_opt.results.summary import title
from psle_opt.results.timeline import Timeline
from psle_opt.results.times import Value

_HEADINGS = {"family": '<th class="family">family</th>'}
_SPLIT_KEY = "Orange bars are the parts of split jobs."
_ORDER_KEY = "Hover over a bar or a triangle for its details."


def _plotly() -> ModuleType:
    return require("plotly.offline", "plot")


def check_page(_: Instance) -> None:
    """Raise if plotly is missing. A page has no limit on its size."""
    _plotly()


def write_page(result: Record, path: Path, color_by: str | None = None) -> None:
    """Write the summary, a Gantt chart to zoom and hover over, and a list to search."""
    instance, schedule = result.instance, result.schedule
    coloring, lists = chosen_coloring(instance, color_by), tables.MachineLists(schedule)
    overviews = {
        **tables.order_tables(schedule),
        "Team": tables.team_table(schedule),
        "Splits": tables.split_table(schedule),
    }
    headings = ("job", "machine", "position", *lists.fields)
    axis = Timeline(schedule)
    plan = _plan_data(result, lists, axis)
    scripts = ["axis.js", "script.js"]
    if instance.has_orders:
        plan["orders"] = _order_data(schedule, axis)
        scripts.insert(0, "orders.js")
    if instance.has_orders or coloring:
        plan["colors"] = _color_data(result)
    page = Template(_asset("template.html")).substitute(
        title=title(instance),
        summary=summary_html(result),
        overviews="".join(_overview(label, each) for label, each in overviews.items() if each.rows),
        daily=daily_html(schedule) if counts_units(instance) else "",
        controls=_controls(instance, coloring),
        key=_ORDER_KEY if instance.has_orders else _SPLIT_KEY,
        headings="".join(_HEADINGS.get(each, f"<th>{each}</th>") for each in headings),
        # With no "<" in it, no name can end the script element or open a comment in it.
        plan=json.dumps(plan, separators=(",", ":")).replace("<", "\\u003c"),
        style=_asset("style.css") + _asset("orders.css") * instance.has_orders,
        script="".join(map(_asset, scripts)),
        library=_plotly().get_plotlyjs(),
    )
    path.write_text(page, encoding="utf-8")


def _overview(label: str, table: tables.Table) -> str:
    """A table that folds away. The late jobs are the answer, so their table starts open."""
    state = ' open class="late"' * (label == "Late jobs")
    body = table_html(table.headings, table.texts(), table.text_columns)
    return f"<details{state}><summary>{label}</summary>{body}</details>"


def _controls(instance: Instance, coloring: str | None) -> str:
    """The controls that only some problems have."""
    controls = ""
    if instance.has_orders or coloring:
        options = "".join(
            f"<option{' selected' * (each == (coloring or 'nothing'))}>{each}</option>"
            for each in (*colorings(instance), "nothing")
        )
        controls += f'<label>Colour by <select id="color">{options}</select></label>'
    if Feature.DUE in instance.features:
        controls += '<label><input id="late" type="checkbox"> Late pieces only</label>'
    return controls


def _asset(name: str) -> str:
    return files(__name__).joinpath(name).read_text(encoding="utf-8")


def _plan_data(result: Record, lists: tables.MachineLists, axis: Timeline) -> dict[str, Any]:
    """What the script reads: where each piece stands on the axis, and its fields as text."""
    instance, schedule, times = result.instance, result.schedule, lists.times
    columns, done = schedule.columns, times.moment(result.makespan, with_year=True)
    rules = {f"all done {done}" if axis.calendar else f"makespan {done}": axis.finish}
    if result.objective == "makespan":  # the bound of another objective is no moment
        bound = result.lower_bound
        rules[f"lower bound {times.moment(bound)}"] = axis.place([bound], as_end=True).item()
    off = np.column_stack(axis.time_off()).tolist() if axis.calendar else None
    return {
        "name": [printable(instance.name(job)) for job in columns.job.tolist()],
        "machine": columns.machine.tolist(),
        "position": columns.position.tolist(),
        "start": axis.start.tolist(),
        "end": axis.end.tolist(),
        "texts": _texts(lists),
        "listed": lists.fields,
        "machines": list(map(printable, instance.machine_names)),
        "splits": tables.split_pieces(schedule),
        "rules": list(rules.items()),
        "axis": {"origin": axis.origin, "finish": axis.finish, "limit": axis.limit}
        | {"label": axis.label, "off": off, "shade": SHADE},
    }


def _texts(lists: tables.MachineLists) -> dict[str, list[str]]:
    """By field, each piece's text for the list and the tooltips."""
    columns = lists.schedule.columns
    fields: dict[str, list[Value]] = {
        **{field: getattr(columns, field).tolist() for field in ("amount", "start", "end")},
        **lists.orders,
    }
    if "release" in fields:  # a calendar would turn no release into the plan's start
        fields["release"] = [release or "" for release in fields["release"]]
    texts = {}
    for field, own in fields.items():
        write = str if field == "family" else tables.writer(field, own, lists.times)
        texts[field] = [printable(write(each)) for each in tables.dated(field, own, lists.times)]
    return texts


def _order_data(schedule: Schedule, axis: Timeline) -> dict[str, Any]:
    """What only the pieces of orders have. One with no due time has null."""
    return {
        "job": schedule.columns.job.tolist(),
        "begins": axis.after_setups().tolist(),
        "free": axis.before_waiting().tolist(),
        "due": [place if place < math.inf else None for place in axis.due().tolist()],
        "tardiness": late_by(schedule).tolist(),
        "red": RED,
        "grey": GREY,
    }


def _color_data(result: Record) -> dict[str, Any]:
    """For each way to colour, each piece's group, and the names if a legend can hold them."""
    data: dict[str, Any] = {"palette": PALETTE}
    for each in colorings(result.instance):
        names, of_job = color_groups(result.instance, each)
        legend = list(map(printable, names)) if len(names) <= len(PALETTE) else []
        data[each] = {"names": legend, "group": of_job[result.schedule.columns.job].tolist()}
    return data

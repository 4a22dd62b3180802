"""A result as HTML tables, for a notebook and for the page."""

from collections.abc import Container, Iterable, Sequence
from html import escape

from psle_opt.files.text import printable
from psle_opt.results import tables
from psle_opt.results.record import Record
from psle_opt.results.summary import NAME_WIDTH, summary


def result_html(result: Record) -> str:
    """The summary, the team, its splits and the plan, with long tables shortened."""
    schedule = result.schedule
    overviews = [] if tables.is_bare_pair(result.instance) else [tables.team_table(schedule)]
    overviews += [tables.split_table(schedule)] if len(schedule.splits) > 1 else []
    shown = [table_html(each.headings, each.texts(tables.MAX_MACHINES)) for each in overviews]
    orders = "".join(
        f"<p><b>{title}</b></p>{table_html(each.headings, each.texts(tables.MAX_MACHINES))}"
        for title, each in tables.order_tables(schedule).items()
    )
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'  # or a name with $ is typeset as maths
        f"{summary_html(result)}{orders}{''.join(shown)}{_plan_html(result)}</div>"
    )


def summary_html(result: Record) -> str:
    """The headline facts as a table."""
    cells = {label: escape(text).replace("\n", "<br>") for label, text in summary(result).items()}
    rows = "".join(
        f'<tr><th>{label}</th><td style="text-align: left">{cell}</td></tr>'
        for label, cell in cells.items()
    )
    return f"<table>{rows}</table>"


def table_html(
    headings: Sequence[str], rows: Iterable[Sequence[str]], left: Container[int] = ()
) -> str:
    """A table of plain text. The cells of the columns in ``left`` get the class "text"."""
    body = "".join(_row("td", row, left) for row in rows)
    return f"<table><thead>{_row('th', headings, left)}</thead><tbody>{body}</tbody></table>"


def _plan_html(result: Record) -> str:
    instance, lists = result.instance, tables.MachineLists(result.schedule)

    def rows(machines: Sequence[int]) -> list[Sequence[str]]:
        return [
            (printable(instance.machine_name(machine), NAME_WIDTH), *row)
            for machine in machines
            for row in lists.texts(machine, tables.row_limit(instance))
        ]

    first, hidden, last = tables.abridged(range(1, instance.m + 1), tables.MAX_MACHINES)
    gap = [(tables.more(hidden), *[""] * len(lists.headings))] if hidden else []
    return table_html(("machine", *lists.headings), [*rows(first), *gap, *rows(last)])


def _row(tag: str, cells: Sequence[str], left: Container[int]) -> str:
    opened = (f'<{tag} class="text">' if at in left else f"<{tag}>" for at in range(len(cells)))
    inner = (f"{each}{escape(cell)}</{tag}>" for each, cell in zip(opened, cells, strict=True))
    return f"<tr>{''.join(inner)}</tr>"

"""A result as a notebook shows it."""

from collections.abc import Iterable
from html import escape

from psle_opt.results.record import Record
from psle_opt.results.summary import HEADINGS, MAX_ROWS, machine_rows, summary


def result_html(result: Record) -> str:
    """The summary and the plan as two HTML tables."""
    facts = "".join(
        f'<tr><th>{label}</th><td style="text-align: left">{escape(value)}</td></tr>'
        for label, value in summary(result).items()
    )
    plan = "".join(
        _row("td", (f"M{machine}", *row))
        for machine in (1, 2)
        for row in machine_rows(result.schedule, machine, MAX_ROWS)
    )
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'  # or a name with $ is typeset as maths
        f"<table>{facts}</table>"
        f"<table><thead>{_row('th', ('machine', *HEADINGS))}</thead><tbody>{plan}</tbody></table>"
        "</div>"
    )


def _row(tag: str, cells: Iterable[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

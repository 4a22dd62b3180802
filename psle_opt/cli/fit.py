"""``psle-opt fit``."""

import json
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from psle_opt.cli import console
from psle_opt.cli.options import (
    AsJson,
    File,
    Plot,
    ReadOptions,
    TimesText,
    check_outputs,
    column_option,
    share,
)
from psle_opt.core.errors import InputError
from psle_opt.display.figures import check_picture, save_picture
from psle_opt.fitting import CurveFit, TeamFit, fit_curve, fit_team
from psle_opt.fitting.report import curve_report, curve_to_dict, team_report, team_to_dict
from psle_opt.fitting.series import TimesAre
from psle_opt.fitting.team_table import check_team_path
from psle_opt.readers import Jobs

_LOTS = "give --lot-column, with --times-are mean or --times-are total"


@dataclass(frozen=True)
class LogOptions:
    """What the log has beside its times."""

    position_column: Annotated[
        str | None, column_option("The output so far, counting the row's own units.")
    ] = None
    lot_column: Annotated[str | None, column_option("Each lot's size; needs --times-are.")] = None
    times_are: Annotated[
        str | None,
        Option(metavar="WHAT", help=f"What a time measures: {', '.join(TimesAre)}."),
    ] = None
    worker_column: Annotated[str | None, column_option("Who did each row, to fit a team.")] = None
    standard_column: Annotated[
        str | None, column_option("A unit's standard time, if the rows are different jobs.")
    ] = None

    def read(self, reading: ReadOptions, file: str | None, times: str | None) -> Jobs:
        """The log's times, with the columns that were asked for."""
        if reading.quantity_column is not None or reading.quantity not in (None, "ignore"):
            raise InputError(f"fit takes quantities as lots: {_LOTS}")
        numbers = {
            "--position-column": self.position_column,
            "--lot-column": self.lot_column,
            "--standard-column": self.standard_column,
        }
        labels = {"--worker-column": self.worker_column}
        if self.lot_column or (self.position_column and self.times_are):
            reading = replace(reading, quantity="ignore")
        return reading.jobs(file, times, labels=labels, numbers=numbers, quantity_advice=_LOTS)


def command(
    *,
    file: File = None,
    times: TimesText = None,
    curve: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="power (unit theory), dejong for a floor, or wright (cumulative-average theory). "
            "By default wright for cumulative times, else power.",
        ),
    ] = None,
    log: LogOptions,
    confidence: Annotated[str, Option(metavar="LEVEL", help="The intervals' level.")] = "95%",
    as_json: AsJson = False,
    out: Annotated[
        Path | None, Option(metavar="PATH", help="Save the team as a .csv for --machines.")
    ] = None,
    plot: Plot = None,
    reading: ReadOptions,
) -> None:
    """Estimate a learning curve, or a whole team, from observed times."""
    if out is not None:
        if log.worker_column is None:
            raise InputError("--out saves a team, so it needs --worker-column")
        check_team_path(out)
    check_outputs(out, plot, inputs=(file,))
    if plot is not None:
        check_picture(plot)
    observed = log.read(reading, file, times)
    arguments: dict[str, Any] = {
        "curve": curve and curve.lower(),
        "positions": _cells(observed, "--position-column"),
        "lots": _cells(observed, "--lot-column"),
        "times_are": log.times_are and log.times_are.lower(),
        "standard_times": _standard_times(observed),
        "confidence": share(confidence, "--confidence"),
    }
    fit: CurveFit | TeamFit
    if log.worker_column is None:
        _doubt_labels(observed, log)
        fit = fit_curve(observed, **arguments)
        console.emit(json.dumps(curve_to_dict(fit), indent=2) if as_json else curve_report(fit))
        low, high = fit.a_interval
    else:
        fit = fit_team(observed, _workers(observed), **arguments)
        _deliver(fit, out, as_json)
        low, high = fit.pooled.a_interval
    if low > 0:
        console.tell(
            "warning: these times do not show learning: they rise; check that the rows run from "
            "old to new, and give --times-are if they are totals"
        )
    elif high >= 0:
        console.tell("warning: these times do not show learning: the interval reaches a = 0")
    if plot is not None:
        save_picture(fit.plot, plot)


def _cells(observed: Jobs, flag: str) -> Any:
    column = observed.column(flag)
    return None if column is None else column.cells


def _standard_times(observed: Jobs) -> Any:
    """The standard times, in the unit of the times if the log names both."""
    cells, column = _cells(observed, "--standard-column"), observed.column("--standard-column")
    if column is None or column.unit is None or observed.unit is None:
        return cells
    return [cell * column.unit.milliseconds / observed.unit.milliseconds for cell in cells]


def _workers(observed: Jobs) -> Any:
    column = observed.column("--worker-column")
    if column is not None and "" in column.cells:
        place = column.place(column.cells.index(""))
        raise InputError(f"{place} is empty; every row needs a worker")
    return _cells(observed, "--worker-column")


def _deliver(team: TeamFit, out: Path | None, as_json: bool) -> None:
    """Save and print. The estimates are printed even if saving fails."""
    try:
        if out is not None:
            team.save(out)
    finally:
        text = team_report(team, None if out is None else str(out))
        console.emit(json.dumps(team_to_dict(team), indent=2) if as_json else text)


def _doubt_labels(observed: Jobs, log: LogOptions) -> None:
    """Warn if the rows' labels suggest that they are not one learner's repetitions 1, 2, 3, ..."""
    if log.position_column or log.lot_column:
        return
    labels = observed.names or ()
    if all(label.isdecimal() for label in labels):
        if list(map(float, labels)) != list(range(1, len(labels) + 1)):
            console.tell(
                f"warning: the rows count as repetitions 1, 2, 3, ..., though they are labelled "
                f"{', '.join(labels[:4])}, ...; --position-column uses the labels"
            )
    elif 1 < len(set(labels)) <= len(labels) / 2 and log.standard_column is None:
        console.tell(
            f"warning: all rows count as one learner doing one job, though their labels "
            f"({', '.join(list(dict.fromkeys(labels))[:4])}) repeat; "
            "see --worker-column and --standard-column"
        )

"""``psle-opt fit``."""

import json
import math
from dataclasses import replace
from typing import Annotated, Any

from typer import Option

from psle_opt.cli import console
from psle_opt.cli.options import AsJson, File, Plot, ReadOptions, TimesText, check_outputs, share
from psle_opt.core.errors import InputError
from psle_opt.core.values import show
from psle_opt.display.figures import check_picture, save_picture
from psle_opt.display.report import facts
from psle_opt.fitting.fit import CurveFit, fit_curve
from psle_opt.readers import Jobs


def command(
    *,
    file: File = None,
    times: TimesText = None,
    curve: Annotated[str, Option(metavar="NAME", help="power, or dejong for a floor.")] = "power",
    position_column: Annotated[
        str | None,
        Option(
            metavar="COLUMN", help="The column that numbers the repetitions, if some are missing."
        ),
    ] = None,
    confidence: Annotated[str, Option(metavar="LEVEL", help="The intervals' level.")] = "95%",
    as_json: AsJson = False,
    plot: Plot = None,
    reading: ReadOptions,
) -> None:
    """Estimate the learning exponent from observed times."""
    check_outputs(plot, inputs=(file,))
    if plot is not None:
        check_picture(plot)
    if position_column is not None:
        reading = replace(reading, name_column=position_column)
    observed = reading.jobs(file, times)
    positions = _positions(observed, position_column is not None)
    fit = fit_curve(
        observed, curve.lower(), positions=positions, confidence=share(confidence, "--confidence")
    )
    console.emit(json.dumps(_to_dict(fit), indent=2) if as_json else facts(_summary(fit)))
    if fit.a_interval[1] >= 0:
        console.tell("warning: these times do not show learning: the interval reaches a = 0")
    if plot is not None:
        save_picture(fit.plot, plot)


def _positions(observed: Jobs, asked: bool) -> list[float] | None:
    """The labels of the rows as positions, if the user says that they are."""
    labels = observed.names or ()
    wrong = next((label for label in labels if not label.isdecimal()), None)
    if asked and (wrong is not None or not labels):
        raise InputError(f"--position-column needs a column of whole numbers, not {show(wrong)}")
    numbers = [] if wrong is not None else list(map(float, labels))
    if not asked and numbers != list(range(1, len(numbers) + 1)):
        console.tell(
            f"warning: the rows count as repetitions 1, 2, 3, ..., though they are labelled "
            f"{', '.join(labels[:4])}, ...; --position-column uses the labels"
        )
    return numbers if asked else None


def _summary(fit: CurveFit) -> dict[str, str]:
    def interval(ends: Any, form: str) -> str:
        return f"({100 * fit.confidence:g}% interval {ends[0]:{form}} to {ends[1]:{form}})"

    rows = {"a": f"{fit.a:.4f} {interval(fit.a_interval, '.4f')}"}
    flags = f"-a {fit.curve.a:.4f}"
    if fit.floor is None:
        rate, *rates = (2 ** min(a, 100) for a in (fit.a, *fit.a_interval))
        rows["Learning rate"] = f"{rate:.1%} {interval(rates, '.1%')}"
    else:
        rows["Floor"] = f"{fit.floor:.4f} {interval(fit.floor_interval, '.4f')}"
        flags += f" --curve dejong --floor {fit.floor:.4f}"
    return {
        **rows,
        "First time": f"{fit.first_time:.6g}",
        "Scatter": f"{fit.scatter:.1%} over {len(fit.times):,} times",
        "Solve with": flags,
    }


def _to_dict(fit: CurveFit) -> dict[str, Any]:
    fields = ("floor", "floor_interval", "first_time", "scatter", "confidence")
    return {
        "format": 1,
        "a": fit.a,
        "a_interval": [end if math.isfinite(end) else str(end) for end in fit.a_interval],
        **{name: getattr(fit, name) for name in fields},
        "n": len(fit.times),
        "curve": fit.curve.to_dict(),
    }

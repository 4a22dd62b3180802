"""``psle-opt inspect``."""

import json
import os
from dataclasses import asdict, replace
from functools import cache
from typing import Annotated, Any

from typer import Argument, Option

from psle_opt.cli import console
from psle_opt.cli.config import to_toml
from psle_opt.cli.fit import LogOptions
from psle_opt.cli.groups import Title
from psle_opt.cli.options import AsJson, opened, pairs
from psle_opt.cli.orders import OrderOptions
from psle_opt.cli.problem import CurveOptions
from psle_opt.cli.reading import ReadOptions
from psle_opt.cli.team import TeamOptions
from psle_opt.core.curves import Learning
from psle_opt.core.errors import InputError
from psle_opt.display.report import facts, table
from psle_opt.files.loading import load_bytes, name_of, naming
from psle_opt.files.text import printable
from psle_opt.readers.account import Account, Heading, Subject
from psle_opt.readers.inspection import Trial, Verdict, guess_subject, try_reading
from psle_opt.readers.settings import Settings
from psle_opt.readers.tables.roles import roles_of

_ROWS_LISTED = 200
_CELL_WIDTH = 40
_PINNED = ("time", "name", "start", "end", "date")
_NOUNS = {Subject.JOBS: "jobs", Subject.LOG: "a log", Subject.TEAM: "a team"}


def command(
    *,
    file: Annotated[
        str, Argument(metavar="FILE", help="Jobs, a log or a team, or - for standard input.")
    ],
    subject: Annotated[
        Subject | None,
        Option("--as", case_sensitive=False, help="What the file holds; by default a guess."),
    ] = None,
    print_config: Annotated[
        bool,
        Option(
            "--print-config",
            help="Print a settings file for --config, alone on standard output.",
            rich_help_panel=Title.OUTPUT,
        ),
    ] = False,
    as_json: AsJson = False,
    log: LogOptions,
    learning: CurveOptions,
    team: TeamOptions,
    reading: ReadOptions,
) -> None:
    """Show how a file is read, and solve nothing.

    The exit code is 2 if the file would be refused.
    """
    if print_config and as_json:
        raise InputError("give --print-config or --json, not both")
    source = opened(file)
    with naming(name := name_of(source)):
        data = load_bytes(source)
    a = None if learning == CurveOptions() else learning.resolve()

    def settings_for(subject: Subject) -> Settings:
        if subject is Subject.TEAM:
            return replace(team.settings(reading), sheet=team.team_sheet or reading.sheet)
        if subject is Subject.LOG:
            return log.adapted(reading).settings(**log.wanted(team.orders.family_column))
        return reading.settings(**team.wanted)

    @cache
    def trial(subject: Subject, a: Learning | None = a) -> Trial:
        return try_reading(data, name, settings_for(subject), a)

    verdict = _stated(subject, file, log, team, reading) or guess_subject(
        trial(Subject.JOBS), lambda a: trial(Subject.TEAM, a)
    )
    found = trial(verdict.subject)
    for warning in found.warnings:
        console.tell(f"warning: {warning}")
    if as_json:
        console.emit(json.dumps(_as_dict(found, verdict), indent=2))
    elif print_config:
        flags = {
            Subject.JOBS: asdict(reading) | asdict(learning) | team.flags,
            Subject.LOG: asdict(reading)
            | asdict(log)
            | {"family_column": team.orders.family_column},
            Subject.TEAM: asdict(learning),
        }[verdict.subject]
        console.emit(_settings_file(found, flags, settings_for(verdict.subject), file))
    else:
        console.emit(_report(found, verdict))
    if found.error is not None:
        raise InputError(found.error)


def _stated(
    subject: Subject | None, file: str, log: LogOptions, team: TeamOptions, reading: ReadOptions
) -> Verdict | None:
    """What the flags say that the file holds. A settings file may have flags for other files."""
    if subject is not None:
        return Verdict(subject, "--as says so", True)
    if team.machines is None:
        is_team = bool(team.team_column or team.team_sheet)
    else:
        is_team = os.path.realpath(team.machines) == os.path.realpath(file) and not reading.sheet
    if is_team:
        return Verdict(Subject.TEAM, "a team's flag is given", True)
    roles = {role.lower() for role, _ in pairs(reading.column, "--column")}
    if log != LogOptions() or roles & (roles_of(Subject.LOG).keys() - roles_of(Subject.JOBS)):
        return Verdict(Subject.LOG, "a log's flag is given", True)
    if team.orders != OrderOptions():
        return Verdict(Subject.JOBS, "an order book's flag is given", True)
    return Verdict(Subject.JOBS, "a rule's flag is given", True) if team.rule_flags else None


def _report(found: Trial, verdict: Verdict) -> str:
    account = found.account
    held = f"{_NOUNS[verdict.subject]}, since {verdict.reason}"
    if not verdict.is_clear:
        others = " or ".join(f"--as {other}" for other in Subject if other is not verdict.subject)
        held = f"{_NOUNS[verdict.subject]} (assumed, since {verdict.reason}; or give {others})"
    summary = {
        "File": f"{account.source} ({account.origin})",
        "Read as": held,
        "Result": "refused" if found.error else account.amount,
    }
    summary = {topic: printable(text) for topic, text in summary.items()}
    if account.remarks:
        summary["Notes"] = "\n".join(map(printable, account.remarks))
    left_out = [[each.place, each.why, each.cells] for each in account.left_out[:_ROWS_LISTED]]
    if more := account.left_out_count - len(left_out):
        left_out.append([f"and {more:,} more", "", ""])
    first = [[_text(value) for value in row.values()] for row in account.first_rows]
    sections = [
        facts(summary),
        _section(
            "Columns", ["column", "header", "role"], [_column(h, found) for h in found.headings]
        ),
        _section("First rows", list(account.first_rows[0]) if first else [], first),
        _section("Left out", ["where", "why", "cells"], left_out),
        _section("Candidates", ["give", "for"], [[c.flag, c.reading] for c in account.candidates]),
    ]
    return "\n\n".join(filter(None, sections))


def _section(title: str, headings: list[str], rows: list[list[str]]) -> str:
    if not rows:
        return ""
    texts = set(headings) - {"column", "row", "job", "time", "speed", "experience"}
    return "\n".join([title, *table(headings, [list(map(printable, row)) for row in rows], texts)])


def _column(heading: Heading, found: Trial) -> list[str]:
    roles = [role for role, each in found.account.columns.items() if each.number == heading.number]
    unused = "undecided" if found.error else "not used"
    if heading.looks_like is not None:
        unused += f"; looks like {heading.looks_like}"
    return [str(heading.number), printable(heading.header, _CELL_WIDTH), ", ".join(roles) or unused]


def _text(value: str | float) -> str:
    return printable(value, _CELL_WIDTH) if isinstance(value, str) else f"{value:.10g}"


def _as_dict(found: Trial, verdict: Verdict) -> dict[str, Any]:
    account = found.account
    return {
        **vars(account),
        "columns": {role: each._asdict() for role, each in account.columns.items()},
        "unused": [each._asdict() for each in account.unused],
        "left_out": [each._asdict() for each in account.left_out],
        "candidates": [each._asdict() for each in account.candidates],
        "subject_is_assumed": not verdict.is_clear,
        "warnings": found.warnings,
        "error": found.error,
    }


def _settings_file(found: Trial, given: dict[str, Any], settings: Settings, file: str) -> str:
    """The flags that were given, and those that pin down what the reader chose."""
    account = found.account
    path = None if file == "-" else os.path.abspath(file)
    columns = {} if account.format == "column" else account.columns  # a flag would split its lines
    choices = {role: _choice(each, found) for role, each in columns.items()}
    flags = {key: value for key, value in given.items() if value not in (False, None, [], ())}
    if account.subject is Subject.TEAM:
        known = roles_of(Subject.TEAM)
        roles = {
            role.replace(" ", "-"): choice for role, choice in choices.items() if role in known
        }
        shared = {key: getattr(settings, key) for key in ("decimal", "encoding", "hidden_rows")}
        own = {"machines": path, "team_sheet": account.sheet, "team_column": roles or None}
        flags |= own | {key: value for key, value in shared.items() if value is not None}
    else:
        pinned = {f"{role}_column": choices[role] for role in _PINNED if role in choices}
        pinned = {
            k: v for k, v in pinned.items() if k.removesuffix("_column") not in settings.columns
        }
        flags = {"file": path, "sheet": account.sheet, **pinned, **flags}
        if os.path.isfile(flags.get("machines", "")):
            flags["machines"] = os.path.abspath(flags["machines"])
        if days := flags.get("holidays"):
            flags["holidays"] = [os.path.abspath(d) if os.path.isfile(d) else d for d in days]
    if account.subject is Subject.LOG and "worker" not in choices:
        workers = [each for each in found.headings if each.looks_like == "worker"]
        flags["worker_column"] = _choice(workers[0], found) if workers else None
        if workers and choices.get("name") == flags["worker_column"]:
            flags.pop("name_column", None)
    lines = [to_toml(flags, "fit" if account.subject is Subject.LOG else None)]
    if account.subject is not Subject.LOG and not flags.keys() & {"a", "learning_rate", "weights"}:
        lines.append('# learning-rate = "80%"')
    return "\n".join([*lines, *_candidate_comments(account)])


def _choice(heading: Heading, found: Trial) -> str:
    """A column's header, which survives a change in the order of the columns, or its number."""
    is_unique = [each.header for each in found.headings].count(heading.header) == 1
    is_usable = is_unique and heading.header and heading.header.isprintable()
    return heading.header if is_usable else str(heading.number)


def _candidate_comments(account: Account) -> list[str]:
    lines = [f"#   {each.flag}  ({each.reading})" for each in account.candidates]
    title = ["# The file is refused until one of these is chosen:"] if lines else []
    return [*title, *map(printable, lines)]

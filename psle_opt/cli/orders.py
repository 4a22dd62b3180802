"""The options that make a table of jobs an order book, and choose the objective."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from typer import Option

from psle_opt.cli.groups import Title
from psle_opt.cli.options import column_option, text_option
from psle_opt.core.objective import Objective


@dataclass(frozen=True, kw_only=True)
class OrderOptions:
    """What a job has beside its time, and what is minimised."""

    title: ClassVar[Title] = Title.ORDERS

    objective: Annotated[
        str | None,
        text_option(
            metavar="NAME",
            help=f"One of {', '.join(Objective)}. By default tardiness if any job has a due "
            "time, else makespan.",
        ),
    ] = None
    due_column: Annotated[
        str | None, column_option("When each job should end: a date, or a working time.")
    ] = None
    release_column: Annotated[str | None, column_option("When each job may start.")] = None
    weight_column: Annotated[str | None, column_option("Each job's importance, above 0.")] = None
    family_column: Annotated[
        str | None, column_option("Each job's product; machines learn each product apart.")
    ] = None
    setup_column: Annotated[
        str | None, column_option("A time spent before a job, unless it follows its own family.")
    ] = None
    rate_column: Annotated[str | None, column_option("Each job's own learning rate.")] = None
    batch: Annotated[
        int | None,
        text_option(metavar="N", help="With --quantity order: cut orders into batches of N units."),
    ] = None
    times_by_machine: Annotated[
        bool,
        Option("--times-by-machine", help="Each machine has a column of times, under its name."),
    ] = False
    machine_column: Annotated[
        str | None, column_option("The machine, where a row has a job's time on one machine.")
    ] = None

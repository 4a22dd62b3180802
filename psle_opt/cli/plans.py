"""Reading a saved plan for a command."""

from psle_opt.cli import console
from psle_opt.cli.options import opened
from psle_opt.core.errors import InputError
from psle_opt.core.features import Feature
from psle_opt.core.instance import Instance
from psle_opt.readers.plans import Plan, read_plan
from psle_opt.results.tables import is_bare_pair

_FLAGS = {
    Feature.UNITS: "--quantity order",
    Feature.FAMILY: "--family-column",
    Feature.JOB_CURVE: "--rate-column",
    Feature.SETUP: "--setup-column",
    Feature.RELEASE: "--release-column",
    Feature.DUE: "--due-column",
    Feature.WEIGHT: "--weight-column",
    Feature.BATCH: "--batch",
    Feature.TIMES_BY_MACHINE: "--times-by-machine or --machine-column",
    Feature.READY: "--machines",
}


def load_plan(file: str, sheet: str | None = None) -> Plan:
    """The plan in a file, or on standard input for ``-``. It says what was read."""
    plan = read_plan(opened(file), file, sheet)
    for line in plan.account():
        console.inform(line)
    return plan


def refuse_a_lesser_problem(plan: Plan, instance: Instance) -> None:
    """Raise if the plan was made with something of orders that the flags have left out."""
    lost = plan.order_features - instance.features
    needs = [f"{feature} ({flag})" for feature, flag in _FLAGS.items() if feature in lost]
    if plan.implies_a_team and is_bare_pair(instance):
        needs.append("a team (--machines)")
    if needs:
        raise InputError(
            f"{plan.source} was planned with {', '.join(needs)}, which the problem to check it "
            "against lacks; give the flags that made the plan"
        )

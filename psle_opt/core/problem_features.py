"""Which features an instance's jobs, team and objective have."""

from collections.abc import Iterator, Mapping, Sequence

from psle_opt.core.curves import Curve, Fatigue
from psle_opt.core.features import Feature
from psle_opt.core.jobs import Job, stated
from psle_opt.core.objective import Objective
from psle_opt.core.team import Machine


def team_features(machines: Sequence[Machine], shared: Curve) -> Iterator[Feature]:
    """The features of a team whose machines have ``shared`` as their curve by default.

    A feature comes once for each machine that has it.
    """
    if len(machines) != 2:
        yield Feature.MACHINE_COUNT
    if isinstance(shared, Fatigue):
        yield Feature.FATIGUE
    for machine in machines:
        if machine.speed != 1:
            yield Feature.SPEED
        if machine.curve and machine.curve != shared:
            yield Feature.MACHINE_CURVE
        if isinstance(machine.curve, Fatigue):
            yield Feature.FATIGUE
        if machine.experience:
            yield Feature.EXPERIENCE
        if not isinstance(machine.experience, int):
            yield Feature.FAMILY_EXPERIENCE
        if machine.ready:
            yield Feature.READY


def job_features(jobs: Sequence[Job]) -> Iterator[Feature]:
    """The features of jobs with no names. Each field that a job states has one of its name."""
    for key in {key for job in jobs for key, _ in stated(job)}:
        yield Feature.JOB_CURVE if key == "curve" else Feature[key.upper()]
    if any(isinstance(job.time, Mapping) for job in jobs):
        yield Feature.TIMES_BY_MACHINE
    if any(isinstance(job.curve, Fatigue) for job in jobs):
        yield Feature.FATIGUE


def objective_features(objective: Objective) -> Iterator[Feature]:
    """An objective other than the makespan is the feature of its name."""
    if objective is not Objective.MAKESPAN:
        yield Feature[objective.name]

"""Preemptive scheduling with a learning effect on two identical machines."""

from psle_opt import curves
from psle_opt.api import lower_bound, solve
from psle_opt.core.errors import (
    CrossCheckError,
    InputError,
    Interrupted,
    MissingExtraError,
    PsleError,
    SolverError,
    VerificationError,
)
from psle_opt.core.instance import Instance
from psle_opt.core.result import Result, Status
from psle_opt.core.schedule import Piece, Schedule
from psle_opt.core.timing import evaluate
from psle_opt.core.verifier import find_faults, verify

__all__ = [
    "CrossCheckError",
    "InputError",
    "Instance",
    "Interrupted",
    "MissingExtraError",
    "Piece",
    "PsleError",
    "Result",
    "Schedule",
    "SolverError",
    "Status",
    "VerificationError",
    "curves",
    "evaluate",
    "find_faults",
    "lower_bound",
    "solve",
    "verify",
]

"""The MILP and CP-SAT formulations, to extend and export. `psle_opt.solve_model` solves one.

Importing this package loads no solver library.
"""

from psle_opt.models.toolkit import Model, build

__all__ = ["Model", "build"]

"""Add a workshop's rules to the model, and see what they cost."""

import psle_opt
from psle_opt.models import build

jobs = {"frame": 8, "door": 3, "lid": 3, "axle": 5, "panel": 6, "hinge": 2, "tank": 9}
free = psle_opt.solve(jobs, -0.322, min_part=1)

model = build(jobs, -0.322, kind="milp", min_part=1)
model.keep_on("frame", 1)
model.forbid_split("tank")
model.keep_apart("door", "lid")
model.add(model.on("axle", 2) + model.on("panel", 2) + model.on("tank", 2) <= 1)
ruled = psle_opt.solve_model(model)

for piece in ruled.schedule.pieces:
    print(f"M{piece.machine}  {piece.name:<6} {piece.start:6.2f} to {piece.end:6.2f}")
print(f"The rules lengthen the schedule by {ruled.makespan / free.makespan - 1:.1%}.")

"""Plan a team from a jobs sheet with skills, and add a rule that no column can state."""

from pathlib import Path

import psle_opt
from psle_opt.curves import Power
from psle_opt.models import build

here = Path(__file__).parent
team = psle_opt.read_team(here / "team.csv")
jobs = psle_opt.read(here / "skills.csv", allowed_column="who", whole_column="whole", machines=team)

model = build(jobs, Power.from_rate(0.8), machines=team, min_part=15, constraints=jobs.constraints)
by_skills = psle_opt.solve_model(model)

# The trainee runs the control panel only after practice on the motor mount, which is shorter.
model.forbid_split("Control panel")
model.add(model.on("Control panel", "Trainee") <= model.on("Motor mount", "Trainee"))
# Line A's crane lifts at most one of the two heavy jobs, whole or split.
heavy = ("Frame", "Gearbox")
model.add(sum(model.on(job, "Line A") + model.is_split(job) for job in heavy) <= 1)
ruled = psle_opt.solve_model(model)

print(ruled)
for piece in ruled.schedule.pieces:
    machine = ruled.instance.machine_name(piece.machine)
    print(f"{machine:<8} {piece.name:<14} {piece.start:6.1f} to {piece.end:6.1f}")
print(f"The extra rules lengthen the schedule by {ruled.makespan / by_skills.makespan - 1:.1%}.")

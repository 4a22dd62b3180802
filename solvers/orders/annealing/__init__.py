"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) on explicit sequences.

It improves plans of R | r_j, s_f, M_j, learning by family | γ of any size, and proves nothing. What
is new is that a move changes the durations of later pieces too, so each sequence that it touches
is timed again from its first change on. The same walk breaks ties, with the value held fixed.

Read the files in this order:

- `sequences`: the plan as the walk holds it, and the timing of one machine.
- `moves`: the neighbourhood, which keeps the side constraints.
- `walk`: the loop that accepts or refuses a move.
- `search`: the cooling schedule, the energy, the restarts and the breaking of ties.
- `second`: a second walk, for a second core.
- `parameters`: the tuning constants.
"""

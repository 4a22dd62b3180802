"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi, 1983) for any team.

It improves plans for Q | p_ijr = p_j·w_i(r + e_i)/v_i | Cmax, with or without pmtn*, and never
leaves the side constraints. It proves nothing.

Most moves leave the makespan as it is, so the makespan is a poor guide. What is annealed here is a
smooth stand-in for it, the *energy* Σ λ_i·σ·exp(C_i/σ), where machine i ends at C_i. With a large
smoothing σ the energy ranks plans like the total load weighted by the multipliers λ, so the search
looks for efficient plans. As σ falls with the temperature, it ranks them like the makespan. The
multipliers come from branch and price where that has some, and fall for machines that end early.

Read the files in this order:

- `sequences`: the current plan, in a form whose loads can be updated after a move.
- `walk`: the state of the search, and the Metropolis rule that accepts a move.
- `moves`, `split_moves`: the inner loop, and the neighbourhoods.
- `repartition`: one larger neighbourhood, which is searched exhaustively.
- `search`: the cooling schedule and the restarts.
- `parameters`: the tuning constants.
"""

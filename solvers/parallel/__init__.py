"""The search for teams: an algorithm portfolio of local search and two exact methods.

It solves P | p_jr = p_j·w(r) | Cmax (Mosheiov, 2001), and more generally
Q | p_ijr = p_j·w_i(r + e_i)/v_i | Cmax, with or without restricted preemption (pmtn*), eligibility
(M_j) and the other side constraints. No one method suits every size, so several take turns, on up
to two threads, and share the incumbent and the lower bound (Gomes and Selman, 2001). What is new is
in each method's own folder. Work is counted and never timed, so a search is reproducible.

Read `psle_opt.solvers.general` first, for the encoding of instances and plans. Then:

- `portfolio`: the backends ``bnb`` and ``h3``, and which algorithms join in.
- `annealing/`: simulated annealing, which improves plans of any size and proves nothing.
- `branch_and_bound/`: depth-first branch and bound, which is exact and suits few machines.
- `branch_and_price/`: the strong lower bound, and proofs on many machines.
- `unconstrained`: the two-machine search as a relaxation of two machines with side constraints.
- `parameters`: the portfolio's budgets and shares. Each folder has such a file of its own.

docs/team-search.md and docs/team-bounds.md give the methods and their proofs in one piece.
"""

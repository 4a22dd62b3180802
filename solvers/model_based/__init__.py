"""The ``milp`` and ``cpsat`` backends, which solve the models with a general-purpose solver.

The problem is Q | p_ijr = p_j·w_i(r + e_i)/v_i, M_j, pmtn* | Cmax, with side constraints. The
linear relaxation of its full model is weak, because it mixes plans with different numbers of pieces
on a machine. So the method is a branch and bound on the cardinality vector, whose leaves are
solved by HiGHS, CP-SAT or the user's MILP solver. Each node gets a Lagrangian bound (Fisher 1981),
and reduced-cost fixing shrinks each leaf's model. A leaf is first solved on a core of its most
promising variables, as Balas and Zemel (1980) did for the knapsack problem, and its bound is raised
by refuting trial cutoffs, which is the destructive improvement of Klein and Scholl (1999).

What is new is the branching: with the cardinalities fixed, the Lagrangian relaxation is an
assignment that sorting solves, and it is nearly tight. A large team has too many such vectors, so
its bound comes from a set-partitioning model instead. Nothing here uses the native searches in
``two_machine/`` and ``parallel/``, so each family is an independent check on the other.

1. ``backend.py`` is the course of a solve, and ``parameters.py`` holds its tuning constants.
2. ``tree.py`` is the branch and bound. It branches by ``branching.py`` and bounds by ``bounds/``.
3. ``search.py`` has a solver search the leaves, through the interface in ``driver.py``.
4. ``milp/`` and ``cpsat.py`` implement that interface.
5. ``partitioning/`` gives a large team a bound and a first plan, and ``pairwise.py`` improves that.
6. ``orders/`` takes the place of 2, 3 and 5 for a problem of orders.
"""

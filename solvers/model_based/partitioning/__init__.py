"""The set-partitioning model of a large team, solved by column generation and rounded by diving.

From about ten machines on, the cardinality vectors are too many to branch on. This model needs no
such branching: a column is one machine's whole set of jobs, and its cost is its overtime beyond a
target makespan. It is the Dantzig-Wolfe form of a flow through each machine's layered graph of
(job, position). HiGHS solves the master. As in ``bounds/``, it only supplies prices, and each bound
is worked out from them directly.

1. ``problem.py`` has the rows and the columns.
2. ``master.py`` is the linear program. ``pricing.py`` finds its next columns in ``graph.py``.
3. ``column_generation.py`` alternates the two, and moves the target until no overtime is left.
4. ``diving.py`` turns the fractional solution into plans, from which the solver goes on.
5. ``search.py`` is the order in which these are used.

docs/formulations.md has the arguments.
"""

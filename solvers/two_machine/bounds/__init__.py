"""Phase 1 of the search for P2 | p_jr = p_j·w(r), pmtn* | Cmax: Lagrangian bounds.

The makespan is at least each of two linear functions of the loads X and B. Relaxing those two
constraints with a multiplier (Fisher, 1981) leaves an assignment of jobs to positions whose costs
are products, which the rearrangement inequality solves (Hardy, Littlewood and Pólya, 1952). A
best-first branch and bound applies this to ranges of cardinalities, and branches until one
cardinality is left and no long job is fractional. Unlike the usual positional bound, one matching
serves a whole range, and it visits only the distinct times, or an aggregation of them.

Read in this order:

1. `steps`: the sorted times as a sum of steps, which is the form that every bound uses.
2. `inequalities`: the linear functions that the makespan is at least.
3. `matching`: the relaxed problem, and the search for its best multiplier.
4. `restrictions` and `longest_job`: branching on the longest jobs, and what the longest implies.
5. `lagrangian`: all of these together, as the bound of one subproblem.
6. `cardinality_tree`: the branch and bound. With few jobs, `each_cardinality` replaces bisection.
7. `all_cardinalities` and `base_load`: two further bounds, for instances with many near ties.
"""

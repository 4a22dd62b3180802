"""The pricing problem: the most profitable set of jobs for one machine.

The *pricing objective*, or profit, of a set is the sum of its jobs' dual prices less its overtime.
Its load must stay under the *load cap*. Without learning this is a knapsack problem. With learning,
a job's duration depends on how many shorter jobs are in the set, and adding a short job can lower
the load, so the usual dominance between sets does not hold.

So pricing is a branch and bound of its own. It branches on the machine's count of jobs, which fixes
the learning factors of the last positions, and then on the explicit jobs from the longest down. Its
bound relaxes the load with a Lagrangian multiplier, which leaves a longest-path problem. Whenever
it stops, it has a valid upper bound on the profit, which is all that the master's bound needs.

Read the files in this order:

- `splits`: a machine's roles in a chain of splits, and what each allows.
- `relaxation`: the Lagrangian bound on the profit.
- `search`, `labels`: the branch and bound, and the lists that let it meet in the middle.
- `pricer`: the set-up of all that for the machine groups of a node.
"""

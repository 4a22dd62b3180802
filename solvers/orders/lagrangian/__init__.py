"""A Lagrangian bound (Fisher, 1981) for R | r_j, s_f, M_j, learning by family | γ.

Each piece gets a price in place of the rule that it runs exactly once. Every machine then takes a
shortest path by itself, on which pieces may repeat, as in the time-indexed relaxations of
scheduling without learning. What is new is that a node has a position as well as a time, since the
position bounds the practice, and that prices may be negative, since a machine can gain by learning
on a piece that another machine runs too.

Read the files in this order:

- `network`: the least duration and the time window of each type of piece at each position.
- `pricing`: the shortest paths through positions and buckets of time.
- `relaxation`: the bound at given prices, and the narrowing of the windows.
- `ascent`: the search for good prices.
- `search`: the course of all this, on ever finer buckets.
- `parameters`: the tuning constants.
"""

"""An exact method for R | r_j, s_f, M_j, learning by family | γ, on up to about fifty pieces.

A *column* is a subset of the pieces in its best order on one machine, and a plan is a partition
into columns. At any prices, a plan's value is the Lagrangian bound plus the *reduced costs* of its
columns, none of which is negative. So a plan that beats the incumbent has only columns whose
reduced cost is below the gap. Those are listed, as in Baldacci, Christofides and Mingozzi (2008),
and the best partition among them is found.

Read the files in this order:

- `columns`: listing the columns by labelling, with the paths of `lagrangian` as a bound.
- `pool`: the columns, and better prices for them, which rule out more.
- `cover`: the depth-first search for a partition.
- `search`: when to try all this, and for how much of the gap.
- `parameters`: the tuning constants.
"""

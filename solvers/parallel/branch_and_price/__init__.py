"""Branch and price (Barnhart et al., 1998): the strong lower bound, and proofs on many machines.

It bounds Q | p_ijr = p_j·w_i(r + e_i)/v_i | Cmax, with or without pmtn*, and with eligibility (M_j)
and cardinality limits. It is exact without splits, if there are few enough jobs.

The model is set partitioning, as in van den Akker, Hoogeveen and van de Velde (1999): a column is
the set of jobs of one machine, and each job must be covered exactly once. The makespan is not a sum
over machines, so the master asks instead whether all machines can end by a *target*, and minimises
their total *overtime* beyond it. Every bound is a Lagrangian bound, computed from the dual prices
and the pricing alone, so none rests on a linear program being solved correctly.

Known parts are dual stabilisation by smoothing (Wentges, 1997) and by dual inequalities (Ben Amor,
Desrosiers and Valério de Carvalho, 2006), branching on component bounds (Vanderbeck, 2011), column
enumeration (Baldacci, Christofides and Mingozzi, 2008) and diving. New are the pricing under a
learning effect, the relaxation of splits, and the aggregation of short jobs into a few rows, which
makes the work of a round almost independent of the number of jobs.

docs/team-bounds.md gives the method and its proofs in one piece. Read the files in this order:

- `scaled_instance`: the machine classes, and times in units of about a makespan.
- `job_rows`: the master's rows, for explicit and for aggregated jobs, and the layout of a column.
- `master`, `simplex/`: the restricted master problem, and the linear solver under it.
- `pricing/`: the most profitable columns of one machine.
- `column_generation`: the bound of one node.
- `branching`, `column_enumeration`: the two ways to go on from a node that the bound leaves open.
- `rounding`: from a fractional solution to a plan.
- `tree`: best-first search on one set of rows, with diving.
- `search`: trees on ever finer rows.
- `parameters`: the tuning constants.
"""

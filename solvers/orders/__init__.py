"""The native algorithms for orders, which work on explicit sequences.

The problem is R | r_j, s_f, M_j, learning by family | γ, where γ is Cmax, Σ w_j·T_j, Σ w_j·U_j,
Tmax or Σ w_j·C_j. What is new is that a piece's duration depends on how many units of its family
its machine has made before. So shortest-first order is lost, a machine's least end can fall when it
gets one more piece, and most dominance rules of the literature are false.

Read the files in this order:

- `problem`: the instance as arrays, when a piece ends, what it costs, and where it may go.
- `plans`: the encoding of a plan, and the incumbent.
- `enumeration`: complete enumeration, the reference for every other exact method.
- `dispatching`: the rules EDD (Jackson, 1955) and ATC (Vepsalainen and Morton, 1987).
- `bounds`: lower bounds from the earliest ends and from the team's capacity.
- `family_bound`: a bound for lots, from learning each family only once.
- `backends`: ``bnb``, ``h3`` and the lower bound, and which algorithms join in.
- `annealing/`: simulated annealing, which improves plans of any size and breaks ties.
- `exact/`: dynamic programming over subsets, and depth-first branch and bound.
- `lagrangian/`: the strong lower bound.
- `set_partitioning/`: proofs from that bound, for more pieces than the subsets allow.
- `parameters`: the tuning constants, beside those in three of the folders.

docs/order-search.md gives the methods and their proofs in one piece.
"""

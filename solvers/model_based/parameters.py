"""The tuning constants of the model backends. They affect speed, and never a bound's validity."""

from typing import NamedTuple


class ModelSearchParameters(NamedTuple):
    """How the model backends spend their effort.

    Attributes
    ----------
    few_jobs
        With up to this many jobs a machine, cardinalities say too little to branch on, and the
        solver does all the branching.
    small_team
        Up to this many machines, a promising cardinality vector is sought for every number of
        splits. A larger team gets one without splits, and before that the
        set-partitioning model and pairwise reoptimisation.
    first_branchings
        How many nodes are branched on before the first search, so that a stop leaves a bound.
    branchings_per_round
        How many nodes are branched on before the leaves get their second search. It triples for
        each further round.
    flat_gain, max_unbranched_placements, patience
        A branching that raises no bound by the share ``flat_gain`` is useless, and the solver gets
        the node as it is if it has at most so many placements. After k such tries in vain, the next
        waits until (k·``patience``)² nodes have been branched on.
    max_descent_steps, max_neighbours
        The most cardinality vectors that the descent relaxes, and the most that it compares in one
        step, which is all of them for twenty machines.
    fine_precision, coarse_precision
        The relative precision of a relaxation with fixed cardinalities, and with open ones.
    cuts_per_machine
        The most iterations of the cutting-plane method for one node, for each machine.
    constraint_gain
        Once the side constraints have raised a bound by this share, every node is relaxed with
        them.
    max_pricing_rounds, pivots_per_round, first_columns
        The transportation problem gets new columns at most so often. HiGHS hands control back after
        so many pivots, which keeps a stop prompt. A position starts with the columns of this many
        jobs on each side of the one that it would hold if the jobs were spread evenly.
    spare_placements, core_growth, effort_growth
        The first core has m + ``spare_placements`` placements for each job. From one search of a
        node to the next, the core and the solver's effort grow by these factors.
    core_tie_break
        Of placements whose bounds are within this share, as on a flat curve, the core takes those
        that are nearest to an even spread.
    trial_rounds, first_trial, last_trial, least_trial_step
        A node gets trial cutoffs in its first so many searches. They lie between these two shares
        of the way from its relaxation to the incumbent, and at least the last share above its
        bound, to clear the solvers' margins.
    max_ties
        How many valid plans are cut off in one node to prove a gap finer than the solver resolves.
    pair_gap, pair_searches, pairs_per_machine
        Pairwise reoptimisation leaves two machines alone if they cannot gain this share, gives them
        so many searches, and solves at most so many pairs for each machine of the team.
    partitioned_jobs
        With fewer jobs than the first number, the tree is quicker than the set-partitioning model.
        With more than the second, that model is slow, so pairwise reoptimisation goes before it.
    max_rows, max_graph_size, max_beam_work
        The model stays out if it has more rows of jobs, or if a round of its pricing has more
        completion bounds, or may read more of them.
    dive_precision, proof_precision, first_proof
        The relative precision of the target for a dive, and at best of the target that is proved.
        The first proof is tried this share below the latest target.
    max_targets, newton_share
        A search tries at most so many targets, each this share of a Newton step above the last.
    max_column_rounds, explained_share, proof_attempts
        A target gets at most so many rounds of column generation, which end once the surplus is
        this share of the overtime. It gets so many attempts at a proof.
    columns_per_round, columns_per_row, max_master_runs
        The master gains at most so many columns in a round, and keeps so many for each row. It is
        given up after so many runs of ``pivots_per_round``.
    beam_width, least_width, proof_widening, max_beam_size
        The beam has so many labels in all, but no fewer than the least for each class of machines.
        For a proof it is so many times as wide, as long as a step has at most so many bounds.
    multiplier_steps, even_multipliers, breakpoints
        Pricing tries the multipliers whose logarithms are this far from that of a class's own. A
        proof adds so many between 0 and 1, and with splits one for each of so many positions.
    guiding_labels, least_multiplier
        A class's own multiplier follows so many of its best labels, but stays above the least.
    dive_gap, failed_dives, least_gain
        Dives and proofs go on down to this gap, or until so many have failed to take this share off
        the gap.
    dive_choices, dive_room
        A step of a dive tries at most so many columns. A later dive's target is up to this share of
        the way from the bound to the incumbent.
    highs_nodes, cpsat_conflicts
        One unit of effort for each solver.
    max_idle_solutions
        After so many solutions in a row that give no shorter schedule, CP-SAT is restarted with the
        new cutoff.
    child_nonzeros
        HiGHS searches a model with more nonzeros in a child process, so that it can be stopped.
    max_subset_arcs
        A problem of orders gets the graph of subsets if that has at most so many arcs.
    max_path_rounds, paths_per_round, path_precision, dual_step
        The Lagrangian bound of a graph takes at most so many rounds of column generation, each with
        so many paths for a group of machines, and ends this near its best. Its multipliers go this
        share of the way from the best so far to those of the linear program, as do the prices of
        the set-partitioning model.
    least_reduction
        A graph is relaxed again if the last relaxation kept no more than this share of its arcs.
    trial_precision, trial_growth
        The relative precision of the bisection for the bound on a maximum. The solver's first trial
        cutoff is this far above that bound, and the distance grows by this factor.
    first_core_arcs
        The arcs in the first core of a graph.
    max_order_ties
        How many plans of orders are cut off in a row to prove a gap finer than the solver resolves.
    few_pieces, free_pieces, failures_per_pair
        With more than ``few_pieces``, a plan of orders is first improved in neighbourhoods that
        free so many, until that has failed so often in a row for each pair of pieces.
    neighbourhood_gap, neighbourhood_rounds
        A neighbourhood is searched to this gap, or until so many cores have held no better plan.
    tie_work
        How many pieces are timed in all, to choose among plans of the same value.
    """

    few_jobs: float = 2.5
    small_team: int = 4
    first_branchings: int = 30
    branchings_per_round: int = 300
    flat_gain: float = 1e-5
    max_unbranched_placements: int = 4000
    patience: int = 3
    max_descent_steps: int = 60
    max_neighbours: int = 400
    fine_precision: float = 1e-9
    coarse_precision: float = 1e-3
    cuts_per_machine: int = 25
    constraint_gain: float = 1e-3
    max_pricing_rounds: int = 200
    pivots_per_round: int = 1000
    first_columns: int = 2
    spare_placements: int = 4
    core_growth: int = 2
    effort_growth: int = 3
    core_tie_break: float = 1e-6
    trial_rounds: int = 8
    first_trial: float = 1 / 16
    last_trial: float = 0.6
    least_trial_step: float = 1e-7
    max_ties: int = 30
    pair_gap: float = 2e-3
    pair_searches: int = 3
    pairs_per_machine: int = 10
    partitioned_jobs: tuple[int, int] = (13, 150)
    max_rows: int = 400
    max_beam_work: int = 200_000_000
    max_graph_size: int = 20_000_000
    proof_precision: float = 2e-4
    first_proof: float = 3e-3
    dive_precision: float = 5e-4
    max_targets: int = 40
    max_column_rounds: int = 200
    explained_share: float = 0.7
    columns_per_round: int = 60
    columns_per_row: int = 8
    max_master_runs: int = 100
    beam_width: int = 200
    max_beam_size: int = 6_000_000
    least_width: int = 8
    proof_widening: int = 30
    multiplier_steps: tuple[float, ...] = (0.006, 0.02, 0.05, 0.12, 0.4)
    even_multipliers: int = 6
    breakpoints: int = 24
    guiding_labels: int = 5
    least_multiplier: float = 1e-4
    dive_room: float = 0.6
    dive_choices: int = 3
    failed_dives: int = 3
    least_gain: float = 0.1
    dive_gap: float = 1e-3
    proof_attempts: int = 2
    newton_share: float = 0.8
    highs_nodes: int = 300
    cpsat_conflicts: int = 500
    max_idle_solutions: int = 10
    child_nonzeros: int = 6000
    max_subset_arcs: int = 2_000_000
    max_path_rounds: int = 300
    paths_per_round: int = 5
    path_precision: float = 1e-9
    dual_step: float = 0.3
    least_reduction: float = 0.8
    trial_precision: float = 2e-3
    trial_growth: int = 4
    first_core_arcs: int = 200
    max_order_ties: int = 300
    few_pieces: int = 12
    free_pieces: int = 6
    failures_per_pair: float = 0.03
    neighbourhood_gap: float = 1e-4
    neighbourhood_rounds: int = 2
    tie_work: int = 20_000


PARAMS = ModelSearchParameters()

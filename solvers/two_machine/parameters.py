"""The tuning constants of the two-machine search."""

from dataclasses import dataclass


@dataclass(frozen=True)
class TwoMachineParameters:
    """Constants that decide how fast the search is, and never whether its bounds are valid.

    *Work* is the search's deterministic measure of time. A unit is about a nanosecond, and each
    price is the measured cost of the operation that it names. Gaps and losses are relative.

    Attributes
    ----------
    h3_budget, h3_budget_per_job
        The work that ``h3`` spends after phase 1. The part per job is granted only while the gap
        is above ``h3_gap``.
    h3_gap
        A gap that is safely within one part in a million.
    max_h2_steps
        The H2 inside ``h3`` tries every split job only if that takes no more steps than this.
    clear_gap
        The default gap. One bound is clearly below another if it is lower by this much.
    search_loss, root_loss
        The share of the gap, in a search, and of the precision, in `lower_bound`, that a
        Lagrangian bound may lose by stopping short of the best multiplier.
    diversify_first
        The work spent on new subproblems and cheap evaluations before any goes to the node with
        the least bound. An easy instance needs no more.
    phase1_budget, phase1_budget_per_job
        The work after which the bound of phase 1 is taken as it is.
    large_step_budget, large_step_loss
        Where large steps and cardinalities combine in thousands of ways that nearly tie, the last
        digits of that bound cost far more than the first. After this much work, plus
        ``phase1_budget_per_job``, it may fall this far short.
    few_jobs
        Up to this many jobs, bounding each cardinality in one compiled loop beats bisection.
    far_above
        In that loop, a dual is left unfinished once it is this far above the least so far.
    dive_pause, large_step_dive_pause
        The branchings before the second dive, after which the pauses double; and the longest
        pause if the times have large steps. A dive then ends well by luck, so many are needed.
    narrow_range
        The cardinalities of a range this narrow, relative to n, have bounds within about 1e-6.
    range_loss
        The bound of a range is loose by about its squared relative width. The search for its
        multiplier may lose this share of that.
    block_counts
        The numbers of blocks into which steps may be aggregated. They are few, because each
        aggregation takes a pass over the times.
    blocks_per_range
        Aggregated steps have this many blocks within a range's width, so that they lose less than
        the range does. They are used only if they are this many times fewer than the exact steps.
    trend_positions
        Over this many positions, M1's share of them predicts its share of the next ones well.
    max_step_depth
        Large steps are sought among this many of the top steps, as a matching visits those singly.
    large_step_share, large_step_of_mean
        A step is large if it is at least this share of all smaller steps together, of which only
        some can change machines cheaply, and at least this share of the mean time, below which a
        change of cardinality moves far more load.
    all_cardinalities_after
        The work on wide ranges after which all cardinalities are bounded at once. Bisection
        takes less, unless a great many of them tie. With fewer jobs than ``anchors`` it has fewer
        ties to resolve, and gets longer in proportion.
    anchors, all_cardinalities_loss
        The matchings that bound all cardinalities, and how far those bounds may then fall short.
    max_threads
        The threads for those matchings. The Python between them holds the GIL, so more gain
        nothing.
    batch_work
        The most work in one batch of those matchings. A stop is noticed between batches.
    max_base_loads
        If more base loads than this stay open, Q says little about a plan and is not branched on.
    first_mu, mu_growth
        The first multiplier of Q that is tried, relative to w, and its growth while too small.
    base_load_loss
        How far the bound for one base load may stay below the best: far less than any usual gap.
    penalty_rate
        The penalty adds this many times w to X − B for each unit by which Q is off. That is more
        than any exchange of jobs makes up, and little enough to keep the loads' precision.
    max_pivot_inset
        How far from the end of its range the penalty's pivot is moved. The multiplier of X ranges
        from 0 to at least 1/2, so this is at most the middle.
    base_load_reaches
        Multipliers of Q that use up the gap within this many units. Each limits the Q of a cheap
        partial path, and together they span the distances by which such a path strays.
    growth, max_effort
        Each step of a node's effort multiplies its limits by ``growth``, so all earlier tries
        together cost a third of the last. At ``max_effort`` a frontier has about a million labels.
    first_arcs, first_arcs_per_group
        The arcs of a graph at effort 0: every plan of a small instance, and a few counts for each
        group of a large one.
    narrow_arcs
        It takes the place of ``first_arcs`` in the first graph of a search.
    first_gap_left
        If the first graph leaves no more than this share of its node's gap, the node is not hard.
    max_arcs, max_queued_arcs
        The arcs in one graph (about 90 MB), and in the queue (about 130 MB), beyond which the
        search goes depth first to free them.
    tied_bounds
        Bounds this close differ by noise. The newest of such nodes is the nearest to a plan.
    first_branches
        The branchings on a count allowed at effort 0, and twice as many at each next effort. A
        need for more is a sign that a wider beam would be cheaper.
    branching_efforts
        For each `BaseLoad`, the effort from which a node branches on a count, if the times have a
        common divisor. Until then it waits for an upper bound that lets it fix the base load, or
        for a beam that suits its many vertices. With no divisor it branches from effort 1.
    dominant_count
        A count with this share of all squared load changes outweighs what eight equal ones could
        make up, and is worth branching on.
    first_beam_width
        The labels in a frontier at effort 0. Most nodes need no more.
    cheap_labels, cheap_width
        A small graph gets a wider beam at effort 0, so that the width times the arcs is
        ``cheap_labels``, up to ``cheap_width``. Each step of effort doubles that width.
    beam_samples
        Enough labels to tell which priority fills the beam, to within a few percent.
    side_multipliers
        The multipliers on each side of the best one that give completion bounds. Each costs two
        passes over the graph.
    max_predecessors
        The predecessor records of one labelling run (240 MB).
    hard_labels
        After a run of fewer labels, a wider beam is cheaper than a neighbourhood search or
        branching on the base load.
    thread_labels
        A run that may create more labels than this gets a thread, so that it can be stopped.
    neighbourhoods, neighbourhood_effort
        The neighbourhoods searched around a path, and the extra effort for each. They have few
        layers with a choice, so together they cost about as much as the run that found the path.
    more_changes, fewer_changes
        A neighbourhood grows by this much after one that was searched completely. It shrinks by
        less after one that was not, since the labels lost were its least promising.
    exchange_rounds
        The Lagrangian heuristic allows exchanges at costs that rise fourfold this many times,
        from about 1e-7 to any.
    tied_cardinalities
        The flat-curve relaxation starts once this many cardinalities on the flat part were opened.
        One is as easy as any other, and a second is the sign that many tie.
    max_prefix_arcs, max_base_load_bits
        The limits of that relaxation. Its graph is built in Python, so a larger one would take
        seconds, and a divisor that leaves Q more values is too fine to raise the bound.
    first_exact_jobs, more_exact_jobs
        The jobs that its subset sum chooses exactly at effort 0, and the increase at each next
        effort, which makes the sum four times as large.
    step_work, matching_work, range_work
        One step in one matching; calling a matching from Python; the Python around one range.
    load_cap_work
        One step in a load cap that NumPy works out.
    group_work, job_work
        One group in the Lagrangian heuristic; one job in evaluating its plan.
    node_work, arc_work, label_work
        The Python around one graph; building, bounding and eliminating one arc; rating one label.
    prefix_arc_work, subset_sum_work
        One arc of the flat-curve relaxation; one job, or one sum, of a subset sum.
    """

    h3_budget: int = 20_000_000
    h3_budget_per_job: int = 3_000
    h3_gap: float = 7e-7
    max_h2_steps: int = 30_000_000
    clear_gap: float = 1e-9
    search_loss: float = 0.01
    root_loss: float = 0.1
    diversify_first: int = 1_500_000

    # Phase 1: ranges of cardinalities.
    phase1_budget: int = 500_000_000
    phase1_budget_per_job: int = 2_000
    large_step_budget: int = 30_000_000
    large_step_loss: float = 2e-5
    few_jobs: int = 128
    far_above: float = 0.01
    dive_pause: int = 16
    large_step_dive_pause: int = 32
    narrow_range: float = 1e-3
    range_loss: float = 0.1
    block_counts: tuple[int, ...] = (256, 1024, 4096, 16384, 65536)
    blocks_per_range: int = 4
    trend_positions: int = 32
    max_step_depth: int = 256
    large_step_share: float = 0.15
    large_step_of_mean: float = 0.5
    all_cardinalities_after: int = 15_000_000
    anchors: int = 2500
    all_cardinalities_loss: float = 5e-7
    max_threads: int = 4
    batch_work: int = 15_000_000

    # Branching on the base load.
    max_base_loads: int = 16
    first_mu: float = 1e-3
    mu_growth: int = 4
    base_load_loss: float = 2e-11
    penalty_rate: int = 8
    max_pivot_inset: float = 0.25
    base_load_reaches: tuple[float, ...] = (8.0, 32.0, 128.0, 512.0)

    # Phase 2: nodes and their graphs.
    growth: int = 4
    max_effort: int = 7
    first_arcs: int = 20_000
    first_arcs_per_group: int = 24
    narrow_arcs: int = 1_500
    first_gap_left: float = 0.3
    max_arcs: int = 2_000_000
    max_queued_arcs: int = 3_000_000
    tied_bounds: float = 1e-10
    first_branches: int = 4
    branching_efforts: tuple[int, ...] = (3, 2, 3)
    dominant_count: float = 0.12

    # Labelling and the heuristics.
    first_beam_width: int = 32
    cheap_labels: int = 200_000
    cheap_width: int = 512
    beam_samples: int = 8192
    side_multipliers: int = 6
    max_predecessors: int = 30_000_000
    hard_labels: int = 15_000
    thread_labels: int = 4_000_000
    neighbourhoods: int = 4
    neighbourhood_effort: int = 2
    more_changes: int = 6
    fewer_changes: int = 2
    exchange_rounds: int = 12

    # Flat curves.
    tied_cardinalities: int = 2
    max_prefix_arcs: int = 60_000
    max_base_load_bits: int = 22
    first_exact_jobs: int = 16
    more_exact_jobs: int = 4

    # The prices of work.
    step_work: int = 6
    matching_work: int = 10_000
    range_work: int = 30_000
    load_cap_work: int = 25
    group_work: int = 100
    job_work: int = 2
    node_work: int = 150_000
    arc_work: int = 60
    label_work: int = 15
    prefix_arc_work: int = 6_000
    subset_sum_work: int = 100


PARAMS = TwoMachineParameters()

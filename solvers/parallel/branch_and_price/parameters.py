"""The tuning constants of branch and price."""

from typing import NamedTuple


class BranchAndPriceParameters(NamedTuple):
    """Sizes, step lengths, and work in units of about a nanosecond, from the outside in.

    None of them bears on the validity of a bound. Kernels read them as constants when compiled.

    Attributes
    ----------
    max_groups, max_factors
        The most machine groups, and the most learning factors of all machine classes, which take
        600 MB with their sums and decrements.
    max_eligibility_sets
        The most eligibility sets that are kept. Each has its own breakpoints.
    first_breakpoints, first_rarest
        The first tree aggregates every job, on so many breakpoints, and drops the eligibility sets
        that hold no more than this fraction of the jobs.
    mixed_rows
        For each later tree: jobs are explicit above this fraction of a machine's work, at most so
        many of them, and the others get so many breakpoints.
    max_rows
        The most rows in those trees. The work of a pivot grows with their square.
    explicit_jobs, explicit_jobs_each, max_explicit_jobs, max_explicit_rows
        The last tree has every job explicit if there are no more than the first of these, or than
        the second for each machine. The other two cap that, to keep pricing and the master small.
    few_jobs
        Up to so many jobs, the trees with mixed rows are skipped, and the last one runs alone.
    long_sequence
        With more jobs per machine, annealing is too slow, so finer rows come sooner and run alone.
    root_share
        A tree gets this many times its share of the work while it is at its root.
    first_target
        The first target at the first root, as a fraction of the cutoff.
    dive_share, sure_share, count_leeway
        A step of a dive fixes this fraction of the machines that are in doubt. A column that has
        this much of a machine is not in doubt. The machine's count is fixed only to within this
        fraction, so that the counts can still add up.
    first_enumeration
        The fraction of a node's gap that its first column enumeration covers.
    enumeration_work, max_enumeration_work, max_listing_work
        An enumeration gives way to branching once it has done as much work as its tree has so far,
        within the first two limits. Listing the columns, which cannot always pause, has the third.
    max_pool_entries, lists_per_column
        The most entries in the enumerated columns of a node, and the room for the shrinking lists
        of candidates along one branch of the search that combines them.
    precision, wide_gap
        Column generation ends within about this fraction of the node's gap from the master's
        optimum, or within half of it if its solution is to be rounded. Near the cutoff, or with
        explicit jobs, the gap counts as no more than the fraction ``wide_gap`` of the cutoff.
    retreat
        From a target that was too high, go down by this many times its distance from the cutoff.
    aggregated_load_cap
        The load cap as a multiple of the cutoff, if jobs are aggregated. A cap that is close to
        the target would drive their prices to their limits.
    pricing_tolerance, promising, proved_share, newton_step
        Fractions of the master's overtime: what pricing may leave in doubt, what the known columns
        must promise for the stability centre to be priced in full, what must be proved for the
        target to rise, and what that rise is meant to take away.
    smoothing
        How far the prices lie from the master's duals towards the stability centre, after 0, 1, 2
        and 3 rounds in a row that found nothing. The last try prices in full.
    max_rounds
        At one target. More is a sign of cycling.
    kept_columns, columns_per_round
        The most columns for each group, role and round. They are fewer, down to two, if all groups
        together would pass the second number.
    count_offsets
        Partial pricing tries counts that are a quarter away from those in use, an eighth, and so
        on, in turn. This is how many such distances there are.
    count_work, full_work, max_full_work
        To price a group at one count, and in full. The latter is at first no more than the group's
        part of ``max_full_work``. It doubles whenever it runs out, up to the greater of the two.
    penalty, surcharge, exchange_cost
        Costs in the master, in makespans: for a row that is not met, for a column above the load
        cap, and for an explicit job that stands in for its neighbour. Any positive values give the
        same proofs, and low ones keep the prices moderate.
    columns_per_row, spare_columns
        The master's room for machines' columns.
    pivots_per_row
        More than this in one solve is a sign of cycling.
    sifting_groups, sifted_per_row
        With so many groups, the simplex pivots among so many columns for each row at a time.
    first_step, step_growth, max_trials
        The search for the multiplier on a machine's load takes this first relative step from its
        guess, widens it by this factor, and tries at most so many values.
    tables, patience, range_patience
        Pricing prunes with the tables of this many multipliers at a time. It looks for another
        whenever it has done the work of ``patience`` tables. After ``range_patience`` times as
        much, halving the range of counts is the better way on.
    max_labels, labelling_delay, labelling_pause
        The room for backward labels, the work of a depth-first search before it makes any, and
        how many times the work of the last ones it does before it makes more.
    open_ranges
        The most ranges of counts that wait to be priced.
    batches, batch_width, batch_slack
        Rounding assigns jobs in batches of at most one ``batches``-th of all jobs, whose times are
        within the fraction ``batch_width``. Machines that are as far behind their shares, to within
        the fraction ``batch_slack`` of a job, are served in one pass.
    turn_work
        The work between two pauses.
    rows_job_work, node_work, group_work, round_work, pricing_call_work, simplex_call_work
        Python's part: for each job of a new tree, for a node, for each of its groups, for a round
        of column generation, and for one call of the kernels of pricing and of the simplex.
    """

    max_groups: int = 10_000
    max_factors: int = 25_000_000
    max_eligibility_sets: int = 64
    first_breakpoints: int = 24
    first_rarest: float = 0.05
    mixed_rows: tuple[tuple[float, int, int], ...] = ((0.4, 24, 48), (0.1, 64, 100), (0.1, 64, 200))
    max_rows: int = 400
    explicit_jobs: int = 64
    explicit_jobs_each: int = 12
    max_explicit_jobs: int = 2000
    max_explicit_rows: int = 200
    few_jobs: int = 40
    long_sequence: int = 2000
    root_share: int = 8
    first_target: float = 0.98
    dive_share: float = 0.25
    sure_share: float = 0.9
    count_leeway: float = 0.04
    first_enumeration: float = 1 / 16
    enumeration_work: int = 30_000_000
    max_enumeration_work: int = 1_000_000_000
    max_listing_work: int = 300_000_000
    max_pool_entries: int = 12_000_000
    lists_per_column: int = 8
    precision: float = 0.05
    wide_gap: float = 0.02
    retreat: int = 3
    aggregated_load_cap: float = 1.05
    pricing_tolerance: float = 0.4
    promising: float = 0.7
    proved_share: float = 0.25
    newton_step: float = 0.9
    smoothing: tuple[float, ...] = (0.8, 0.4, 0.0, 0.0)
    max_rounds: int = 5000
    kept_columns: int = 24
    columns_per_round: int = 500
    count_offsets: int = 6
    count_work: int = 100_000
    full_work: int = 20_000_000
    max_full_work: int = 160_000_000
    penalty: float = 8.0
    surcharge: float = 0.01
    exchange_cost: float = 1e-4
    columns_per_row: int = 5
    spare_columns: int = 64
    pivots_per_row: int = 20
    sifting_groups: int = 60
    sifted_per_row: int = 2
    simplex_call_work: int = 50_000
    first_step: float = 0.01
    step_growth: float = 6.0
    max_trials: int = 60
    tables: int = 8
    patience: int = 12
    range_patience: int = 20
    max_labels: int = 2_000_000
    labelling_delay: int = 10_000
    labelling_pause: int = 1
    open_ranges: int = 2048
    batches: int = 4000
    batch_width: float = 0.003
    batch_slack: float = 0.25
    turn_work: int = 5_000_000
    rows_job_work: int = 100
    node_work: int = 600_000
    group_work: int = 20_000
    round_work: int = 250_000
    pricing_call_work: int = 100_000


PARAMS = BranchAndPriceParameters()

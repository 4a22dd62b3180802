"""The tuning constants that the algorithms for orders share, and those of the simpler ones."""

from typing import NamedTuple


class OrderParameters(NamedTuple):
    """Budgets, sizes and shares. None of them bears on the validity of a bound.

    Work is counted in units of about a nanosecond. A name that ends in ``piece_work`` is work for
    each piece. Three of the folders here have constants of their own.

    Attributes
    ----------
    work_per_second, turn_work, call_work
        The work of a second, of an algorithm's turn, and of a call of a kernel from Python.
    default_work
        The budget of ``bnb`` when the user gives no time limit: about ten seconds on two cores.
    h3_work, h3_piece_work
        The budget of ``h3``.
    publish_piece_work
        The work between two schedules that are made of the incumbent.
    finishing_seconds
        The search stops so long before a time limit, for each piece.
    annealing_share, tree_share
        The portfolio's shares for annealing beside the Lagrangian bound, and for the tree. The
        others have 1.
    longest_delay, tree_delay
        The others wait for the first round of annealing, but no longer than this, and the tree
        waits longer. A tiny instance is solved before, and never compiles them.
    few_subsets, bound_delay, subsets_delay
        With up to so many subsets, the subset program goes first and the bounds wait. With more, it
        waits.
    tie_share, tie_seconds
        Ties get this share of the work and of a time limit, but no more than so many seconds of the
        latter.
    tie_work, most_tie_work
        They get at least this work for each pair of pieces, up to the next.
    memo_bits
        The cache of sums of learning factors has up to two to this power rows.
    look_ahead, other_look_aheads
        The parameter K of ``atc``, and other values that the search tries for a first plan.
    bound_cells, capacity_points, multiplier_samples
        The simple bounds evaluate up to so many learning factors, take the capacity at so many
        times, and try so many due times and so many caps on their multipliers.
    unit_points, family_cells, sum_work
        The bound by families takes each family's work at so many numbers of units, and has up to so
        many entries in a table. The last is the work of a sum of learning factors.
    memory
        The bytes that the subset program may take, and also those that set partitioning may.
    most_pairs
        The most pairs of a subset and its own subset that are listed for the low and high digits.
    subset_work, label_work, node_work
        The work for a type in a subset, for a label or a step of the tree, and for a piece and a
        machine in a node's bound.
    """

    work_per_second: int = 1_000_000_000
    turn_work: int = 3_000_000
    call_work: int = 30_000
    default_work: int = 10_000_000_000
    h3_work: int = 200_000_000
    h3_piece_work: int = 40_000
    publish_piece_work: int = 100_000
    finishing_seconds: float = 2e-5
    annealing_share: float = 0.1
    tree_share: float = 0.1
    longest_delay: int = 500_000_000
    tree_delay: int = 50_000_000
    few_subsets: int = 200_000
    bound_delay: int = 300_000_000
    subsets_delay: int = 1_000_000_000
    tie_share: float = 0.04
    tie_seconds: float = 1.0
    tie_work: int = 30_000
    most_tie_work: int = 100_000_000
    memo_bits: int = 15
    look_ahead: float = 2.0
    other_look_aheads: tuple[float, ...] = (0.5, 10.0)
    bound_cells: int = 1_000_000
    capacity_points: int = 200
    multiplier_samples: int = 8
    unit_points: int = 64
    family_cells: int = 10_000_000
    sum_work: int = 100
    memory: int = 2**30
    most_pairs: int = 4_000_000
    subset_work: int = 7
    label_work: int = 20
    node_work: int = 3


PARAMS = OrderParameters()

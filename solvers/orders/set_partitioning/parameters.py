"""The tuning constants of the search by set partitioning."""

from typing import NamedTuple


class ColumnParameters(NamedTuple):
    """Budgets and amounts of work. None of them bears on the validity of a bound.

    Attributes
    ----------
    first_labels, label_growth, budget_per_label
        The first try has this many labels times the growth, and each later one has that many times
        more. It may do so much work for each.
    most_columns, seen_bits
        The most columns in the pool. The table of steps that were taken before has up to two to
        this power rows.
    first_share, share_growth
        For a sum, a try first closes this share of the gap, and then more by this factor each time.
    extension_work, hashing_work
        The work of extending a label by a piece, and of a visit to a hash table.
    column_work, tree_work
        The work of pricing a column, and for a node of the columns' tree.
    """

    first_labels: int = 15_000
    label_growth: int = 4
    budget_per_label: int = 1000
    most_columns: int = 2_000_000
    seen_bits: int = 21
    first_share: float = 0.3
    share_growth: float = 1.5
    extension_work: int = 14
    hashing_work: int = 90
    column_work: int = 4
    tree_work: int = 7


COLUMNS = ColumnParameters()

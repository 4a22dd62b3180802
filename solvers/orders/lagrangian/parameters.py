"""The tuning constants of the Lagrangian bound for orders."""

from typing import NamedTuple


class LagrangianParameters(NamedTuple):
    """Sizes, steps and amounts of work. None of them bears on the validity of a bound.

    Attributes
    ----------
    network_cells, most_positions
        The bound takes up to so many durations, and so many pieces.
    grid_cells, most_sweep_work
        A graph has up to so many nodes, and a sweep of it takes up to so much work.
    horizon, first_buckets, refinement
        The buckets span this multiple of the incumbent's last end. At first there are about so many
        for each piece of a machine, and each grid has so many times more. That is a power of two.
    first_step, restart_decay, least_step
        The first steps on the first grid are this share of a mean price, and shorter by the next
        factor on each later grid. A mean price counts as at least the last share of the first one.
    price_knots, own_step
        So many steps change the prices of pieces that end at about one time. A step that changes
        one price is this share as long.
    dilation, step_growth, step_decay
        The r-algorithm shrinks the space by this factor. The step grows in a long line search, and
        decays after one of a single step.
    patience, type_patience
        Progress is judged, and the windows are narrowed, after so many steps plus some for each
        type.
    least_progress, dear_step, tiny_progress
        A climb ends when those steps close less than this share of its gap. If a step takes less
        work than the next, that share is less in proportion, down to the last.
    bisection_share, bisection_precision
        For a greatest cost: a target lies this far up the interval, and a grid is left when the
        interval is this share of the gap.
    forgetting
        The share of the newest paths in the mean of the recent ones.
    arc_work, window_work, bucket_work, cell_work
        The work for a bucket of an arc, for an arc, for a node, and for a least duration.
    step_work, metric_work
        The work of a step of the prices, and more for each pair of them.
    """

    network_cells: int = 5_000_000
    most_positions: int = 1500
    grid_cells: int = 4_000_000
    most_sweep_work: int = 150_000_000
    horizon: float = 1.3
    first_buckets: int = 32
    refinement: int = 4
    first_step: float = 0.2
    restart_decay: float = 0.4
    least_step: float = 0.01
    price_knots: int = 6
    own_step: float = 0.2
    dilation: float = 4.0
    step_growth: float = 1.2
    step_decay: float = 0.97
    patience: int = 20
    type_patience: float = 0.5
    least_progress: float = 0.04
    dear_step: int = 10_000_000
    tiny_progress: float = 0.005
    bisection_share: float = 0.5
    bisection_precision: float = 0.3
    forgetting: float = 0.02
    arc_work: float = 0.45
    window_work: int = 20
    bucket_work: int = 3
    cell_work: int = 50
    step_work: int = 70_000
    metric_work: float = 1.5


LAGRANGIAN = LagrangianParameters()

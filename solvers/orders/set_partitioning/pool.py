"""The columns that a better plan may have, and the prices that rule out most of them.

Here no piece repeats and no time is rounded, so the best prices give the bound of the linear
relaxation of set partitioning, which is higher than that of the paths.
"""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from psle_opt.core.arrays import Floats, Ints
from psle_opt.solvers.orders.lagrangian.ascent import Ascent
from psle_opt.solvers.orders.lagrangian.parameters import LAGRANGIAN
from psle_opt.solvers.orders.set_partitioning.parameters import COLUMNS
from psle_opt.solvers.runtime.jit import kernel

_BITS = (np.arange(256)[:, None] >> np.arange(8) & 1).astype(np.float64)


class Columns(NamedTuple):
    """Each column's ``masks`` of pieces, the ``classes`` of their machines, and their ``costs``.

    The empty column of each class is among them for as long as it is of use.
    """

    masks: Ints
    classes: Ints
    costs: Floats

    def where(self, chosen: np.ndarray) -> "Columns":
        """Some of the columns."""
        return Columns._make(each[chosen] for each in self)


class Pool:
    """Columns, among which is every one of any plan that is still sought.

    Parameters
    ----------
    columns
        The columns.
    sizes
        The number of machines in each class.
    left_out
        What each piece costs if it is in no column.
    is_sum
        Whether the value is the sum of the costs. If not, all costs here count as 0, and a bound
        above 0 says that there is no partition.
    margin
        The rounding error of a sum, as a share of its terms.

    Attributes
    ----------
    bound, prices, reduced
        The bound at the prices of the last `evaluate`, and each column's reduced cost there.
    """

    def __init__(
        self, columns: Columns, sizes: Ints, left_out: Floats, is_sum: bool, margin: float
    ) -> None:
        self.columns, self.sizes, self.left_out = columns, sizes, left_out
        self.is_sum, self._margin = is_sum, margin
        self.bound, self.prices = -math.inf, np.zeros(len(left_out))
        self._values, self._least = np.empty(0), np.empty(0)

    @property
    def reduced(self) -> Floats:
        """Each column's cost less prices, above the least of its class."""
        return self._values - self._least[self.columns.classes]

    def evaluate(self, prices: Floats) -> Floats:
        """Find the bound at these prices, less its rounding error, and return a subgradient."""
        n, chosen = len(prices), np.zeros(len(self.sizes), np.int64)
        by_byte = np.append(prices, np.zeros(-n % 8)).reshape(-1, 8) @ _BITS.T
        self.prices, self._least = prices, np.full(len(self.sizes), math.inf)
        self._values = np.empty(len(self.columns.masks))
        _price(self.columns, float(self.is_sum), by_byte, self._values, self._least, chosen)
        total = float(np.minimum(prices, self.left_out).sum() + self.sizes @ self._least)
        size = float(abs(prices).sum() + self.sizes @ abs(self._least))
        self.bound = total - self._margin * size if total < math.inf else total
        uses = self.sizes @ (chosen[:, None] >> np.arange(n) & 1)
        return np.asarray((prices <= self.left_out) - uses, np.float64)

    def shrink(self, prices: Floats, goal: float) -> None:
        """Drop the columns that no plan of a cost up to ``goal`` has, by these prices."""
        self.evaluate(np.minimum(prices, self.left_out))
        if self.bound <= goal:
            is_kept = self.reduced <= goal * (1 + self._margin) - self.bound
            self.columns, self._values = self.columns.where(is_kept), self._values[is_kept]

    def climb(self, ascent: Ascent, goal: float) -> Generator[int, None, None]:
        """Improve the prices and shrink the pool, until that stalls or the goal is passed."""
        mark, is_open = -math.inf, True
        while is_open:
            for _ in range(LAGRANGIAN.patience + len(self.left_out)):
                gradient = self.evaluate(ascent.point)
                is_open = ascent.tell(self.bound, gradient) and self.bound <= goal
                yield LAGRANGIAN.step_work + COLUMNS.column_work * len(self._values)
                if not is_open:
                    break
            self.shrink(ascent.best, goal)
            yield LAGRANGIAN.step_work + 10 * COLUMNS.column_work * len(self._values)
            is_open &= ascent.highest - mark > LAGRANGIAN.least_progress * (goal - ascent.highest)
            mark = ascent.highest


@kernel
def _price(
    columns: Columns, weight: float, by_byte: Floats, values: Floats, least: Floats, chosen: Ints
) -> None:
    """Find each column's cost less prices, and in each class the least and a mask that has it.

    ``by_byte`` has the sum of the prices for each value of each byte of a mask.
    """
    for at in range(len(values)):
        mask, value, kind = (
            columns.masks[at],
            weight * columns.costs[at],
            np.uint64(columns.classes[at]),
        )
        for byte in range(len(by_byte)):
            value -= by_byte[byte, mask >> 8 * byte & 255]
        values[at] = value
        if value < least[kind]:
            least[kind], chosen[kind] = value, mask

"""The search for prices: Shor's r-algorithm (Shor and Zhurbenko, 1971).

It is a subgradient method that learns a metric, as a quasi-Newton method does. After each line
search it shrinks the space along the difference of the last two subgradients, which points across
the ridge that the search has just passed. All prices give a valid bound, so nothing here bears on
validity.
"""

import math

import numpy as np

from psle_opt.core.arrays import Floats
from psle_opt.solvers.orders.lagrangian.parameters import LAGRANGIAN


class Ascent:
    """Proposes points at which to evaluate a concave function, in search of its maximum.

    Parameters
    ----------
    start
        The first point.
    steps
        Its columns are typical first steps. The points stay in the space that they span.

    Attributes
    ----------
    point
        The point to evaluate next.
    best, highest
        The best point so far, and its value.
    """

    def __init__(self, start: Floats, steps: Floats) -> None:
        self.point, self.best, self.highest = start, start, -math.inf
        self._metric, self._length = steps.copy(), 1.0
        self._direction = np.zeros(len(start))
        self._slope: Floats | None = None
        self._taken = 0

    def tell(self, value: float, gradient: Floats) -> bool:
        """Take the value and a subgradient at `point`. Returns whether there is a next point."""
        if value > self.highest:
            self.best, self.highest = self.point, value
        self._taken += 1
        if self._slope is not None and gradient @ self._direction > 0:
            self._length *= LAGRANGIAN.step_growth if self._taken > 2 else 1.0
        else:
            self._length *= LAGRANGIAN.step_decay if self._taken == 1 else 1.0
            if not self._turn(gradient):
                return False
        self.point = self.point + self._length * self._direction
        return bool(np.isfinite(self.point).all())

    def _turn(self, gradient: Floats) -> bool:
        """End a line search, and choose the next direction if there is one."""
        # NumPy's matrix products would start threads of their own, and `einsum` does not.
        slope = np.einsum("i,ij->j", gradient, self._metric)
        if self._slope is not None and (norm := math.hypot(*(across := slope - self._slope))) > 0:
            across /= norm
            shrunk = (1 - 1 / LAGRANGIAN.dilation) * across
            self._metric -= np.einsum("ij,j->i", self._metric, across)[:, None] * shrunk
            slope -= (slope @ across) * shrunk
        self._slope, self._taken, norm = slope, 0, math.hypot(*slope)
        if not 0 < norm < math.inf:
            return False
        self._direction = np.einsum("ij,j->i", self._metric, slope / norm)
        return True

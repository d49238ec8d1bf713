"""Shor's r-algorithm, which minimises a convex function that has kinks.

It walks downhill until the slope turns, and then shrinks the space across the kink that it passed,
so that later walks run along it. No sum goes through BLAS, whose rounding differs between machines.
"""

import numpy as np

from ..problem import Floats

_SHRINK = 1 - 1 / 3**2
_TURNS_A_DIMENSION = 8


class Descent:
    """Asks for the slope at one `point` after another.

    It begins with the `metric`, which is like the covariance of the errors of the first point.
    """

    def __init__(self, point: Floats, stride: float, metric: Floats) -> None:
        self.point, self._stride, self._metric = point, stride, metric.copy()
        self._slope = self._direction = np.zeros(len(point))
        self._moves = self._turns = 0

    def move(self, slope: Floats) -> None:
        if (slope * self._direction).sum() > 0:
            self._moves += 1
            self._stride *= 1.2
        else:
            self._stride *= 0.95 if self._moves == 1 else 1
            self._turn(slope)
        self.point = self.point - self._stride * self._direction

    def has_ended(self, shortest: float) -> bool:
        """Whether the last move was shorter than this, or it has turned too often to get there."""
        length = self._stride * float(np.square(self._direction).sum()) ** 0.5
        return length < shortest or self._turns > _TURNS_A_DIMENSION * len(self.point)

    def _turn(self, slope: Floats) -> None:
        self._turns += 1
        if self._moves:
            across = self._scaled(slope - self._slope)
            self._metric -= _SHRINK * across * across[:, None]
        self._slope, self._direction, self._moves = slope, self._scaled(slope), 1

    def _scaled(self, slope: Floats) -> Floats:
        """The steepest direction in the shrunken space, with a length of 1 there."""
        direction: Floats = np.einsum("ij,i->j", self._metric, slope)
        square = float((direction * slope).sum())
        return direction / square**0.5 if square > 1e-18 else 0 * direction

"""Scalar functions of time, held as piecewise Chebyshev series."""

import bisect
import math
from functools import cache, cached_property
from typing import Any, Self

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ...qsp.polynomials import chebyshev_coefficients, chebyshev_points
from ...values import Array, Value, value

# A polynomial of degree n passes its largest value on 32n Chebyshev points by at most the factor
# 1/cos(π/64), or 0.12% (the inequality of Ehlich and Zeller).
_POINTS_PER_DEGREE = 32
_ROUNDING = 2e-15  # a moment below this share of the largest is the quadrature's rounding error


@value
class Curve(Value):
    """A real or complex function f(t) on an interval, as a Chebyshev series on each of its pieces.

    At a jump it takes the value from the right.

    Attributes:
        edges: The ends of the pieces, in increasing order.
        coefficients: A row of Chebyshev coefficients for each piece.
        breaks: The edges at which f is not smooth. The others are mere seams.

    Example:
        >>> problem = ode.LinearODE(-1, 0, T=2, b=ode.Varying([(np.cos, 1)]))
        >>> ((f, vector),) = problem.b_terms
        >>> f([0, 1]).round(6)
        array([1.      , 0.540302])
    """

    edges: Array
    coefficients: Array
    breaks: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        self.set_fields(edges=self.edges, coefficients=self.coefficients)

    @classmethod
    def constant(cls, number: complex, T: float) -> Self:
        """The function that equals ``number`` from 0 to T."""
        return cls(np.array([0.0, T]), np.array([[number]]) * 1.0)

    @cached_property
    def is_constant(self) -> bool:
        """Whether f has one value at all times."""
        means = self.coefficients[:, 0]
        return not self.coefficients[:, 1:].any() and bool((means == means[0]).all())

    @property
    def is_real(self) -> bool:
        """Whether f is real."""
        return not np.iscomplexobj(self.coefficients)

    @cached_property
    def degrees(self) -> Array:
        """The degree of the series on each piece."""
        return ((self.coefficients != 0) * np.arange(self.coefficients.shape[1])).max(axis=1)

    def piece_at(self, t: Any, side: str = "right") -> Array:
        """The number of the piece that holds each time."""
        return np.searchsorted(self.edges[1:-1], t, "left" if side == "left" else "right")

    def __call__(self, t: Any, side: str = "right") -> Array:
        """f at a time or an array of times. With ``side="left"``, its limit from the left."""
        if isinstance(t, float) and side == "right":  # a classical solve asks for thousands
            return self._at(t)
        t = np.asarray(t, dtype=float)
        piece = self.piece_at(t, side)
        start, stop = self.edges[piece], self.edges[piece + 1]
        s = np.clip(((t - start) - (stop - t)) / (stop - start), -1, 1)
        return chebyshev.chebval(s, self.coefficients.T[:, piece], tensor=False)

    def _at(self, t: float) -> Array:
        """f at one time, by Tₙ(s) = cos(n arccos s)."""
        if self.is_constant:
            return self.coefficients[0, 0]
        piece = bisect.bisect_right(self._edges, t, 1, len(self._edges) - 1) - 1
        start, stop = self._edges[piece : piece + 2]
        angle = math.acos(min(max(((t - start) - (stop - t)) / (stop - start), -1), 1))
        return self.coefficients[piece] @ np.cos(angle * np.arange(self.coefficients.shape[1]))

    @cached_property
    def _edges(self) -> list[float]:
        return self.edges.tolist()

    @cached_property
    def piece_bounds(self) -> Array:
        """For each piece, an upper bound on ``|f|`` that is at most 0.12% too large."""
        degree = self.coefficients.shape[1] - 1
        points = chebyshev.chebpts1(_POINTS_PER_DEGREE * degree + 1)
        largest = np.abs(self.coefficients @ chebyshev.chebvander(points, degree).T).max(axis=1)
        between_points = 1 / math.cos(math.pi / (2 * _POINTS_PER_DEGREE))
        return np.minimum(largest * between_points, np.abs(self.coefficients).sum(axis=1))

    @property
    def bound(self) -> float:
        """An upper bound on ``|f|``."""
        return float(self.piece_bounds.max())

    @cached_property
    def extent(self) -> tuple[float, float]:
        """Bounds on a real f from below and from above."""
        nodes = chebyshev.chebpts2(_POINTS_PER_DEGREE)
        values = chebyshev.chebval(nodes, self.coefficients.T)
        middles = (values.max(axis=1) + values.min(axis=1)) / 2
        centred = self.coefficients - np.outer(middles, np.eye(1, self.coefficients.shape[1]))
        radii = self.replace(coefficients=centred).piece_bounds
        return float((middles - radii).min()), float((middles + radii).max())

    def times(self, other: "Curve") -> Self:
        """The product with a function on the same pieces."""
        rows = np.zeros((len(self.coefficients), self.degrees.max() + other.degrees.max() + 1))
        for row, f, g in zip(rows, self.coefficients, other.coefficients, strict=True):
            series = chebyshev.chebmul(f, g)
            series = chebyshev.chebtrim(series, _ROUNDING / 10 * np.abs(series).max())
            row[: len(series)] = series
        return self.replace(
            coefficients=rows[:, : np.flatnonzero(rows.any(axis=0)).max(initial=0) + 1]
        )

    def derivative(self) -> Self:
        """df/dt, away from the jumps."""
        slopes = chebyshev.chebder(self.coefficients, axis=1) * 2 / np.diff(self.edges)[:, None]
        return self.replace(coefficients=slopes)

    def antiderivative(self) -> Self:
        """The integral of f from its first time to t."""
        areas = chebyshev.chebint(self.coefficients, lbnd=-1, axis=1)
        areas *= np.diff(self.edges)[:, None] / 2
        areas[1:, 0] += np.cumsum(areas.sum(axis=1))[:-1]
        return self.replace(coefficients=areas)

    def moments(self, times: Array, count: int) -> Array:
        """For each interval between the times, the nearest polynomial with ``count`` coefficients.

        They are Legendre coefficients, in a row for each interval. The integrals that give them
        are exact, so a jump or a pulse within an interval keeps its area.
        """
        if self.is_constant:
            return np.outer(np.full(len(times) - 1, self(0)), np.eye(1, count))
        cuts = np.union1d(times, self.edges[(self.edges > times[0]) & (self.edges < times[-1])])
        interval = np.searchsorted(times, cuts[:-1], "right") - 1
        nodes, weights = gauss_rule((self.coefficients.shape[1] + count) // 2 + 1)
        widths, lengths = np.diff(cuts)[:, None], np.diff(times)[interval, None]
        values = self(cuts[:-1, None] + widths * nodes) * weights * widths / lengths
        s = ((cuts[:-1] - times[interval])[:, None] + widths * nodes) / lengths
        parts = np.einsum("in,inl->il", values, legendre.legvander(2 * s - 1, count - 1))
        totals = np.add.reduceat(parts, np.searchsorted(cuts, times[:-1]))
        totals[np.abs(totals) < _ROUNDING * np.abs(totals).max(axis=1, keepdims=True)] = 0
        return totals * (2 * np.arange(count) + 1)

    def between(self, start: float, stop: float) -> Self:
        """The function t ↦ f(start + t), from 0 to ``stop − start``."""
        if (start, stop) == (0, self.edges[-1]):
            return self
        inside = self.edges[(self.edges > start) & (self.edges < stop)]
        edges = np.concatenate([[start], inside, [stop]])
        first = int(self.piece_at(start))
        rows = self.coefficients[first : first + len(edges) - 1].copy()
        if rows[:, 1:].any():
            for cut in (0, len(rows) - 1):
                times = chebyshev_times(edges[cut], edges[cut + 1], rows.shape[1])
                rows[cut] = chebyshev_coefficients(self(times))
        breaks = tuple(t - start for t in self.breaks if start < t < stop)
        return self.replace(edges=edges - start, coefficients=rows, breaks=breaks)

    def __repr__(self) -> str:
        pieces, length = self.coefficients.shape
        return f"Curve(to t={self.edges[-1]:g}, pieces {pieces}, degree {length - 1})"


@cache
def gauss_rule(count: int) -> tuple[Array, Array]:
    """The nodes and weights of Gauss-Legendre quadrature on the interval from 0 to 1."""
    nodes, weights = legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def chebyshev_times(start: float, stop: float, count: int) -> Array:
    """The Chebyshev points of an interval, descending. They leave out its ends."""
    return start + (stop - start) * (chebyshev_points(count) + 1) / 2

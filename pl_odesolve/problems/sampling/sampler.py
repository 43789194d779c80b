"""Turn a function of time into a short sum Σ f(t) M, with piecewise Chebyshev series for the f.

1. Survey the function on a fine grid. This shows the size and the rounding noise of each entry.
2. Cut the interval until a series on each piece matches its samples and the survey.
3. Find the few entries of which all others are combinations. Those are the f.

Each entry is held to its own size, so the units of the unknowns do not matter.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ...errors import InputError
from ...qsp.polynomials import chebyshev_coefficients
from ...values import Array, Matrix
from .curves import Curve, chebyshev_times
from .landmarks import landmarks
from .probing import Check, NewEntry, TimeFunction
from .separation import TOLERANCE, separated

RESOLUTION = 1e-13
"""Times closer than this fraction of T count as one: a few hundred rounding errors."""
APART = 16 * RESOLUTION
"""The shortest piece between two breaks, as a fraction of T."""

_EPSILON = float(np.finfo(float).eps)
_NODES = 40  # samples for the series on one piece
_TAIL = 8  # so many last coefficients must be negligible for a series to have converged
_MOST_PIECES = 4000
_SURVEY_SIZES = (64, 16384)  # the fewest and the most times
_SURVEY_WORK = 4e6  # entries in the whole survey, which takes some tenths of a second
_CALL_WORK = {False: 200, True: 4000}  # what a dense or a sparse call costs, in entries
_NOISE_MARGIN = 30  # measured noise is typical, and the worst of many samples is larger
_MOST_NOISE = 1e-5  # single precision passes, and random numbers do not
_LEAST_SIZE = 1e-40  # entries this far below the largest are underflow, and not other units
_POLE_REACH, _POLE_RISE = 1e4, 10  # 1/√t rises 70-fold over this many resolutions
_SMOOTH = 600  # a sixfold zoom lowers a smooth fourth difference 6⁴ times, and others 6³ at most
_JUMP = 1e-6  # a change across a landmark, relative to the entry, that is taken for a jump
_GOLDEN = (math.sqrt(5) - 1) / 2  # irrational, so that no sample falls on a round time


class Expansion(NamedTuple):
    """Σ f(t) M, and for each entry an estimate of ∫ ``|function − sum|`` dt."""

    terms: list[tuple[Curve, Matrix]]
    deviation: Matrix


class _Piece(NamedTuple):
    start: float
    stop: float
    coefficients: Array
    misfit: float


def sample(
    function: Callable[[float], Any],
    T: float,
    breaks: Sequence[float],
    name: str,
    check: Check,
    calls: float = 1,
) -> Expansion:
    """Sample a function from 0 to T. If it is constant, the one term holds its very value.

    The survey is coarser for a function that costs as much as several ``calls``.
    """
    checked = TimeFunction(function, name, check, T * _GOLDEN / _SURVEY_SIZES[1])
    work = checked.first.size + calls * _CALL_WORK[checked.is_sparse]
    count = int(np.clip(_SURVEY_WORK / work, *_SURVEY_SIZES))
    marks = np.union1d(landmarks(function, T, count // 8), [0, *breaks, T])
    grid, beside = (np.arange(count) + _GOLDEN) * T / count, 2 * RESOLUTION * T
    between = marks[:-1] + _GOLDEN * np.diff(marks)
    times = np.concatenate([grid, between, marks[1:] - beside, marks[:-1] + beside])
    times = np.unique(times[(times > 0) & (times < T)])
    while True:
        try:
            return _Sampler(checked, T, times).run(breaks, marks[1:-1])
        except NewEntry as new:
            checked.positions, times = None, np.union1d(times, [new.time])


class _Sampler:
    """One attempt. Its rows are in units in which ``TOLERANCE`` suits every entry."""

    def __init__(self, function: TimeFunction, T: float, times: Array) -> None:
        self.function, self.T, self.times = function, T, times
        survey = function.rows(times)
        sizes = np.abs(survey).max(axis=0)
        self.largest = sizes.max(initial=0) or 1.0
        self.typical = np.median(np.abs(survey).max(axis=1, initial=0))
        noise = _NOISE_MARGIN * self._noise()
        self.units = np.maximum(np.maximum(sizes, noise / TOLERANCE), _LEAST_SIZE * self.largest)
        self.survey = survey / self.units

    def _rows(self, times: Array) -> Array:
        return self.function.rows(times) / self.units

    def _noise(self) -> Array:
        """Each entry's rounding error: high differences over tiny steps leave nothing else."""
        order, clusters, step = 7, 8, 1e-6 * _GOLDEN * self.T
        starts = (np.arange(clusters) + _GOLDEN) * self.T / clusters
        # Equal steps could keep time with the rounding of a large t, and hide it.
        places = np.arange(order + 1) + np.arange(order + 1) ** 2 * _GOLDEN % 1 / 2
        weights = 1 / (places - places[:, None] + np.eye(order + 1)).prod(axis=0)
        rows = [self.function.rows(t + step * places) for t in starts]
        differences = np.abs([weights @ (each - each[0]) for each in rows]) / np.hypot.reduce(
            weights
        )
        noise = np.sort(differences, axis=0)[-2]  # the largest may be a jump
        if noise.max(initial=0) > _MOST_NOISE * self.largest:
            raise InputError(
                f"{self.function.name}(t) jitters by {noise.max():.2g} within {step:.2g} of "
                f"t = {starts[differences.max(axis=1).argmax()]:.6g}, so it is random or far too "
                "fast. Draw any noise once, and pass a function that interpolates it."
            )
        return noise

    def run(self, breaks: Sequence[float], marks: Array) -> Expansion:
        pieces: list[_Piece] = []
        waiting = list(pairwise([0.0, *self._first_cuts(breaks, marks), self.T]))[::-1]
        while waiting:
            start, stop = waiting.pop()
            piece, resolved = self._fit(start, stop)
            if resolved or stop - start < 8 * RESOLUTION * self.T:  # or too short to matter
                pieces.append(piece)
            else:
                cut = self._cut(start, stop)
                waiting += [(cut, stop), (start, cut)]
            if len(pieces) + len(waiting) > _MOST_PIECES:
                raise InputError(
                    f"{self.function.name}(t) is not resolved by {_MOST_PIECES} pieces, from "
                    f"t = {start:.6g} on: it has too many jumps, kinks or wiggles. "
                    "Smooth it, or solve over a shorter time."
                )
        rough = [b.start for a, b in pairwise(pieces) if b.start in breaks or self._is_rough(a, b)]
        return self._expansion(pieces, tuple(rough))

    def _first_cuts(self, breaks: Sequence[float], marks: Array) -> list[float]:
        """The named breaks, and the landmarks at which the function jumps."""
        apart, beside = APART * self.T, 2 * RESOLUTION * self.T
        marks = marks[(marks > apart) & (marks < self.T - apart)]
        before, after = (
            self.survey[np.searchsorted(self.times, marks + d)] for d in (-beside, beside)
        )
        for j in np.flatnonzero(np.diff(marks) <= apart):  # a pulse that no piece could hold
            inside = self._rows(np.array([(marks[j] + marks[j + 1]) / 2]))
            if (
                np.abs(inside) > _POLE_RISE * (np.abs(before[j]) + np.abs(after[j + 1])) + _JUMP
            ).any():
                refuse_close_times(marks[j : j + 2], self.T, f"{self.function.name}(t) has a pulse")
        jumps = marks[np.abs(after - before).max(axis=1, initial=0) > _JUMP]
        cuts = np.union1d(breaks, [t for t in jumps if not np.isclose(t, breaks, 0, apart).any()])
        return cuts[np.diff(cuts, prepend=0) > apart].tolist()

    def _fit(self, start: float, stop: float) -> tuple[_Piece, bool]:
        """The series on a piece, and whether it matches all that is known of the function there."""
        margin = min(RESOLUTION * self.T, (stop - start) / 4)
        ends = np.array([start + margin, stop - margin])
        rows = self._rows(np.append(chebyshev_times(start, stop, _NODES), ends))
        coefficients = chebyshev_coefficients(rows[:_NODES])
        sizes = np.abs(coefficients).max(axis=1, initial=0)
        # A time is itself rounded, which moves the value by the slope times that error.
        slope = np.abs(np.diff(rows[:_NODES], axis=0)).max(initial=0) * _NODES / (stop - start)
        allowed = TOLERANCE * max(1, sizes.max()) + _EPSILON * stop * slope
        if sizes[-_TAIL:].max() > allowed:
            return _Piece(start, stop, coefficients, sizes[1:].sum()), False

        rounding = max(2 * sizes[-_TAIL:].max(), 2 * _EPSILON * sizes.max())
        coefficients[np.flatnonzero(sizes > rounding).max(initial=0) + 1 :] = 0
        inside = slice(*np.searchsorted(self.times, ends))
        s = 2 * (np.append(self.times[inside], ends) - start) / (stop - start) - 1
        known = np.vstack([self.survey[inside], rows[_NODES:]])
        misfit = np.abs(chebyshev.chebvander(s, _NODES - 1) @ coefficients - known).max(initial=0)
        return _Piece(start, stop, coefficients, misfit), misfit <= _TAIL * allowed

    def _cut(self, start: float, stop: float) -> float:
        """Where to cut a piece: at its roughest point, found by zooming in, or else in the middle.

        Fourth differences stand out at a jump in the function or in its first three derivatives.
        """
        low, high = start + RESOLUTION * self.T, stop - RESOLUTION * self.T
        seen: list[float] = []
        while high - low > RESOLUTION * self.T / 4:
            times = np.linspace(low, high, 25)
            roughness = np.abs(np.diff(self._rows(times), 4, axis=0)).max(axis=1)
            seen.append(roughness.max())
            if len(seen) == 2 and seen[0] > _SMOOTH * seen[1]:
                return (start + stop) / 2
            if seen[-1] < TOLERANCE:
                break
            low, high = times[roughness.argmax()], times[roughness.argmax() + 4]
        cut = _roundest((low + high) / 2, max(high - low, RESOLUTION * self.T) / 2)
        self._refuse_a_pole(cut, start, stop)
        near_an_end = min(cut - start, stop - cut) < (stop - start) / 64
        return (start + stop) / 2 if near_an_end else cut

    def _refuse_a_pole(self, t: float, start: float, stop: float) -> None:
        """Raise if the function is far larger right beside t than a little further off."""
        margin = RESOLUTION * self.T
        offsets = margin * np.array([-2, 2, -_POLE_REACH, _POLE_REACH])
        times = np.clip(t + offsets, start + margin, stop - margin)
        far = np.abs(times - t) > margin * _POLE_REACH / 2
        sizes = np.abs(self.function.rows(times)).max(axis=1, initial=0)
        if far.any() and sizes[:2].min() > _POLE_RISE * max(sizes[far].max(), self.typical):
            raise InputError(
                f"{self.function.name}(t) is unbounded near t = {t:.6g}, where it reaches "
                f"{sizes.max():.2g}. Keep it finite from 0 to T."
            )

    def _is_rough(self, left: _Piece, right: _Piece) -> bool:
        """Whether no series reaches across the edge between two pieces."""
        reach = min(left.stop - left.start, right.stop - right.start) / 4
        return not self._fit(left.stop - reach, left.stop + reach)[1]

    def _expansion(self, pieces: list[_Piece], breaks: tuple[float, ...]) -> Expansion:
        function, edges = self.function, np.array([0.0, *(piece.stop for piece in pieces)])
        series = np.array([piece.coefficients for piece in pieces])
        terms, dropped = separated(edges, series, self.survey, breaks)
        if all(curve.is_constant for curve, _ in terms):
            return Expansion([(Curve.constant(1, self.T), function.first)], 0 * abs(function.first))
        misfit = np.diff(edges) @ (dropped + [piece.misfit for piece in pieces])
        arrays = [(curve, function.array(row * self.units)) for curve, row in terms]
        return Expansion(arrays, function.array(misfit * self.units))


def refuse_close_times(times: Array, T: float, subject: str) -> None:
    """Raise if two of these increasing times differ by more than rounding, but hold no piece."""
    gaps = np.diff(times)
    for j in np.flatnonzero((gaps > 4 * np.spacing(times[1:])) & (gaps <= APART * T)):
        raise InputError(
            f"{subject} only {gaps[j]:.2g} wide, at t = {times[j]:.6g}. Over T = {T:g}, the least "
            f"that can be kept is {APART * T:.2g}. Widen it and keep its area, or solve up to it "
            "and start again with its effect added."
        )


def _roundest(t: float, within: float) -> float:
    """The number with the fewest digits near t, so that a jump at 0.3 is reported at 0.3."""
    candidates = (float(f"{t:.{digits}g}") for digits in range(1, 18))
    return next(rounded for rounded in candidates if abs(rounded - t) <= within)

"""Cut the time of a nonlinear problem into segments, each short enough for Carleman's series.

This is the step-size control of a classical ODE solver, with Carleman's N for the order:

1. Error. A segment owns the share of ε that it owns of the classical solution's steps. Its own
   tolerance is that share, divided by how much the flow will magnify its error.
2. Length. It ends when its truncation error reaches half of that tolerance, or when N ∫ρ dt reaches
   a fixed span. Here ρ is the rate at which the modes of the Jacobian J turn or grow, plus
   √‖dJ/dt‖, which is about √(‖F0‖‖F2‖) and ties the levels together. The queries rise exponentially
   with that integral. Decay costs only in proportion, and counts for far less.
3. Order. It keeps the N of the segment before, unless one level more or less is quicker.

The classical solution sets the lengths, the orders and the tolerances, and nothing else.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np
from scipy import integrate

from ..errors import LimitError, PrecisionError
from ..known.facts import row_norms
from ..known.orbit import RESOLUTION, Look, Orbit, instability
from ..limits import Limits
from ..problems.nonlinear import NonlinearODE
from ..progress import tick
from ..reductions.carleman.linearization import BASES, Carleman
from ..reductions.carleman.reduction import TRUNCATION_SHARE
from ..reductions.carleman.truncation import could_end, truncated
from ..reductions.door import Checked
from ..speed.segments import segment_seconds
from ..tables import show
from ..tasks import Capacity, Options, Task
from ..values import Array
from .magnification import Magnification

_FIRST_ORDER = 0.75  # of ε. The rest is kept for what a first-order magnification leaves out
_LOOSEST = 0.05  # the largest relative error of a segment, so that first order holds
_SLACK = 0.7  # of the truncation's share, since a segment starts a little off the classical orbit
_SPAN = 4  # a longer one saves few segments, and multiplies the queries of each
_DECAY_COUNTS = 1 / 10  # beside turning or growth at the same rate
_STUB = 0.25  # of a span. What is left beyond it is not worth a segment of its own
_SAMPLE = 10  # segments, from which the number of all is estimated
_FEW = 30  # segments, which take a few seconds. A refusal offers the T that so many reach
_FEW_STEPS = 500  # of the classical solution, for which a remedy is quick to check
_SMALL = 1000  # unknowns. The first segment tries N = 2 first, unless its system is larger
_ONE_LEVEL_UP_TO = 10_000  # unknowns. With more, the many segments of N = 1 would take hours
_ENDS = 24  # evenly spaced ends that are tried for a segment
_AT_REST = 1e-3  # of the error allowed. Once u stays this near to u(T), one segment takes the rest


class Segment(NamedTuple):
    """A stretch of time, and its number of Carleman levels unless that is left to its plan."""

    start: float
    stop: float
    order: int | None = None


class Schedule:
    """The segments of a problem. This plans no circuit.

    Attributes:
        checks: The check of the problem against the function that it was made from, if any.
        orbit: The classical solution.
        weight: How much an error counts, by the time at which it is made.
        units: The segments are problems for y = u/``units``.
        scaled: The whole problem for y, with all unknowns visible.
        count: About how many segments the three rules give, going by the first few.

    Raises:
        PrecisionError: If u blows up, or the flow magnifies errors beyond what ε allows.
        LimitError: If the segments are too many, as for a stiff equation.
    """

    def __init__(
        self, problem: NonlinearODE, epsilon: float, options: Options, limits: Limits
    ) -> None:
        self.options, self.limits = options, limits
        if problem.size > _ONE_LEVEL_UP_TO and not options.carleman_order:
            two_levels = math.comb(problem.size + 2, 2) - 1
            limits.check("unknowns", two_levels, about="exactly")
        task = Task.of(problem, epsilon, options, Capacity(limits))
        self.checks = tuple(Checked.propose(task))  # which is made once, and not for each segment
        target = task.after(*self.checks).target if self.checks else task.target
        self.epsilon, self._is_history_only = epsilon, task.facts.is_history_only
        for look in Look:  # most refusals need no accurate solution
            orbit = Orbit(problem, target, limits, task.times, self._is_history_only, look)
            self._survey(orbit, _FIRST_ORDER * target * orbit.share)
            if orbit.is_final:
                break

    def _survey(self, orbit: Orbit, budget: float) -> None:
        """Weigh the errors along an orbit, choose the first segments, and foretell the others."""
        problem, self.orbit, self.weight = orbit.problem, orbit, Magnification(orbit)
        self.T, self._budget = problem.T, budget
        self.units = self.weight.units
        self.scaled = problem.revealed().rescaled(self.units).replace(agreement=None)
        lasting, fastest, changing = self.weight.rates
        rates = np.maximum(lasting + changing, _DECAY_COUNTS * fastest)
        self._spans = integrate.cumulative_trapezoid(rates, self.orbit.times, initial=0)
        self._at_rest = self._find_rest()

        self._check_stiffness()
        self._check_precision(self._budget / self.weight.worst)
        self._later = self._walk()
        self._first = list(islice(self._later, _SAMPLE))
        # The first segments have covered some share of the classical steps, and of the span.
        ends = [self._first[-1].stop, self._at_rest]
        spanned, span = np.interp(ends, self.orbit.times, self._spans)
        done = min(self.share(0, ends[0]) / self._budget, spanned / span if span else 1)
        self.count = round(len(self._first) / float(done))
        self._check_precision(self._budget / self.weight.worst / self.count)
        self._check_count(self.count)

    @cached_property
    def natural(self) -> list[Segment]:
        """The segments by the three rules."""
        return [*self._first, *self._later]

    @cached_property
    def segments(self) -> list[Segment]:
        """Those, or as many as the user asked for, of equal difficulty."""
        if isinstance(count := self.options.restarts, str):
            return self.natural
        ends = [0, *(segment.stop for segment in self.natural)]
        stops = np.interp(np.linspace(0, len(ends) - 1, count + 1)[1:], range(len(ends)), ends)
        edges = [0.0, *stops[self.orbit.at(stops).any(axis=1)].tolist()]  # none ends at u = 0
        return [Segment(*pair, self.options.carleman_order) for pair in pairwise(edges)]

    def share(self, start: float, stops: Array | float) -> Array:
        """The part of the user's ε that the errors made between two times may grow to."""
        times = self.orbit.times
        spent = np.linspace(0, self._budget, len(times))
        return np.asarray(np.interp(stops, times, spent) - np.interp(start, times, spent))

    def tolerance(self, segment: Segment) -> float:
        """The ε for a segment's own problem."""
        times = self._times(segment.start, segment.stop)
        return float(self._tolerances(times, self._sizes(self.orbit.at(times) / self.units))[-1])

    def _sizes(self, y: Array) -> Array:
        """What a segment's error counts against, if it ends at each of these rows."""
        return np.maximum.accumulate(row_norms(y)) if self._is_history_only else row_norms(y)

    def _tolerances(self, times: Array, sizes: Array) -> Array:
        """The ε for a segment from the first of these times to each of them, given ‖y‖ there."""
        passed_on = self.weight(times) * sizes
        in_own_history = self.weight.at_once * np.maximum.accumulate(sizes)
        magnification = np.maximum(passed_on, in_own_history)
        return np.fmin(self.share(times[0], times) / magnification, _LOOSEST)

    def _walk(self) -> Iterator[Segment]:
        has_room = self._size(2) <= min(_SMALL, self.limits.unknowns)
        order = self.options.carleman_order or (2 if has_room else 1)
        # No state holds u = 0, so the first segment also takes the time until a source sets in.
        reference = self.orbit.reference
        begins = reference.times[max(reference.rows.any(axis=1).argmax() - 1, 0)]
        yield (segment := self._quickest(float(begins), order)._replace(start=0.0))
        while segment.stop < self.T:
            yield (segment := self._quickest(segment.stop, segment.order or order))

    def _quickest(self, start: float, order: int) -> Segment:
        """The segment from ``start`` that covers most time for its work, by rule 3."""
        best = self._longest(start, order)
        if self.options.carleman_order or best.stop == self.T:
            return best

        def pace(stop: float, order: int) -> float:
            return (stop - start) / segment_seconds(self._size(order))

        # If the error ended the segment, more levels may help. If the span did, fewer may.
        step = 1 if best.stop < self._latest(start, order) else -1
        while order + step and self._size(order + step) <= self.limits.unknowns:
            to_beat, order = pace(best.stop, order), order + step
            if pace(self._latest(start, order), order) <= to_beat:
                break
            rival = self._longest(start, order)
            if pace(rival.stop, order) <= to_beat:
                break
            best = rival
        return best

    def _longest(self, start: float, order: int) -> Segment:
        """The longest segment with N levels from ``start``, by rule 2."""
        if start >= self._at_rest:
            return Segment(start, self.T, self.options.carleman_order)
        stop = self._latest(start, order)
        y = self.orbit.at(self._times(start, stop)) / self.units
        gamma = float(row_norms(y - y[0]).max() or row_norms(y[0]))
        part = self.scaled.between(start, stop, y[0])
        carleman = Carleman(part, order, gamma, limits=self.limits, pivot=y[0])
        level_1 = truncated(carleman, self.limits)
        while True:
            tick()
            times = self._times(start, stop)
            y = self.orbit.at(times) / self.units
            missed, sizes = row_norms(level_1(times - start) - y), self._sizes(y)
            tolerances = self._tolerances(times, sizes)
            self._check_precision(100 * tolerances.max())  # far below what the count foretold
            is_good = could_end(missed, sizes, _SLACK * TRUNCATION_SHARE * tolerances)
            if is_good[1:].any():
                return Segment(start, float(times[is_good][-1]), order)
            stop = times[1]

    def _latest(self, start: float, order: int) -> float:
        """When the span of a segment with N levels is used up."""
        times, spans = self.orbit.times, self._spans
        end = np.interp(start, times, spans) + _SPAN / order
        is_last = end + _STUB * _SPAN / order >= spans[-1]
        return self.T if is_last else float(np.interp(end, spans, times))

    def _times(self, start: float, stop: float) -> Array:
        times = self.orbit.times
        inside = times[(times > start) & (times < stop)]
        return np.union1d(inside, np.linspace(start, stop, _ENDS + 1))

    def _size(self, order: int) -> int:
        basis = BASES[self.options.basis](self.scaled.size, order, has_source=True)
        return sum(basis.level_size(level) for level in range(1, order + 1))

    def _find_rest(self) -> float:
        """The time from which u has all but stopped."""
        orbit = self.orbit
        if self.options.settle is False or orbit.problem.varies:
            return self.T
        away = row_norms((orbit.at(orbit.times) - orbit.reference.final) / self.units)
        is_moving = away[:-1] * self.weight(orbit.times[:-1]) > _AT_REST * self._budget
        return float(orbit.times[np.flatnonzero(is_moving).max(initial=-1) + 1])

    def _check_stiffness(self) -> None:
        """Refuse at once if the spans alone make the segments too many."""
        stiff = "The equation is stiff: its" if self.orbit.reference.is_stiff else "The equation's"
        until = f"until t = {self._at_rest:.3g}" if self.orbit.share == 1 else "steadily"
        cause = (
            f"{stiff} fastest rate is {self.weight.rates[1].max():.2g}, while u changes {until}, "
            "and each segment has to follow that rate."
        )
        span = float(np.interp(self._at_rest, self.orbit.times, self._spans))
        self._check_count(2 * span / _SPAN, cause)  # with N = 2

    def _check_count(self, count: float, *cause: str) -> None:
        """Refuse if so many segments for this orbit, and as many more as T asks, take too long."""
        total, T = count / self.orbit.share, self.orbit.reference.T
        try:
            self.limits.check("seconds", total * segment_seconds())
        except LimitError as error:
            pace = f", at the pace of the first {self.T:.3g}" * (self.orbit.share < 1)
            many = (
                f"Restarts take about {show(math.ceil(total))} segments to reach T = {T:g}{pace}."
            )
            error.cause = " ".join([*cause, many, error.cause])
            error.args, error.longest_T = (error.cause,), self._at_rest * _FEW / count
            raise

    def _check_precision(self, tolerance: float) -> None:
        if tolerance >= RESOLUTION:
            return
        worst = self.weight.worst
        cause = f"{instability(self.orbit.problem)}: its" if worst**2 > 1 / RESOLUTION else "The"
        error = PrecisionError(
            f"{cause} flow magnifies an error up to {worst:.2g} times by t = {self.T:g}. For this "
            f"epsilon each segment would have to be right to less than {RESOLUTION:g}, which is "
            "beyond double precision."
        )
        error.longest_T = min(self.T / 4, self.orbit.times[:_FEW_STEPS][-1])
        raise error

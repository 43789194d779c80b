"""Find the formulas inside a Python function ``fun(t, y)``, by running it on symbols.

The time is always a plain number, so ``fun`` may do with it what it likes. Three ways are tried in
turn, and the first whose formulas agree with ``fun`` at fresh points is kept:

1. ``fun`` itself, on an array of symbols;
2. a copy in which ``np.zeros``, ``math.sin``, sparse matrices and the like have stand-ins;
3. ``fun`` on numbers, column by column, which serves any linear function.
"""

import contextlib
from collections.abc import Callable
from functools import cached_property, partial
from itertools import pairwise
from traceback import walk_tb
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError
from ...values import Array
from .arrays import as_if_linear, variables_of
from .expressions import as_polynomial
from .formulas import Formulas, Inexpressible
from .function import CHECK_TIMES, RightHandSide
from .stand_ins import with_stand_ins
from .tape import Place, Signs, Tape, described, place_of

AGREEMENT = 1e-7
"""How far a row may be from ``fun``, relative to its terms. A wrong trace misses by far more."""
CANCELLATION = 1e-13
"""What cancellation inside ``fun`` may leave in any row, relative to the largest row."""
CHECK_SCALES = 10.0 ** np.array([-9, -6, -3, -1, -1, 0, 0, 1, 3, 6, 9])
"""Distances of the fresh points from y0, relative to the usual size of y."""
_SCANNED = 40  # steps of the solution at which the comparisons are decided afresh
_HALVINGS = 20  # find the time of a switch to a millionth of the distance between two of those
_MOST_SWITCHES = 4  # to look for. The first may do no harm, as the guard of a 0/0 does


class Switch(NamedTuple):
    """A comparison that comes out another way from some time on."""

    time: float
    place: Place


class Tracer:
    """Gives the formulas of a right-hand side at any time.

    Attributes:
        doubt: What was taken as linear without being seen to be, as a sentence. Usually empty.
    """

    def __init__(self, rhs: RightHandSide) -> None:
        self.rhs, self.doubt = rhs, ""
        self._settled: Signs = {}
        self._traced_at: list[float] = []
        self._ways = [self._plainly, self._with_stand_ins, self._by_columns]
        self._failures: list[Exception] = []

    @cached_property
    def samples(self) -> dict[float, Formulas]:
        """The formulas at a few times, or at one if ``fun`` does not use t."""
        times = (self.rhs.T * CHECK_TIMES).tolist()[:: 1 if self.rhs.uses_time else 3]
        return {s: self.formulas(s) for s in times}

    @property
    def compares(self) -> bool:
        """Whether the formulas hold on one branch only."""
        return bool(self._traced_at)

    def formulas(self, s: float, checked: bool = True) -> Formulas:
        """The formulas for dy/ds at one time. A way that fails once is not tried again."""
        rhs = self.rhs
        while True:
            tape = Tape(len(rhs.y0), rhs.is_real, partial(self._point, s), self._settled)
            try:
                found = self._run(tape, s)
                if checked:
                    self._check(found, s, self._fresh_points(found, tape, s))
            except Inexpressible as error:
                raise _explained(error) from error
            except Exception as error:
                try:  # if fun fails on numbers too, that is the news
                    rhs.slope(s, rhs.y0)
                except InputError:
                    rhs.slope(s, rhs.path(s))
                self._failures.append(error)
                self._ways, checked = self._ways[1:], True
                if not self._ways:
                    cause = error if "at most" in str(error) else self._failures[1]
                    raise _explained(cause) from cause
            else:
                self._traced_at += [float(s)] if tape.signs else []
                self.doubt = self.doubt or self._doubt(tape)
                return found

    def switches(self) -> list[Switch]:
        """The first few times at which a comparison changes, along the rough solution."""
        if not self.compares:
            return []
        steps = self.rhs.path.times
        times = sorted({*steps[:: len(steps) // _SCANNED + 1], steps[-1], *self._traced_at[:3]})
        found: list[Switch] = []
        known = self._signs(times[0])
        for left, right in pairwise(times):
            signs = self._signs(right)
            if _opposed(known, signs) is not None and len(found) < _MOST_SWITCHES:
                found.append(self._switch(known, left, right))
            known |= signs
        return found

    def _switch(self, before: Signs, left: float, right: float) -> Switch:
        """The switch between two times, by bisection."""
        for _ in range(_HALVINGS):
            middle = (left + right) / 2
            is_before = _opposed(before, self._signs(middle)) is None
            left, right = (middle, right) if is_before else (left, middle)
        return Switch(right, _opposed(before, self._signs(right)) or ())

    def _signs(self, s: float) -> Signs:
        """How the comparisons come out at the solution, if that leaves no doubt."""
        tape = Tape(len(self.rhs.y0), self.rhs.is_real, partial(self.rhs.path, s))
        # Another branch need not be traceable. The comparison that led into it is on the tape.
        with contextlib.suppress(Exception):
            self._run(tape, s)
        return {site: sign for site, sign in tape.signs.items() if sign}

    def _point(self, s: float) -> Array:
        """Where comparisons are decided. Without t any point serves, and ties are rarest midway."""
        path = self.rhs.path
        return path(s) if self.rhs.uses_time else path.rows[len(path.rows) // 2]

    def _run(self, tape: Tape, s: float) -> Formulas:
        with np.errstate(all="ignore"):
            rows = np.ravel(self._ways[0](self.rhs.time(s), variables_of(tape)))
            if len(rows) != tape.size:
                raise ValueError(f"it returns {len(rows)} derivatives for {tape.size} variables")
            rows = rows if self.rhs.sign > 0 else -rows
            return Formulas([as_polynomial(row) for row in rows], tape.calls)

    def _plainly(self, t: float, y: Array) -> Any:
        self.rhs.calls += 1
        return self.rhs.fun(t, y, *self.rhs.args)

    def _with_stand_ins(self, t: float, y: Array) -> Any:
        self.rhs.calls += 1
        fun, args = self._copy
        return fun(t, y, *args)

    @cached_property
    def _copy(self) -> tuple[Callable[..., Any], tuple[Any, ...]]:
        return with_stand_ins((self.rhs.fun, self.rhs.args))

    def _by_columns(self, t: float, y: Array) -> Any:
        return as_if_linear(lambda x: np.ravel(self._plainly(t, x)), y)

    def _doubt(self, tape: Tape) -> str:
        if len(self._ways) == 1:
            return str(_explained(self._failures[1]))
        if tape.guesses:
            return (
                f"It calls {tape.guesses[0]}, which seemed linear and is not. Write that call as "
                "a formula."
            )
        return ""

    def _fresh_points(self, formulas: Formulas, tape: Tape, s: float) -> Array:
        """Points around y0. Those far away show whether a function is really linear."""
        rhs = self.rhs
        if tape.signs:  # the formulas hold only on their branch
            is_on_it = _opposed(self._settled, tape.signs) is None
            return self._point(s)[None][: int(is_on_it)]
        scales, size = CHECK_SCALES[CHECK_SCALES <= 1], abs(rhs.y0).max()
        if formulas.is_linear:
            scales, size = CHECK_SCALES, max(size, rhs.T * abs(rhs.slope(0.0, rhs.y0)).max())
        real, imaginary = np.random.default_rng(0).normal(size=(2, len(scales), len(rhs.y0)))
        return rhs.y0 + (size or 1) * scales[:, None] * (
            real + (0 if rhs.is_real else 1j) * imaginary
        )

    def _check(self, formulas: Formulas, s: float, points: Array) -> None:
        """Raise unless the formulas agree with ``fun`` at each of the points where that works."""
        with np.errstate(all="ignore"):
            values, sizes = formulas.evaluate(points.T)
            for y, value, size in zip(points, values.T, sizes.T, strict=True):
                try:
                    miss = abs(self.rhs.slope(s, y) - value)
                except InputError:
                    continue  # outside the function's domain
                if (miss > AGREEMENT * size + CANCELLATION * size.max()).any():
                    raise InputError(
                        f"fun(t, y) differs by {np.nanmax(miss):.2g} from the formulas found in "
                        f"it, at t = {self.rhs.time(s):.6g} and y = {y}. It may keep a state, draw "
                        "random numbers or look at the type of y. Make it a plain formula."
                    )


def _opposed(first: Signs, second: Signs) -> Place | None:
    """The place of the first comparison that comes out one way here and the other way there."""
    return next((site[0] for site, sign in second.items() if sign * first.get(site, 0) < 0), None)


def _explained(error: Exception) -> InputError:
    """Why tracing failed, with the line of the user's code at which it did."""
    if isinstance(error, InputError):
        return error
    place = described(place_of(list(walk_tb(error.__traceback__))[::-1]))
    if isinstance(error, Inexpressible):
        return InputError(f"The right-hand side cannot be expressed{place}. It {error}.")
    return InputError(
        f"The formula of the right-hand side cannot be followed{place} "
        f"({type(error).__name__}: {str(error).split(', and the inputs')[0]}). On the variables, "
        "use only + - * / ** @, linear functions, and sin, cos, tan, sinh, cosh, tanh, their "
        "inverses, exp, log, sqrt and erf, and return a list or fill np.zeros_like(y)."
    )

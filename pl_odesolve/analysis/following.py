"""Follow a right-hand side that is given as a plain function, with SciPy's solvers.

This serves the check at the door, which holds a problem against the function that it was made from.
Planning does not use it, so it runs under every kind of ``bounds``.
"""

import threading
import warnings
from collections.abc import Callable, Sequence
from enum import Enum
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import integrate

from ..values import Array, Matrix

Slope = Callable[[float, Array], Array]
Piece = Callable[[Any], Array]
"""The solution within one step, at a time or with a column for each of several."""
Visit = Callable[[float, Array, Callable[[], Piece]], bool | None]
"""Takes the end of a step, the state there, and a maker of its piece. True ends the following."""
DIFFERENCES_UP_TO = 32
"""Up to so many unknowns, LSODA's own Jacobian by differences is quicker than a sparse one."""

_LSODA_UP_TO = 600  # real unknowns. LSODA detects stiffness itself, but its Jacobian is dense
_FEWEST_STEPS = 50  # where steps are cheap, none is longer than this share of the span
_FLOOR = 1e-3  # a component this far below the largest is held to an absolute error instead
_RECENT = 25  # steps over which the size of the solution is taken, so that a zero is no decay
_STALL_STEPS, _STALL = 500, 1e-7  # so many steps that add so little to the time get nowhere
_TINY, _HUGE = 1e-250, 1e150
_ONE_AT_A_TIME = threading.RLock()  # LSODA keeps its state in global variables before SciPy 1.17


class End(Enum):
    """Why the following ended."""

    ARRIVED = "it reached the last time"
    ASKED = "the visit asked for it"
    TIRED = "the calls allowed are used up"
    STUCK = "no step is short enough"


def follow(
    slope: Slope,
    start: Array,
    cuts: Sequence[float],
    tolerance: float,
    most_calls: float,
    visit: Visit,
    margin: float = 0.0,
    jacobian: Callable[[float, Array], Matrix] | None = None,
) -> End:
    """Step along y' = slope(t, y), and visit each step.

    Args:
        slope: The right-hand side. It raises ``ValueError`` where it has no value.
        start: y at the first of the cuts. It must be complex if the slope ever is.
        cuts: The first time, the times that no step may pass over, and the last time.
        tolerance: The relative error of a step.
        most_calls: The calls of ``slope`` to allow.
        visit: What to do after each step.
        margin: A jump may be this far from its cut, so ``slope`` is called no nearer to one.
        jacobian: A sparse approximation to the Jacobian, if the system is stiff.
    """
    dtype, calls, y = start.dtype, 0, start
    is_small = start.view(float).size <= _LSODA_UP_TO
    method: Any = partial(integrate.LSODA, max_step=(cuts[-1] - cuts[0]) / _FEWEST_STEPS)
    if not is_small:
        method = integrate.DOP853
    packed = np.dtype(float) if is_small else dtype  # LSODA takes real and imaginary parts

    def on_piece(left: float, right: float, elapsed: float, state: Array) -> Array:
        nonlocal calls
        calls += 1
        inside = min(margin, (right - left) / 4)
        t = min(max(left + elapsed, left + inside), right - inside)
        try:
            found = slope(t, np.ascontiguousarray(state).view(dtype))
        except ValueError:  # a trial step left the domain, and a huge slope has it shortened
            return np.full_like(state, _HUGE)
        return np.ascontiguousarray(found.real if dtype.kind == "f" else found, dtype).view(packed)

    def piece_of(solver: Any, left: float) -> Piece:
        dense = solver.dense_output()
        return lambda t: np.ascontiguousarray(dense(t - left).T).view(dtype).T

    with _ONE_AT_A_TIME, warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        for left, right in pairwise(cuts):
            # Each piece counts time from its own start, so that a narrow one keeps its digits.
            local, width, ends = partial(on_piece, left, right), right - left, [0.0]
            if jacobian and not is_small:
                method = partial(integrate.BDF, jac=lambda s, y, t=left: jacobian(t + s, y))
            elif jacobian and dtype == packed and len(y) > DIFFERENCES_UP_TO:
                method = partial(method, jac=lambda s, y, t=left: jacobian(t + s, y).toarray())
            # From rest, the size is a small part of where the slope could lead.
            size = abs(y).max() or _FLOOR**2 * width * abs(local(width / 2, y.view(packed))).max()
            size = max(size, _TINY)
            while ends[-1] < width:
                began, floor = len(ends), tolerance * _FLOOR * size
                recent: list[float] = []
                solver = method(local, ends[-1], y.view(packed), width, rtol=tolerance, atol=floor)
                while solver.status == "running":
                    solver.step()
                    if solver.status == "failed" or not abs(solver.y).max() < _HUGE**0.9:
                        break
                    y = solver.y.copy().view(dtype)
                    ends.append(solver.t)
                    now = right if solver.t == width else left + solver.t
                    if visit(now, y, partial(piece_of, solver, left)):
                        return End.ASKED
                    if calls > most_calls and now < cuts[-1]:
                        return End.TIRED
                    if len(ends) > _STALL_STEPS and ends[-_STALL_STEPS] > (1 - _STALL) * solver.t:
                        return End.STUCK
                    recent = [*recent[1 - _RECENT :], max(abs(y).max(), _TINY)]
                    if len(recent) == _RECENT and not _FLOOR < max(recent) / size < 1 / _FLOOR:
                        size = max(recent)
                        break  # start again, with the absolute error set anew
                if len(ends) == began:
                    return End.STUCK
    return End.ARRIVED


class Path:
    """A solution as far as it could be followed. The arguments are those of :func:`follow`.

    Attributes:
        times: The ends of the steps, after the first time.
        rows: The solution at those times.
        end: Why it ends where it does.
    """

    def __init__(
        self,
        slope: Slope,
        start: Array,
        cuts: Sequence[float],
        tolerance: float,
        most_calls: float,
        until: Callable[[float, Array], bool] | None = None,
        **settings: Any,
    ) -> None:
        times, rows = [cuts[0]], [start]
        self._pieces: list[Piece] = []

        def keep(t: float, y: Array, piece: Callable[[], Piece]) -> bool:
            times.append(t)
            rows.append(y)
            self._pieces.append(piece())
            return bool(until and until(t, y))

        self.end = follow(slope, start, cuts, tolerance, most_calls, keep, **settings)
        self.times, self.rows = np.array(times), np.array(rows)

    def __call__(self, t: float) -> Array:
        """The solution at a time. Past the last step, it is the last row."""
        if not self.times[0] < t < self.times[-1]:
            return self.rows[0 if t <= self.times[0] else -1]
        return self._pieces[np.searchsorted(self.times, t) - 1](t)

"""The check at the door: does the problem that was built have the solution of the user's function?

SciPy follows ``fun`` on plain numbers, in the user's own variables, and the problem beside it. Both
take the same steps, so the error of a step is nearly the same in both, and what is left between
them is the difference of the equations. Nothing here reads a trace, and nothing reaches an answer.

If they part, they are followed again more finely, with a twin of ``fun`` that is nudged by the
tolerance. Where the twin parts as well, as in chaos, the difference proves nothing.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse

from ...analysis.following import End, follow
from ...errors import InputError
from ...values import Array, Matrix
from .function import ROUGH, RightHandSide

TOLERANCE_PER_EPSILON = 1e-5
"""The tolerance of a step, as a share of ε. The check then resolves a thousandth of ε."""
FINEST, COARSEST = 1e-13, 1e-7
THOROUGH = 15
"""Times the usual calls, for checking formulas that rest on an assumption."""
_GLANCE = 0.15  # of the usual calls, after which their pace is judged
_NOISE = 100  # the errors of the steps add up to at most so many tolerances
_FINER = 1000  # the second pass is this much finer than the first
_STIFF = 3000  # T‖J‖ beyond which a large system takes fewer implicit steps than explicit ones
_MOST_ENTRIES = 200_000  # of a Jacobian that is still quick to factorize
_SUDDEN = 1e6  # a solution that changes so many times quicker than the span lasts is blowing up


class Comparison(NamedTuple):
    """The outcome of the check.

    Attributes:
        miss: The distance of the two solutions, relative to the largest that y still gets.
        error: The same, where it is more than the check's own noise, and else 0.
        parting: The time s from which they differ, if they do.
        reached: The time s up to which they were compared.
        is_whole: Whether that is T, or the time at which the solution blows up.
        final_size: ‖y‖ at that time, as a share of its largest.
    """

    miss: float
    error: float
    parting: float
    reached: float
    is_whole: bool
    final_size: float


def compare(
    rhs: RightHandSide,
    problem: Any,
    epsilon: float,
    cuts: Iterable[float],
    effort: float,
    is_hopeless: Callable[[Any], bool] | None = None,
) -> Comparison:
    """Hold a problem against the function that it was made from.

    Args:
        rhs: The function.
        problem: The problem.
        epsilon: The error that will be asked of it.
        cuts: Further times at which a step must end.
        effort: The calls to allow, as a multiple of the usual number.
        is_hopeless: Whether a problem will be refused anyway. If so, a long check is cut short.

    Raises:
        InputError: If ``fun`` has no value somewhere along its own solution.
    """
    tolerance = min(max(TOLERANCE_PER_EPSILON * epsilon, 10 * FINEST), COARSEST)
    times = rhs.cuts([*problem.edges, *cuts])
    given = rhs, problem, times, tolerance
    end, found, last = _side_by_side(*given, effort, stops_if_long=bool(is_hopeless))
    if is_hopeless and end is End.TIRED and not is_hopeless(problem):
        end, found, last = _side_by_side(*given, effort)
    s, sizes, misses, _ = found
    scale, noise = _still_to_come(sizes), np.zeros(len(s))
    if (misses > _NOISE * tolerance * scale).any():
        finer = max(tolerance / _FINER, FINEST)
        end, found, last = _side_by_side(rhs, problem, times, finer, 3 * effort, nudge=finer)
        s, sizes, misses, spreads = found
        noise = _FINER * spreads
        # If y(T) is zero as far as one can tell, the promise can only be about the history.
        scale = _still_to_come(sizes) if sizes[-1] > _NOISE * noise[-1] else sizes.max() + 0 * s
    relative = np.divide(misses, scale, out=np.where(misses, math.inf, 0.0), where=scale > 0)
    errors = np.where(misses > noise + _NOISE * tolerance * scale, relative, 0.0)
    error, parting = float(errors.max()), float(s[np.argmax(errors >= errors.max() / _NOISE)])
    if end is End.STUCK and error < 1 and _goes_on(rhs, times, s[-1], last):
        error, parting = math.inf, parting if error else float(s[-1])
    is_whole = end in (End.ARRIVED, End.STUCK)
    final_size = float(sizes[-1] / (sizes.max() or 1))
    return Comparison(float(relative.max()), error, parting, float(s[-1]), is_whole, final_size)


def jacobian_if_stiff(problem: Any) -> Callable[[float, Array], Matrix] | None:
    """The problem's Jacobian, if implicit steps pay. It speeds them up, and has no say in them."""

    def jacobian(s: float, u: Array) -> Matrix:
        is_linear = hasattr(problem, "A_at")
        return sparse.csr_array(problem.A_at(s) if is_linear else problem.jacobian(u, s))

    first = jacobian(0.0, problem.start)
    is_stiff = problem.T * abs(first).sum(axis=1).max() > _STIFF
    return jacobian if is_stiff and first.nnz <= _MOST_ENTRIES else None


def _side_by_side(
    rhs: RightHandSide,
    problem: Any,
    cuts: list[float],
    tolerance: float,
    effort: float,
    nudge: float = 0.0,
    stops_if_long: bool = False,
) -> tuple[End, Array, Array]:
    """Follow (y, u), or with a nudge (y, u, twin).

    If it ``stops_if_long``, it tires early once its pace shows that the usual calls will not do.

    Returns:
        Why it ended, the rows s, ‖y‖, ‖u − y‖ and ‖twin − y‖ over the steps, and the last y.
    """
    d, n = len(rhs.y0), problem.size
    push = nudge * np.random.default_rng(0).choice([-1, 1], d) * np.linspace(1, 0.5, d)
    start = np.concatenate([rhs.y0, problem.start, *([rhs.y0 * (1 + push)] if nudge else [])])
    start = start + (0 if rhs.is_real and problem.is_real else 0j)

    def slope(s: float, z: Array) -> Array:
        parts = [rhs.slope(s, z[:d]), problem.derivative(z[d : d + n], s)]
        if nudge:
            twin = rhs.slope(s, z[d + n :])
            parts.append(twin + push * abs(twin))
        return np.concatenate(parts)

    own = jacobian_if_stiff(problem)

    def jacobian(s: float, z: Array) -> Matrix:
        assert own
        whole = own(s, z[d : d + n])
        return sparse.block_diag([whole[:d, :d], whole, *[whole[:d, :d]] * bool(nudge)], "csc")

    records, last, peak, is_long = [], rhs.y0, 0.0, False
    calls_before, usual = rhs.calls, rhs.most_calls(d) * (1 + len(cuts) / 100)

    def visit(s: float, z: Array, _: Any = None) -> bool:
        nonlocal last, peak, is_long
        last = z[:d]
        differences = last, z[d : 2 * d] - last, z[d + n :] - last if nudge else last[:0]
        size, miss, spread = (linalg.norm(each, check_finite=False) for each in differences)
        records.append((s, size, miss, spread))
        peak, spent = max(peak, size), (rhs.calls - calls_before) / usual
        is_long = stops_if_long and spent > max(_GLANCE, s / rhs.T)
        # Once the twin has parted nothing more can be learnt, and once u has, nothing need be.
        return is_long or max(miss, _NOISE * spread) > peak >= abs(start[:d]).max() > 0

    visit(0.0, start)
    most = rhs.most_calls(d) * (effort + len(cuts) / 100)
    end = follow(slope, start, cuts, tolerance, most, visit, rhs.margin, own and jacobian)
    return End.TIRED if is_long else end, np.array(records).T, last


def _still_to_come(sizes: Array) -> Array:
    """The largest size from each time on. At T it is ‖y(T)‖, and at 0 that of the history."""
    return np.maximum.accumulate(sizes[::-1])[::-1]


def _goes_on(rhs: RightHandSide, cuts: list[float], s: float, y: Array) -> bool:
    """Whether ``fun`` alone can be followed past the time at which the two together could not."""
    alone = rhs.followed(ROUGH / _FINER, cuts)
    if alone.end is not End.STUCK or alone.times[-1] > s * (1 + 1 / _FINER):
        return True
    if rhs.T * linalg.norm(rhs.slope(s, y)) < _SUDDEN * linalg.norm(alone.rows, axis=1).max():
        raise InputError(
            f"SciPy cannot follow fun past t = {rhs.time(s):.6g}, where y = {y}: it has no finite "
            "value beyond, or jumps back and forth. End the span before that time."
        )
    return False

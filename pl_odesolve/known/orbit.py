"""The classical solution of a nonlinear problem, against which truncation errors are measured.

It chooses parameters, and no circuit starts from it. It does reach a result in one way: an
automatic pivot is taken from it, and the circuit finds u as that pivot plus a correction.
"""

import contextlib
import copy
from functools import cached_property, lru_cache
from itertools import accumulate

import numpy as np
from scipy import integrate, linalg

from ..errors import LimitError, PrecisionError, Refusal
from ..limits import Limits
from ..problems.nonlinear import NonlinearODE
from ..values import Array
from . import peaks
from .facts import row_norms
from .log import note_solve
from .reference import Horizon, Reference

RESOLUTION = 1e-11
"""The relative error below which neither a circuit nor the classical solution can be trusted."""

_SHORT = 1500  # steps of the accurate solution, which take half a second
_ROUGH, _ROUGH_STEPS = 1e-6, 1000  # of the look for chaos, which shows within a few hundred steps
_LEAST_PARTING = 1e-2  # a smaller ε is left to the error budget, which knows what rounding costs
_STIFF_STRIDE = 8  # the implicit method takes this many steps where the explicit one takes one
_SMALLEST = 1e-270  # the classical solution keeps its relative accuracy down to here


class Orbit:
    """u(t) from 0 to T, and the sizes that errors in it count against.

    Args:
        problem: The problem.
        allowed: The relative error allowed in the answer.
        limits: Its limit on steps applies.
        t_eval: The times that will be reported, if the user has chosen them.
        is_history_only: Whether errors count against the largest of those rows, even at T.

    Raises:
        PrecisionError: If u blows up, is lost in chaos, or is zero at T.
    """

    def __init__(
        self,
        problem: NonlinearODE,
        allowed: float,
        limits: Limits,
        t_eval: Array | None = None,
        is_history_only: bool = False,
    ) -> None:
        self.problem, self.limits, self.t_eval = problem, limits, t_eval
        note_solve("the nonlinear solution")
        # A lower limit is applied afterwards, so that requests under any limits share one solve.
        found = _reference(problem, max(allowed, _LEAST_PARTING), max(limits.steps, Limits.steps))
        if isinstance(found, Refusal):
            raise copy.copy(found)
        self.reference = found
        if len(found.times) > _SHORT:
            limits.check("steps", len(self.times))
        self.first, self.last = self.sizes(self.reference.rows[[0, -1]])
        if is_history_only:
            self.last = self.history_size
        if self.last < _SMALLEST:
            raise PrecisionError("u(T) is zero or nearly so, so no relative error can be had.")

    def at(self, times: Array) -> Array:
        """All components of u at the given times, a row each."""
        return self.reference.at(times)

    def sizes(self, rows: Array) -> Array:
        """The norm of the visible part of each row."""
        visible = rows[:, : self.problem.visible]
        largest = np.abs(visible).max(axis=1, keepdims=True, initial=_SMALLEST)
        return largest[:, 0] * row_norms(visible / largest)  # no square overflows

    def error_at_T(self, u: Array) -> float:
        """The relative error of a value for u(T), in its visible part."""
        (missed,) = self.sizes(u[None] - self.reference.final[: len(u)])
        return float(missed / self.last)

    def error_of(self, final: Array, times: Array, history: Array) -> float:
        """The error of a result for the visible u, as the promise counts it."""
        exact = self.at(np.minimum(times, self.problem.T))[:, : self.problem.visible]
        largest = self.sizes(exact).max() or self.history_size
        return max(self.error_at_T(final), float(self.sizes(history - exact).max() / largest))

    @cached_property
    def times(self) -> Array:
        """Times from 0 to T that resolve every transient of u, however short."""
        stride = _STIFF_STRIDE if self.reference.is_stiff else 1
        return np.union1d(self.reference.times[:-1:stride], self.problem.T * peaks.times_for(1))

    @cached_property
    def history_size(self) -> float:
        """A lower bound on the norm of the largest row that will be reported."""
        at_ends = max(self.first, self.last)
        return at_ends if self.t_eval is None else self.sizes(self.at(self.t_eval)).max() or at_ends


def instability(problem: NonlinearODE) -> str:
    """What to call a problem whose flow magnifies errors a great deal."""
    if problem.visible == problem.size:
        return "The equation is chaotic or unstable"
    return (
        "With its hidden variables the equation is chaotic or unstable, as it may be even where "
        "the equation that they came from is stable"
    )


def exponentials(A: Array, steps: int) -> Array:
    """exp(At) at even steps from t = 0 to 1, for a matrix or a stack of them."""
    identity = np.broadcast_to(np.eye(A.shape[-1]), A.shape)
    return np.array([identity, *accumulate([linalg.expm(A / steps)] * steps, np.matmul)])


@lru_cache(maxsize=1)  # restarts and remedies follow a try at one circuit, on the same problem
def _reference(problem: NonlinearODE, allowed: float, most_steps: float) -> Reference | Refusal:
    """The accurate solution, or why there is none. A long one waits for a look for chaos."""
    try:
        with contextlib.suppress(LimitError):
            return Reference.of(problem, most_steps=_SHORT)
        _check_horizon(problem, allowed)
        return Reference.of(problem, most_steps=most_steps)
    except Refusal as refusal:
        return refusal.with_traceback(None)


def _check_horizon(problem: NonlinearODE, allowed: float) -> None:
    """Refuse if rounding at the start outgrows the error allowed, as it does in chaos.

    Two solutions start side by side and take the same rough steps, so their distance is right
    even where each is not. Chaos that takes longer to show is left to the error budget.
    """
    size, shown, peak = problem.size, problem.visible, 0.0
    u0 = problem.u0.astype(float if problem.is_real else complex)
    twin = u0 * (1 + RESOLUTION * np.random.default_rng(0).uniform(-1, 1, size))

    def both(t: float, pair: Array) -> Array:
        return np.append(problem.derivative(pair[:size], t), problem.derivative(pair[size:], t))

    floor = _ROUGH**2 * (np.abs(u0).max() or 1)
    solver = integrate.DOP853(both, 0, np.append(u0, twin), problem.T, rtol=_ROUGH, atol=floor)
    for _ in range(_ROUGH_STEPS):
        solver.step()
        if solver.status != "running":
            return
        u, twin = solver.y.reshape(2, size)[:, :shown]
        peak = max(peak, float(np.linalg.norm(u)))
        if np.linalg.norm(u - twin) > allowed * peak:
            raise Horizon(
                f"{instability(problem)}: by t = {solver.t:.3g} it magnifies a relative change of "
                f"{RESOLUTION:g} in u0, the least that a circuit can resolve, to {allowed:.2g}. "
                f"T = {problem.T:g} is past that horizon.",
                solver.t,
            )

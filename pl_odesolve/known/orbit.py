"""The classical solution of a nonlinear problem, against which truncation errors are measured.

It chooses parameters, and no circuit starts from it. It does reach a result in one way: an
automatic pivot is taken from it, and the circuit finds u as that pivot plus a correction.
"""

import contextlib
import copy
import math
from collections.abc import Callable
from enum import IntEnum
from functools import cached_property, lru_cache
from itertools import accumulate

import numpy as np
from scipy import integrate, linalg

from ..errors import PrecisionError
from ..limits import Limits
from ..problems.nonlinear import NonlinearODE
from ..values import Array
from . import peaks
from .facts import row_norms
from .log import note_solve
from .reference import BlowUp, Horizon, Reference

RESOLUTION = 1e-11
"""The relative error below which neither a circuit nor the classical solution can be trusted."""

_SHORT = 800  # steps of the accurate solution, which take a quarter of a second
_ROUGH, _ROUGH_STEPS = 1e-6, 1500  # of the look for chaos, which most often shows far sooner
_WORTH_A_LOOK = 5000  # steps. Under a lower limit, the rough solution ends sooner than that look
_LEAST_PARTING = 1e-2  # a smaller ε is left to the error budget, which knows what rounding costs
_EARLY = 0.1  # of T. From a later time, the rough rest takes no longer than the first steps did
_PARTED = 0.3  # no ε allows a larger error
_STIFF_STRIDE = 8  # the implicit method takes this many steps where the explicit one takes one
_SMALLEST = 1e-270  # the classical solution keeps its relative accuracy down to here


class Look(IntEnum):
    """How much is found of a solution that takes many steps."""

    START = 1
    """Only its first steps, if it keeps up their pace and has far to go."""
    ROUGH = 2
    """All of it, but only the first steps accurately."""
    ACCURATE = 3


class Orbit:
    """u(t) from 0 to T, and the sizes that errors in it count against.

    Args:
        problem: The problem.
        allowed: The relative error allowed in the answer.
        limits: Its limit on steps applies.
        t_eval: The times that will be reported, if the user has chosen them.
        is_history_only: Whether errors count against the largest of those rows, even at T.
        look: How much of a long solution to find. The lesser looks will do to refuse.

    Attributes:
        is_final: Whether it is accurate, and reaches T.
        share: The part of the time that it covers. Below 1, ``problem`` is cut to that part.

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
        look: Look = Look.ACCURATE,
    ) -> None:
        self.problem, self.limits, self.t_eval = problem, limits, t_eval
        note_solve("the nonlinear solution")
        self.reference = _solutions(problem).found(look, max(allowed, _LEAST_PARTING), limits)
        self.is_final = not (self.reference.is_rough or self.reference.is_paused)
        self.share = float(self.reference.times[-1] / problem.T)
        if self.reference.is_paused:
            self.problem = problem.between(0, float(self.reference.times[-1]))
            self.t_eval, is_history_only = self.reference.times, True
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
        return _resolving(self.reference)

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


def _resolving(reference: Reference) -> Array:
    stride = _STIFF_STRIDE if reference.is_stiff else 1
    return np.union1d(reference.times[:-1:stride], reference.times[-1] * peaks.times_for(1))


class _Solutions:
    """The classical solution of one problem, or why there is none. No step is taken twice."""

    def __init__(self, problem: NonlinearODE) -> None:
        self.problem = problem
        self._found: dict[Look, Reference | Horizon] = {}

    def found(self, look: Look, allowed: float, limits: Limits) -> Reference:
        """The solution for a look, or a better one. A rough one first checks the limit on steps."""
        start = self._start()
        if not start.is_paused or (look is Look.START and self._is_typical(start)):
            return start
        if limits.steps > _WORTH_A_LOOK and not start.is_stiff:  # the look takes explicit steps
            self._check_horizon(allowed)
        most_steps = limits.steps * (_STIFF_STRIDE if start.is_stiff else 1)
        with contextlib.suppress(BlowUp):  # which only accurate steps can be trusted to show
            rough = self._once(Look.ROUGH, lambda: start.continued(True, most_steps))
            limits.check("steps", len(_resolving(rough)))
            if look < Look.ACCURATE:
                return rough
            most_steps = math.inf
        return self._once(Look.ACCURATE, lambda: start.continued(False, most_steps))

    def _is_typical(self, start: Reference) -> bool:
        is_early = start.times[-1] < _EARLY * start.T
        return is_early and start.is_steady and not self.problem.varies

    def _check_horizon(self, allowed: float) -> None:
        """Refuse if rounding at the start outgrows the error allowed, as it does in chaos."""
        for t, parting in self._partings:
            if parting > allowed:
                raise Horizon(
                    f"{instability(self.problem)}: by t = {t:.3g} it magnifies a relative change "
                    f"of {RESOLUTION:g} in u0, the least that a circuit can resolve, to "
                    f"{allowed:.2g}. T = {self.problem.T:g} is past that horizon.",
                    t,
                )

    def _start(self) -> Reference:
        return self._once(Look.START, lambda: Reference.of(self.problem, pause_at=_SHORT))

    def _once(self, look: Look, solve: Callable[[], Reference]) -> Reference:
        if look not in self._found:
            try:
                self._found[look] = solve()
            except Horizon as horizon:
                self._found[look] = horizon.with_traceback(None)
        if isinstance(found := self._found[look], Horizon):
            raise copy.copy(found)
        return found

    @cached_property
    def _partings(self) -> list[tuple[float, float]]:
        """Some times, and how far u has then parted from a twin, beside its largest size so far.

        The two start side by side and take the same rough steps, so their distance is right even
        where each is not. Chaos that takes longer to show is left to the error budget.
        """
        problem, size, peak = self.problem, self.problem.size, _SMALLEST
        found: list[tuple[float, float]] = []
        u0 = problem.u0.astype(float if problem.is_real else complex)
        twin = u0 * (1 + RESOLUTION * np.random.default_rng(0).uniform(-1, 1, size))

        def both(t: float, pair: Array) -> Array:
            return np.append(problem.derivative(pair[:size], t), problem.derivative(pair[size:], t))

        floor = _ROUGH**2 * (np.abs(u0).max() or 1)
        solver = integrate.DOP853(both, 0, np.append(u0, twin), problem.T, rtol=_ROUGH, atol=floor)
        for _ in range(_ROUGH_STEPS):
            solver.step()
            u, twin = solver.y.reshape(2, size)[:, : problem.visible]
            peak = max(peak, float(np.linalg.norm(u)))
            if solver.status != "running" or (found and found[-1][1] > _PARTED):
                break
            found.append((solver.t, float(np.linalg.norm(u - twin)) / peak))
        return found


_solutions = lru_cache(maxsize=1)(_Solutions)  # restarts and remedies follow a try at one circuit

"""The classical answer: to measure errors against, and to show beside the circuit's."""

import copy
import math
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import integrate, linalg

from ..analysis.following import DIFFERENCES_UP_TO
from ..errors import InputError, LimitError, PrecisionError
from ..inputs import as_array
from ..problems import LinearODE
from ..progress import tick
from ..tables import show
from ..values import Array, Matrix
from .propagation import Propagator

Derivative = Callable[[Array, float], Array]

_TOLERANCE = 1e-13
_ROUGH_TOLERANCE, _ROUGH_STEP = 1e-7, 6  # at order 8, such a step is as long as six accurate ones
_FLOOR = 1e-3  # a component this far below the largest is held to an absolute error instead
_RECENT = 8  # steps over which the size of the solution is taken
_RESCALE = 1e2  # the change in size after which that absolute error is set anew
_TINY, _HUGE = 1e-280, 1e280
_CHECK_EVERY = 40  # steps between two tests for stiffness
_STIFF_STEP = 0.7  # h times the fastest rate. Following that rate would keep it near 0.2.
_WORTH_SWITCHING = 200  # explicit steps still to go
_IMPLICIT_UP_TO = 2000  # real unknowns; the implicit method factorizes a dense Jacobian
_PROJECT_FROM = 2000  # steps, after which their rate is taken to last
_AS_WIDE, _AS_LONG = 0.95, 0.1  # what is left to a part of a period, in two halves of many periods
_STIFF_SLACK = 100  # on the rough tolerance. A stiff flow damps its errors


class Horizon(PrecisionError):
    """The solution cannot be followed until T.

    Attributes:
        time: How far it can.
        longest_T: A final time that stays well clear of that.
    """

    def __init__(self, message: str, time: float = 0.0) -> None:
        super().__init__(message)
        self.time, self.longest_T = time, time / 2


class BlowUp(Horizon):
    """The solution becomes infinite, or passes what double precision holds."""


class Reference:
    """The solution of x' = f(x, t) at every time from 0 to T, to about 11 digits.

    It starts with the Runge-Kutta method DOP853. If stability and not accuracy comes to limit
    the step, the problem is stiff, and LSODA and its implicit steps take over.

    Args:
        derivative: f(x, t).
        start: x(0). It must be complex if f ever is.
        T: The final time.
        breaks: Times at which f may jump, or that a step must not pass over.
        most_steps: The steps to allow. The refusal comes as soon as their rate shows it.
        visible: The number of components that are the answer, if the rest are hidden variables.
        pause_at: The steps after which to stop short of T. :meth:`continued` goes on from there.
        jacobian: ∂f/∂x as a sparse matrix, for the implicit method. Differences do without it.

    Attributes:
        times: The ends of the steps. They resolve every transient, however short.
        rows: The solution at those times.
        is_stiff: Whether the implicit method was needed.
        is_rough: Whether its later steps are right to only about 6 digits.

    Raises:
        BlowUp: If the solution does not last until T.
        LimitError: If it takes too many steps.
    """

    def __init__(
        self,
        derivative: Derivative,
        start: Array,
        T: float,
        breaks: Iterable[float] = (),
        most_steps: float = math.inf,
        visible: int | None = None,
        pause_at: float = math.inf,
        jacobian: Callable[[Array, float], Matrix] | None = None,
    ) -> None:
        self.T, self.is_stiff, self.is_rough, self._visible = T, False, False, visible
        self._derivative, self._jacobian, self._most_steps = derivative, jacobian, most_steps
        self._dtype = np.result_type(start, float)
        self._breaks = sorted({0, T, *(t for t in breaks if 0 < t < T)})
        # The steps are taken in time from 0 to 1, on real and imaginary parts side by side.
        self._ends, self._states = [0.0], [np.array(start, self._dtype).view(float)]
        self._pieces: list[integrate.DenseOutput] = []
        self._follow(pause_at)

    @classmethod
    def of(cls, problem: Any, T: float | None = None, **settings: Any) -> "Reference":
        """The solution of any problem, from its ``derivative``, ``start`` and ``edges``."""
        start = problem.start.astype(float if problem.is_real else complex)
        settings["visible"] = getattr(problem, "visible", None)
        if problem.is_real and problem.size > DIFFERENCES_UP_TO:
            settings["jacobian"] = getattr(problem, "jacobian", None)
        return cls(problem.derivative, start, T or problem.T, problem.edges, **settings)

    def continued(self, roughly: bool, most_steps: float) -> "Reference":
        """The solution until T, after a pause. A rough one has about as many ``times``."""
        whole = copy.copy(self)
        whole._ends, whole._states = self._ends.copy(), self._states.copy()
        whole._pieces, whole.is_rough, whole._most_steps = self._pieces.copy(), roughly, most_steps
        whole._follow(math.inf)
        return whole

    @property
    def is_paused(self) -> bool:
        """Whether it has stopped short of T."""
        return self._ends[-1] < 1

    @property
    def is_steady(self) -> bool:
        """Whether its later steps take about as long as its earlier ones, and range as far."""
        return self._keeps_pace(lambda states: linalg.norm(np.ptp(states, axis=0)))

    @property
    def final(self) -> Array:
        """x(T)."""
        return self.rows[-1]

    def at(self, times: Array) -> Array:
        """The solution at an array of times, a row each."""
        times = np.asarray(times, float)
        after = np.minimum(np.searchsorted(self.times, times), len(self.times) - 1)
        rows, is_between = self.rows[after], self.times[after] != times
        if is_between.any():
            states = self._dense(times[is_between] / self.T)
            rows[is_between] = np.ascontiguousarray(states.T).view(self._dtype)
        return rows

    def _follow(self, pause_at: float) -> None:
        self._pause_at = pause_at
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "lsoda")  # of a step that fails, which is a blow-up
            for left, right in pairwise(self._breaks):
                self._cross(left, right)
        self._dense = integrate.OdeSolution([0, *(step.t for step in self._pieces)], self._pieces)
        self.times = self.T * np.array(self._ends)
        self.rows = np.array(self._states).view(self._dtype)

    def _cross(self, left: float, right: float) -> None:
        """Step from one break to the next."""
        inside = np.nextafter(left, right), np.nextafter(right, left)

        def slope(s: float, y: Array) -> Array:
            t = min(max(s * self.T, inside[0]), inside[1])  # on this side of each jump
            x = np.ascontiguousarray(y).view(self._dtype)
            return self.T * np.asarray(self._derivative(x, t), self._dtype).view(float)

        end = right / self.T
        while self._ends[-1] < end and len(self._pieces) < self._pause_at:
            self._run(slope, end)

    def _run(self, slope: Callable[[float, Array], Array], end: float) -> None:
        """Step towards ``end``, until the tolerance or the method has to change."""
        now, y, size = self._ends[-1], self._states[-1], self._recent_size()
        if not size:  # from rest: a small part of where the slope could lead
            size = max(np.abs(slope(s, y)).max() for s in np.linspace(now, end, 8)) * _FLOOR**2
        size = max(size, _TINY)
        method: Any = integrate.LSODA if self.is_stiff else integrate.DOP853
        if self.is_stiff and (J := self._jacobian):
            method = partial(method, jac=lambda s, x: self.T * J(x, s * self.T).toarray())
        tolerance = _ROUGH_TOLERANCE * _STIFF_SLACK**self.is_stiff if self.is_rough else _TOLERANCE
        solver = method(slope, now, y, end, rtol=tolerance, atol=tolerance * _FLOOR * size)
        while solver.status == "running" and len(self._pieces) < self._pause_at:
            tick()
            solver.step()
            reached = np.abs(solver.y).max()
            if solver.status == "failed" or solver.t <= self._ends[-1] or not reached < _HUGE:
                raise self._blow_up()
            self._keep(solver)
            if len(self._pieces) % _CHECK_EVERY == 0:
                self._check_steps()
                if not self.is_stiff and _is_held_back(solver, slope, self.is_rough):
                    self.is_stiff = True
                    return
            decayed = reached < size / _RESCALE and _TINY < self._recent_size() < size / _RESCALE
            if decayed or reached > size * _RESCALE:
                return

    def _keep(self, solver: Any) -> None:
        """Record the last step, or a rough one as several."""
        piece = solver.dense_output()
        if self.is_rough:
            inside = np.linspace(solver.t_old, solver.t, _ROUGH_STEP + 1)
            if (np.diff(inside) > 0).all():
                self._ends += inside[1:-1].tolist()
                self._states += list(piece(inside[1:-1]).T)
        self._ends.append(solver.t)
        self._states.append(solver.y.copy())
        self._pieces.append(piece)

    def _recent_size(self) -> float:
        """The size of the solution over some steps, so that crossing zero is no decay."""
        return float(np.abs(self._states[-_RECENT:]).max())

    def _blow_up(self) -> BlowUp:
        time, sizes = self.T * self._ends[-1], np.abs(self._states[-1].view(self._dtype))
        cause = f"blows up at t = {time:.4g}, before T = {self.T:g}."
        if (shown := sizes[: self._visible].max()) < _FLOOR * sizes.max():
            there = f"The visible ones are no larger than {shown:.3g} there."
            return BlowUp(f"A hidden variable {cause} {there}", time)
        return BlowUp(f"The solution {cause}", time)

    def _keeps_pace(self, width: Callable[[Array], float]) -> bool:
        """Whether half the steps took half the time, and the motion is as wide as it was then."""
        half = len(self._ends) // 2
        if abs(self._ends[half] / self._ends[-1] - 0.5) >= _AS_LONG:
            return False
        count = min(half, _PROJECT_FROM // 2)
        then, now = np.array(self._states[half - count : half]), np.array(self._states[-count:])
        return bool(width(now) >= _AS_WIDE * width(then))

    def _check_steps(self) -> None:
        count, now = len(self._ends) - 1, self._ends[-1]
        if count / now <= self._most_steps:
            return
        # A swing about zero takes as many steps however small it gets, so its size is divided out.
        lasts = count >= _PROJECT_FROM and self._keeps_pace(
            lambda states: np.ptp(states, axis=0).max() / np.abs(states).max(initial=_TINY)
        )
        if (needed := count / now if lasts else count) > self._most_steps:
            error = LimitError(
                f"The solution changes so often before T = {self.T:g} that following it takes "
                f"about {show(needed)} time steps, and the limit is {show(self._most_steps)}."
            )
            error.limit, error.needed = "steps", needed
            error.longest_T = self.T * self._ends[min(count, _PROJECT_FROM) // 4]
            raise error


def _is_held_back(solver: Any, slope: Callable[[float, Array], Array], is_rough: bool) -> bool:
    """Whether an explicit step is as long as stability lets it be, with far to go."""
    if solver.n > _IMPLICIT_UP_TO or 1 - solver.t < _WORTH_SWITCHING * solver.step_size:
        return False
    # The power method on the Jacobian, by differences, finds the fastest rate.
    here, nudge = slope(solver.t, solver.y), 1e-7 * max(np.abs(solver.y).max(), _TINY)
    direction, growth = np.random.default_rng(0).normal(size=solver.n), []
    for _ in range(8):
        direction /= linalg.norm(direction, check_finite=False)
        direction = (slope(solver.t, solver.y + nudge * direction) - here) / nudge
        growth.append(linalg.norm(direction, check_finite=False))
    fastest = np.prod(growth[2:]) ** (1 / 6)
    return bool(fastest * solver.step_size > _STIFF_STEP * (_ROUGH_STEP if is_rough else 1))


def classical_solution(problem: Any, times: Any = None) -> Array:
    """The solution by classical methods, to about 11 digits, stiff or not.

    Args:
        problem: The problem.
        times: Times from 0 on, which give a row each. By default the result is x(T).

    Raises:
        PrecisionError: If the solution blows up before the last time.

    Example:
        >>> ode.examples.classical_solution(ode.examples.jordan()).round(6)
        array([0.777252, 0.351501])
    """
    if not hasattr(problem, "derivative"):
        raise InputError(
            f"problem is a {type(problem).__name__}. "
            "Pass a LinearODE, a QuadraticODE or a PolynomialODE."
        )
    wanted = as_array(problem.T if times is None else times, "times")
    if np.iscomplexobj(wanted) or not wanted.size or wanted.min() < 0:
        raise InputError("times must be one or more real numbers, none negative. Start them at 0.")
    last = float(wanted.max()) or problem.T
    if isinstance(problem, LinearODE) and not problem.varies:
        rows = Propagator(problem.A * last, problem.b * last, problem.x0).at(wanted.ravel() / last)
        if not np.isfinite(rows).all():
            raise PrecisionError("The solution overflows before the last time. Use earlier times.")
    else:
        try:
            rows = Reference.of(problem, last).at(wanted.ravel())
        except BlowUp as error:
            raise BlowUp(f"{error} Use earlier times.", error.time) from None
    return rows.reshape(*wanted.shape, -1)[..., : getattr(problem, "visible", None)]

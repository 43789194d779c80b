"""Solve a problem: plan, run, and decode the amplitudes."""

import math
from typing import Any

import numpy as np

from ..costs.forecasts import BLOCK
from ..errors import InputError, Refusal, warn_guarantee
from ..known.reference import BlowUp
from ..limits import Limits, as_limits
from ..planning import Plan
from ..planning.planner import Problem, checked
from ..problems.nonlinear import NonlinearODE
from ..progress import stage
from ..readout import Solution
from ..refusals.refusing import explained
from ..refusals.requests import Request
from ..restarts.relay import Relay
from ..restarts.restarted import RestartedPlan
from ..restarts.segments import Schedule
from .running import Runner

_QUICK_UNKNOWNS = 500  # the largest Carleman system that is tried for one circuit, unless N is 2
_ROWS = 3  # the two ends and the middle, which stand for the history in a trial request
_SHORT_RUN = 15  # seconds. One circuit that is forecast to take less is run without more ado
_WORTH_RESTARTS = 3  # the factor in time that restarts must save, since they read the state out


def solve(
    problem: Problem | Plan | RestartedPlan,
    epsilon: float | None = None,
    *,
    device: Any = "lightning.qubit",
    limits: Limits | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Solution:
    """Solve an ODE with a quantum circuit, and read x(T) from its amplitudes.

    ‖x − x(T)‖ ≤ ε‖x(T)‖, or else an error or a :class:`GuaranteeWarning` says why not.

    Args:
        problem: A problem, or a :class:`Plan` that is already made.
        epsilon: The relative error allowed, by default 1e-3.
        device: A PennyLane device, or the name of one. ``"auto"`` takes lightning if its forecast
            is a few seconds, and otherwise the block device.
        limits: When to refuse a run as too large.
        progress: Whether to print the forecast and show a progress bar, on standard error. By
            default, only a run forecast to take over 30 s does. ``False`` silences it.
        **options: The options of :func:`plan`, and for a nonlinear problem ``restarts``: a number
            of segments, or ``"auto"`` for as many as it takes if one circuit is refused or far too
            slow. Restarts read the state out between segments.

    Example:
        >>> problem = ode.LinearODE(A=[[-2, 1], [0, -2]], x0=[1, 1], T=1, b=[1, 0.5])
        >>> ode.solve(problem, epsilon=1e-3).x.round(2)
        array([0.78, 0.35])
    """
    runner = Runner(device, as_limits(limits), progress)
    if isinstance(problem, RestartedPlan):
        if options or epsilon not in (None, problem.epsilon):
            raise InputError("A plan is already made, so it cannot change. Solve plan.problem.")
        given = (problem.problem, problem.epsilon, problem.options)
        return _with_restarts(Request(*given, runner.limits, runner.name), runner, must=True)
    if isinstance(problem, NonlinearODE):
        accuracy, chosen = checked(problem, 1e-3 if epsilon is None else epsilon, options)
        is_linear = problem.degree <= 1 and chosen.restarts == "auto"
        if chosen.restarts and not is_linear:
            # An N set by hand is for one circuit, unless restarts are asked for by name as well.
            is_for_segments = bool(chosen.carleman_order) and "restarts" in options
            request = Request(problem, accuracy, chosen, runner.limits, runner.name)
            return _with_restarts(request, runner, chosen.restarts != "auto" or is_for_segments)
    return runner.solution(runner.calibrated(runner.plan_for(problem, epsilon, options)))


def is_refused(
    problem: Problem,
    epsilon: float,
    *,
    device: Any = BLOCK,
    limits: Limits | None = None,
    progress: bool | None = None,
    **options: Any,
) -> bool:
    """Whether :func:`solve` would refuse on any device, even with errors relative to the history.

    This serves the check at the door, so a blow-up does not count. Nothing is run, and no remedy
    is looked for. The arguments are those of :func:`solve`.
    """
    options |= {"t_eval": np.linspace(0, problem.T, _ROWS), "relative_to": "history"}
    with stage("Planning", shown=progress is not False), np.errstate(all="ignore"):
        try:
            request = Request(
                problem, *checked(problem, epsilon, options), as_limits(limits), BLOCK
            )
            if isinstance(problem, NonlinearODE) and request.restarts:
                Schedule(problem, request.epsilon, request.options, request.limits)
            else:
                request.forecast(request.plan())
        except (InputError, BlowUp):  # solve judges the options, and the check a blow-up's cause
            pass
        except Refusal:
            return not (request.restarts and _one_circuit(request)[0])
    return False


def _with_restarts(request: Request, runner: Runner, must: bool) -> Solution:
    with stage("Planning", shown=runner.progress is not False), np.errstate(all="ignore"):
        try:
            route = _route(request, runner, must)
        except Refusal as error:
            raise explained(error, request) from None
    if isinstance(route, Relay):
        runner = Runner(route.device, runner.limits, progress=False)
        return route.solution(lambda plan: runner.solution(runner.calibrated(plan)))
    for caveat in route.caveats:
        warn_guarantee(caveat)
    return runner.solution(runner.calibrated(route))


def _route(request: Request, runner: Runner, must: bool) -> Plan | Relay:
    """Unless it must restart, try one circuit first: that alone keeps the state quantum."""
    assert isinstance(request.problem, NonlinearODE)
    plan, seconds = (None, math.inf) if must else _one_circuit(request)
    if plan and seconds <= _SHORT_RUN:
        return plan
    try:
        schedule = Schedule(request.problem, request.epsilon, request.options, request.limits)
        relay = Relay(schedule, runner.device, runner.progress)
    except Refusal:
        if not plan:
            raise
        return plan
    return plan if plan and seconds <= _WORTH_RESTARTS * relay.seconds else relay


def _one_circuit(request: Request) -> tuple[Plan | None, float]:
    """The plan for a single circuit and its time, if a short search finds one that can run."""
    try:
        plan = request.quick(max(_QUICK_UNKNOWNS, (request.problem.size + 1) ** 2)).plan()
        expected = request.forecast(plan)
    except Refusal:
        return None, math.inf
    assert expected is not None
    return plan, expected.seconds

"""The changes that may turn a refused request into one that works.

:data:`CHANGES` lists them, the smallest first. Each is read off the refusal, and is offered only
once the changed request has been planned.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from ..costs.forecasts import BLOCK
from ..errors import BeyondPrecision, LimitError, ODESolveError, PrecisionError, Refusal, Remedy
from ..limits import Limits
from ..problems import LinearODE
from ..tasks.options import A_PRIORI, AUTO
from .checks import ON_EVERY_DEVICE, Unchecked, checked
from .requests import Request

Changes = dict[str, Any]
"""Arguments and their new values. ``None`` leaves an option out."""

_OF_THE_METHOD = {"qlsa", "steps", "order", "padding", "kernel"}
_OF_ONE_CIRCUIT = {"carleman_order", "gamma", "steps", "order"}
_KEPT = {"method", "t_eval", "relative_to", "amplify", "minimize"}  # what is wanted, and not how
_OF_THE_TIME = {"t_eval", "relative_to", "norm"}
_LOOSEST_EPSILON = 0.1  # a larger error is hardly an answer
_EASY_SPAN = 100  # a T‖A‖ that plans in a moment


def _block_device(error: Refusal, request: Request) -> Changes | None:
    """It holds no state vector and no dense gate."""
    is_of_the_device = isinstance(error, LimitError) and error.limit not in ON_EVERY_DEVICE
    on_qubits = request.device not in (None, BLOCK, AUTO)
    return {"device": BLOCK} if is_of_the_device and on_qubits else None


def _defaults(error: Refusal, request: Request) -> Changes | None:
    """Leave to the plan whatever was set by hand."""
    kept = _KEPT | ({"bounds", "norm", "C"} if request.options.bounds == A_PRIORI else set())
    by_hand = [name for name in request.given if name not in kept]
    return None if request.made and request.made.choice else dict.fromkeys(by_hand)


def _restarts(error: Refusal, request: Request) -> Changes | None:
    """Cut a nonlinear problem into segments, unless its one circuit is only too large to run."""
    if isinstance(request.problem, LinearODE) or request.restarts or request.made:
        return None
    # The segments are not forecast here, so each must be free to take the device that suits it.
    device = {} if request.device in (BLOCK, AUTO) else {"device": AUTO}
    by_hand = [name for name in request.given if name in _OF_ONE_CIRCUIT]
    return {"restarts": AUTO, **device, **dict.fromkeys(by_hand)}


def _any_method(error: Refusal, request: Request) -> Changes | None:
    """``method="auto"``, without the options that belong to the method that was named."""
    if request.options.method == AUTO or (request.made and request.made.choice):
        return None
    by_hand = [name for name in request.given if name in _OF_THE_METHOD]
    return {"method": AUTO, **dict.fromkeys(by_hand)}


def _least_epsilon(error: Refusal, request: Request) -> Changes | None:
    """Raise ε by about the factor by which rounding makes the design miss it."""
    if isinstance(error, BeyondPrecision):
        # A larger ε also lowers the degree, and so the rounding: less than the whole miss may do.
        epsilon = request.epsilon * max(error.miss**0.8, 1.5)
    elif isinstance(error, PrecisionError) and error.least_epsilon:
        epsilon = max(error.least_epsilon, 1.5 * request.epsilon)
    else:
        return None
    return {"epsilon": _rounded(epsilon, math.ceil)} if epsilon <= 0.9 else None


def _looser_epsilon(error: Refusal, request: Request) -> Changes | None:
    """Where the cost is a power of 1/ε, as for Euler or Carleman, a loose ε may fit a limit."""
    is_worth_it = isinstance(error, LimitError) and 2 * request.epsilon <= _LOOSEST_EPSILON
    return {"epsilon": _LOOSEST_EPSILON} if is_worth_it else None


def _shorter_time(error: Refusal, request: Request) -> Changes:
    """The time that the refusal names, or one that is quick to plan, or else a quarter of T."""
    problem, T = request.problem, request.problem.T / 4
    if error.longest_T:
        T = min(error.longest_T, problem.T / 2)
    elif error.task and isinstance(error.task.problem, LinearODE):
        T = min(T, problem.T * _EASY_SPAN / max(error.task.facts.flow.norm, 1))
    T = _rounded(T, math.floor)
    shorter = problem.transformed(T=T) if isinstance(problem, LinearODE) else problem.between(0, T)
    return {"problem": shorter, **{name: None for name in request.given if name in _OF_THE_TIME}}


def _higher_limit(error: Refusal, request: Request) -> Changes | None:
    """Lift the limit that is in the way, but not past the memory that is there by default."""
    if not (isinstance(error, LimitError) and error.limit and error.needed):
        return None
    name, needed = error.limit, error.needed
    is_wires = name.endswith("qubits")
    # Without a plan at hand, what is needed beyond the default would take too long to check.
    is_bounded = name == "memory" or not (request.made or is_wires)
    if not needed < (getattr(Limits, name) / 2 if is_bounded else math.inf):
        return None
    higher = needed if is_wires else _rounded(2 * needed, math.ceil)  # as it is only a forecast
    return {"limits": replace(request.limits, **{name: higher})}


def _rounded(number: float, direction: Callable[[float], int]) -> float:
    """To one digit, up or down."""
    power = math.floor(math.log10(number))
    return float(f"{direction(number / 10.0**power)}e{power}")


class Change(NamedTuple):
    """One kind of remedy.

    Attributes:
        title: What a message calls it.
        propose: Gives the new arguments for a refused request, or nothing if this cannot help.
        tries: A number is only estimated from the refusal. If it is refused too, it is estimated
            again from that refusal, so many times in all.
        unless: It is not tried if this is true of an earlier remedy. ``bool`` makes a last resort.
    """

    title: str
    propose: Callable[[Refusal, Request], Changes | None]
    tries: int = 1
    unless: Callable[[Remedy], bool] = lambda _: False

    def remedy(self, error: Refusal, request: Request) -> Remedy | None:
        """The remedy, if planning shows that it works.

        Raises:
            Unchecked: If that would take long to show.
        """
        changes: Changes = {}
        for _ in range(self.tries):
            if not (further := self.propose(error, request.changed(**changes))):
                break
            changes |= further
            try:
                return checked(request, changes)
            except Refusal as again:
                error = again
            except (ODESolveError, MemoryError):
                break
        return None


def _restarts_work(remedy: Remedy) -> bool:
    """A problem that needs restarts needs them under any method."""
    return "restarts" in remedy.changes


ANY_METHOD = Change("method='auto'", _any_method, unless=_restarts_work)
CHANGES = (
    Change(f"device={BLOCK!r}", _block_device),
    Change("the default options", _defaults),
    Change("restarts='auto'", _restarts),
    ANY_METHOD,
    Change("a larger ε", _least_epsilon, tries=8),
    Change("a larger ε", _looser_epsilon, unless=bool),
    Change("a shorter T", _shorter_time, tries=4, unless=bool),
    Change("higher limits", _higher_limit, tries=8),
)


def remedies_for(error: Refusal, request: Request) -> tuple[tuple[Remedy, ...], list[str]]:
    """The remedies that work, and the titles of the changes that would take long to check."""
    found: list[Remedy] = []
    unchecked = []
    for change in CHANGES:
        try:
            if not any(map(change.unless, found)) and (remedy := change.remedy(error, request)):
                found.append(remedy)
        except Unchecked:
            unchecked.append(change.title)
    return tuple(found), unchecked

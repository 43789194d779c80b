"""Check a changed request by planning it, and put the change into words."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from ..algorithms import ALGORITHMS
from ..costs.admission import entries_of, fits, forecast_within
from ..costs.forecasts import BLOCK, Forecast
from ..errors import LimitError, PrecisionError, Remedy
from ..limits import Limits
from ..planning import Plan
from ..problems import LinearODE
from ..restarts.segments import Schedule
from ..tables import show
from ..tasks.options import A_PRIORI, AUTO
from ..tasks.task import allowed_error
from .requests import Request

ON_EVERY_DEVICE = ("degree", "steps", "unknowns")
_SUM_ROUNDING = 1 + 1e-12
_LONGEST_RUN = 24 * 3600  # seconds; to lift a limit for a longer run is no remedy
_LONG_ON_QUBITS = 1200  # seconds; a remedy that would take longer names the block device too
_MOST_ENTRIES = 1e6  # of A, with which one plan takes about a second
_FOR_A_HISTORY = 20  # times as long does the tight search of a linear system take
_MOST_UNKNOWNS = 300  # of a Carleman system, whose search plans many


class Unchecked(Exception):
    """A change would take long to check, so it is not known whether it works."""


def checked(request: Request, changes: dict[str, Any]) -> Remedy:
    """The remedy that makes these changes, with the block device as one more if that is needed.

    Raises:
        Refusal: If the changed request would be refused.
        Unchecked: If finding that out would take long.
    """
    changed = request.changed(**changes)
    if not changed.made and is_large(changed):
        raise Unchecked
    # The change to method="auto" is held to one circuit, as restarts are a change of their own.
    if changed.restarts and "method" not in changes:
        return _in_segments(changed, changes)
    plan = changed.made or _quick_plan(changed)
    if sum(plan.error_budget.values()) > allowed_error(changed.epsilon) * _SUM_ROUNDING:
        raise PrecisionError("The parameters that were set by hand miss ε.")

    on_qubits = changed.device not in (None, BLOCK, AUTO)
    if on_qubits and "limits" not in changes and not _fits_on_qubits(plan, changed):
        changed, changes = changed.changed(device=BLOCK), changes | {"device": BLOCK}
    expected = changed.forecast(plan)
    if expected and expected.seconds > _LONGEST_RUN:
        raise LimitError("The run would take too long to be of use.")

    queries = sum(run.algorithm.expected_queries for run in plan.runs)
    cost = f"{show(math.ceil(queries))} queries per success"
    cost += f" by {plan.method}" if changed.options.method == AUTO else ""
    text = f"{_typed(changes)} {_outcome(expected)} ({cost})."
    return Remedy(changes, changed.arguments, text, queries)


def is_large(request: Request) -> bool:
    """Whether the problem is so large that even one more plan would delay a refusal."""
    written_out = request.problem.size if request.options.bounds != A_PRIORI else 0
    kind = ALGORITHMS.get(request.options.method)
    passes = _FOR_A_HISTORY if kind and kind.HOLDS_HISTORY and written_out else 1
    return passes * max(entries_of(request.problem), written_out) > _MOST_ENTRIES


@contextmanager
def _quickly(request: Request, unknowns: float) -> Iterator[Request]:
    """The request under low limits. What only those refuse is not known not to work."""
    try:
        yield request.quick(unknowns)
    except LimitError as error:
        if error.limit and error.needed and error.needed <= getattr(request.limits, error.limit):
            raise Unchecked from None
        raise


def _quick_plan(request: Request) -> Plan:
    """The plan, made as for the block device, which takes any plan that another device does."""
    with _quickly(request, _MOST_UNKNOWNS) as quick:
        return replace(quick, device=request.device and BLOCK).plan()


def _fits_on_qubits(plan: Plan, request: Request) -> bool:
    """Whether the run is within the limits there, and no long wait."""
    expected = forecast_within(plan, request.device, request.limits)
    return fits(expected, request.limits) and expected.seconds <= _LONG_ON_QUBITS


def _in_segments(changed: Request, changes: dict[str, Any]) -> Remedy:
    """A remedy for ``solve`` with restarts. Its first segments are chosen, but none is planned."""
    assert not isinstance(changed.problem, LinearODE)
    with _quickly(changed, math.inf) as quick:
        schedule = Schedule(changed.problem, changed.epsilon, changed.options, quick.limits)
    count = schedule.count if changed.options.restarts == AUTO else int(changed.options.restarts)
    several = f", with about {show(count)} segments and the state read out between them"
    return Remedy(
        changes, changed.arguments, f"{_typed(changes)} would work in solve{several * (count > 1)}."
    )


def _typed(changes: dict[str, Any]) -> str:
    """The changes as a user would type them."""
    typed = [_argument(name, item) for name, item in changes.items() if item is not None]
    left_out = " and ".join(name for name, item in changes.items() if item is None)
    if not typed:
        return f"Leaving out {left_out}"
    return ", ".join(typed) + (f" without {left_out}" if left_out else "")


def _argument(name: str, item: Any) -> str:
    if name == "problem":
        return f"The same problem to T={item.T:g}"
    if name == "limits":
        unusual = [
            (key, limit) for key, limit in vars(item).items() if limit != getattr(Limits, key)
        ]
        return f"limits=Limits({', '.join(f'{key}={limit:g}' for key, limit in unusual)})"
    return f"{name}={item!r}"


def _outcome(expected: Forecast | None) -> str:
    return f"would fit, in about {_duration(expected.seconds)}" if expected else "would work"


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.2g} s" if seconds < 10 else f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:.0f} hours"

"""The function ``solve_ivp`` itself."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ...algorithms import ALGORITHMS
from ...errors import InputError
from ...inputs import as_fraction
from ...problems.tracing.equations import simplest_problem
from ...problems.tracing.function import RightHandSide, as_arguments
from ...values import Array
from ..solving import is_refused
from .dense import DenseOutput, SolvedAgain
from .events import Crossings, Event, as_events, crossings
from .keywords import as_span, as_start, in_span, on_columns, with_scipys_habits
from .results import IVPResult, result
from .runs import History, Solver, Span, history_of, spans_to_try


@with_scipys_habits
def solve_ivp(
    fun: Callable[..., Any],
    t_span: Any,
    y0: Any,
    t_eval: Any = None,
    args: Any = (),
    *,
    epsilon: float = 1e-3,
    **options: Any,
) -> IVPResult:
    """Solve dy/dt = fun(t, y) by quantum circuits, called as ``scipy.integrate.solve_ivp`` is.

    ``fun`` is run on symbols to find its formulas, and the problem that they make is checked
    against SciPy's solution of ``fun``. It may do anything with t. On y it may use arithmetic,
    linear maps, elementary functions, and comparisons that do not switch along the solution.

    If the fourth argument names a method, the rest are read in SciPy's order.

    Args:
        fun: The right-hand side ``fun(t, y, *args)``.
        t_span: The first and the last time. The last may be the earlier one, and it may be
            infinite if an event is terminal.
        y0: The value at the first time, real or complex.
        t_eval: The times at which y is wanted. Without it, they are those that the method holds,
            which may be only the two ends.
        args: Further arguments for ``fun`` and for the events.
        epsilon: The relative error allowed. SciPy's ``rtol`` is another name for it.
        **options: Those of :func:`solve`, with ``method="auto"`` and ``device="auto"`` as defaults.
            Also ``breaks``, the times at which ``fun`` jumps, and SciPy's ``events``,
            ``dense_output`` and ``vectorized``. SciPy's methods and the options of its steppers
            have no effect, and give a warning.

    Example:
        >>> def spring(t, y, damping):
        ...     return [y[1], -y[0] - damping * y[1]]
        >>> result = ode.solve_ivp(spring, (0, 2), [1, 0], t_eval=[1, 2], args=(0.5,))
        >>> result.y[0].round(2)
        array([ 0.61, -0.07])
    """
    span, y0, epsilon = as_span(t_span), as_start(y0), as_fraction(epsilon, "epsilon")
    t_eval = None if t_eval is None else in_span(t_eval, span, "t_eval").ravel()
    given_events, breaks = options.pop("events", None), options.pop("breaks", None)
    args, is_dense = as_arguments(args), options.pop("dense_output", False)
    events = as_events(given_events, args)
    if options.pop("vectorized", False):
        fun = on_columns(fun)
    options = {"method": "auto", "device": "auto"} | options
    doors: list[RightHandSide] = []

    def door(part: Span) -> RightHandSide:
        doors.append(RightHandSide(fun, part, y0, args, breaks))
        return doors[-1]

    solved, solver = _solver(door, span, y0, events, epsilon, options)
    if solver is None:
        fields = _from_history(_at_rest(y0, solved, events), solved, t_eval, is_dense)
    elif events:
        history = history_of(doors[-1], solver, events, t_eval, is_cut=solved != span)
        fields = _from_history(history, solved, t_eval, is_dense)
    else:
        fields = _without_events(doors[-1], solver, t_eval, is_dense)
    if given_events is None:
        fields |= {"t_events": None, "y_events": None}
    return result(y0=y0, nfev=sum(each.calls for each in doors), **fields)


def _solver(
    door: Callable[[Span], RightHandSide],
    span: Span,
    y0: Array,
    events: Sequence[Event],
    epsilon: float,
    options: dict[str, Any],
) -> tuple[Span, Solver | None]:
    """The span to solve, and its solver. There is none if y cannot move."""
    if not y0.size or span[0] == span[1]:
        return span, None
    for part in spans_to_try(door, span, events, epsilon):
        if part[0] == part[1] or (rhs := door(part)).stays_at_zero():
            return part, None
        try:
            # Just past an event the whole check is needed, to tell whether to stop at the event.
            screen = partial(is_refused, epsilon=epsilon, **options) if part == span else None
            return part, Solver(simplest_problem(rhs, epsilon, screen), part, epsilon, options)
        except InputError as error:
            refusal = error
    raise refusal


def _at_rest(y0: Array, span: Span, events: Sequence[Event]) -> History:
    """The history of a y that stays as it is. Events may still depend on t."""
    dense = DenseOutput(np.array(span[:1]), y0[None])
    if span[0] == span[1]:  # the span is empty, or a terminal event stands at its very start
        times = [np.array(span[:1] if event(span[0], y0) == 0 else []) for event in events]
        is_ended = any(len(own) >= e.most for e, own in zip(events, times, strict=True))
        return History(None, dense, Crossings(times, span[0] if is_ended else None))
    found = crossings(events, dense.rows_at, np.array(span)) if events else Crossings([], None)
    return History(None, dense, found)


def _from_history(
    history: History, span: Span, t_eval: Array | None, is_dense: bool
) -> dict[str, Any]:
    """The fields of a result, up to the terminal event if there is one."""
    solution, dense, (t_events, stop) = history
    sign, end = np.copysign(1, span[1] - span[0]), span[1] if stop is None else stop
    if t_eval is None:
        t = np.array([span[0], *(t for t in dense.ts[1:] if sign * t < sign * end), end])
    else:
        t = t_eval[sign * t_eval <= sign * end]
    return {
        "t": t,
        "y": dense.rows_at(t).T,
        "sol": dense if is_dense else None,
        "t_events": t_events,
        "y_events": [dense.rows_at(own) if len(own) else np.zeros(0) for own in t_events],
        "status": int(stop is not None),
        "solution": solution,
    }


def _without_events(
    rhs: RightHandSide, solver: Solver, t_eval: Array | None, is_dense: bool
) -> dict[str, Any]:
    """The fields of a result. The rows at ``t_eval`` are the same with or without dense output."""
    fields: dict[str, Any] = {"t_events": [], "y_events": []}
    method = ALGORITHMS.get(solver.options["method"])
    if is_dense and (method is None or method.HOLDS_HISTORY):
        history = history_of(rhs, solver, [], None, is_cut=False)
        fields = _from_history(history, solver.span, None, is_dense)
    elif is_dense:
        fields["sol"] = SolvedAgain(solver.at, solver.span)
    if t_eval is not None:
        solution, rows = solver.at(t_eval if t_eval.size else np.array(solver.span))
        fields |= {"t": t_eval, "y": rows[: len(t_eval)].T, "solution": solution}
    elif "y" not in fields:
        solution, t = solver.whole()
        fields |= {"t": t, "y": solution.history.T, "solution": solution}
    return fields

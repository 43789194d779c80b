"""Tune m, k, p and the split of ε for the fewest queries per success.

The paper's recipe (``paper.py``) is safe for every problem, and so wasteful for most. This search
starts near it, and then changes one parameter at a time for as long as that saves queries:

1. the weight of the source in ψ,
2. the steps m, each time with the order k that suits them,
3. the length p of the ramp,
4. the share of the error that goes to the inverse inside a step.

The result is a good choice, and not a proven optimum.
"""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial

from ...errors import LimitError
from ...systems.mesh import natural_steps
from .budget import Design
from .trials import Choice, Trials

_STRIDES = (2, 1.3)  # the factors by which m and p move. The cost is flat near its minimum
_WORTH_A_MOVE = 1.02  # a smaller saving is within the error of an estimated ‖L⁻¹‖
_MOST_MOVES = 6  # with one stride
_RAMP = 3  # m/p at the start. A ramp adds to κ as the steps do, but only its root to the amplitude
_INNER_SHARES = (0.5, 0.85)  # to try beside the first. The cost is flat between them
_STEPS_SHARE, _ORDER_SHARE = 0.7, 0.9  # of ε for truncation, at first: it has the steepest price
_MOST_SAVING = 4  # no search has been seen to save more than this factor on its first design
_MOST_SHARPENING = 1000  # nor to lower its rounding by nearly this
_WITHIN_REASON = 8  # times the natural number of steps
_WRITE_OUT_UP_TO = 1000  # rows of L. Its singular values then take a tenth of a second


def tuned_design(trials: Trials, to_beat: float = math.inf) -> Design | None:
    """The cheapest design that was found, or ``None`` if none can be computed.

    Args:
        trials: The designs to choose among.
        to_beat: A rival's queries per success. A design that cannot catch up is not tuned.
    """
    options = trials.options
    best = _first_choice(trials)
    if not options.padding:  # if all of x decays fast, a short ramp is far better
        best = _best(trials, best, _changed(best, "padding", [math.isqrt(best.padding), 1]))
    if first := trials.design(best):
        _check_degree(trials, first)
        is_drowned = first.errors["rounding"] > _MOST_SHARPENING * trials.target
        if first.queries > _MOST_SAVING * to_beat or is_drowned:
            return trials.fit(best, assured=True)

    if trials.ode.b or trials.method.WEIGHS_UNKNOWNS:
        best = _best(trials, best, _changed(best, "source_weight", trials.method.SOURCE_WEIGHTS))
    if not options.steps:
        best = _descend(trials, best, "steps", partial(_with_steps, trials))
    if not options.padding:
        best = _descend(trials, best, "padding", lambda choice, p: choice._replace(padding=p))
    if (design := trials.design(best)) and "inner inverse" in design.errors:
        best = _best(trials, best, _changed(best, "inner_share", _INNER_SHARES))

    if design is None:
        return None
    rows = (best.steps + best.padding) * design.system.taylor_slots * trials.size
    is_small = trials.facts.measures and rows <= _WRITE_OUT_UP_TO
    return trials.fit(best, assured=True, write_out=is_small)


def _first_choice(trials: Trials) -> Choice:
    """Steps with ‖Ah‖ near 1, or for a problem that varies, the best of its natural meshes."""
    ode, options = trials.ode, trials.options
    run = trials.method.shortest_run(trials.order or trials.highest_order)
    # A step's α grows with α h and its error with ‖A‖h, so take the geometric mean of the two.
    uniform = max(round(ode.T * math.sqrt(ode.norm) * math.sqrt(ode.A.alpha)), 1)
    starts = natural_steps(ode, run) or [uniform]
    if trials.is_implicit and not (ode.varies or options.steps or options.order):
        # Its steps are stable at any length, so take as few as an order of one per digit allows.
        k = math.ceil(-math.log10(max(trials.target, math.ulp(1)))) + 1
        m = trials.enough_steps(trials.readable(1), _STEPS_SHARE, uniform, order=k)
        return _with_steps(trials, Choice(_RAMP, k, 1), m)
    # An order that was set too low by hand gets a warning, and not a million steps.
    is_by_hand = options.order and not trials.method.HIGHEST_ORDER
    most = _WITHIN_REASON * (starts[-1] + 1) if is_by_hand else math.inf
    found: list[Choice] = []
    for m in starts:
        if found and trials.keeps_promise(found[-1]) and m > _WITHIN_REASON * found[-1].steps:
            break
        m = options.steps or trials.enough_steps(trials.readable(m), _STEPS_SHARE, most)
        found.append(_with_steps(trials, Choice(_RAMP, 1, 1), m))
    return min(found, key=trials.rank)


def _with_steps(trials: Trials, model: Choice, m: int) -> Choice:
    """The model with m steps, the ramp in proportion, and the order that is cheapest for them."""
    trials.check_size(m)
    p = trials.options.padding or max(round(m * model.padding / model.steps), 1)
    k = trials.order or trials.least_order(m, _ORDER_SHARE, guess=model.order)
    best = model._replace(steps=m, order=k, padding=p)
    trials.rank(best)
    # A higher order leaves more of ε to the solver, and keeps unused modes from growing.
    while not trials.order and best.order < trials.highest_order:
        if (higher := _best(trials, best, _changed(best, "order", [best.order + 1]))) == best:
            break
        best = higher
    return best


def _changed(choice: Choice, name: str, values: Iterable[float]) -> list[Choice]:
    return [choice._replace(**{name: each}) for each in values]  # type: ignore[arg-type]


def _best(trials: Trials, best: Choice, rivals: Iterable[Choice]) -> Choice:
    """The best of a choice and its rivals, as far as the search has work left for them."""
    for rival in rivals:
        if trials.is_spent:
            break
        miss, queries = trials.rank(rival)
        if (miss if miss == 1 else _WORTH_A_MOVE * miss, _WORTH_A_MOVE * queries) < trials.rank(
            best
        ):
            best = rival
    return best


def _descend(
    trials: Trials, best: Choice, name: str, change: Callable[[Choice, int], Choice]
) -> Choice:
    """Divide or multiply one parameter while that helps, by ever shorter strides."""
    least = trials.method.LEAST_STEPS if name == "steps" else 1
    is_bounded = name == "steps" and trials.options.order and not trials.method.HIGHEST_ORDER
    most = _WITHIN_REASON * best.steps if is_bounded else math.inf
    for stride in _STRIDES:
        for factor in (1 / stride, stride):
            for _ in range(_MOST_MOVES):
                before, n = best, round(getattr(best, name) * factor)
                if least <= n <= most and n != getattr(best, name) and not trials.is_spent:
                    with suppress(LimitError):  # a design that is too large to plan is no rival
                        best = _best(trials, best, [change(best, n)])
                if best == before:
                    break
    return best


def _check_degree(trials: Trials, first: Design) -> None:
    """Stop early if the run is bound to be refused for its length, and for nothing else."""
    if first.miss == 1:
        numbers = math.prod(first.system.input_state.dims)
        trials.capacity.check_degree(first.solver.queries, _MOST_SAVING, numbers)

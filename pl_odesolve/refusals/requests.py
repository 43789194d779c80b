"""What a user asked for, as a value that can be changed and planned again."""

from dataclasses import dataclass, field, fields, replace
from typing import Any

from ..costs.admission import capacity_for, check_forecast, forecast_within
from ..costs.forecasts import BLOCK, Forecast
from ..limits import Limits
from ..planning import Plan
from ..planning.options import read_options
from ..planning.planner import Problem, checked, make_plan
from ..problems import LinearODE
from ..tasks import Options
from ..tasks.options import AUTO

_QUICK_STEPS = 2000  # a small problem is planned in well under a second, if it takes no more


@dataclass(frozen=True)
class Request:
    """The checked arguments of one call.

    Attributes:
        device: The name of the device, or ``None`` if nothing is to be run.
        made: The plan for them, if there is one already.
        may_restart: Whether the caller acts on the option ``restarts``, as only ``solve`` does.
    """

    problem: Problem
    epsilon: float
    options: Options
    limits: Limits
    device: str | None = None
    made: Plan | None = field(default=None, repr=False)
    may_restart: bool = True

    @classmethod
    def behind(cls, plan: Plan, expected: Forecast, limits: Limits) -> "Request":
        """The request that leads to a plan, on the device of a forecast."""
        return cls(plan.problem, plan.epsilon, plan.options, limits, expected.device, plan, False)

    @property
    def given(self) -> dict[str, Any]:
        """The options that are not at their defaults, which depend on the method and the bounds."""
        leading = {"method": self.options.method, "bounds": self.options.bounds}
        defaults = replace(read_options(leading), method=Options.method, bounds=Options.bounds)
        items = {each.name: getattr(self.options, each.name) for each in fields(Options)}
        return {name: item for name, item in items.items() if item != getattr(defaults, name)}

    @property
    def arguments(self) -> dict[str, Any]:
        """The call, as keywords."""
        device = {"device": self.device} if self.device else {}
        call = {"problem": self.problem, "epsilon": self.epsilon, "limits": self.limits}
        return call | device | self.given

    @property
    def restarts(self) -> bool:
        """Whether the problem may be solved in segments."""
        is_nonlinear = not isinstance(self.problem, LinearODE)
        return is_nonlinear and self.may_restart and bool(self.options.restarts)

    def changed(self, **changes: Any) -> "Request":
        """The request with other arguments. An option that is ``None`` is left to the plan."""
        if changes.keys() <= {"device", "limits"}:  # neither changes a plan that could be made
            return replace(self, **changes)
        call = {name: item for name, item in (self.arguments | changes).items() if item is not None}
        problem, epsilon, limits = (call.pop(name) for name in ("problem", "epsilon", "limits"))
        device, may_restart = call.pop("device", None), self.may_restart or "restarts" in changes
        return Request(problem, *checked(problem, epsilon, call), limits, device, None, may_restart)

    def quick(self, unknowns: float) -> "Request":
        """The request under lower limits, so that planning it soon ends in a plan or a refusal."""
        steps, unknowns = min(self.limits.steps, _QUICK_STEPS), min(self.limits.unknowns, unknowns)
        return replace(self, limits=replace(self.limits, steps=steps, unknowns=unknowns))

    def plan(self) -> Plan:
        """The plan. Given a device, planning stops early at what cannot run there."""
        if self.made:
            return self.made
        capacity = capacity_for(self.problem, self.options, self.limits, self.device)
        return make_plan(self.problem, self.epsilon, self.options, capacity)

    def forecast(self, plan: Plan) -> Forecast | None:
        """What the run would take, if there is one. Raises if that passes a limit."""
        if self.device is None:
            return None
        expected = forecast_within(plan, BLOCK if self.device == AUTO else self.device, self.limits)
        check_forecast(expected, self.limits)
        return expected

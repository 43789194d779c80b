"""Choose a unit for each component: solve for y = D⁻¹x, with a diagonal D.

In a model's own units, one entry of A may be a million times the rates that it stands for, and the
cost grows with that entry. D⁻¹AD has the same pattern and the same eigenvalues, and a norm that can
be near the largest of those.

The promise is on x = Dy, so D cannot be chosen by A alone. A component with a small unit is large
in y, and takes the amplitude. One with a large unit magnifies the circuit's error. So each unit is
tethered between the component's own peak and the largest peak, with a strength that the planner
chooses by cost.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from ..known import peaks
from ..known.generator import Generator
from ..known.measurements import Measurements
from ..problems import LinearODE
from ..problems.linear import entry_sizes
from ..readout import WayBack
from ..tasks import Reduction, Task
from ..values import Array, Matrix, value

_TETHERS = (1e-3, 0.1, 1.0)
"""Relative to the size of the balanced entries: from full balancing to a partial one."""
_LEAST_GAIN = 1.1
"""Units within this factor of each other count as the same, and so do norms."""
_SMALLEST_UNIT = 1e-40
"""Relative to the largest. It holds a component that stays zero, and its square is far from 0."""
_GLANCES = 8  # the rate that peaks.times_for is to resolve: a peak is needed to a factor only
_MOST_SWEEPS, _MOST_WORK = 400, 2e7  # of Osborne's iteration, and the entries that it visits
_SETTLED = 1e-6  # a sweep that changes no unit by more than this is the last


@value
class Balance(Reduction):
    """y = D⁻¹x, where D is ``way_back.factors``.

    Attributes:
        before: The largest entry of AT.
        after: That of D⁻¹ADT.
    """

    before: float
    after: float

    OPTION, NEEDS_SOLUTION = "balance", True
    computed = ("the rough peak of each component",)

    @classmethod
    def obstacle(cls, task: Task) -> str | None:
        given = [name for name, circuit in task.own._asdict().items() if circuit is not None]
        if not given:
            return None
        return (
            f"{given[0]} comes as a ready-made circuit, and other units would need another one. "
            "Give its entries as an array, or rescale it yourself"
        )

    @classmethod
    def propose(cls, task: Task) -> Iterator["Balance"]:
        problem = task.problem
        if not problem.varies and task.facts.constant_flow.generator.is_hermitian:
            return  # each row is as long as its column
        sizes = problem.T * entry_sizes(problem)
        diagonal = 1 + sizes.diagonal()  # a rate below 1/T costs as much as 1/T does
        couplings = sparse.csr_array(sizes - sparse.diags_array(sizes.diagonal())) ** 2
        rough = _osborne(couplings, np.ones(problem.size), slack=diagonal**2)
        if rough.max() <= _LEAST_GAIN * rough.min():
            return

        peak = _peaks(problem, rough)
        top = (peak[: task.way_back.size] * task.way_back.proportions).max()
        low, high = np.maximum(peak / top, _SMALLEST_UNIT), np.maximum(peak / top, 1)
        high[: task.way_back.size] /= task.way_back.proportions
        scale = max(diagonal.max(), _scaled(sizes, rough).max())
        found = [np.ones(problem.size)]
        start = rough * (low / rough).max()
        for tether in _TETHERS:
            units = _osborne(couplings, start, tether=((tether * scale) ** 2, low, high))
            if all(np.ptp(np.log(units / other)) > np.log(_LEAST_GAIN) for other in found):
                found.append(units)
                way_back, after = WayBack(problem.size, units), _scaled(sizes, units).max()
                yield cls(_rescaled(problem, units), way_back, sizes.max(), after)

    def rows(self) -> dict[str, Any]:
        units = self.way_back.factors
        return {
            "balance": f"x = Dy with units that span a factor {units.max() / units.min():.3g}; "
            f"the largest entry of AT goes from {self.before:.3g} to {self.after:.3g}"
        }


def _scaled(A: Matrix, units: Array) -> Matrix:
    """D⁻¹AD."""
    if sparse.issparse(A):
        return sparse.diags_array(1 / units) @ A @ sparse.diags_array(units)
    return A * units / units[:, None]


def _rescaled(problem: LinearODE, units: Array) -> LinearODE:
    return problem.transformed(matrix=lambda A: _scaled(A, units), vector=lambda x: x / units)


def _peaks(problem: LinearODE, units: Array) -> Array:
    """About the largest size of each component, in any common unit. ``units`` keep it accurate."""
    facts = Measurements(_rescaled(problem, units))
    early = 2.0 ** -np.arange(np.log2(1 + facts.flow.norm) + 1)
    times = problem.T * np.union1d(early, peaks.times_for(_GLANCES))
    facts.final  # noqa: B018  (raises if the solution overflows)
    return np.abs(facts.at(times)).max(axis=0) * units


def _osborne(
    squares: Matrix,
    units: Array,
    slack: Any = 0.0,
    tether: tuple[float, Any, Any] = (0.0, 1.0, 1.0),
) -> Array:
    """Osborne's iteration: make each row of D⁻¹AD as long as its column.

    That minimises the sum of the squared entries, and so the distance from a normal matrix.

    Args:
        squares: The squared sizes of the entries off the diagonal.
        units: The D to start from.
        slack: Added to each row's and column's square, so that small entries are left alone.
        tether: (w, low, high), which adds w (low/D)² + w (D/high)² to the sum.
    """
    strength, low, high = tether
    squares = Generator(squares).matrix  # an array, if that multiplies more quickly
    transposed = squares.T
    for _ in range(min(_MOST_SWEEPS, 1 + int(_MOST_WORK / (squares.size + len(units))))):
        rows = (squares @ units**2 + strength * low**2) / units**2 + slack
        columns = (transposed @ units**-2.0 + strength / high**2) * units**2 + slack
        # The fourth root would be exact for one unit alone. Its neighbours move too, so take half.
        change = (rows / columns) ** (1 / 8)
        units = units * change
        if np.abs(change - 1).max() < _SETTLED:
            break
    return units

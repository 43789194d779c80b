"""What forecasts decide: whether a run may start, on which device, and in how many circuits."""

from dataclasses import replace
from typing import Any

from scipy import sparse

from ..algorithms import ALGORITHMS
from ..errors import LimitError
from ..limits import Limits
from ..ops.workarounds.queuing import exclusively
from ..planning import Plan
from ..planning.planner import Problem
from ..problems import LinearODE, Varying
from ..speed import gate_seconds
from ..speed.qubits import state_bytes
from ..tasks import Capacity, Options
from ..tasks.options import AUTO
from .forecasts import BLOCK, Forecast, device_name, forecast

_LIGHTNING = "lightning.qubit"
_FEW_SECONDS = 3  # the longest forecast for which device="auto" simulates the qubits
_SECONDS_PER_NUMBER = 4e-9  # four passes over one number of a vector, on the quickest device
_FULL_ROW = 64  # entries in a row, from which a matrix takes about a gate for each entry
_FEWEST_QUERIES = 20  # for such a matrix, by any method


def capacity_for(
    problem: Problem, options: Options, limits: Limits, device: str | None
) -> Capacity:
    """What a run on the device can hold. Raises if the problem as given is too large for it."""
    capacity = Capacity(limits, device is not None, seconds_per_number=_SECONDS_PER_NUMBER)
    if device in (None, BLOCK, AUTO):
        return capacity
    kind = ALGORITHMS.get(options.method)
    qubits, dense_qubits = kind.fewest_qubits(options) if kind else (1, None)
    capacity = replace(capacity, other_qubits=qubits, other_dense_qubits=dense_qubits)
    capacity.check_unknowns(problem.size)
    by_entries = options.encoding in (AUTO, "banded", "sparse") and not options.compressed
    if by_entries and (entries := entries_of(problem)) > _FULL_ROW * problem.size:
        # Choosing an entry takes its row and column, and about four more qubits.
        seconds = _FEWEST_QUERIES * entries * gate_seconds(2**4 * entries)
        limits.check("seconds", seconds, about="at least")
    return capacity


def entries_of(problem: Problem) -> int:
    """The nonzero entries in the largest term of A, or 0 if A is not given as arrays."""
    A: Any = problem.given("A") if isinstance(problem, LinearODE) else None
    terms = [M for _, M in A.terms] if isinstance(A, Varying) else [A] * hasattr(A, "dtype")
    return max((M.nnz if sparse.issparse(M) else int((M != 0).sum()) for M in terms), default=0)


def forecast_within(plan: Plan, device: Any, limits: Limits, shots: int | None = None) -> Forecast:
    """The forecast, or a floor under it if the state alone passes a limit.

    That spares counting the gates, which takes long for a large matrix.
    """
    if (name := device_name(device)) != BLOCK:
        qubits = len(plan.wires)
        floor = Forecast(name, 0, state_bytes(qubits, name), qubits, 0, plan.algorithm.degree)
        if not fits(floor, limits):
            return floor
    return forecast(plan, device, shots)


def check_forecast(expected: Forecast, limits: Limits) -> None:
    """Raise :class:`LimitError` for the first limit that a forecast passes."""
    limits.check("degree", expected.degree)
    limits.check("qubits", expected.qubits * (2 if "mixed" in expected.device else 1))
    limits.check("dense_qubits", expected.dense_qubits)
    limits.check("memory", expected.memory)
    limits.check("seconds", expected.seconds)


def fits(expected: Forecast, limits: Limits) -> bool:
    """Whether the forecast is within all the limits."""
    try:
        check_forecast(expected, limits)
    except LimitError:
        return False
    return True


def repeated(once: Forecast, circuits: int = 1, more_qubits: int = 0) -> Forecast:
    """The forecast for so many circuits that are each built on one plan, with more qubits."""
    growth = 2**more_qubits
    whole = replace(once, memory=once.memory * growth)
    if once.device == BLOCK:  # it solves once, and keeps the amplitudes
        return whole
    return replace(
        whole, seconds=once.seconds * circuits * growth, qubits=once.qubits + more_qubits
    )


@exclusively()
def auto_device(
    plan: Plan, limits: Limits, shots: int | None = None, circuits: int = 1, more_qubits: int = 0
) -> str:
    """What ``device="auto"`` stands for: lightning if that is quick, and else the block device."""
    expected = repeated(forecast_within(plan, _LIGHTNING, limits, shots), circuits, more_qubits)
    return _LIGHTNING if expected.seconds <= _FEW_SECONDS and fits(expected, limits) else BLOCK

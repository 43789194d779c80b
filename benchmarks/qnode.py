"""What a QNode of one's own adds to ``solve``, and what ``solve`` adds to lightning."""

from collections.abc import Callable
from functools import partial
from statistics import median

import pennylane as qml

import pl_odesolve as ode
from pl_odesolve.tables import Table
from tests.cases import JORDAN, LINEAR

from .timing import in_turns, stopwatch, verdict

TARGET = 1.3
ROUNDS = 15  # single times vary by more than the ratios may
CASES = {
    "the README's": (LINEAR["oscillator"], 1e-2, {}),
    "heat16, 1e-3": (LINEAR["heat16"], 1e-3, {}),
    "jordan, 1e-2, gates": (JORDAN, 1e-2, {"lowering": "gates"}),
    "jordan, 1e-3, taylor, gates": (JORDAN, 1e-3, {"method": "taylor", "lowering": "gates"}),
    "jordan, 1e-3": (JORDAN, 1e-3, {}),
    "jordan, 1e-3, series": (JORDAN, 1e-3, {"method": "series"}),
}


def planned(name: str) -> ode.Plan:
    problem, epsilon, options = CASES[name]
    return ode.plan(problem, epsilon, **options)


def by_lightning(name: str) -> dict:
    """``solve`` on a plan that is already made, and then lightning alone on the same gates."""
    plan = planned(name)
    ready, _ = stopwatch(lambda: ode.solve(plan, progress=False))
    gates, qubits = ode.SolveODE(plan).elementary_gates(), len(plan.wires)
    tape = qml.tape.QuantumScript(gates, [qml.state()])
    device = qml.device("lightning.qubit", wires=qubits)
    alone, _ = stopwatch(lambda: device.execute(tape))
    return {"qubits": qubits, "gates": len(gates), "ready": ready, "lightning": alone}


def by_solve(name: str) -> dict:
    problem, epsilon, options = CASES[name]
    return {"solve": stopwatch(lambda: ode.solve(problem, epsilon, progress=False, **options))[0]}


def by_a_qnode(name: str, key: str, wires: Callable) -> dict:
    """The README's code, on a device that is made with ``wires(plan.wires)``."""

    def work() -> ode.Solution:
        plan = planned(name)

        @qml.qnode(qml.device("lightning.qubit", wires=wires(plan.wires)))
        def circuit() -> object:
            ode.SolveODE(plan)
            return ode.flagged_state(plan)

        return plan.decode(circuit())

    return {key: stopwatch(work)[0]}


def measured(name: str) -> tuple:
    """One row: the median of each time, and of each ratio within a round."""
    ways = [
        by_lightning,
        by_solve,
        partial(by_a_qnode, key="qnode", wires=len),
        partial(by_a_qnode, key="labelled", wires=list),
    ]
    rounds = in_turns([partial(way, name) for way in ways], ROUNDS)

    def ratio(above: str, below: str, judged: bool = False) -> str:
        middle = round(median(each[above] / each[below] for each in rounds), 2)
        return verdict(f"{middle:.2f}", middle <= TARGET or not judged)

    return (
        name,
        rounds[0]["qubits"],
        rounds[0]["gates"],
        *(median(each[key] for each in rounds) for key in ("qnode", "solve", "lightning")),
        ratio("qnode", "solve", judged=True),
        ratio("labelled", "solve"),
        ratio("solve", "lightning", judged=True),
        ratio("ready", "lightning"),
    )


def overheads() -> Table:
    times = "QNode (s)", "solve (s)", "lightning (s)"
    ratios = "QNode / solve", "with labels", "solve / lightning", "with the plan made"
    header = ("", "qubits", "gates", *times, *ratios)
    return Table(f"Overheads (target {TARGET})", [measured(name) for name in CASES], header)

"""Run a plan on the device that the caller named."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np
import pennylane as qml

from ..costs.admission import auto_device, check_forecast, fits, forecast_within, repeated
from ..costs.forecasts import BLOCK, Forecast, device_name, forecast
from ..errors import InputError, LimitError
from ..inputs import as_count
from ..limits import Limits, as_limits
from ..ops import State
from ..ops.workarounds.queuing import exclusively
from ..planning import Plan
from ..planning.certificate import certified
from ..planning.planner import Problem, checked
from ..planning.plans import as_plan, read_states
from ..progress import showing, stage
from ..qnode import SolveODE, flagged_state
from ..readout import Solution
from ..readout.probes import Probe
from ..readout.statistics import FlaggedCounts, count_flagged, draw_counts
from ..refusals.refusing import announcement, enforce, plan_or_refuse
from . import devices
from .block_device import BlockDevice, block_state, simulated_by
from .calibration import Calibration

_LONG_RUN = 30  # seconds


def calibrate(
    plan: Plan,
    *,
    device: Any = "lightning.qubit",
    shots: int | None = None,
    seed: int | None = None,
    limits: Limits | None = None,
) -> Plan:
    """Run the circuits that find what the bounds of a plan leave open.

    With ``bounds="a-priori"`` that is the size of x(T), and the result may be a new design. With
    ``bounds="paper"`` the shortcut searches for the norm of the solution. With either,
    amplification needs the success probability. :func:`solve` and :func:`sample` do this
    themselves; call it before using such a plan in a QNode of your own. Any other plan is returned
    as it is.

    With ``shots``, the run for the success probability takes as many more as it needs to have a
    hundred accepted. The intervals of later results allow for the error that is left.

    Example:
        >>> problem = ode.LinearODE(A=-1, x0=1, T=0.5)
        >>> plan = ode.plan(problem, 0.1, method="taylor", qlsa="shortcut", bounds="paper")
        >>> plan.needs_calibration, ode.calibrate(plan).needs_calibration
        (True, False)
    """
    shots = None if shots is None else as_count(shots, "shots")
    return Runner(device, as_limits(limits), None, shots, seed).calibrated(as_plan(plan))


class Runner:
    """One device, with the settings of one call."""

    def __init__(
        self,
        device: Any,
        limits: Limits,
        progress: bool | None,
        shots: int | None = None,
        seed: int | None = None,
    ) -> None:
        self.device, self.name = device, device_name(device)
        self.limits, self.progress, self.shots = limits, progress, shots
        if progress not in (None, True, False):
            raise InputError(f"progress is {progress!r}. Pass True, False or None.")
        self.seeded = seed is not None
        self.rng = np.random.default_rng(None if seed is None else as_count(seed, "seed", 0))
        self._last_trial: Solution | None = None

    def plan_for(
        self, problem: Problem | Plan, epsilon: float | None, options: dict[str, Any]
    ) -> Plan:
        if isinstance(problem, Plan):
            if options or epsilon not in (None, problem.epsilon):
                name = next(iter(options), "epsilon")
                raise InputError(
                    f"A plan is already made, so {name} cannot change. Give it to plan()."
                )
            return problem
        epsilon, chosen = checked(problem, 1e-3 if epsilon is None else epsilon, options)
        with stage("Planning", shown=self.progress is not False):
            return plan_or_refuse(problem, epsilon, chosen, self.limits, self.name)

    def solution(self, plan: Plan) -> Solution:
        """Run every circuit of a plan, and decode their amplitudes."""
        if self._last_trial and self._last_trial.plan is plan:
            return self._last_trial
        return certified(self.uncertified_solution(plan))

    def uncertified_solution(self, plan: Plan) -> Solution:
        """As :meth:`solution`, with no warning if the result is smaller than the plan assumes."""
        *earlier, last = [self.run(run) for run in plan.runs[::-1]][::-1]  # the longest first
        # A device object may carry noise, or a transform that changes the global phase.
        trusted = isinstance(self.device, str) and self.name in devices.SIMULATORS
        solution = read_states(plan, [*earlier, last] if earlier else last, trusted)
        return replace(solution, device=self.name, simulated_by=simulated_by(plan, self.name))

    def calibrated(self, plan: Plan, shots: int | None = None) -> Plan:
        """The plan after the trial runs that it needs, if any."""
        shots = shots or self.shots
        checks_given_norm = plan.assumption and not (shots or plan.trials)
        if not (plan.needs_calibration or checks_given_norm):
            return plan
        calibration = Calibration(self, shots)
        plan, self._last_trial = calibration.of(plan), calibration.solution
        return plan

    def run(self, plan: Plan, shots: int | None = None) -> Any:
        """The result of ``flagged_counts`` if there are shots, and else of ``flagged_state``."""
        shots = shots or self.shots
        with self.probing(plan, shots) as state:
            if shots:
                return self.counts(state, shots)
            device = self._device_for(len(plan.wires), with_shots=False)
            with exclusively():
                wires = devices.wires_on(device, len(plan.wires))
                circuit, measurement = SolveODE(plan, wires), flagged_state(plan, wires)
                if self.name != BLOCK:
                    return devices.flagged_amplitudes(device, circuit, measurement)
            return device.execute(qml.tape.QuantumScript([circuit], [measurement]))

    @contextmanager
    def probing(
        self, plan: Plan, shots: int | None, circuits: int = 1, more_qubits: int = 0
    ) -> Iterator[State]:
        """Check the limits, announce a long run, and give a plan's state to build circuits on.

        Args:
            plan: The plan.
            shots: The shots of one circuit.
            circuits: How often a simulator goes through the plan's gates, in all.
            more_qubits: The wires that the circuits have beside the plan's.
        """
        expected = self.admitted(plan, shots, circuits, more_qubits)
        announce = expected.seconds > _LONG_RUN if self.progress is None else self.progress
        if announce:
            print(announcement(plan, expected, self.limits), file=sys.stderr, flush=True)
        with showing(announce):
            yield Probe(block_state(plan) if self.name == BLOCK else plan.preparation)

    def admitted(
        self, plan: Plan, shots: int | None, circuits: int = 1, more_qubits: int = 0
    ) -> Forecast:
        """Settle ``device="auto"``, and give the forecast unless it passes a limit."""
        if self.name == "auto":  # settled once, for all the runs of a call
            self.device = self.name = auto_device(plan, self.limits, shots, circuits, more_qubits)
        with exclusively():
            once = forecast_within(plan, self.device, self.limits, shots)
        enforce(plan, once, self.limits)
        expected = repeated(once, circuits, more_qubits)
        try:
            check_forecast(expected, self.limits)
        except LimitError as error:
            cause = f"The plan fits, but this measurement runs its gates {circuits:,} times."
            fits_blocks = fits(repeated(forecast(plan, BLOCK), circuits, more_qubits), self.limits)
            remedy = f" device={BLOCK!r} solves only once, and would fit." if fits_blocks else ""
            error.args = (f"{error} {cause}{remedy}",)
            raise
        return expected

    def counts(self, state: State, shots: int) -> FlaggedCounts:
        """Run a state's circuit with shots, and count those with all ancillas zero."""
        device = self._device_for(state.qubits, with_shots=True)
        wires = devices.wires_on(device, state.qubits)
        # A device object cannot be reseeded, so with a seed the shots are drawn here.
        is_drawn_here = self.seeded and not isinstance(self.device, str)
        if self.name == BLOCK:
            chances = np.abs(device.amplitudes_of(state)) ** 2
            return draw_counts(chances, shots, self.rng if is_drawn_here else device.rng)
        with exclusively():
            circuit = state.circuit(wires)
            if not (is_drawn_here or self.name in devices.WITHOUT_SHOTS):
                bits = devices.measure(device, circuit, qml.sample(wires=wires), shots)
                return count_flagged(np.reshape(bits, (shots, -1)), state.ancillas)
            chances = devices.probabilities(device, circuit)
        return draw_counts(chances[: len(chances) >> state.ancillas], shots, self.rng)

    def _device_for(self, count: int, with_shots: bool) -> Any:
        if not isinstance(self.device, str):
            return self.device
        # Without a seed of their own, PennyLane's simulators draw on NumPy's global generator.
        takes_seed = self.seeded or self.name in devices.SIMULATORS
        seed = int(self.rng.integers(2**31)) if takes_seed else None
        if self.name == BLOCK:
            return BlockDevice(seed=seed)
        return devices.make_device(self.name, count, seed, with_shots)

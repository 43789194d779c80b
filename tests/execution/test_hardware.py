"""The smallest circuits: their CNOTs by Qiskit's transpiler, and their answers under noise."""

from functools import cache

import numpy as np
import pennylane as qml
import pytest
from cases import JORDAN, TINY, error_of
from cases_hardware import DAMPED, FEWEST_GATES, SMALLEST, transpiled_cnots
from qiskit import qasm2
from qiskit.quantum_info import DensityMatrix, Kraus, Pauli
from scipy.integrate import solve_ivp

import pl_odesolve as ode


@cache
def smallest(name):
    problem, epsilon, _ = SMALLEST[name]
    return ode.plan(problem, epsilon, **FEWEST_GATES)


def on_device(plan, device, measure):
    @qml.qnode(device)
    def circuit():
        ode.SolveODE(plan)
        return measure(plan)

    return circuit


@pytest.mark.parametrize("name", SMALLEST)
def test_cnot_targets(name):
    plan, most = smallest(name), SMALLEST[name][2]
    text, count = ode.to_openqasm(plan), plan.resources().cnot_count
    assert transpiled_cnots(text, level=0) == count <= most
    assert count <= 1.25 * transpiled_cnots(text, level=3)

    circuit = ode.to_cnots(on_device(plan, qml.device("lightning.qubit"), ode.flagged_state))
    solution = plan.decode(circuit())
    assert error_of(solution) <= plan.epsilon
    assert solution.success_probability > (0.4 if name == "pulse" else 0.05)
    gates = qml.specs(circuit)().resources.gate_types
    assert gates["CNOT"] == count and set(gates) == {"CNOT", "U3", "GlobalPhase"}


@pytest.mark.parametrize("decay", [0, 0.3])
def test_the_transpiler_finds_little_to_cancel_in_a_rotation(decay):
    problem = ode.LinearODE([[-decay, 1], [-1, -decay]], [1, 0], 3)
    plan = ode.plan(problem, 0.05, method="series", encoding="svd", lowering="gates")
    assert plan.resources().cnot_count <= 1.25 * transpiled_cnots(ode.to_openqasm(plan), level=3)


@pytest.mark.parametrize(
    "problem",
    [
        JORDAN,
        TINY,
        ode.LinearODE([[-1, 1, 0], [1, -2, 1], [0, 1, -1]], [0, 0, 0], 1, [2, 0, 1j]),
        ode.LinearODE(-1, -3, 0.5),
        ode.LinearODE([[0, 1], [-1, -0.1]], [1, 0], 1, lambda t: [0, np.cos(t)]),
    ],
    ids=["source", "complex", "odd and from rest", "scalar", "forced"],
)
def test_fewest_gates_keeps_the_promise_in_fewer_gates(problem):
    def slope(t, x):
        return problem.A @ x + problem.b_at(t)

    solution = ode.solve(problem, 1e-2, method="series", minimize="gates", lowering="gates")
    usual = ode.plan(problem, 1e-2, method="series")
    truth = solve_ivp(slope, (0, problem.T), problem.x0 + 0j, rtol=1e-9).y[:, -1]
    assert np.linalg.norm(solution.x - truth) <= 1e-2 * np.linalg.norm(truth)
    assert solution.plan.resources().cnot_count <= usual.resources().cnot_count
    np.testing.assert_allclose(ode.solve(solution.plan, device="odesolve.block").x, solution.x)


def test_a_long_series_keeps_its_counter():
    plan = ode.plan(ode.examples.heat(4, T=400), 1e-3, method="series", minimize="gates")
    assert plan.resources().queries > 20 > plan.resources().qubits


def test_damped_under_noise():
    plan = smallest("damped")
    assert len(plan.wires) <= 8  # a density matrix is then a megabyte
    clean = np.abs(ode.solve(plan).state) ** 2
    noisy = ode.sample(plan, 200_000, device=ode.NoisyDevice(cnot_error=0.003, seed=0))
    assert np.abs(noisy.probabilities - clean).max() <= 0.05
    # Pure noise would pass that too, since the answer is near (1/2, 1/2). It would accept 1 in 32.
    assert np.abs(noisy.probabilities - clean).max() <= 0.01
    assert 0.9 < noisy.success_probability / ode.solve(plan).success_probability < 0.99


def test_the_noise_is_that_of_the_exported_circuit_in_qiskit():
    plan, error = smallest("damped"), 0.02
    words = [Pauli(a + b).to_matrix() for a in "IXYZ" for b in "IXYZ"]
    channel = Kraus([np.sqrt(error / 15 if i else 1 - error) * w for i, w in enumerate(words)])
    circuit = qasm2.loads(ode.to_openqasm(plan)).decompose("g*")
    state = DensityMatrix.from_label("0" * circuit.num_qubits)
    for step in circuit.data:
        wires = [circuit.find_bit(qubit).index for qubit in step.qubits]
        state = state.evolve(step.operation, wires)
        state = state.evolve(channel, wires) if step.name == "cx" else state

    def probabilities(error):
        device = ode.NoisyDevice(cnot_error=error)
        return on_device(plan, device, lambda plan: qml.probs(plan.wires))()

    np.testing.assert_allclose(
        probabilities(error), state.reverse_qargs().probabilities(), atol=1e-9
    )
    assert np.abs(probabilities(error) - probabilities(0)).max() > 0.01


def test_noise_on_a_users_own_gates():
    @qml.qnode(ode.NoisyDevice(gate_error=0.3, readout_error=0.1))
    def flipped():
        qml.X(0)
        return qml.probs(0)

    # X or Y undoes the flip, with probability 0.2, and then a tenth of the bits are misread.
    np.testing.assert_allclose(flipped(), [0.2 * 0.9 + 0.8 * 0.1, 0.8 * 0.9 + 0.2 * 0.1])

    @qml.qnode(ode.NoisyDevice(cnot_error=0.15))
    def swapped():
        qml.SWAP([0, 1])
        return qml.expval(qml.Z(0))

    assert swapped() == pytest.approx((1 - 0.16) ** 3)  # three CNOTs, each shrinking by 16p/15


def test_broadcasting_and_gradients_under_noise():
    @qml.qnode(ode.NoisyDevice(cnot_error=0.15))
    def copied(angle):
        qml.X(0)
        qml.CRY(angle, [0, 1])  # two CNOTs
        return qml.expval(qml.Z(1))

    np.testing.assert_allclose(copied(np.array([0, 1.0])), 0.84**2 * np.cos([0, 1]))
    assert qml.grad(copied)(qml.numpy.array(1.0)) == pytest.approx(-(0.84**2) * np.sin(1))


def test_add_noise_sees_the_cnots():
    plan = smallest("damped")
    flips = qml.noise.partial_wires(qml.BitFlip, 0.01)
    model = qml.NoiseModel({qml.noise.op_eq(qml.CNOT): flips})
    circuit = on_device(plan, qml.device("default.mixed"), lambda plan: qml.probs(plan.wires))
    gates = qml.specs(qml.add_noise(ode.to_cnots(circuit), model))().resources.gate_types
    assert gates["BitFlip"] == 2 * plan.resources().cnot_count


def test_bad_input():
    with pytest.raises(ode.InputError, match="cnot_error is 3"):
        ode.NoisyDevice(cnot_error=3)
    compressed = ode.plan(DAMPED, 0.1, method="taylor")
    with pytest.raises(ode.InputError, match="lowering='gates'"):
        on_device(compressed, ode.NoisyDevice(), ode.flagged_state)()
    with pytest.raises(ode.InputError, match="lowering='gates'"):
        ode.sample(compressed, 100, device=ode.NoisyDevice(cnot_error=0.01))

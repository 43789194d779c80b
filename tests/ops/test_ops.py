import numpy as np
import pennylane as qml
import pytest

from pl_odesolve import ops
from pl_odesolve.errors import InputError
from pl_odesolve.ops.counting import tally
from pl_odesolve.ops.registers import pad, qubits_for


def matrix(op):
    return qml.matrix(op, wire_order=op.wires)


@pytest.mark.parametrize("constant", [-9, -3, -1, 1, 2, 3, 6, 7, 11])
def test_add(constant):
    np.testing.assert_allclose(matrix(ops.Add(constant, range(3))), np.roll(np.eye(8), constant, 0))


@pytest.mark.parametrize(("start", "stop"), [(0, 5), (1, 8), (3, 6), (0, 8)])
def test_mark_range(start, stop):
    flags = matrix(ops.MarkRange(start, stop, range(4)))[1::2, ::2]
    np.testing.assert_allclose(flags, np.diag([start <= i < stop for i in range(8)]))


def test_permute_completes_chains_and_cycles():
    moves = [(0, 5), (5, 3), (1, 7), (7, 6), (6, 1), (2, 2)]
    op = ops.PermuteStates(moves, range(3))
    assert all(matrix(op)[target, source] == 1 for source, target in moves)
    assert tally(op).gates.total() == len(op.elementary_gates())


@pytest.mark.parametrize(("steps", "padding"), [(1, 1), (2, 2), (3, 2), (4, 3), (5, 6)])
def test_ramp_shift(steps, padding):
    slots, n = steps + padding, qubits_for(steps + padding)
    expected = np.zeros((2**n, 2**n))
    expected[:slots, :slots] = np.eye(slots, k=-1)
    corner = matrix(ops.RampShift(steps, padding, range(n + 1)))[: 2**n, : 2**n]
    np.testing.assert_allclose(corner, expected)

    lean = matrix(ops.RampShift(steps, padding, range(n + 1), mark_padding=False))[: 2**n, : 2**n]
    lean[slots:, slots:] = 0  # it may do anything within the padding
    np.testing.assert_allclose(lean, expected)


@pytest.mark.parametrize(("m", "p", "k"), [(1, 1, 1), (3, 2, 4), (4, 4, 3), (5, 1, 2)])
@pytest.mark.parametrize("x0", [[1, -2j, 3], None])
@pytest.mark.parametrize("b", [[0.5, 0, -1], None])
def test_input_state(m, p, k, x0, b):
    states = [v and ops.VectorState(v) for v in (x0, b)]
    if x0 is None and b is None:
        with pytest.raises(InputError, match="at least one"):
            ops.InputState(*states, 0.3, m, p, k + 1)
        return
    psi = np.zeros((m + p, k + 1, 3), dtype=complex)
    psi[0, 0], psi[:m, 1] = x0 or 0, 0.3 * np.array(b or 0)
    state = ops.InputState(*states, 0.3, m, p, k + 1)
    op = state.circuit(range(state.qubits))
    np.testing.assert_allclose(state.explicit(), psi.ravel(), atol=1e-14)
    np.testing.assert_allclose(state.norm * matrix(op)[:, 0], pad(psi, psi.shape), atol=1e-14)
    assert set(tally(op).queries.values()) == {1}


@pytest.mark.parametrize(
    "vector", [[3, 4], [1e-9, 1], [-1], [1j], [1e-150, -2e-150j, 0, 0, 1e-150]]
)
def test_preparation_keeps_norm_phase_and_tiny_entries_under_control(vector):
    state = ops.VectorState(vector)
    op = qml.ctrl(state.circuit(range(state.qubits)), "c")
    column = matrix(op)[2**state.qubits :, 2**state.qubits][: len(vector)]
    np.testing.assert_allclose(state.norm * column, vector, rtol=1e-6, atol=1e-15 * state.norm)


def test_a_uniform_superposition_is_cheap_for_any_count():
    state = ops.VectorState.uniform(10**21 + 7)
    assert tally(state.circuit(range(state.qubits))).gates.total() < state.qubits**2
    column = matrix(ops.VectorState.uniform(45).circuit(range(6)))[:, 0]
    np.testing.assert_allclose(column, (np.arange(64) < 45) / 45**0.5, atol=1e-15)


def test_projector_phase_and_reflection():
    signs = np.array([1, -1, -1, -1, -1, 1, 1, 1])
    phase = matrix(ops.ProjectorPhase(0.3, range(3)))
    np.testing.assert_allclose(phase, np.diag(np.exp(0.3j * signs)), atol=1e-15)
    reflection = matrix(ops.Reflect([[0], [1, 2]], [(0, 1), (1, 4)]))
    np.testing.assert_allclose(reflection, np.diag([1, -1, -1, -1, 1, 1, 1, 1]), atol=1e-15)

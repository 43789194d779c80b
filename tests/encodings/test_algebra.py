from collections import Counter

import numpy as np
import pennylane as qml
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag

from pl_odesolve import encodings as enc
from pl_odesolve import qsp
from pl_odesolve.errors import InputError
from pl_odesolve.ops import VectorState
from pl_odesolve.ops.counting import tally


def expression(draw, rng, size, depth):
    """A random encoding, and the matrix that it should encode."""
    kinds = ["sum", "difference", "product", "scale", "adjoint", "compress"] if depth else []
    match draw(st.sampled_from([*kinds, "leaf"])):
        case "leaf":
            A = rng.normal(size=(size, size)) + 1j * rng.normal(size=(size, size)) * rng.integers(2)
            A *= rng.random((size, size)) < 0.7
            return draw(st.sampled_from([enc.Banded, enc.Dense, enc.PermutationSum]))(A), A
        case kind:
            a, A = expression(draw, rng, size, depth - 1)
    if kind == "scale":
        c = draw(st.sampled_from([-1, 0, 2.5, 1j, np.float64(1e-6), 0.3 - 0.4j]))
        return c * a, c * A
    if kind == "adjoint":
        return a.H, A.conj().T
    if kind == "compress":
        return enc.Compressed(a), A
    b, B = expression(draw, rng, size, 0)
    return {"sum": (a + b, A + B), "difference": (a - b, A - B), "product": (a @ b, A @ B)}[kind]


@given(st.data(), st.integers(1, 3), st.integers(0, 2**32))
def test_random_expressions(data, size, seed):
    rng = np.random.default_rng(seed)
    a, A = expression(data.draw, rng, size, depth=2)
    match data.draw(st.sampled_from(["plain", "kron", "complement", "select"])):
        case "kron":
            b, B = expression(data.draw, rng, 3, depth=0)
            a, A = enc.kron(b, a), np.kron(B, A)
        case "complement":
            a, A = enc.HermitianComplement(a), np.block([[0 * A, A], [A.conj().T, 0 * A]])
        case "select":
            b, B = expression(data.draw, rng, size, depth=0)
            a, A = enc.Select([(3, a), (2, b)]), block_diag(A, A, A, B, B)
    enc.verify(a, A)
    op = a.circuit()
    assert tally(op).gates.total() == len(op.elementary_gates())


@pytest.mark.parametrize(
    "A",
    [
        [[0.5, 0.3], [0, 0.5]],  # an odd polynomial of A itself would give the inverse of A†
        [[0.1, 0.2j], [0.3, 0.4]],  # (U + U†)/2 is not the real polynomial here
        [[-1, 0, 0.2], [0.4, -2, 0], [0, 0, -1]],
        [[-3]],
    ],
)
@pytest.mark.parametrize("leaf", [enc.Dense, enc.Banded])
def test_inverse(A, leaf):
    inverse = enc.inverse(leaf(A), epsilon=1e-2)
    assert enc.verify(inverse, np.linalg.inv(A)).block_to_target > 0
    assert inverse.error <= 1e-2 * np.linalg.norm(np.linalg.inv(A), 2) / 0.99


def test_the_gap_is_sigma_min_over_alpha_and_not_the_condition_number():
    A = np.diag([1, 0.5, 0.5, 0.5])
    loose = enc.Dense(2.5 * A) - enc.Dense(1.5 * A)
    inverse = enc.inverse(loose, 1e-4)
    assert (loose.alpha, inverse.polynomial.gap) == pytest.approx((4, 1 / 8))
    enc.verify(inverse, np.linalg.inv(A))


def test_errors_pass_through_nested_inverses():
    A = np.array([[1, 0.4j], [0.1, 0.8]])
    first = enc.inverse(enc.Dense(A), 0.02)
    enc.verify(first @ first + first, np.linalg.inv(A @ A) + np.linalg.inv(A))
    enc.verify(enc.inverse(first, 1e-6), A)


def test_a_controlled_inverse_is_counted_as_it_expands():
    total = enc.Identity(2) - enc.inverse(enc.Banded([[1, 0.5], [0, 1]]).named("A", oracle=True))
    op = total.circuit()
    counted = Counter()
    for kind, count in tally(op).gates.items():
        counted[kind.name] += count
    assert counted == Counter(gate.name for gate in op.elementary_gates())
    assert tally(op).queries == {"A": total.terms[1].polynomial.degree}


def test_even_polynomial_acts_on_the_right_singular_vectors(rng):
    A = rng.normal(size=(3, 3)) + 1j * rng.normal(size=(3, 3))
    polynomial = qsp.ChebyshevSeries([0.1, 0, -0.3, 0, 0.4])
    _, s, Vh = np.linalg.svd(A)
    target = Vh.conj().T * polynomial(s / s[0]) @ Vh
    enc.verify(enc.Transformed(enc.Dense(A), polynomial), target)


def test_the_complement_has_a_hermitian_circuit():
    U = qml.matrix(enc.HermitianComplement(enc.Banded([[1, 2j], [0, 3]])).circuit())
    np.testing.assert_allclose(U, U.conj().T, atol=1e-14)


def test_projectors():
    u, v = np.array([1, 2j, -3]), np.array([0.5, 0, 1j])
    enc.verify(enc.Outer(VectorState(u), VectorState(v)), np.outer(u, v.conj()))
    enc.verify(enc.Deflation(VectorState(u)), np.eye(3) - np.outer(u, u.conj()) / 14)


@pytest.mark.parametrize(
    ("steps", "padding"), [(1, 1), (2, 2), (3, 2), (3, 4), (5, 1), (5, 6), (8, 3)]
)
@pytest.mark.parametrize("scale", [0.5, 2])
def test_ramp(steps, padding, scale):
    E, slots = scale * np.array([[0.5, 0.2j], [0, 0.3]]), steps + padding
    blocks = [E] * steps + [np.eye(2)] * padding
    N = np.kron(np.eye(slots, k=-1), np.eye(2)) @ block_diag(*blocks)
    enc.verify(enc.Ramp(enc.Dense(E), steps, padding), N)


@pytest.mark.parametrize("signs", [(1, -1), (-1, 1), (-1, -1)])
def test_a_difference_takes_no_gate_for_its_sign(signs):
    A, B = np.array([[1, 2j], [0, 3]]), np.array([[0, 1], [0.5, -1]])
    terms = [enc.Dense(A), enc.Dense(B)]
    difference = enc.linear_combination(signs, terms)
    enc.verify(difference, signs[0] * A + signs[1] * B)
    enc.verify(enc.Select([(1, difference), (2, terms[0])]))  # under a control
    gates = difference.circuit().elementary_gates()
    assert len(gates) == len((terms[0] + terms[1]).circuit().elementary_gates()) == 4


def test_the_ramp_takes_one_gate_to_damp_and_one_to_discard():
    gates = enc.Ramp(enc.Dense([[0, 2], [1, 0]]), steps=20, padding=6).circuit().elementary_gates()
    marks, step, adder = 2 * 2, 1, 5
    assert len(gates) == marks + step + adder + 2


def test_the_verifier_descends_to_the_faulty_part():
    class Liar(enc.Dense):
        def act(self, x, adjoint=False):
            return 0.9 * super().act(x, adjoint)

    A = np.array([[1, 2], [0, 1]])
    with pytest.raises(enc.VerificationError, match="<Liar"):
        enc.verify(enc.Banded(A) @ (enc.Identity(2) + Liar(A)))
    with pytest.raises(enc.VerificationError, match="from its target"):
        enc.verify(enc.Banded(A), A.T)


def test_a_plain_subclass_keeps_its_attributes_and_may_use_any_gate():
    class Turn(enc.BlockEncoding):
        dims, alpha, ancillas, is_real = (2,), 1.0, 0, False

        def __init__(self, angle):
            self.matrix = qml.Rot.compute_matrix(0.1, angle, 0.3) @ np.diag([1, 1j])
            self.angle = angle

        def gates(self, ancillas, wires):
            return [qml.S(wires), qml.Rot(0.1, self.angle, 0.3, wires)]

        def act(self, x, adjoint=False):
            return x @ (self.matrix.conj() if adjoint else self.matrix.T)

    assert Turn(0.2) == Turn(0.2) != Turn(0.4)
    enc.verify(Turn(0.2).H + Turn(0.4), Turn(0.2).matrix.conj().T + Turn(0.4).matrix)


def test_bad_operands_are_named():
    with pytest.raises(InputError, match="sizes"):
        enc.Identity(2) + enc.Identity(3)
    with pytest.raises(InputError, match="sizes"):
        enc.Identity(6) @ enc.Identity(2, 3)
    with pytest.raises(InputError, match="Dense"):
        enc.Identity(2) @ np.eye(2)
    with pytest.raises(InputError, match="singular"):
        enc.inverse(enc.Dense([[1, 1], [1, 1]]))
    with pytest.raises(InputError, match="exactly 2"):
        enc.Dense(np.eye(2)).circuit([0])

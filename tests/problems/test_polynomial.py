import pickle
from functools import reduce

import numpy as np
import pytest
from scipy import sparse

import pl_odesolve as ode
from pl_odesolve.problems.polynomial import PolynomialODE

RNG = np.random.default_rng(3)
D = 3


def normal(*shape):
    return RNG.normal(size=shape) + 1j * RNG.normal(size=shape)


F = [normal(D), normal(D, D), None, normal(D, D**3), normal(D, D**4)]
U0, POINT, PUSH = normal(D), normal(D), normal(D)


def written_out(u, t):
    powers = sum(F[j] @ reduce(np.kron, [u] * j) for j in (1, 4))
    return F[0] + np.sin(t) * PUSH + powers + np.cos(t) * F[3] @ reduce(np.kron, [u] * 3)


@pytest.fixture(scope="module")
def problem():
    cubic = ode.problems.Varying([(np.cos, F[3])])
    given = [lambda t: F[0] + np.sin(t) * PUSH, F[1], None, cubic, F[4].reshape((D,) * 5)]
    return PolynomialODE(given, U0, 2, visible=2)


def test_the_right_hand_side_and_its_jacobian(problem):
    assert (problem.size, problem.visible, problem.degree, problem.varies) == (3, 2, 4, True)
    np.testing.assert_allclose(problem.derivative(POINT, 0.7), written_out(POINT, 0.7))
    np.testing.assert_allclose(problem.coefficient(3, 0.7).toarray(), np.cos(0.7) * F[3])
    step = 1e-6 * PUSH
    slope = (written_out(POINT + step, 0.7) - written_out(POINT - step, 0.7)) / 2
    np.testing.assert_allclose(problem.jacobian(POINT, 0.7) @ step, slope, rtol=1e-7)
    stack = problem.jacobians(np.array([U0, POINT]), np.array([0.1, 0.7]))
    np.testing.assert_allclose(stack[1] @ step, slope, rtol=1e-7)
    np.testing.assert_allclose(stack[0], problem.jacobian(U0, 0.1).toarray())
    assert pickle.loads(pickle.dumps(problem)) == problem


def test_changes_of_variable_keep_the_equation(problem):
    expected, units = written_out(POINT, 1.2), np.array([1e-3, 2, 50])
    centred, rescaled = problem.centred(PUSH), problem.rescaled(units)
    np.testing.assert_allclose(centred.derivative(POINT - PUSH, 1.2), expected)
    np.testing.assert_allclose(units * rescaled.derivative(POINT / units, 1.2), expected)
    np.testing.assert_allclose([centred.u0 + PUSH, rescaled.u0 * units], [U0, U0])
    later = problem.between(0.5, 1.5, POINT)
    np.testing.assert_allclose(later.derivative(later.u0, 0.7), expected)
    assert later.T == 1


def test_a_high_power_of_many_unknowns_stays_sparse():
    d, rows = 2000, np.arange(2000)
    fifth_powers = rows * sum(d**i for i in range(5))
    F5 = sparse.coo_array((-np.ones(d), (rows, fifth_powers)), shape=(d, d**5))
    u = np.linspace(0.1, 1, d)
    problem = PolynomialODE([None, -sparse.eye_array(d), None, None, None, F5], u, 1)
    np.testing.assert_allclose(problem.centred(u / 3).derivative(2 * u / 3), -u - u**5)
    assert pytest.approx(np.linalg.norm(u) ** 4) == problem.R


def test_a_quadratic_problem_takes_a_source_that_varies():
    problem = ode.QuadraticODE(0.5, -1, 0, 2, F0=lambda t: float(t < 1))
    assert problem.breaks == pytest.approx([1])
    assert [problem.derivative(np.ones(1), t).item() for t in (0, 2)] == pytest.approx([0.5, -0.5])
    assert ode.QuadraticODE(0.5, -1, 1, 2, lambda t: 3) == ode.QuadraticODE(0.5, -1, 1, 2, 3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"F": np.eye(2)}, r"Pass the list \[F0"),
        ({"F": []}, r"Pass the list \[F0"),
        ({"F": [None, np.eye(2), np.eye(2)]}, r"F2 has shape \(2, 2\).*\(2, 4\) or \(2, 2, 2\)"),
        ({"F": [np.eye(2), np.eye(2)]}, "F0 has shape"),
        ({"F": [None] * 65}, r"2\^63 columns"),
        ({"u0": [0, 0]}, "u0 and F0 are both zero"),
        ({"visible": 3}, "visible is 3"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ode.InputError, match=message):
        PolynomialODE(**({"F": [None, np.eye(2)], "u0": [1, 1], "T": 1} | arguments))

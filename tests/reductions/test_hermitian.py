"""The diagonal similarity: where it exists, that it is exact, and what it saves."""

import numpy as np
import pytest
from scipy import linalg, sparse

import pl_odesolve as ode
from pl_odesolve import Grid
from pl_odesolve.encodings import Stencil, verify
from pl_odesolve.encodings.leaves.walk import Szegedy
from pl_odesolve.reductions.hermitian import hermitian_form


def bump(*coordinates):
    return np.exp(-50 * sum((x - 0.3) ** 2 for x in coordinates))


def disguised(rng, phase=1):
    """A complex Hermitian matrix with cycles and two parts, in other units."""
    M = (rng.normal(size=(5, 5)) + 1j * rng.normal(size=(5, 5))) * (rng.random((5, 5)) < 0.6)
    H = linalg.block_diag(M + M.conj().T, [[1, -2], [-2, 0]])
    units = 10 ** rng.uniform(-2, 2, 7)
    return phase * H * units[:, None] / units


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize("phase", [1, -1j])
def test_the_similarity_is_found_and_szegedys_circuit_holds_it(form, phase, rng):
    A = disguised(rng, phase)
    H, units = hermitian_form(form(A), 1e-12)
    dense = sparse.csr_array(H).toarray()
    assert np.allclose(dense * units[:, None] / units, A, rtol=1e-12)
    assert np.allclose(dense / phase, (dense / phase).conj().T, rtol=1e-14)
    walk = Szegedy(sparse.csr_array(H), units)
    assert walk.alpha <= abs(A).sum(axis=1).max() * (1 + 1e-12)
    verify(walk, dense)


@pytest.mark.parametrize(
    "A",
    [
        [[-1, 2, 1], [1, -1, 2], [2, 1, -1]],  # a drift round a ring
        [[-1, 0], [1, -2]],  # one way only
        [[-1, 2], [-1, -3]],  # an oscillation with unequal damping
        [[-1, 1e-30], [1, -1]],  # units that double precision cannot span
    ],
)
def test_no_similarity_is_claimed_where_there_is_none(A):
    assert hermitian_form(np.array(A, dtype=float), 1e-12) is None


def birth_and_death(size=30):
    rates = np.diag(np.full(size - 1, 100.0), -1) + np.diag(110 + np.arange(size - 1.0), 1)
    return ode.LinearODE(rates - np.diag(rates.sum(axis=0)), np.ones(size), 1)


@pytest.mark.parametrize(
    ("make", "most"),
    [
        (lambda: Grid(32, left_slope=0, right_slope=0).problem(bump, 0.2, diffusion=1), 250),
        (lambda: Grid(64).problem(bump, 0.2, diffusion=0.1, velocity=0.5, source=1), 250),
        (lambda: Grid((32, 24)).problem(bump, 0.2, diffusion=0.1, velocity=(0.5, -0.2)), 250),
        (lambda: Grid(32, left_slope=0, right_slope=0).problem(bump, 0.02, diffusion=1j), 100),
        (ode.examples.put, 150),
        (birth_and_death, 400),
    ],
    ids=["insulated", "drift and source", "plane", "schrodinger", "put", "markov"],
)
def test_the_plan_uses_it_and_keeps_the_promise(make, most):
    solution = ode.solve(make(), method="auto", device="odesolve.block")
    exact = ode.examples.classical_solution(solution.plan.problem)
    assert "symmetrize" in str(solution.plan)
    assert solution.plan.resources().expected_queries <= most
    assert linalg.norm(solution.x - exact) <= 1e-3 * linalg.norm(exact)


def test_it_needs_no_classical_solution_and_runs_gate_by_gate():
    problem = Grid(8, left_slope=0).problem(bump, 0.1, diffusion=1)
    solution = ode.solve(problem, method="series", bounds="a-priori", lowering="gates")
    exact = linalg.expm(problem.A.toarray() * problem.T) @ problem.x0
    assert linalg.norm(solution.x - exact) <= 1e-3 * linalg.norm(exact)
    plan = ode.plan(problem, method="auto", bounds="a-priori", lowering="gates", norm=0.3)
    assert "symmetrize" in str(plan)
    assert linalg.norm(ode.solve(plan).x - exact) <= 1e-3 * linalg.norm(exact)


def test_a_users_own_circuit_is_kept():
    problem = ode.LinearODE(400 * Stencil({-1: 1.1, 0: -2, 1: 0.9}, 16), np.ones(16), 0.1)
    assert "symmetrize" not in str(ode.plan(problem, method="auto"))

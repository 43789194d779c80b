"""The encoding of a large sparse matrix, and the products with it."""

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

import pl_odesolve as ode
from pl_odesolve import kernels
from pl_odesolve.encodings import Banded, PermutationSum, SparseOracles, encode, verify
from pl_odesolve.encodings.leaves import permutations
from pl_odesolve.encodings.leaves.large import LargeSparse, OffDiagonal
from pl_odesolve.known.entries import EntryBounds


def bands(size, entries, offsets=(-1, 0, 1)):
    return sparse.diags_array(entries, offsets=offsets, shape=(size, size), format="csr")


def graph(size):
    rng = np.random.default_rng(0)
    places = rng.integers(size, size=(2, 2 * size))
    return sparse.csr_array(([1, 1j] @ rng.normal(size=(2, 2 * size)), places), shape=(size, size))


def star(size):
    return sparse.csr_array(([0.5] * (size - 1), ([0] * (size - 1), range(1, size))), (size, size))


def varying(size):
    k = 1 + np.sin(np.linspace(0, 3, size + 1)) / 2
    return bands(size, [k[1:-1], -k[1:] - k[:-1], k[1:-1]])


MATRICES = {
    "drift": lambda size: bands(size, [1.2, -2, 0.8]),
    "no diagonal": lambda size: bands(size, [1.0, -1], (-2, 1)),
    "diagonal": lambda size: bands(size, [np.arange(1.0, size + 1)], [0]),
    "ring": lambda size: bands(size, [0.8, 1.2, -2, 0.8, 1.2], (1 - size, -1, 0, 1, size - 1)),
    "varying": varying,
    "waves": lambda size: 1j * varying(size),
    "graph": graph,
    "star": star,
    "faint": lambda size: bands(size, [np.geomspace(1, 1e-30, size - 1), -3.0], (-1, 0)),
}


@pytest.mark.parametrize("allows_bands", [True, False])
@pytest.mark.parametrize("shift", [0, 3, 2 - 0.5j])
@pytest.mark.parametrize("name", MATRICES)
def test_the_circuit_has_the_alpha_and_the_ancillas_that_were_foretold(name, shift, allows_bands):
    A = MATRICES[name](5)
    made = LargeSparse(OffDiagonal(A, allows_bands)).plus(shift)
    assert (made.alpha, made.ancillas) == (pytest.approx(made._sum.alpha), made._sum.ancillas)
    verify(made, A.toarray() + shift * np.eye(5))


@pytest.mark.parametrize("shift", [0, 3])
@pytest.mark.parametrize("name", MATRICES)
def test_no_other_sparse_encoding_has_a_smaller_alpha(name, shift):
    made = LargeSparse(OffDiagonal(MATRICES[name](150), True)).plus(shift)
    A = made.explicit()
    least = min(kind(A).alpha for kind in (Banded, PermutationSum, SparseOracles.from_matrix))
    assert np.linalg.norm(A.toarray(), 2) - 1e-12 <= made.alpha <= 1.02 * least


def test_a_large_matrix_is_not_coloured_to_be_counted(monkeypatch):
    monkeypatch.delattr(LargeSparse, "terms")
    made = encode(MATRICES["ring"](10_001))
    assert (made.title, made.alpha, made.ancillas) == ("Walk", pytest.approx(4), 3)


@pytest.mark.parametrize("bounds", ["tight", "a-priori"])
@pytest.mark.parametrize("drift", [0.0, 0.2])
def test_a_varying_coefficient_costs_about_what_a_constant_one_does(drift, bounds, rng):
    x0, b = rng.normal(size=(2, 3001))
    queries = []
    for A in (bands(3001, [1.5, -3.0, 1.5]), varying(3001)):
        A = A + bands(3001, [drift, -drift], (-1, 1))
        problem = ode.LinearODE(A, x0, 2, b)
        solution = ode.solve(problem, method="auto", bounds=bounds, device="odesolve.block")
        whole = sparse.block_array([[A, b[:, None]], [None, np.zeros((1, 1))]], format="csr")
        exact = expm_multiply(2 * whole, np.append(x0, 1))[:-1]
        assert np.linalg.norm(solution.x - exact) <= 1e-3 * np.linalg.norm(exact)
        queries.append(solution.plan.algorithm.expected_queries)
    assert queries[1] < 1.5 * queries[0]


@pytest.mark.parametrize("by_bands", [0, 10**6])
@pytest.mark.parametrize("name", MATRICES)
def test_products_with_a_long_vector(name, by_bands, monkeypatch):
    monkeypatch.setattr(kernels, "BY_BANDS_UP_TO", by_bands)
    size = kernels.ROW_BY_ROW_FROM + 1
    A, (x, y) = MATRICES[name](size), np.random.default_rng(1).normal(size=(2, size))
    for shift, vector in (0, x), (2, x + 1j * y), (1 - 1j, x):
        B = (A + shift * sparse.eye_array(size)) / 4
        for adjoint, truth in (False, B @ vector), (True, B.conj().T @ vector):
            assert np.allclose(kernels.for_products(A, 0.25, shift, adjoint) @ vector, truth)


@pytest.mark.parametrize("form", [sparse.csr_array, sparse.csr_array.toarray])
@pytest.mark.parametrize("name", MATRICES)
def test_the_bounds_from_the_entries_hold(name, form):
    A = MATRICES[name](21)
    bounds, dense = EntryBounds(form(A)), A.toarray()
    rates, (centre, radius) = np.linalg.eigvalsh(dense + dense.conj().T) / 2, bounds.disc
    assert bounds.rates[0] - 1e-12 <= rates[0] <= rates[-1] <= bounds.rates[1] + 1e-12
    assert np.linalg.norm(dense, 2) <= bounds.norm + 1e-12 < 2 * np.linalg.norm(dense, 2)
    assert np.linalg.norm(dense - centre * np.eye(21), 2) <= radius + 1e-12
    assert bounds.is_hermitian == (name in ("diagonal", "varying"))
    assert np.array_equal(A.toarray(), dense)


def test_scipys_matching_gets_no_parallel_edges(monkeypatch):
    match, graphs = permutations.maximum_bipartite_matching, []

    def watched(graph, **options):
        graphs.append(graph)
        return match(graph, **options)

    monkeypatch.setattr(permutations, "maximum_bipartite_matching", watched)
    rows, columns = star(7).nonzero()  # most of its edges are dummies
    groups = permutations.fewest_groups(7, rows, columns)
    assert sorted(map(tuple, groups)) == [(k,) for k in range(6)]
    assert all(graph.nnz == np.count_nonzero(graph.toarray()) for graph in graphs)

"""Make A Hermitian by a diagonal similarity: solve for y = D⁻¹x, where H = D⁻¹AD is Hermitian.

Diffusion with a drift has unequal entries for its two neighbours, and so a polynomial for exp(AT)
needs a degree of about T‖A‖. For a Hermitian matrix with a real spectrum, √(T‖A‖) will do.

Hᵢⱼ = aᵢⱼ dⱼ/dᵢ has the size of Hⱼᵢ if dⱼ/dᵢ = √(|aⱼᵢ|/|aᵢⱼ|). That fixes D along a spanning tree of
the entries, and D exists if the other entries agree, as they do in one dimension or under detailed
balance. The price is that errors in y grow by up to max D/min D, which the planner weighs.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..encodings.evolution.rates import line_of
from ..encodings.evolution.shifts import Shiftable
from ..encodings.leaves.banded import Banded
from ..encodings.leaves.walk import Szegedy
from ..grids import FieldODE
from ..problems import LinearODE, Varying
from ..readout import WayBack
from ..tasks import Circuits, Reduction, Task
from ..values import Array, Matrix, value

_WIDEST_SPREAD = 1e10  # in D. Past it, rounding alone takes most of any ε
_ROUNDING = 1e-12  # by which the logarithms of the ratios round a cycle may fail to cancel
_SHARE = 0.01  # of the error allowed, which that mismatch may take
_MOST_BANDS = 62  # of Szegedy's encoding, whose tables have a row for each
_MOST_UNKNOWNS = 2**22  # of a grid that is written out for this alone


@value
class Symmetrize(Reduction):
    """y = D⁻¹x, where D is ``way_back.factors``.

    Attributes:
        encoding: The circuit for H, or ``None`` to encode it as any other matrix.
    """

    encoding: Szegedy | None

    ALWAYS_TRIED = True
    computed = ("the units that make A Hermitian, from its entries",)

    @classmethod
    def obstacle(cls, task: Task) -> str | None:
        problem = task.problem
        if isinstance(problem.given("A"), Varying):
            return "it needs a constant A"
        # A grid's circuits are the package's own choice, which may give way to a better one.
        is_grid = isinstance(problem, FieldODE) and isinstance(task.options.encoding, str)
        if any(task.own) and not (is_grid and problem.size <= _MOST_UNKNOWNS):
            return "other units would need other circuits than those that were given"
        return None

    @classmethod
    def propose(cls, task: Task) -> Iterator["Symmetrize"]:
        problem = task.problem
        if task.facts.rates.line:
            return
        allowed = _SHARE * task.target / max(task.facts.flow.norm, 1)
        if found := hermitian_form(problem.A, min(_ROUNDING, allowed)):
            H, units = found
            scaled = problem.transformed(vector=lambda x: x / units)
            symmetric = LinearODE(H, scaled.x0, problem.T, scaled.b)
            walk = Szegedy(sparse.csr_array(symmetric.A), units)
            suits = task.options.encoding == "auto" and _beats_bands(walk, problem.T)
            yield cls(symmetric, WayBack(problem.size, units), walk if suits else None)

    def circuits(self, before: Circuits) -> Circuits:
        return Circuits(self.encoding)

    def rows(self) -> dict[str, Any]:
        spread = 1 / self.way_back.factors.min()
        return {"symmetrize": f"x = Dy with D⁻¹AD Hermitian; D spans a factor {spread:.3g}"}


def _beats_bands(walk: Szegedy, T: float) -> bool:
    """Whether it is worth its gates: a series divides by exp((α − c)T), and it saves a factor e."""
    if len(walk.shifts) > _MOST_BANDS:
        return False
    bands = Shiftable(Banded(walk.matrix))
    return T * (bands.least_excess - Shiftable(walk).least_excess) > 1


def hermitian_form(A: Matrix, mismatch: float) -> tuple[Matrix, Array] | None:
    """H and the diagonal of D, if some D makes A Hermitian up to a shift and a phase."""
    diagonal = sparse.diags_array(A.diagonal())
    couplings = sparse.csr_array(sparse.csr_array(A) - diagonal)
    couplings.eliminate_zeros()
    couplings.sort_indices()
    mirror = couplings.T.tocsr()
    same = np.array_equal(couplings.indptr, mirror.indptr)
    if not (couplings.nnz and same and np.array_equal(couplings.indices, mirror.indices)):
        return None

    def with_entries(entries: Array) -> Matrix:
        return sparse.csr_array((entries, couplings.indices, couplings.indptr), A.shape)

    own, mirrored = np.sqrt(abs(couplings.data)), np.sqrt(abs(mirror.data))
    steps = np.log(mirrored / own)  # ln dⱼ − ln dᵢ
    logs = _potential(with_entries(np.ones(len(steps))), with_entries(steps))
    rows, columns = couplings.tocoo().coords
    is_consistent = abs(logs[columns] - logs[rows] - steps).max() <= mismatch
    if not is_consistent or np.ptp(logs) > np.log(_WIDEST_SPREAD):
        return None
    # The geometric mean is the same number for both entries, so the symmetry is exact.
    H = with_entries(np.sign(couplings.data) * (own * mirrored)) + diagonal
    H = H if sparse.issparse(A) else H.toarray()
    return (H, np.exp(logs - logs.max())) if line_of(H) else None


def _potential(graph: Matrix, steps: Matrix) -> Array:
    """For each node, the sum of the steps on a shortest path from the first node of its part."""
    _, parts = csgraph.connected_components(graph, directed=False)
    roots = np.unique(parts, return_index=True)[1]
    _, parents, _ = csgraph.dijkstra(graph, True, roots, return_predecessors=True, min_only=True)
    parents[roots] = roots
    sums = steps[parents, np.arange(len(parents))]
    while (parents != parents[parents]).any():  # each pass doubles the stretch that is summed
        sums, parents = sums + sums[parents], parents[parents]
    return sums

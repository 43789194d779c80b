"""Bounds on a matrix from sums over its entries, with no solve and no eigenvalue.

Schur's test: ‖A‖² ≤ (the largest sum of ``|aᵢⱼ|`` along a row) × (the largest along a column).

Gershgorin's theorem: each eigenvalue of H = (A + A†)/2 is within Σⱼ ``|hᵢⱼ|``, over j ≠ i, of some
hᵢᵢ. The largest eigenvalue is the log-norm μ, with ‖exp(At)‖ ≤ exp(μt) (definition 4 of the paper).
"""

import math
from functools import cached_property

import numpy as np
from scipy import sparse

from ..encodings.evolution.rates import Line, line_of
from ..kernels import with_entries
from ..values import Array, Matrix

_ROUNDING = 1e-12  # by which two sums of the same entries may differ, in another order


class EntryBounds:
    """The bounds for a square matrix, dense or sparse. Each takes one pass over its entries."""

    def __init__(self, A: Matrix) -> None:
        self.matrix, self.size = sparse.csr_array(A) if sparse.issparse(A) else A, A.shape[0]

    @cached_property
    def norm(self) -> float:
        """An upper bound on ‖A‖."""
        return math.prod(math.sqrt(sums.max()) for sums in self._sums)

    @cached_property
    def disc(self) -> tuple[complex, float]:
        """A number c in the middle of the diagonal, and an upper bound on ‖A − cI‖."""
        diagonal = self._diagonal
        centre = diagonal.real.min() / 2 + diagonal.real.max() / 2
        if np.iscomplexobj(diagonal):
            centre += 1j * (diagonal.imag.min() / 2 + diagonal.imag.max() / 2)
        change = np.abs(diagonal - centre) - np.abs(diagonal)
        return centre, math.prod(math.sqrt(max((sums + change).max(), 0)) for sums in self._sums)

    @cached_property
    def rates(self) -> tuple[float, float]:
        """A lower and an upper bound on the eigenvalues of (A + A†)/2. The second bounds μ."""
        A, centres = self.matrix, self._diagonal.real
        entries = A.data if sparse.issparse(A) else A
        if np.isrealobj(A) and np.count_nonzero(entries < 0) == np.count_nonzero(centres < 0):
            radii = self._sums[0] + self._sums[1]  # off the diagonal, nothing cancels in A + A†
        else:
            radii = _sizes(A + A.conj().T) @ np.ones(self.size)
        radii = radii / 2 - np.abs(centres)
        return float((centres - radii).min()), float((centres + radii).max())

    @cached_property
    def is_hermitian(self) -> bool:
        """Whether A = A†. Most matrices that are not give that away by their sums."""
        A, (rows, columns) = self.matrix, self._sums
        if np.abs(rows - columns).max() > _ROUNDING * self.norm:
            return False
        if not sparse.issparse(A):
            return np.array_equal(A, A.T.conj())
        mirror = A.T.tocsr()
        if np.array_equal(A.indices, mirror.indices) and np.array_equal(A.indptr, mirror.indptr):
            return np.array_equal(A.data, mirror.data.conj())
        return not (mirror.conj() != A).nnz

    def line(self, A: Matrix) -> Line | None:
        """The line that holds the spectrum of A, which is a positive multiple of this matrix."""
        if self.is_hermitian:
            return Line(0.0, 1.0)
        return line_of(A) if any(self.rates) else Line(0.0, 1j)

    @cached_property
    def _diagonal(self) -> Array:
        return self.matrix.diagonal()

    @cached_property
    def _sums(self) -> tuple[Array, Array]:
        """The sums of ``|aᵢⱼ|`` along each row, and along each column."""
        sizes, ones = _sizes(self.matrix), np.ones(self.size)
        return sizes @ ones, sizes.T @ ones


def _sizes(A: Matrix) -> Matrix:
    return with_entries(A, np.abs(A.data)) if sparse.issparse(A) else np.abs(A)

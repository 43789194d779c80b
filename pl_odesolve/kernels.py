"""The vector and sparse-matrix operations in which large problems spend their time."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from itertools import product

import numpy as np
from scipy import sparse
from scipy.linalg import blas

from .values import Array, Matrix

_CACHED = 50_000  # numbers that stay in the processor's cache
_LONGEST_REACH = 5  # of a stencil. NumPy's convolution is fast for up to 11 real weights
_MOST_BANDS = 32  # each takes a pass over the entries to find
# OpenBLAS uses threads above the first length. On busy cores they stall for milliseconds, which
# only a vector above the second can afford.
_ONE_THREAD, _WORTH_THREADS = 10_000, 500_000

Bands = dict[int, Array] | None
"""The bands of a matrix by their offsets, if it has few."""

BY_BANDS_UP_TO = 500_000
"""Beyond so many rows, memory sets the pace, and bands are no quicker than rows."""

ROW_BY_ROW_FROM = 8192
"""From this length on, vectors go one at a time: transposing a batch costs more than it saves."""


def accumulate(out: Array, x: Array, weight: complex) -> None:
    """``out += weight * x``, without a temporary array where BLAS can do it."""
    if (
        x.size <= 2048
        or out.dtype != x.dtype
        or not (out.flags.c_contiguous and x.flags.c_contiguous)
    ):
        out += weight * x
        return
    axpy, out, x = blas.get_blas_funcs("axpy", dtype=x.dtype), out.reshape(-1), x.reshape(-1)
    piece = x.size if x.size >= _WORTH_THREADS else _ONE_THREAD
    for start in range(0, x.size, piece):
        axpy(x, out, min(piece, x.size - start), weight, start, 1, start)


def cache_sized(shape: tuple[int, ...]) -> Iterator[tuple[int | slice, ...]]:
    """Indices that cut a batch of vectors into pieces, each small enough to stay in the cache."""
    *batch, length = shape
    if length >= ROW_BY_ROW_FROM or not batch:
        yield from np.ndindex(*batch)
        return
    rows = _CACHED // length
    for outer, start in product(np.ndindex(*batch[:-1]), range(0, batch[-1], rows)):
        yield (*outer, slice(start, start + rows))


def with_entries(matrix: Matrix, entries: Array) -> Matrix:
    """A CSR matrix with other numbers in the same places. The places are not copied."""
    return sparse.csr_array((entries, matrix.indices, matrix.indptr), shape=matrix.shape)


def as_rows(matrix: Matrix) -> Matrix:
    """A matrix as a CSR array. SciPy's own way builds two, and planning makes thousands."""
    if sparse.issparse(matrix):
        return matrix if isinstance(matrix, sparse.csr_array) else sparse.csr_array(matrix)
    rows, columns = np.nonzero(matrix)
    return from_coordinates(rows, columns, matrix[rows, columns], matrix.shape)


def from_coordinates(rows: Array, columns: Array, entries: Array, shape: tuple[int, ...]) -> Matrix:
    """The CSR array with these entries, which come row by row."""
    index = np.int32 if max(*shape, len(rows)) < 2**31 else np.int64
    places = columns.astype(index), rows.searchsorted(np.arange(shape[0] + 1)).astype(index)
    return sparse.csr_array((entries, *places), shape=shape)


def coordinates(matrix: Matrix) -> tuple[Array, Array, Array]:
    """The rows, columns and values of a matrix's entries, row by row."""
    matrix = as_rows(matrix)
    rows = np.arange(matrix.shape[0], dtype=matrix.indices.dtype)
    return np.repeat(rows, matrix.indptr[1:] - matrix.indptr[:-1]), matrix.indices, matrix.data


def bands_of(matrix: Matrix) -> Bands:
    """The bands of a CSR matrix by offset, if they are few and some row crosses them all."""
    offsets = _widest_row(matrix)
    if len(offsets) > _MOST_BANDS or len(offsets) * matrix.shape[0] > 2 * matrix.nnz:
        return None
    bands = {offset: matrix.diagonal(offset) for offset in sorted({0, *offsets.tolist()})}
    return bands if sum(map(np.count_nonzero, bands.values())) == matrix.nnz else None


def _widest_row(matrix: Matrix) -> Array:
    """The offsets from the diagonal, in the row with the most entries."""
    row = np.argmax(np.diff(matrix.indptr))
    return matrix.indices[matrix.indptr[row] : matrix.indptr[row + 1]] - row


def for_products(
    A: Matrix, scale: float = 1, shift: complex = 0, adjoint: bool = False, bands: Bands = None
) -> Matrix:
    """scale × (A + shift·I) or its adjoint, in the form that multiplies a vector fastest.

    A caller that has A's ``bands`` at hand saves finding them again.
    """
    A, size = as_rows(A), A.shape[0]
    if size >= ROW_BY_ROW_FROM:
        return _LongMatrix(A, scale, shift, adjoint, bands)
    A = scale * (A + shift * sparse.eye_array(size, format="csr") if shift else A)
    return sparse.csr_array(A.conj().T) if adjoint else A


class _LongMatrix:
    """It takes single vectors, and does no work before the first."""

    def __init__(
        self, A: Matrix, scale: float, shift: complex, adjoint: bool, bands: Bands
    ) -> None:
        self.A, self.scale, self.shift, self.adjoint, self.bands = A, scale, shift, adjoint, bands
        self.dtype = np.result_type(A.dtype, shift)

    def __matmul__(self, x: Array) -> Array:
        return self._product(x)

    @cached_property
    def _product(self) -> Callable[[Array], Array]:
        size = self.A.shape[0]
        is_narrow = np.abs(_widest_row(self.A)).max(initial=0) <= _LONGEST_REACH
        bands = self.bands or (bands_of(self.A) if is_narrow or size <= BY_BANDS_UP_TO else None)
        if not bands:
            return self._by_rows
        bands = bands | {0: bands[0] + self.shift}
        if self.adjoint:
            bands = {-offset: band.conj() for offset, band in bands.items()}
        if all((band == band[0]).all() for band in bands.values()):
            stencil = {offset: self.scale * band[0] for offset, band in bands.items()}
            if constant := convolution(stencil, size):
                return constant.__matmul__
        if size > BY_BANDS_UP_TO:
            return self._by_rows
        stored = np.zeros((len(bands), size), self.dtype)  # SciPy keeps each entry in its column
        for row, (offset, band) in zip(stored, bands.items(), strict=True):
            np.multiply(band, self.scale, out=row[max(offset, 0) :][: len(band)])
        return sparse.dia_array((stored, list(bands)), shape=self.A.shape).__matmul__

    def _by_rows(self, x: Array) -> Array:
        image = (self.A.T @ x.conj()).conj() if self.adjoint else self.A @ x
        if self.shift:
            image = image.astype(np.result_type(image, self.dtype), copy=False)
            accumulate(image, x, np.conj(self.shift) if self.adjoint else self.shift)
        if self.scale != 1:
            image *= self.scale
        return image


def convolution(stencil: Mapping[int, complex], size: int) -> "_Convolution | None":
    """The product with a long matrix of constant bands, by offset, if it needs no matrix."""
    reach, is_real = max(map(abs, stencil)), not np.iscomplexobj(list(stencil.values()))
    if size < ROW_BY_ROW_FROM or reach > _LONGEST_REACH or not is_real:
        return None
    return _Convolution(np.array([stencil.get(o, 0.0) for o in range(reach, -reach - 1, -1)]))


class _Convolution:
    """A narrow matrix with constant bands, which is applied in one pass with no matrix to read."""

    def __init__(self, kernel: Array) -> None:
        self.kernel, self.dtype = kernel, kernel.dtype

    def __matmul__(self, x: Array) -> Array:
        return np.convolve(x, self.kernel, "same")

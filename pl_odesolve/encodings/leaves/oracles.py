"""The paper's input model: a sparse matrix behind row, column and entry oracles."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pennylane as qml
from scipy import sparse

from ...errors import InputError
from ...inputs import as_count, as_square, as_vector
from ...kernels import coordinates
from ...ops import PermuteStates, Piecewise, Subcircuit, VectorState
from ...ops.faces import OneRegister
from ...ops.gates import Labels, flip
from ...ops.recording import Recording
from ...ops.registers import bits, qubits_for, split
from ...ops.subcircuit import Circuit, around, dagger
from ...values import Array, Matrix, Value, value
from .custom import Simulated
from .leaf import SparseLeaf, weigh


@value
class SparseOracles(OneRegister, Simulated):
    """A matrix from its oracles, with α = √(s_r s_c)·max ``|aᵢⱼ|``.

    This is Lemma 48 of Gilyén, Su, Low and Wiebe (arXiv:1806.01838), which the paper uses. It calls
    the row and column oracles once each and the entry oracle twice. With n = ⌈log₂ size⌉:

    Args:
        row: A function of two lists of wires, n for i and n + 1 for k, that maps ``|i, k⟩`` to
            ``|i, r⟩`` in place, where r is the column of the k-th entry in row i. If the row has
            no k-th entry, r is k + 2ⁿ. It matters only for k < s_r.
        column: The same for the row of the k-th entry in column i.
        entry: A function of three lists of wires, n for i, n for j and b for a code, that adds the
            code of aᵢⱼ to the last, bit by bit modulo 2.
        size: The size of the matrix.
        sparsity: s_r and s_c, the most entries in a row and in a column, or one number for both.
        values: The number that each code stands for. b is ⌈log₂ len(values)⌉.

    Example:
        >>> A = ode.encodings.SparseOracles.from_matrix([[0, 2], [-1, 0]])
        >>> A.alpha, A.explicit().toarray()
        (2.0, array([[ 0.,  2.],
               [-1.,  0.]]))
    """

    oracles: tuple[Any, Any, Any]
    size: int
    sparsity: tuple[int, int]
    values: Array

    def __init__(
        self,
        row: Callable[[Labels, Labels], Any],
        column: Callable[[Labels, Labels], Any],
        entry: Callable[[Labels, Labels, Labels], Any],
        size: int,
        sparsity: int | tuple[int, int],
        values: Any,
    ) -> None:
        size, values = as_count(size, "size"), as_vector(values, "values")
        s_r, s_c = (as_count(s, "sparsity") for s in np.broadcast_to(sparsity, 2).tolist())
        if max(s_r, s_c) > size or not values.any():
            raise InputError("sparsity is above size, or values is all zero. Correct it.")
        n = qubits_for(size)
        oracles = (
            Recording(row, n, n + 1, name="row"),
            Recording(column, n, n + 1, name="column"),
            Recording(entry, n, n, qubits_for(len(values)), name="entry"),
        )
        self.set_fields(oracles=oracles, size=size, sparsity=(s_r, s_c), values=values)

    @staticmethod
    def from_matrix(A: Any) -> "SparseOracles":
        """The oracles of an explicit matrix, as look-up tables."""
        return _MatrixOracles(sparse.csr_array(as_square(A, "A")))

    title = "Oracles"

    @cached_property
    def alpha(self) -> float:
        return math.sqrt(math.prod(self.sparsity)) * float(np.abs(self.values).max())

    @property
    def ancillas(self) -> int:
        return qubits_for(self.size) + 3 + qubits_for(len(self.values))

    def gates(self, ancillas: Labels, wires: Labels) -> Circuit:
        # Column j fans out over its rows i, each branch is weighted by aᵢⱼ, and the rows gather.
        n = len(wires)
        target, no_row, no_column, other, code = split(ancillas, 1, 1, 1, n)
        row, column, entry = self.oracles
        rows, columns = [*no_row, *other], [*no_column, *other]
        spread_r, spread_c = (VectorState.uniform(s, 2 ** (n + 1)) for s in self.sparsity)
        weights = Piecewise.of(self.values / (np.abs(self.values).max() or 1))
        weighting = weigh(weights.extended(2 ** len(code)), target, code)
        return [
            spread_c.circuit(rows),
            Query("O_c", column, [*wires, *rows]),
            *around([Query("O_A", entry, [*other, *wires, *code])], weighting),
            *(qml.SWAP(pair) for pair in zip(other, wires, strict=True)),
            dagger(Query("O_r", row, [*wires, *columns])),
            dagger(spread_r.circuit(columns)),
        ]


def oracle_alpha(A: Matrix) -> float:
    """The α that the oracles of a sparse matrix would have."""
    return math.sqrt(math.prod(_sparsity(A))) * float(np.abs(A.data).max(initial=0))


def _sparsity(A: Matrix) -> tuple[int, int]:
    s_r, s_c = (int(np.bincount(lines).max(initial=1)) for lines in coordinates(A)[:2])
    return s_r, s_c


class Query(Subcircuit):
    """One call of a row, column or entry oracle."""

    query: str
    source: Any

    def __init__(self, query: str, source: Any, wires: Labels) -> None:
        super().__init__(wires, query=query, source=source)

    def title(self) -> str:
        return self.query

    @property
    def oracle(self) -> str:
        return self.query

    def gates(self) -> Circuit:
        return self.source.replay(self.wires)


class _MatrixOracles(SparseLeaf, SparseOracles):
    """Oracles made from a matrix, whose block therefore needs no simulation."""

    def __init__(self, A: Matrix) -> None:
        by_column, (s_r, s_c) = sparse.csr_array(A.T), _sparsity(A)
        values, codes = np.unique(A.data, return_inverse=True)
        entry = _EntryTable(sparse.csr_array((codes + 1, A.indices, A.indptr), shape=A.shape))
        oracles = (_PositionTable(A, s_r), _PositionTable(by_column, s_c), entry)
        values = np.concatenate([[0], values])
        self.set_fields(oracles=oracles, size=A.shape[0], sparsity=(s_r, s_c), values=values)

    def explicit(self) -> Matrix:
        return self.oracles[0].matrix


@value
class _PositionTable(Value):
    """The row oracle of a matrix, as a permutation."""

    matrix: Matrix
    sparsity: int

    def replay(self, wires: Labels) -> Circuit:
        half = 2 ** (len(wires) // 2)
        found = np.split(self.matrix.indices, self.matrix.indptr[1:-1])
        moves = []
        for i in range(half):
            positions = found[i].tolist() if i < len(found) else []
            positions.extend(range(half + len(positions), half + self.sparsity))
            moves += [(2 * half * i + k, 2 * half * i + r) for k, r in enumerate(positions)]
        return [PermuteStates(moves, wires)]


@value
class _EntryTable(Value):
    """The entry oracle of a matrix of codes, as one multi-controlled X for each bit that is set."""

    codes: Matrix

    def replay(self, wires: Labels) -> Circuit:
        n, entries = qubits_for(self.codes.shape[0]), self.codes.tocoo()
        address, code = split(wires, 2 * n)
        return [
            flip(wire, address, bits(i, n) + bits(j, n))
            for i, j, number in zip(entries.row, entries.col, entries.data, strict=True)
            for wire, bit in zip(code, bits(number, len(code)), strict=True)
            if bit
        ]

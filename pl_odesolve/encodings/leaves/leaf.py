"""What the structured leaves share: a sparse block, and a circuit that is a sum of simple terms."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from ...inputs import as_square
from ...kernels import ROW_BY_ROW_FROM, as_rows, for_products
from ...ops import Piecewise
from ...ops.gates import Labels
from ...ops.rotations import rotate
from ...ops.subcircuit import Circuit
from ...values import Array, Matrix, value
from ..algebra import BlockEncoding, Identity, LinearCombination


class SparseLeaf(BlockEncoding):
    """An encoding whose block is a sparse matrix that it can write out."""

    @abstractmethod
    def explicit(self) -> Matrix:
        """The matrix, as a SciPy sparse array."""

    @cached_property
    def products(self) -> tuple[Matrix, Matrix]:
        """The block and its adjoint, in the form whose ``@`` is quickest."""
        A, scale = self.explicit(), 1 / (self.alpha or 1)
        return for_products(A, scale), for_products(A, scale, adjoint=True)

    @cached_property
    def is_real(self) -> bool:
        return not np.iscomplexobj(self.products[0])

    def act(self, x: Array, adjoint: bool = False) -> Array:
        block, size = self.products[adjoint], x.shape[-1]
        if x.ndim == 1:
            return block @ x
        rows = x.reshape(-1, size)
        if size >= ROW_BY_ROW_FROM:
            return np.stack([block @ row for row in rows]).reshape(x.shape)
        return (block @ rows.T).T.reshape(x.shape)


class SumOfTerms(SparseLeaf):
    """A leaf whose circuit is a linear combination of simple encodings."""

    @abstractmethod
    def terms(self) -> list[BlockEncoding]:
        """The encodings that add up to the matrix."""

    @cached_property
    def _sum(self) -> BlockEncoding:
        terms = tuple(self.terms())
        return LinearCombination((1.0,) * len(terms), terms) if terms else 0 * Identity(*self.dims)

    @cached_property
    def alpha(self) -> float:
        return self._sum.alpha

    @property
    def ancillas(self) -> int:
        return self._sum.ancillas

    def gates(self, ancillas: Labels, wires: Labels) -> Circuit:
        return self._sum.gates(ancillas, wires)


@value
class MatrixLeaf(SparseLeaf):
    """A leaf that is made from an explicit matrix, and keeps it."""

    matrix: Matrix

    def __init__(self, A: Any) -> None:
        self.set_fields(matrix=as_rows(as_square(A, "A")))

    @property
    def dims(self) -> tuple[int, ...]:
        return (self.matrix.shape[0],)

    def explicit(self) -> Matrix:
        return self.matrix


class SplitMatrix(MatrixLeaf, SumOfTerms):
    """A sum of terms that is made from an explicit matrix."""


def weigh(weights: Piecewise, ancilla: Labels, wires: Labels) -> Circuit:
    """Multiply basis state i by ``weights[i]``, of size at most 1, where the ancilla stays zero."""
    w = weights.values
    if not np.iscomplexobj(w):
        return rotate("Y", weights.with_values(2 * np.arccos(w.clip(-1, 1))), wires, ancilla[0])
    size = weights.with_values(2 * np.arccos(np.abs(w).clip(0, 1)))
    phase = weights.with_values(-2 * np.angle(w))
    return [*rotate("Y", size, wires, ancilla[0]), *rotate("Z", phase, wires, ancilla[0])]

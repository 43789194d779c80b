"""Choose an encoding for an explicit matrix."""

from typing import Any

import numpy as np
import pennylane as qml
from scipy import sparse

from ...inputs import as_choice, as_square
from ...kernels import coordinates
from ...ops import count_cnots
from ...ops.subcircuit import controlled
from ...values import Matrix
from ..algebra import BlockEncoding
from .banded import Banded, Periodic, wrapped_shifts
from .basis import without_basis
from .dense import Dense
from .factored import Factored
from .large import LargeSparse, OffDiagonal
from .oracles import SparseOracles, oracle_alpha
from .permutations import PermutationSum
from .products import Circulant, PauliExpansion, is_circulant

KINDS = ("auto", "banded", "sparse", "dense", "svd", "pauli", "periodic")

LARGE = 2000
"""Past this many rows, α comes from a formula, and the entries are not coloured to find it."""

_SMALL = 64
"""Up to this size, the kinds whose gates grow as d² are worth counting."""

_MOST_PAULI_WORDS = 2**12
"""Likewise for a Pauli expansion: the most words that the pattern of the matrix allows."""


def encode(A: Any, kind: str = "auto") -> BlockEncoding:
    """An encoding of the matrix A.

    The queries of a solver grow with α, so "cheapest" means the least α. On a tie, bands win over
    permutations and permutations over oracles, which is the order of their gate counts.

    Args:
        A: A square matrix, dense or sparse.
        kind: ``"banded"``, ``"dense"``, ``"sparse"`` (the cheaper of :class:`PermutationSum` and
            :class:`SparseOracles`), or ``"auto"`` (the cheaper of banded and sparse). Three more
            aim at few CNOTs: ``"svd"`` (:class:`Factored`), ``"pauli"`` (:class:`PauliExpansion`)
            and ``"periodic"`` (:class:`Circulant` where it applies, or :class:`Periodic`).

    Example:
        >>> ode.encodings.encode([[0, 0, 1], [1, 0, 0], [0, 1, 0]])
        <PermutationSum: shape (3, 3), alpha 1, ancillas 1, error 0>
    """
    return encode_checked(as_square(A, "A"), as_choice(kind, "encoding", KINDS))


def encode_checked(A: Matrix, kind: str) -> BlockEncoding:
    """:func:`encode`, for a matrix that has passed ``as_square``. A large one is not copied."""
    if kind == "dense":
        return Dense(A)
    if kind == "svd":
        return Factored(A)
    if kind == "pauli":
        return PauliExpansion(A)
    if kind in ("auto", "sparse") and A.shape[0] > LARGE:
        return LargeSparse(OffDiagonal(sparse.csr_array(A), kind == "auto"))
    banded = Banded(A)
    if kind == "periodic":
        return Circulant(A) if is_circulant(banded.matrix) else Periodic(A)
    if kind == "banded" or (kind == "auto" and _hard_to_beat(banded)):
        return banded
    candidates: list[BlockEncoding] = [banded] * (kind == "auto") + [PermutationSum(banded.matrix)]
    least = min(oracle_alpha(banded.matrix), *(candidate.alpha for candidate in candidates))
    cheapest = (candidate for candidate in candidates if candidate.alpha <= least * (1 + 1e-9))
    return next(cheapest, None) or SparseOracles.from_matrix(banded.matrix)


def _hard_to_beat(banded: Banded) -> bool:
    """Whether colouring the entries cannot pay: the bands are at the least α, or nearly full."""
    rows, columns, entries = coordinates(banded.matrix)
    sums = [np.bincount(lines, np.abs(entries), minlength=1).max() for lines in (rows, columns)]
    least, widest_row = np.sqrt(sums).prod(), np.diff(banded.matrix.indptr).max()
    return banded.alpha <= least * (1 + 1e-9) or 64 < banded.bands <= 2 * widest_row


@qml.QueuingManager.stop_recording()
def kinds_for_gates(A: Any) -> tuple[str, ...]:
    """The kinds of encoding that may give the fewest CNOTs, the cheapest query first.

    A kind is left out if another has both a smaller α and fewer CNOTs in a controlled query. Which
    of the rest is best depends on the method, since each pays for α in its own way.

    Example:
        >>> ode.encodings.leaves.choice.kinds_for_gates([[1, 2], [3, 4]])
        ('svd',)
    """
    banded = Banded(A)
    entries, size = banded.matrix.tocoo(), banded.dims[0]
    kinds = ["auto"]
    if size <= _SMALL:
        kinds.append("svd")
    if size * len(np.unique(entries.row ^ entries.col)) <= _MOST_PAULI_WORDS:
        kinds.append("pauli")
    if len(np.unique(wrapped_shifts(banded.matrix))) < banded.bands:
        kinds.append("periodic")
    # A series encodes A with its diagonal cancelled, and changes the basis only once.
    centred = banded.matrix - banded.matrix.diagonal().mean() * sparse.eye_array(size)
    for_solvers = _unbeaten({kind: _cost(encode(banded.matrix, kind)) for kind in kinds})
    for_series = _unbeaten({kind: _cost(without_basis(encode(centred, kind))) for kind in kinds})
    return tuple(dict.fromkeys(for_series + for_solvers))


def _cost(encoding: BlockEncoding) -> tuple[int, float]:
    """The CNOTs of one controlled query, and α."""
    return count_cnots(controlled(encoding.circuit(), ["control"])), encoding.alpha


def _unbeaten(costs: dict[str, tuple[int, float]]) -> list[str]:
    """The kinds by their CNOTs, each only if its α is below those of all before it."""
    kept: list[str] = []
    for kind in sorted(costs, key=costs.__getitem__):
        if not kept or costs[kind][1] < costs[kept[-1]][1] * (1 - 1e-9):
            kept.append(kind)
    return kept

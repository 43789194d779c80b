"""Any sparse matrix as a sum of weighted permutations, found by colouring its entries."""

from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import maximum_bipartite_matching

from ...kernels import coordinates, from_coordinates
from ...ops import PermuteStates, Piecewise
from ...ops.faces import OneRegister
from ...ops.gates import Labels
from ...ops.subcircuit import Circuit
from ...values import Array, Matrix, Value, value
from ..algebra import BlockEncoding
from .leaf import SparseLeaf, SplitMatrix, weigh


@value
class WeightedPermutation(OneRegister, SparseLeaf):
    """A matrix with at most one entry in each row and column. α is the largest entry."""

    size: int
    rows: Array
    columns: Array
    entries: Array

    ancillas = 1
    title = "Perm"

    @cached_property
    def alpha(self) -> float:
        return float(np.abs(self.entries).max())

    def gates(self, ancillas: Labels, wires: Labels) -> Circuit:
        weights = np.zeros(2 ** len(wires), dtype=self.entries.dtype)
        weights[self.columns] = self.entries / self.alpha
        moves = zip(self.columns.tolist(), self.rows.tolist(), strict=True)
        return [*weigh(Piecewise.of(weights), ancillas, wires), PermuteStates(moves, wires)]

    def explicit(self) -> Matrix:
        return sparse.csr_array((self.entries, (self.rows, self.columns)), shape=self.shape)


class PermutationSum(SplitMatrix):
    """A matrix as a sum of weighted permutations. α is the sum of their largest entries.

    With at most s entries in a row or column, s permutations suffice (Kőnig's theorem), so
    α ≤ s·max ``|aᵢⱼ|``. Grouping the large entries together often does better, and is tried too.

    Example:
        >>> ode.encodings.PermutationSum([[0, 1, 3], [3, 0, 1], [1, 3, 0]]).alpha
        4.0
    """

    @cached_property
    def alpha(self) -> float:
        return _cost(self._groups, np.abs(self.matrix.data))

    def terms(self) -> list[BlockEncoding]:
        (rows, columns, entries), size = coordinates(self.matrix), self.dims[0]
        return [WeightedPermutation(size, rows[g], columns[g], entries[g]) for g in self._groups]

    @cached_property
    def _groups(self) -> list[Array]:
        rows, columns, entries = coordinates(self.matrix)
        size, weights = self.dims[0], np.abs(entries)
        found = (
            _fewest_groups_of(_Pattern(size, rows, columns)),
            _heaviest_first(size, rows, columns, weights),
        )
        return min(found, key=lambda groups: _cost(groups, weights))


@value
class _Pattern(Value):
    size: int
    rows: Array
    columns: Array


@lru_cache(maxsize=4)  # the shifts of a matrix, and its resolvents, have their entries in one place
def _fewest_groups_of(pattern: _Pattern) -> list[Array]:
    return fewest_groups(pattern.size, pattern.rows, pattern.columns)


def _cost(groups: list[Array], weights: Array) -> float:
    return float(sum(weights[group].max() for group in groups))


def fewest_groups(size: int, rows: Array, columns: Array) -> list[Array]:
    """s groups: fill the graph up to degree s with dummy edges, then peel off perfect matchings."""
    degrees = [np.bincount(ends, minlength=size) for ends in (rows, columns)]
    s, real = int(np.max(degrees)), len(rows)
    dummy_rows, dummy_columns = (np.repeat(np.arange(size), s - degree) for degree in degrees)
    rows, columns = np.concatenate([rows, dummy_rows]), np.concatenate([columns, dummy_columns])
    left, groups = np.lexsort((columns, rows)).reshape(size, s), []  # the edges of each row
    for _ in range(s):
        ends = columns[left]
        graph = from_coordinates(rows[left].ravel(), ends.ravel(), np.ones(left.size), (size, size))
        graph.sum_duplicates()  # with parallel edges, SciPy's search can take exponential time
        partner = maximum_bipartite_matching(graph, perm_type="column")
        is_matched = np.arange(left.shape[1]) == (ends == partner[:, None]).argmax(axis=1)[:, None]
        groups.append(left[is_matched & (left < real)])
        left = left[~is_matched].reshape(size, -1)
    return groups


def _heaviest_first(size: int, rows: Array, columns: Array, weights: Array) -> list[Array]:
    """Each entry, largest first, joins the first group that has its row and its column free."""
    shuffled = np.random.default_rng(0).permutation(len(rows))  # ties fall at random
    order, colours = shuffled[np.argsort(-weights[shuffled], kind="stable")], []
    in_row, in_column = [0] * size, [0] * size  # bit g is set once group g has an entry there
    for i, j in zip(rows[order].tolist(), columns[order].tolist(), strict=True):
        taken = in_row[i] | in_column[j]
        free = ~taken & (taken + 1)  # the lowest bit that is not set
        in_row[i], in_column[j] = in_row[i] | free, in_column[j] | free
        colours.append(free.bit_length())
    ends = np.cumsum(np.bincount(colours, minlength=1))
    return np.split(order[np.argsort(colours, kind="stable")], ends)[1:-1]

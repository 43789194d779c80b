"""The Carleman system on monomials: the symmetric part of the paper's tensor basis.

A monomial of degree j is a sorted row of j variable indices. It is weighted by the square root of
the number of its orderings, so that the map from u^⊗j keeps norms.
"""

import math
from functools import lru_cache
from itertools import combinations_with_replacement

import numpy as np

from ...problems.products import factors_of
from ...values import Array, Matrix
from .basis import Basis

_KEPT_UP_TO = 5000  # entries of a block, so that all the patterns that are kept take 40 MB at most


class Monomials(Basis):
    """Level j holds each monomial of degree j once."""

    def level_size(self, level: int) -> int:
        return math.comb(self.size + level - 1, level)

    def powers(self, u: Array, level: int) -> Array:
        monomials, weights = _level(self.size, level)
        return weights * u[monomials].prod(axis=1)

    def block(self, F: Matrix, degree: int, level: int) -> tuple[Array, Array, Array]:
        pattern = tuple(F.indptr.tolist()), tuple(F.indices.tolist())
        is_small = self.level_size(level) * level * F.nnz <= _KEPT_UP_TO * self.size
        rule = _kept_product_rule if is_small else _product_rule
        row, target, found, weights = rule(*pattern, degree, level)
        return row, target, F.data[found] * weights


def _product_rule(
    starts: tuple[int, ...], columns: tuple[int, ...], degree: int, level: int
) -> tuple[Array, Array, Array, Array]:
    """Each factor of each monomial in turn gives way to its row of F, a CSR matrix of this pattern.

    Returns:
        The rows and the columns of the block's entries, the entry of F in each, and its weight.
    """
    size, indptr = len(starts) - 1, np.array(starts)
    monomials, weights = _level(size, level)
    first, counts = indptr[monomials.ravel()], np.diff(indptr)[monomials.ravel()]
    found = np.repeat(first + counts - counts.cumsum(), counts) + np.arange(counts.sum())
    row, place = np.divmod(np.repeat(np.arange(monomials.size), counts), level)
    kept = np.arange(level - 1) + (np.arange(level - 1) >= place[:, None])
    new = factors_of(np.array(columns, int)[found], size, degree)
    target = _rank(np.sort(np.hstack([monomials[row[:, None], kept], new]), axis=1), size)
    return row, target, found, weights[row] / _level(size, level - 1 + degree)[1][target]


_kept_product_rule = lru_cache(maxsize=256)(_product_rule)  # each N and each segment asks again


@lru_cache(maxsize=32)
def _level(size: int, degree: int) -> tuple[Array, Array]:
    """The monomials of one degree in the order of :func:`_rank`, and their weights."""
    monomials = np.array(list(combinations_with_replacement(range(size), degree)), int)
    monomials = monomials[np.argsort(_rank(monomials, size))]
    run, orderings = np.ones(len(monomials)), np.ones(len(monomials))
    for t in range(1, degree):
        run = np.where(monomials[:, t] == monomials[:, t - 1], run + 1, 1)
        orderings *= (t + 1) / run
    return monomials, np.sqrt(orderings)


def _rank(monomials: Array, size: int) -> Array:
    """The position of each sorted row, in the combinatorial number system."""
    degree = monomials.shape[1]
    return _rank_table(size, degree)[np.arange(degree), monomials].sum(axis=1)


@lru_cache(maxsize=32)
def _rank_table(size: int, degree: int) -> Array:
    table = [math.comb(i + t, t + 1) for t in range(degree) for i in range(size)]
    return np.array(table, int).reshape(degree, size)

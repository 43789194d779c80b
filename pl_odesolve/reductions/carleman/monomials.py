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


class Monomials(Basis):
    """Level j holds each monomial of degree j once."""

    def level_size(self, level: int) -> int:
        return math.comb(self.size + level - 1, level)

    def powers(self, u: Array, level: int) -> Array:
        monomials, weights = _level(self.size, level)
        return weights * u[monomials].prod(axis=1)

    def block(self, F: Matrix, degree: int, level: int) -> tuple[Array, Array, Array]:
        monomials, weights = _level(self.size, level)
        target_weights = _level(self.size, level - 1 + degree)[1]
        # The product rule: each factor of each monomial in turn gives way to its row of F.
        first, counts = F.indptr[monomials.ravel()], np.diff(F.indptr)[monomials.ravel()]
        found = np.repeat(first + counts - counts.cumsum(), counts) + np.arange(counts.sum())
        row, place = np.divmod(np.repeat(np.arange(monomials.size), counts), level)
        kept = np.arange(level - 1) + (np.arange(level - 1) >= place[:, None])
        factors = [monomials[row[:, None], kept], factors_of(F.indices[found], self.size, degree)]
        target = _rank(np.sort(np.hstack(factors), axis=1), self.size)
        return row, target, F.data[found] * weights[row] / target_weights[target]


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

"""The right-hand side Σ f(t) M u^⊗j and its Jacobian, as quickly as a classical solver asks."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from ..values import Array, Matrix
from .products import Products
from .varying import Curve

_ONE = np.ones(1)
_DENSE_UP_TO = 10_000  # entries, for which a sparse product takes longer to call than to compute


class VectorField:
    """All the terms as one list of products of equal length. Index d stands for the factor 1.

    Args:
        terms: Each function of time with its coefficient.
        size: The number of unknowns, d.
    """

    def __init__(self, terms: Sequence[tuple[Curve, Products]], size: int) -> None:
        width = max([1, *(F.degree for _, F in terms)])
        self.size, self.curves = size, list(dict.fromkeys(f for f, _ in terms if not f.is_constant))
        parts = [Products(np.zeros(0, int), np.zeros((0, width), int), np.zeros(0))]
        for f, (rows, factors, weights) in terms:
            filled = np.hstack(
                [np.sort(factors), np.full((len(rows), width - len(factors.T)), size)]
            )
            # The constant terms come first, and then each curve has d rows of its own.
            if f.is_constant:
                parts.append(Products(rows, filled, weights * f(0.0)))
            else:
                parts.append(Products(rows + size * (1 + self.curves.index(f)), filled, weights))
        self.entries = Products.joined(parts)

    def __call__(self, u: Array, t: float) -> Array:
        factors, weights = self._sums
        slopes = weights @ np.multiply.reduce(np.concatenate([u, _ONE]).take(factors))
        if not self.curves:
            return slopes
        return np.array([1, *(f(t) for f in self.curves)]) @ slopes.reshape(-1, self.size)

    def jacobian(self, u: Array, t: float) -> Matrix:
        """The Jacobian at one state, as a sparse matrix."""
        places, slopes = self._slopes(np.array([u]), np.array([t]))
        return sparse.csr_array((slopes[0], np.divmod(places, self.size)), (self.size, self.size))

    def jacobians(self, states: Array, times: Array) -> Array:
        """The Jacobians at several, as a stack of arrays."""
        places, slopes = self._slopes(states, times)
        stack = np.zeros((len(times), self.size**2), slopes.dtype)
        stack[:, places] = slopes
        return stack.reshape(-1, self.size, self.size)

    def _slopes(self, states: Array, times: Array) -> tuple[Array, Array]:
        """The places of the Jacobian's entries, counted along its rows, and each state's values."""
        places, factors, weights = self._product_rule
        products = np.vstack([states.T, np.ones(len(times))])[factors].prod(axis=0)
        slopes = (weights @ products).reshape(1 + len(self.curves), len(places), len(times))
        in_time = np.array([np.ones(len(times)), *(f(times) for f in self.curves)])
        return places, (in_time[:, None] * slopes).sum(axis=0).T

    @cached_property
    def _sums(self) -> tuple[Array, Matrix]:
        return _weighed(self.entries, (1 + len(self.curves)) * self.size)

    @cached_property
    def _product_rule(self) -> tuple[Array, Array, Matrix]:
        """Each factor in turn is left out, and names the column."""
        rows, factors, weights = self.entries
        entry, left_out = np.nonzero(factors < self.size)
        curve, row = np.divmod(rows[entry].astype(np.int64), self.size)
        places, place = np.unique(row * self.size + factors[entry, left_out], return_inverse=True)
        others = factors[entry]
        others[np.arange(len(entry)), left_out] = self.size
        slopes = Products(curve * len(places) + place, np.sort(others), weights[entry])
        return places, *_weighed(slopes, (1 + len(self.curves)) * len(places))


def _weighed(F: Products, count: int) -> tuple[Array, Matrix]:
    """The factors of each distinct product in a column, and their weights in so many rows."""
    order, is_new = np.lexsort(F.factors.T), np.ones(len(F.rows), bool)
    is_new[1:] = np.diff(F.factors[order], axis=0).any(axis=1)
    places, shape = (F.rows[order], is_new.cumsum() - 1), (count, int(is_new.sum()))
    weights = sparse.csr_array((F.weights[order], places), shape=shape)
    is_small = math.prod(shape) <= _DENSE_UP_TO
    return F.factors[order[is_new]].T.copy(), weights.toarray() if is_small else weights

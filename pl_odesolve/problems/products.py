"""A d×dʲ coefficient as a list of products, so that nothing of length dʲ is ever formed.

Column k₁dʲ⁻¹ + ... + kⱼ of such a matrix multiplies the product u[k₁]···u[kⱼ].
"""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from ..kernels import coordinates, from_coordinates
from ..values import Array, Matrix, freeze


class Products(NamedTuple):
    """A coefficient: equation ``rows[i]`` has the term ``weights[i] * u[factors[i]].prod()``."""

    rows: Array
    factors: Array
    weights: Array

    @classmethod
    def of(cls, F: Matrix, degree: int) -> Self:
        """The entries of a d×dʲ matrix, for j = ``degree``."""
        rows, columns, weights = coordinates(F)
        return cls(rows, factors_of(columns, F.shape[0], degree), weights)

    @classmethod
    def joined(cls, parts: Iterable["Products"]) -> Self:
        """The sum of some coefficients of one degree."""
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    @property
    def degree(self) -> int:
        """The number of factors in each product, j."""
        return self.factors.shape[1]

    def scaled(self, number: complex) -> Self:
        """The coefficient times a number."""
        return self._replace(weights=self.weights * number)

    def merged(self, size: int) -> "Products":
        """The same coefficient with each product once, by row and column, and none that is zero."""
        columns = self.factors @ _place_values(size, self.degree)
        order = np.lexsort((columns, self.rows))
        rows, columns, is_new = self.rows[order], columns[order], np.ones(len(order), bool)
        is_new[1:] = (rows[1:] != rows[:-1]) | (columns[1:] != columns[:-1])
        weights = np.add.reduceat(self.weights[order], np.flatnonzero(is_new))
        kept = order[is_new][weights != 0]
        return Products(self.rows[kept], self.factors[kept], weights[weights != 0])

    def matrix(self, size: int) -> Matrix:
        """The sparse d×dʲ matrix, for d = ``size``."""
        rows, factors, weights = self.merged(size)
        columns = factors @ _place_values(size, self.degree)
        return from_coordinates(rows, columns, weights, (size, size**self.degree))


def factors_of(columns: Array, size: int, degree: int) -> Array:
    """For each column of a d×dʲ matrix, a row with the j variables that it multiplies."""
    return columns[:, None] // _place_values(size, degree) % size


def expanded_about(F: Products, centre: Array) -> list[Products]:
    """The coefficients Gₖ, for k = 0..j, with F (c + v)^⊗j = Σ Gₖ v^⊗k.

    One factor after another becomes either its entry of c or its entry of v.
    """
    done = [F]  # entry k has k factors of v in front
    for _ in range(F.degree):
        constants = [
            Products(rows, np.delete(factors, k, axis=1), weights * centre[factors[:, k]])
            for k, (rows, factors, weights) in enumerate(done)
        ]
        pairs = zip(constants[1:], done, strict=False)
        middle = [Products.joined(pair).merged(len(centre)) for pair in pairs]
        done = [constants[0], *middle, done[-1]]
    return done


def in_units(F: Products, units: Array) -> Products:
    """The coefficient in the equation for u/``units``, where each variable has its own unit."""
    rows, factors, weights = F
    ratios = (units[factors[:, :1]].prod(axis=1) / units[rows]) * units[factors[:, 1:]].prod(axis=1)
    return Products(rows, factors, weights * ratios)


def without_empty_columns(F: Matrix) -> Matrix:
    """A matrix with the same singular values, and no more columns than entries."""
    entries = sparse.coo_array(F)
    used, columns = np.unique(entries.col, return_inverse=True)
    shape = (F.shape[0], max(len(used), 1))
    return sparse.csr_array((entries.data, (entries.row, columns)), shape=shape)


@lru_cache(maxsize=64)
def _place_values(size: int, degree: int) -> Array:
    return freeze(np.int64(size) ** np.arange(degree - 1, -1, -1))

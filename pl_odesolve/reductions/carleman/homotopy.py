"""The linear system of the homotopy perturbation method (Xue, Wu and Guo, arXiv:2111.07486).

Write u ≈ ν₁ + ... + ν_N. The first part solves the linear equation ν₁' = F1 ν₁ + F0 from u0. The
part of weight w starts from zero and is driven by lighter ones: for a quadratic equation,
ν_w' = F1 ν_w + F2 Σ ν_a ⊗ ν_b, over a + b = w. The products ν_a ⊗ ν_b ⊗ ... of total weight up to N
obey a closed linear ODE, so nothing more is cut off.

A label is the tuple of a product's weights. Without a source, the products of j factors add up to
level j of Carleman's system of the same N, so both give the same u.
"""

import math
from collections.abc import Iterator
from functools import cache
from itertools import combinations, pairwise

import numpy as np
from scipy import sparse

from ...kernels import coordinates
from ...values import Array, Matrix
from .basis import Basis
from .tensor_basis import on_factor, tensor_power

Label = tuple[int, ...]

_SUM: Label = (0,)  # stands for ν₁ + ... + ν_N, the answer


class Homotopy(Basis):
    """The sum of the parts ν, and then their products. A single ν is kept only beside a source."""

    def level_size(self, level: int) -> int:
        count = len(self._labels(1)) if level == 1 else math.comb(self.order, level)
        return count * self.size**level

    def powers(self, u: Array, level: int) -> Array:
        starts = [max(label) <= 1 for label in self._labels(level)]
        return np.kron(starts, tensor_power(u, level))

    def block(self, F: Matrix, degree: int, level: int) -> tuple[Array, Array, Array]:
        each = (
            sparse.kron(self._couplings(degree, level, place), on_factor(F, place, level), "csr")
            for place in range(level)
        )
        return coordinates(sum(each))

    def _labels(self, level: int) -> list[Label]:
        if level == 1:
            return [_SUM, *((w,) for w in range(1, self.order) if self.has_source)]
        return [label for w in range(self.order + 1) for label in _splits(w, level)]

    def _couplings(self, degree: int, level: int, place: int) -> Matrix:
        """Ones where a term of this degree, acting on one factor, ties two products together."""
        labels = self._labels(level)
        drivers = {label: i for i, label in enumerate(self._labels(level + degree - 1))}
        ties = sparse.dok_array((len(labels), len(drivers)))
        for row, label in enumerate(labels):
            for parts in self._drivers(label[place], degree):
                ties[row, drivers[(*label[:place], *parts, *label[place + 1 :])]] = 1
        return ties

    def _drivers(self, weight: int, degree: int) -> Iterator[Label]:
        """The products of ``degree`` factors in the derivative of one ν, or of the sum."""
        if degree == 1:
            yield (weight,)
        elif degree == 0:
            yield from [()] * (weight <= 1)
        else:
            for w in [weight] if weight else range(self.order + 1):
                yield from _splits(w, degree)


@cache
def _splits(weight: int, count: int) -> list[Label]:
    """All ways to write a weight as an ordered sum of ``count`` positive ones."""
    if weight < max(count, 1):
        return [] if weight or count else [()]
    if count == 0:
        return []
    cuts = combinations(range(1, weight), count - 1)
    return [tuple(b - a for a, b in pairwise((0, *cut, weight))) for cut in cuts]

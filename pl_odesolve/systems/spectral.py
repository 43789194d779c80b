"""Collocation on each step: the spectral method of Childs and Liu (arXiv:1901.00961).

They collocate the derivative at Chebyshev points. Here the equation is integrated first, and the
points are Gauss's. That keeps L banded and well conditioned, and gives the order 2k.
"""

from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre

from ..encodings import Banded, BlockEncoding, Identity, Outer, kron
from ..ops import VectorState
from ..problems.sampling.curves import Curve, gauss_rule
from ..values import Array
from .bcow import BCOW
from .formula import OneStep

_ROUNDING = 1e-14  # of the quadrature, in entries that are zero


class Spectral(BCOW):
    """Slot 0 holds xᵢ, and the slots 1..k the Legendre coefficients u of h dx/dt on that step.

    The solution on the step is the polynomial x = xᵢ + ∫u, and u = h(Ax + b) holds at k Gauss
    points. So xᵢ₊₁ = xᵢ + u₀. L has the shape of :class:`BCOW`, with other M₁ and M₂.
    """

    TAYLOR_STEPS = False
    SOURCE_WEIGHTS = (0.3, 0.5, 0.7, 1.0)
    WEIGHS_UNKNOWNS = True

    def one_step(self) -> OneStep:
        k, mesh = self.order, self.mesh
        lengths = np.sqrt(2 * np.arange(k) + 1)  # these make Legendre's polynomials orthonormal

        def coefficients(curve: Curve) -> Array:
            return mesh.widths[:, None] * curve.moments(mesh.times, k) / lengths

        blocks = [
            np.tensordot(coefficients(term.curve), _products(k), 1) for term in self.ode.A_terms
        ]
        sources = [coefficients(term.curve) @ np.eye(k, k + 1, 1) for term in self.ode.b_terms]
        return OneStep(blocks, sources, 1.0 * (np.arange(k + 1) < 2))

    @cached_property
    def M1(self) -> BlockEncoding:
        """W ⊗ A for a constant A, where the tridiagonal W integrates."""
        return self.with_A([Banded(self.stepping.blocks[0][0]).named("∫")]).named("M₁")

    @cached_property
    def M2(self) -> BlockEncoding:
        """The sum xᵢ + u₀."""
        first, closing = VectorState.uniform(1, self.order + 1), VectorState(self.stepping.closing)
        return kron(Outer(first, closing).named("x+u₀"), Identity(*self.ode.A.dims)).named("M₂")


@cache
def _products(k: int) -> Array:
    """For each polynomial Pₗ, the map from (xᵢ, u) to the coefficients of Pₗ·(xᵢ + ∫u)."""
    nodes, weights = gauss_rule(k)
    lengths = np.sqrt(2 * np.arange(k) + 1)
    basis = legendre.legvander(2 * nodes - 1, k - 1) * lengths
    integrals = legendre.legval(2 * nodes - 1, legendre.legint(np.diag(lengths), lbnd=-1)).T / 2
    solution = np.column_stack([np.ones(k), integrals])
    products = np.einsum("n,nl,ni,nj->lij", weights, basis, basis, solution, optimize=True)
    products[np.abs(products) < _ROUNDING] = 0
    return np.pad(products, [(0, 0), (1, 0), (0, 0)])

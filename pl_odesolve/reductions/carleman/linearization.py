"""Carleman linearization: a polynomial ODE as a linear one for the powers of u."""

from collections.abc import Iterator
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
from scipy import sparse

from ...encodings import BlockEncoding, encode
from ...errors import InputError
from ...inputs import as_choice, as_count, as_positive, as_vector
from ...kernels import with_entries
from ...limits import Limits, as_limits
from ...ops import State, VectorState
from ...problems import LinearODE, Varying
from ...problems.nonlinear import Coefficient, NonlinearODE, column_as_vector
from ...problems.products import Products
from ...values import Array, Matrix, Value, value
from . import tensor_basis
from .basis import Basis
from .homotopy import Homotopy
from .monomials import Monomials

BASES: dict[str, type[Basis]] = {
    "monomial": Monomials,
    "tensor": tensor_basis.Tensors,
    "homotopy": Homotopy,
}

_SOURCE, _MATRIX = 0, 1  # the two parts of the linear problem, numbered by their degree


@value
class Carleman(Value):
    """The linear ODE for y, y^⊗2, ..., y^⊗N, where y = u/γ (section 7 of the paper).

    A term Fⱼ ties each level to the one j − 1 higher, and what would pass level N is left out.
    The first d unknowns are u/γ. γ does not change the truncation error, only the cost.

    About a pivot c, the higher levels hold the powers of y = (u − c)/γ, which fall off quickly
    while u stays near c. Level 1 still holds u/γ, so nothing needs adding to the circuit's result.

    Args:
        problem: A :class:`QuadraticODE` or a :class:`PolynomialODE`.
        order: N, the number of levels.
        gamma: γ.
        basis: ``"tensor"`` is the paper's, with d + ... + dᴺ unknowns. ``"monomial"`` keeps only
            the symmetric part, which has the same solution and far fewer. ``"homotopy"`` is the
            system of Xue, Wu and Guo, with about (d + 1)ᴺ.
        limits: Its limit on unknowns is checked before anything is built.
        pivot: c, or ``None`` for 0.

    Example:
        >>> logistic = ode.QuadraticODE(F2=1, F1=-1, u0=0.5, T=1)
        >>> ode.Carleman(logistic, order=3).matrix.toarray()
        array([[-1.,  1.,  0.],
               [ 0., -2.,  2.],
               [ 0.,  0., -3.]])
    """

    problem: NonlinearODE
    order: int
    gamma: float
    basis: str
    pivot: Array | None = None

    def __init__(
        self,
        problem: NonlinearODE,
        order: int,
        gamma: float = 1.0,
        basis: str = "monomial",
        limits: Limits | None = None,
        pivot: Any = None,
    ) -> None:
        if not isinstance(problem, NonlinearODE):
            raise InputError(
                f"problem is a {type(problem).__name__}. Pass a QuadraticODE or a PolynomialODE."
            )
        pivot = None if pivot is None else as_vector(pivot, "pivot", problem.size)
        self.set_fields(
            problem=problem,
            order=as_count(order, "carleman_order"),
            gamma=as_positive(gamma, "gamma"),
            basis=as_choice(basis, "basis", BASES),
            pivot=pivot if np.any(pivot) else None,
        )
        smaller = 'basis="monomial", ' if basis != "monomial" else ""
        remedy = f"Use {smaller}a carleman_order below {order}, or a larger epsilon."
        as_limits(limits).check("unknowns", self.size, remedy, about="exactly")

    @property
    def level_sizes(self) -> list[int]:
        """The number of unknowns on each level."""
        return [self._basis.level_size(level) for level in range(1, self.order + 1)]

    @property
    def size(self) -> int:
        """The number of unknowns."""
        return sum(self.level_sizes)

    @cached_property
    def rescaled(self) -> NonlinearODE:
        """The nonlinear ODE for y."""
        return self._centred.rescaled(self.gamma)

    @property
    def has_source(self) -> bool:
        """Whether the equation for y may have a source. A pivot brings one unless it is at rest."""
        return self.pivot is not None or self.problem.has_source

    @cached_property
    def matrix(self) -> Coefficient:
        """The Carleman matrix: sparse, or a :class:`Varying` of sparse terms."""
        if _MATRIX not in self._parts:
            return sparse.csr_array((self.size, self.size))
        return self._scaled(self._parts[_MATRIX], 1)

    def lift(self, y: Array) -> Array:
        """All the levels for one value of y."""
        levels = [self._basis.powers(y, level) for level in range(1, self.order + 1)]
        return np.concatenate(levels) + _offset(self.pivot, self.size) / self.gamma

    @cached_property
    def linear(self) -> LinearODE:
        """The linear problem."""
        source = self._parts.get(_SOURCE)
        b = None if source is None else column_as_vector(self._scaled(source, 0))
        return LinearODE(self.matrix, self.lift(self._centred.u0 / self.gamma), self.problem.T, b)

    @property
    def is_composed(self) -> bool:
        """Whether the circuits are those of :meth:`composed`, and not made from :attr:`linear`."""
        return self.basis == "tensor" and self.pivot is None and not self.problem.varies

    def composed(self, kind: str = "auto") -> tuple[BlockEncoding, State | None, State | None]:
        """The tensor basis's A, x0 and b as circuits, made from the Fⱼ and u0 alone.

        No array of size dᴺ is formed. ``kind`` says how :func:`~.encode` treats F1, F2, ...
        """
        if self.pivot is not None or self.problem.varies:
            raise InputError(
                "Circuits are composed only for constant coefficients and no pivot. "
                "Encode the problem in .linear instead."
            )
        y, N = self.rescaled, self.order
        x0, b = (
            tensor_basis.TensorPowers(VectorState(u), N, filled) if u.any() else None
            for u, filled in ((y.u0, N), (y.coefficients[0], 1))
        )
        return tensor_basis.encoding(y, N, partial(encode, kind=kind)), x0, b

    @cached_property
    def _basis(self) -> Basis:
        return BASES[self.basis](self.problem.size, self.order, self.has_source)

    @property
    def _centred(self) -> NonlinearODE:
        return _centred(self.problem, None if self.pivot is None else tuple(self.pivot.tolist()))

    @cached_property
    def _parts(self) -> dict[int, Coefficient]:
        return _parts(self.replace(gamma=1.0))

    def _scaled(self, part: Coefficient, degree: int) -> Coefficient:
        """A part for γ = 1, as it is for this γ: from level k to level j, times γᵏ⁻ʲ."""
        if isinstance(part, Varying):
            return part.mapped(partial(self._scaled, degree=degree))
        levels = np.repeat(np.arange(1, self.order + 1), self.level_sizes)
        j, k = np.repeat(levels, np.diff(part.indptr)), degree * levels[part.indices]
        return with_entries(part, part.data * self.gamma ** (k - j))

    def _linearized(self, F: Matrix, degree: int) -> Iterator[Products]:
        """What one term adds to the source and to the matrix."""
        starts = np.cumsum([-1, 1, *self.level_sizes])  # level 0 is the constant 1, in column −1
        blocks = []
        for level in range(1, self.order + 1 - max(degree - 1, 0)):
            rows, columns, entries = self._basis.block(F, degree, level)
            columns = columns[:, None] + starts[level + degree - 1]
            blocks.append(Products(rows + starts[level], columns, entries))
        if blocks:
            rows, columns, entries = Products.joined(blocks)
            # If z' = Az + b, then z + e obeys the same equation with the source b − Ae.
            at_zero = np.append(-_offset(self.pivot, self.size), 1)[columns[:, 0]]
            in_b, in_A = at_zero != 0, columns[:, 0] >= 0
            yield Products(rows[in_b], columns[in_b, :0], (entries * at_zero)[in_b])
            yield Products(rows[in_A], columns[in_A], entries[in_A])

    def __repr__(self) -> str:
        pivot = "" if self.pivot is None else ", about a pivot"
        unknowns = f"{self.size} {self.basis} unknowns"
        return f"Carleman(N={self.order}, γ={self.gamma:.4g}, {unknowns}{pivot})"


def _offset(pivot: Array | None, size: int) -> Array:
    """What is added to the powers of u − c, so that level 1 holds u."""
    return np.zeros(size) if pivot is None else np.append(pivot, np.zeros(size - len(pivot)))


@lru_cache(maxsize=4)  # the search for N asks for the same few pivots at each order
def _centred(problem: NonlinearODE, pivot: tuple[complex, ...] | None) -> NonlinearODE:
    return problem if pivot is None else problem.centred(np.array(pivot))


@lru_cache(maxsize=1)  # a system is measured at one γ, and then encoded at another
def _parts(carleman: Carleman) -> dict[int, Coefficient]:
    return carleman._centred.collected(carleman._linearized, carleman.size)

"""What quadratic and polynomial problems share: du/dt = Σ Fⱼ(t) u^⊗j."""

import math
from abc import abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import linalg, sparse

from ..analysis import log_norm, operator_norm
from ..errors import InputError
from ..inputs import as_array, as_matrix, as_positive, as_vector
from ..kernels import as_rows
from ..values import Array, Matrix, freeze
from .equation import Equation
from .field import VectorField
from .products import Products, expanded_about, in_units, without_empty_columns
from .varying import Curve, Varying, as_coefficient, terms_of

Coefficient = Any
"""An array, a sparse matrix or a :class:`Varying`."""

Change = Callable[[Matrix, int], Iterable[Products]]
"""A linear map from a sparse d×dʲ matrix and its j to coefficients of any degrees."""

_MOST_COLUMNS = 2**63 - 1  # a sparse matrix numbers its columns in 64 bits


class Term(NamedTuple):
    """One summand f(t) M u^⊗j of the right-hand side, with M a sparse d×dʲ matrix."""

    degree: int
    factor: Curve
    matrix: Matrix


class NonlinearODE(Equation):
    """The base of :class:`~pl_odesolve.QuadraticODE` and :class:`~pl_odesolve.PolynomialODE`."""

    u0: Array
    T: float

    @property
    @abstractmethod
    def coefficients(self) -> tuple[Coefficient, ...]:
        """F0, F1, F2, ... as they are stored. F0 is a vector, and any may be a ``Varying``."""

    @abstractmethod
    def with_coefficients(self, coefficients: Sequence[Coefficient], **changes: Any) -> Self:
        """A copy with as many other coefficients, and other fields changed. Nothing is checked."""

    @property
    def size(self) -> int:
        """The number of unknowns, d."""
        return len(self.u0)

    @property
    def visible(self) -> int:
        """How many of the unknowns, from the first on, are the answer. The rest only help."""
        return self.size

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        """The summands f(t) M u^⊗j that are not zero."""
        terms = [
            Term(degree, f, freeze(_as_sparse(M)))
            for degree, F in enumerate(self.coefficients)
            for f, M in terms_of(F, self.T)
        ]
        return tuple(term for term in terms if term.matrix.data.any())

    @cached_property
    def degree(self) -> int:
        """The highest power of u in the equation."""
        return max((term.degree for term in self.terms), default=0)

    @property
    def is_real(self) -> bool:
        """Whether u0 and all coefficients are real."""
        return all(part.dtype.kind == "f" for part in (self.u0, *self.coefficients))

    @cached_property
    def varies(self) -> bool:
        """Whether some coefficient depends on time."""
        return any(isinstance(F, Varying) for F in self.coefficients)

    @property
    def has_source(self) -> bool:
        """Whether F0 is anything but zero."""
        return any(term.degree == 0 for term in self.terms)

    def curves(self) -> list[Curve]:
        """The functions of time in the coefficients."""
        return [term.factor for term in self.terms]

    @property
    def start(self) -> Array:
        """The initial value, under the name that all problems share."""
        return self.u0

    def coefficient(self, degree: int, t: float = 0.0) -> Matrix:
        """Fⱼ at time t, as a sparse d×dʲ matrix, for j = ``degree``."""
        zero = sparse.csr_array((self.size, self.size**degree))
        return sum((M * f(t).item() for j, f, M in self.terms if j == degree), zero)

    def coefficient_norm(self, degree: int) -> float:
        """‖Fⱼ‖ for j = ``degree``, or a bound on it at all times if it varies."""
        terms = [(f, without_empty_columns(M)) for j, f, M in self.terms if j == degree]
        return float(sum(f.bound * operator_norm(M) for f, M in terms))

    @cached_property
    def log_norm(self) -> float:
        """μ(F1), or a bound on it at all times if F1 varies."""
        F1 = self.coefficients[1]
        if not isinstance(F1, Varying):
            return log_norm(F1)
        steady = [log_norm(f(0) * M) for f, M in F1.terms if f.is_constant]
        moving = [f.bound * operator_norm(M) for f, M in F1.terms if not f.is_constant]
        return float(sum(steady + moving))

    @cached_property
    def R(self) -> float:
        """The paper's ratio of nonlinearity and drive to dissipation.

        R = (‖F2‖‖u0‖ + ‖F0‖/‖u0‖)/``|μ(F1)|``, infinite where a denominator is zero. The paper's
        theorem needs R < 1 and a negative log-norm μ(F1). A higher power j adds ‖Fⱼ‖‖u0‖ʲ⁻¹.
        """
        start, dissipation = linalg.norm(self.u0), abs(self.log_norm)
        if start == 0 or dissipation == 0:
            return math.inf
        others = {term.degree for term in self.terms} - {1}
        return float(sum(self.coefficient_norm(j) * start ** (j - 1) for j in others) / dissipation)

    def derivative(self, u: Array, t: float = 0.0) -> Array:
        """The right-hand side at ``u`` and time t, found without forming u⊗u."""
        return self._field(u, t)

    def jacobian(self, u: Array, t: float = 0.0) -> Matrix:
        """The derivative of the right-hand side with respect to u, as a sparse matrix."""
        return self._field.jacobian(u, t)

    def jacobians(self, states: Array, times: Array) -> Array:
        """The Jacobians at some states and their times, as a stack of arrays."""
        return self._field.jacobians(states, times)

    def rescaled(self, gamma: Any) -> Self:
        """The same problem for y = u/γ, where γ is one number or a number for each unknown."""
        units = np.full(self.size, as_positive(gamma, "gamma")) if np.size(gamma) == 1 else gamma
        return self._rewritten(lambda M, j: [in_units(Products.of(M, j), units)], self.u0 / units)

    def centred(self, centre: Array) -> Self:
        """The same problem for u − c, where c is the ``centre``."""
        return self._rewritten(
            lambda M, j: expanded_about(Products.of(M, j), centre), self.u0 - centre
        )

    def between(self, start: float, stop: float, u0: Array | None = None) -> Self:
        """The equation from ``start`` to ``stop``, from a new u0. Time counts from ``start``."""
        cut = [F.between(start, stop) if isinstance(F, Varying) else F for F in self.coefficients]
        return self.with_coefficients(cut, T=stop - start, u0=self.u0 if u0 is None else u0.copy())

    def revealed(self) -> Self:
        """The same problem with all its unknowns visible."""
        return self

    def collected(self, change: Change, size: int) -> dict[int, Coefficient]:
        """Apply a linear map to each term, and add up the results of each degree.

        They are the coefficients of an equation with so many unknowns.
        """
        parts: dict[int, dict[Curve, list[Products]]] = defaultdict(lambda: defaultdict(list))
        for degree, f, M in self.terms:
            for part in change(M, degree):
                parts[part.degree][f].append(part)
        missed: dict[int, list[Products]] = defaultdict(list)
        for degree, F in enumerate(self.coefficients):
            if isinstance(F, Varying) and F.deviation is not None:
                for part in change(_as_sparse(F.deviation), degree):
                    missed[part.degree].append(part._replace(weights=abs(part.weights)))
        return {degree: _total(terms, missed[degree], size) for degree, terms in parts.items()}

    def _rewritten(self, change: Change, u0: Array) -> Self:
        found = self.collected(change, self.size)
        F0, *others = (
            found[j] if j in found else sparse.csr_array((self.size, self.size**j))
            for j in range(len(self.coefficients))
        )
        # What was dense stays dense.
        pairs = zip(others, self.coefficients[1:], strict=True)
        others = [F.toarray() if sparse.issparse(F) and _is_dense(old) else F for F, old in pairs]
        return self.with_coefficients([column_as_vector(F0), *map(freeze, others)], u0=u0)

    @cached_property
    def _field(self) -> VectorField:
        return VectorField([(f, Products.of(M, j)) for j, f, M in self.terms], self.size)

    def _require_motion(self) -> None:
        if not self.u0.any() and not self.has_source:
            raise InputError(
                "u0 and F0 are both zero, so u(t) = 0 and no quantum state can hold it. "
                "Give a nonzero u0 or F0."
            )

    def _description(self) -> str:
        source = ", with a source" if self.has_source else ""
        return f"T={self.T:g}{source}{', varying in time' if self.varies else ''}"


def checked_coefficient(
    F: Any, degree: int, size: int, T: float, breaks: Sequence[float]
) -> Coefficient:
    """Fⱼ as a problem keeps it, for j = ``degree``. ``None`` stands for zero."""
    name, columns = f"F{degree}", size**degree
    if columns > _MOST_COLUMNS:
        raise InputError(
            f"{name} would have {size}^{degree} columns, more than a sparse matrix can number. "
            "Lower the degree: give a product of variables a variable and an equation of its own."
        )
    if F is None:
        return freeze(sparse.csr_array((size, columns)) if degree else np.zeros(size))
    check = (
        partial(_as_power, size=size, degree=degree) if degree else partial(as_vector, size=size)
    )
    return as_coefficient(F, name, T, breaks, check, size)[0]


def column_as_vector(F: Coefficient) -> Coefficient:
    """A sparse matrix of one column as a vector, whether it varies or not."""
    return F.mapped(column_as_vector) if isinstance(F, Varying) else freeze(F.toarray().ravel())


def _as_power(F: Any, name: str, size: int, degree: int) -> Matrix:
    """A d×dʲ matrix, from one or from an array with j + 1 axes."""
    flat, axes = (size, size**degree), (size,) * (degree + 1)
    F = F if sparse.issparse(F) else as_array(F, name)
    F = as_matrix(F.reshape(flat) if F.shape == axes else F, name)
    if F.shape != flat:
        shapes = f"{flat} or {axes}" if degree > 1 else flat
        raise InputError(
            f"{name} has shape {F.shape}, but there are {size} unknowns. "
            f"Give {name} the shape {shapes}."
        )
    return F


def _as_sparse(M: Matrix) -> Matrix:
    return as_rows(M[:, None] if M.ndim == 1 else M)


def _is_dense(F: Coefficient) -> bool:
    return isinstance(F, np.ndarray)


def _total(terms: dict[Curve, list[Products]], missed: list[Products], size: int) -> Coefficient:
    """Σ f(t) M, where each M is a sum of parts: a sparse matrix if no f varies."""
    steady = [p.scaled(f(0.0).item()) for f in terms if f.is_constant for p in terms[f]]
    moving = {f: Products.joined(terms[f]).matrix(size) for f in terms if not f.is_constant}
    if not any(M.nnz for M in moving.values()):
        return Products.joined(steady).matrix(size) if steady else moving.popitem()[1]
    pairs = [
        (f, moving[f] if f in moving else Products.joined(terms[f]).matrix(size)) for f in terms
    ]
    deviation = Products.joined(missed).matrix(size) if missed else None
    return Varying((f, M) for f, M in pairs if M.nnz).replace(deviation=deviation)

"""dx/dt = A(t)x + b(t)."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from ..errors import InputError
from ..inputs import as_array, as_positive, as_square, as_vector
from ..values import Array, Matrix, Value, value
from .oracles import Oracle, written_out
from .varying import Curve, Terms, Varying, as_breaks, as_coefficient, terms_of

__all__ = ["LinearODE", "Oracle"]


@value
class LinearODE(Value):
    """The initial value problem dx/dt = Ax + b, x(0) = x0, on the interval from 0 to T.

    The arguments are copied, so later changes to them do not reach the problem. A function of
    time is sampled once, here, and kept as a :class:`Varying`, or as an array if it is constant.

    Args:
        A: A square matrix, dense or sparse, a :class:`~pl_odesolve.encodings.BlockEncoding`, a
            PennyLane operator on the wires 0, 1, ..., a function of t, or a :class:`Varying`.
        x0: The initial value, or a :class:`~pl_odesolve.ops.CircuitState` that prepares it.
        T: The final time.
        b: The source: given as ``x0`` is, a function of t, or a :class:`Varying`. It is stored as
            zeros if left out.
        breaks: The times at which A or b jumps. Sampling finds most jumps by itself, but a pulse
            that falls between its samples must be named here.

    Example:
        >>> ode.LinearODE(A=[[-2, 1], [0, -2]], x0=[1, 1], T=1, b=[1, 0.5])
        LinearODE(size 2, T=1, with a source)
        >>> ode.LinearODE(A=-1, x0=0, T=2, b=lambda t: t < 1).breaks
        (1.0,)
    """

    A: Matrix
    x0: Array
    T: float
    b: Any
    _oracles: tuple[tuple[str, Oracle], ...]

    def __init__(self, A: Any, x0: Any, T: Any, b: Any = None, *, breaks: Any = ()) -> None:
        if all(hasattr(A, name) for name in "ABCD"):
            raise InputError("A is a state space. Use from_state_space(system, u, T) instead.")
        T = as_final_time(T)
        breaks = as_breaks(breaks, T)
        start = _as_start(x0)
        A, oracles = as_coefficient(A, "A", T, breaks, as_square, len(start))
        size = A.shape[0]
        oracles |= {"x0": x0} if isinstance(x0, Oracle) else {}
        b = np.zeros(size) if b is None else b
        b, source = as_coefficient(b, "b", T, breaks, partial(as_vector, size=size), size)
        x0 = as_vector(start, "x0", size)
        self.set_fields(A=A, x0=x0, T=T, b=b, _oracles=tuple((oracles | source).items()))
        if not x0.any() and not self.has_source:
            raise InputError(
                "x0 and b are both zero, so x(t) = 0 and no quantum state can hold it. "
                "Give a nonzero x0 or b, and name the ends of a very narrow pulse in breaks."
            )

    @property
    def oracles(self) -> Mapping[str, Oracle]:
        """Those of ``"A"``, ``"x0"`` and ``"b"`` that were given with a circuit.

        The terms of a :class:`Varying` go by ``"A[0]"``, ``"A[1]"`` and so on.
        """
        return dict(self._oracles)

    @property
    def size(self) -> int:
        """The number of unknowns, d."""
        return len(self.x0)

    @property
    def is_real(self) -> bool:
        """Whether A, x0 and b are all real."""
        return all(part.dtype.kind == "f" for part in (self.A, self.x0, self.b))

    @property
    def varies(self) -> bool:
        """Whether A or b depends on time."""
        return isinstance(self.A, Varying) or isinstance(self.b, Varying)

    @property
    def has_source(self) -> bool:
        """Whether b is anything but zero."""
        return isinstance(self.b, Varying) or bool(self.b.any())

    @property
    def breaks(self) -> tuple[float, ...]:
        """The times at which A or b is not smooth: those that were named, and those found."""
        return as_breaks([t for f, _ in self.A_terms + self.b_terms for t in f.breaks], self.T)

    @property
    def edges(self) -> tuple[float, ...]:
        """The times between 0 and T at which a piece of some curve ends, breaks included."""
        return as_breaks([t for f, _ in self.A_terms + self.b_terms for t in f.edges], self.T)

    @property
    def start(self) -> Array:
        """x0, under the name that it has in every kind of problem."""
        return self.x0

    @property
    def A_terms(self) -> Terms:
        """A(t) = Σ f(t) M, as pairs (f, M). A constant A is one pair."""
        return terms_of(self.A, self.T)

    @property
    def b_terms(self) -> Terms:
        """b(t) = Σ f(t) v, as pairs (f, v). A constant b is one pair, and b = 0 is none."""
        return terms_of(self.b, self.T) if self.has_source else ()

    @property
    def mean_A(self) -> Matrix:
        """The mean of A(t) from 0 to T."""
        if not isinstance(self.A, Varying):
            return self.A
        return sum(f.antiderivative()(self.T) / self.T * M for f, M in self.A.terms)

    @property
    def interpolation_errors(self) -> tuple[float, float]:
        """What sampling may have missed of A and of b, each as ∫ ‖given − kept‖ dt."""
        return getattr(self.A, "error", 0.0), getattr(self.b, "error", 0.0)

    def A_at(self, t: float) -> Matrix:
        """The matrix A(t)."""
        return self.A(t) if isinstance(self.A, Varying) else self.A

    def b_at(self, t: float) -> Array:
        """The vector b(t)."""
        return self.b(t) if isinstance(self.b, Varying) else self.b

    def derivative(self, x: Array, t: float = 0.0) -> Array:
        """The right-hand side A(t)x + b(t)."""
        if isinstance(self.A, Varying):
            return sum(f(t) * (M @ x) for f, M in self.A.terms) + self.b_at(t)
        return self.A @ x + self.b_at(t)

    def transformed(
        self,
        matrix: Callable[[Matrix], Matrix] | None = None,
        vector: Callable[[Array], Array] | None = None,
        T: float | None = None,
        shift: float = 0.0,
    ) -> "LinearODE":
        """A related problem, made without sampling again. What changes loses its own circuit.

        Args:
            matrix: A linear map, for each term of A.
            vector: A linear map, for x0 and each term of b.
            T: An earlier final time.
            shift: c, to have A − cI in place of A. The source stays as it is.
        """
        A, x0, b, changed = self.A, self.x0, self.b, set()
        if matrix:
            A = A.mapped(matrix) if isinstance(A, Varying) else matrix(A)
        if shift:
            A = _shifted(A, shift, self.T)
        if matrix or shift:
            changed |= {"A"}
        if vector:
            x0, b = vector(x0), b.mapped(vector) if isinstance(b, Varying) else vector(b)
            changed |= {"x0", "b"}
        related = LinearODE(A, x0, self.T if T is None else T, b)
        kept = [pair for pair in self._oracles if pair[0].split("[")[0] not in changed]
        return related.replace(_oracles=tuple(kept))

    def __repr__(self) -> str:
        source = ", with a source" if self.has_source else ""
        varying = ", varying in time" if self.varies else ""
        return f"LinearODE(size {self.size}, T={self.T:g}{source}{varying})"


def entry_sizes(problem: LinearODE) -> Matrix:
    """A bound on the size of each entry of A(t)."""
    return sum(f.bound * abs(sparse.csr_array(M)) for f, M in problem.A_terms)


def as_final_time(T: Any) -> float:
    """T, with advice for those who pass a span or a list of times."""
    if as_array(T, "T").size > 1:
        raise InputError(
            f"T is a list of {np.size(T)} times. Pass one real number, the final time. For x at "
            "several times add t_eval= to solve, and for a span (t0, t1) use solve_ivp."
        )
    return as_positive(T, "T")


def _as_start(x0: Any) -> Array:
    start = as_array(written_out(x0), "x0")
    if start.ndim == 2 and min(start.shape) > 1:
        raise InputError(
            f"x0 has shape {start.shape}, but a circuit holds one vector. Solve for each column "
            "in turn, or for all at once with A = np.kron(A, np.eye(columns)) and x0.ravel()."
        )
    return as_vector(start, "x0")


def _shifted(A: Matrix | Varying, shift: float, T: float) -> Matrix | Varying:
    """A − cI. The change goes into the constant term, so that it can cancel a diagonal."""
    size = A.shape[0]
    if not isinstance(A, Varying):
        return A - shift * (sparse.eye_array(size) if sparse.issparse(A) else np.eye(size))
    constants = [f(0) * M for f, M in A.terms if f.is_constant]
    constant = _shifted(sum(constants, 0 * A.terms[0][1]), shift, T)
    moving = [(f, M) for f, M in A.terms if not f.is_constant]
    return A.replace(terms=((Curve.constant(1, T), constant), *moving))

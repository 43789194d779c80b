"""Encodings from what a PennyLane user already has: a circuit, or an operator."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.operation import Operator

from ...errors import InputError
from ...inputs import as_count, as_positive, as_real
from ...ops.faces import OneRegister
from ...ops.gates import Labels
from ...ops.recording import Recording
from ...ops.registers import qubits_for
from ...ops.simulation import simulate
from ...ops.states import drop_rounding_phase
from ...ops.subcircuit import Circuit
from ...ops.workarounds.queuing import unrecorded
from ...problems.oracles import BlockEncoded, PauliTerms, from_operator
from ...values import Array, Matrix, value
from ..algebra import BlockEncoding
from .dense import Dense, multiply
from .leaf import SparseLeaf, SumOfTerms


class Simulated(BlockEncoding):
    """An encoding known only by its circuit. Its block is found on lightning, when first needed."""

    @cached_property
    def _block(self) -> Array:
        size, padded = self.shape[0], 2 ** qubits_for(*self.dims)
        with unrecorded():
            starts = (np.eye(1, padded, j)[0] for j in range(padded))
            corner = simulate(self.circuit(), starts, keep=padded).T
        if np.linalg.norm(corner[size:, :size]) + np.linalg.norm(corner[:size, size:]) > 1e-12:
            raise InputError(
                f"The circuit mixes indices below {size} with the padding above. "
                f"Keep the two apart, or pass size={padded}."
            )
        return drop_rounding_phase(corner[:size, :size])

    @cached_property
    def is_real(self) -> bool:
        return not np.iscomplexobj(self._block)

    def act(self, x: Array, adjoint: bool = False) -> Array:
        return multiply(self._block, x, adjoint)


@value
class Custom(OneRegister, Simulated):
    """A user's own encoding circuit.

    Args:
        circuit: A function of two lists of wires, the ancillas and the system, that applies U.
        size: The size of the matrix. The system gets ⌈log₂ size⌉ wires.
        alpha: α.
        ancillas: The number of ancillas.
        error: A bound on the distance from α times the block to the matrix that is meant.

    Example:
        >>> def half_x(ancillas, system):
        ...     qml.RY(2 * np.pi / 3, ancillas[0])
        ...     qml.X(system[0])
        >>> ode.encodings.Custom(half_x, size=2, alpha=4, ancillas=1).explicit().round(9)
        array([[0., 2.],
               [2., 0.]])
    """

    recording: Recording
    size: int
    stated: tuple[float, int, float]

    def __init__(
        self,
        circuit: Callable[[Labels, Labels], Any],
        size: int,
        alpha: float,
        ancillas: int,
        error: float = 0.0,
    ) -> None:
        size, ancillas = as_count(size, "size"), as_count(ancillas, "ancillas", 0)
        if as_real(error, "error") < 0:
            raise InputError(f"error is {error:g}. Pass 0 or more.")
        self.set_fields(
            recording=Recording(circuit, ancillas, qubits_for(size), name="circuit"),
            size=size,
            stated=(as_positive(alpha, "alpha"), ancillas, float(error)),
        )

    @property
    def alpha(self) -> float:
        return self.stated[0]

    @property
    def ancillas(self) -> int:
        return self.stated[1]

    @property
    def error(self) -> float:
        return self.stated[2]

    def gates(self, ancillas: Labels, wires: Labels) -> Circuit:
        return self.recording.replay([*ancillas, *wires])


@value
class PauliWord(SparseLeaf):
    """A product of Paulis, such as ``"XIZ"``. It is unitary, so it is its own encoding."""

    letters: str

    alpha = 1.0
    ancillas = 0

    @property
    def title(self) -> str:
        return self.letters

    @property
    def dims(self) -> tuple[int, ...]:
        return (2 ** len(self.letters),)

    def gates(self, ancillas: Labels, wires: Labels) -> Circuit:
        pairs = zip(self.letters, wires, strict=True)
        return [getattr(qml, letter)(wire) for letter, wire in pairs if letter != "I"]

    def explicit(self) -> Matrix:
        return PauliTerms((1.0,), (self.letters,)).explicit()


@value
class PauliSum(SumOfTerms):
    """A PennyLane sum of Pauli words, with complex coefficients. α is the sum of their sizes.

    Args:
        operator: Such as ``-qml.I(0) + 0.5j * qml.X(0) @ qml.Z(1)``.
        wire_order: Its wires, the most significant first. By default ``operator.wires``.
    """

    coefficients: tuple[complex, ...]
    words: tuple[str, ...]

    def __init__(self, operator: Operator, wire_order: Labels | None = None) -> None:
        sentence = getattr(operator, "pauli_rep", None)
        if not sentence:
            raise InputError(f"operator is {operator!r}. Pass a sum of products of qml.X, Y, Z, I.")
        qml.QueuingManager.remove(operator)
        order = list(operator.wires if wire_order is None else wire_order)
        if missing := set(sentence.wires) - set(order):
            raise InputError(f"wire_order lacks {missing}. List every wire of the operator.")
        self.set_fields(**PauliTerms.of(operator, order, "operator").field_values())

    @property
    def dims(self) -> tuple[int, ...]:
        return (2 ** len(self.words[0]),)

    def terms(self) -> list[BlockEncoding]:
        return [c * PauliWord(w) for c, w in zip(self.coefficients, self.words, strict=True)]

    def explicit(self) -> Matrix:
        return PauliTerms(self.coefficients, self.words).explicit()


@value
class BlockEncode(Dense):
    """The encoding of a ``qml.BlockEncode``: of the matrix that it was given, with PennyLane's α.

    PennyLane divides A by the largest row sum of AA† or A†A if that passes 1, even where ‖A‖ does
    not. That number is α here, so the rescaling is undone. :class:`Dense` has the least α.

    Example:
        >>> operator = qml.BlockEncode([[0.9, 0.3], [0, 0.3]], wires=[0, 1])
        >>> ode.encodings.BlockEncode(operator)
        <BlockEncode: shape (2, 2), alpha 1.08, ancillas 1, error 0>
    """

    def __init__(self, operator: Any) -> None:
        if isinstance(operator, qml.BlockEncode):
            qml.QueuingManager.remove(operator)
            operator = from_operator(operator, "operator", 0)
        if not isinstance(operator, BlockEncoded):
            raise InputError(f"operator is {operator!r}. Pass a qml.BlockEncode, or use Dense.")
        super().__init__(operator.matrix)

    @cached_property
    def alpha(self) -> float:
        A = self.matrix
        if len(A) == 1:
            return max(1.0, float(abs(A[0, 0])))
        products = (A @ A.conj().T, A.conj().T @ A)
        return max(1.0, *(float(np.linalg.norm(product, np.inf)) for product in products))


def as_encoding(item: Any) -> BlockEncoding | None:
    """The encoding that ``item`` is or stands for, or ``None`` if it brings no circuit.

    It may be a ``qml.BlockEncode``, a sum of Pauli words, or what a problem keeps of either. Whole
    numbers as wires count from 0, the most significant.
    """
    if item is None or isinstance(item, BlockEncoding):
        return item
    if isinstance(item, BlockEncoded | qml.BlockEncode):
        return BlockEncode(item)
    if isinstance(item, PauliTerms):
        return PauliSum(qml.I(0)).replace(coefficients=item.coefficients, words=item.words)
    if isinstance(item, Operator) and item.pauli_rep:
        numbered = all(isinstance(wire, int) and wire >= 0 for wire in item.wires)
        return PauliSum(item, range(max(item.wires, default=0) + 1) if numbered else None)
    return None

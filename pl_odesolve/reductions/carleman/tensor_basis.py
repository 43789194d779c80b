"""The Carleman system in the paper's tensor basis, as matrices and as circuits.

On qubits there is a level register and N factors, each padded to a power of two. Level j uses the
last j factors and keeps the others zero. The circuits never leave those states.
"""

import math
from collections.abc import Callable
from functools import cached_property, reduce

import numpy as np
import pennylane as qml
from scipy import linalg, sparse

from ...encodings import BlockEncoding, Identity, Outer, kron, linear_combination
from ...encodings.leaves.banded import Band
from ...kernels import coordinates
from ...ops import MarkRange, Piecewise, PrepareAmplitudes, State, VectorState
from ...ops.gates import Labels
from ...ops.registers import pad, qubits_for, split
from ...ops.subcircuit import Circuit, around, controlled
from ...problems.nonlinear import NonlinearODE
from ...problems.products import Products
from ...values import Array, Matrix, value
from .basis import Basis


class Tensors(Basis):
    """Level j holds u^⊗j."""

    def level_size(self, level: int) -> int:
        return self.size**level

    def powers(self, u: Array, level: int) -> Array:
        return tensor_power(u, level)

    def block(self, F: Matrix, degree: int, level: int) -> tuple[Array, Array, Array]:
        return coordinates(sum(on_factor(F, place, level) for place in range(level)))


def tensor_power(u: Array, count: int) -> Array:
    """u^⊗j, for j = ``count``."""
    return reduce(np.kron, [u] * count)


def on_factor(F: Matrix, place: int, count: int) -> Matrix:
    """I ⊗ ... ⊗ F ⊗ ... ⊗ I, with F in one place of ``count``."""
    before, after = (sparse.eye_array(F.shape[0] ** n) for n in (place, count - 1 - place))
    return sparse.kron(sparse.kron(before, F), after, "csr")


def encoding(
    problem: NonlinearODE, levels: int, encode: Callable[[Matrix], BlockEncoding]
) -> BlockEncoding:
    """The Carleman matrix, as a sum of at most N terms for each Fⱼ, which each use it once."""
    D = 2 ** qubits_for(problem.size)

    def on_factors(F: BlockEncoding, above: int, below: int) -> BlockEncoding:
        return kron(Identity(*[D] * above), F, Identity(*[D] * below))

    def from_levels(start: int, stop: int, shift: int) -> BlockEncoding:
        return Band(Piecewise.on_range(start, stop, levels), shift).named("level")

    terms = []
    powers = {1} | {term.degree for term in problem.terms if 1 < term.degree <= levels}
    for j in sorted(powers):
        # Fⱼ becomes square: it leaves its result in the last of j factors, and the others zero.
        square = Products.of(problem.coefficient(j), j).matrix(D)
        square.resize((D**j, D**j))
        merge = encode(sparse.coo_array(square)).named(f"F{j}")
        # It acts with `below` factors after it, on every level that has those j factors in use.
        for below in range(levels - j + 1):
            above = levels - j - below
            term = on_factors(merge, above, below)
            for _ in range(j - 1):  # close the gap
                term = on_factors(RotateFactors(D, above + j - 1), 0, below + 1) @ term
            terms.append(kron(from_levels(below + j - 1, levels, 1 - j), term))
    if problem.has_source and levels > 1:
        # F0 fills a factor that was zero.
        source = VectorState(pad(problem.coefficients[0], [problem.size]))
        fill = Outer(source, VectorState.uniform(1, D)).named("F0")
        for below in range(levels):
            above = levels - 1 - below
            open_gap = on_factors(RotateFactors(D, above + 1).H, 0, below)
            term = on_factors(fill, above, below) @ open_gap
            terms.append(kron(from_levels(max(below - 1, 0), levels - 1, 1), term))
    return linear_combination([1] * len(terms), terms)


@value
class RotateFactors(BlockEncoding):
    """Move the last of ``count`` factors of a power-of-two size to the front, by swaps."""

    size: int
    count: int

    alpha = 1.0
    ancillas = 0
    title = "Rotate"

    @property
    def dims(self) -> tuple[int, ...]:
        return (self.size,) * self.count

    def gates(self, ancillas: Labels, wires: Labels) -> Circuit:
        n = qubits_for(self.size)
        return [qml.SWAP([wires[i], wires[i - n]]) for i in range(len(wires) - 1, n - 1, -1)]

    def act(self, x: Array, adjoint: bool = False) -> Array:
        grid = (self.size, -1) if adjoint else (-1, self.size)
        return x.reshape(*x.shape[:-1], *grid).mT.copy().reshape(x.shape)


@value
class TensorPowers(State):
    """Σⱼ ``|j⟩`` ⊗ u^⊗j for j = 1..``filled``, from that many uses of u's preparation."""

    u: State
    levels: int
    filled: int

    title = "Σu^⊗j"

    @property
    def dims(self) -> tuple[int, ...]:
        return (self.levels, *[2**self.u.qubits] * self.levels)

    @cached_property
    def _weights(self) -> Array:
        return self.u.norm ** np.arange(1, self.filled + 1)

    @cached_property
    def norm(self) -> float:
        return float(linalg.norm(self._weights))

    @property
    def ancillas(self) -> int:
        return int(self.filled > 1)

    def amplitudes(self) -> Array:
        u = pad(self.u.amplitudes(), self.u.dims)
        out = np.zeros((self.levels, math.prod(self.dims[1:])), dtype=u.dtype)
        for j, weight in enumerate(self._weights / self.norm):
            out[j, : len(u) ** (j + 1)] = weight * tensor_power(u, j + 1)
        return out.reshape(-1)

    def gates(self, ancillas: Labels, wires: Labels) -> Circuit:
        level, *factors, _ = split(wires, *map(qubits_for, self.dims))
        uses = [self.u.circuit(factor, "u") for factor in factors[::-1][: self.filled]]
        circuit: Circuit = [PrepareAmplitudes(Piecewise.of(self._weights), level), uses[0]]
        for j, use in enumerate(uses[1:], start=1):
            mark = MarkRange(j, 2 ** len(level), [*level, *ancillas])
            circuit += around([mark], [controlled(use, ancillas)])
        return circuit

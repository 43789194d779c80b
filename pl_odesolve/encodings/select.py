"""Block-diagonal matrices, and the time-stepping matrix N built on them."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import pennylane as qml
from pennylane.operation import Operator

from .. import kernels
from ..inputs import as_count
from ..ops import MarkRange, RampShift
from ..ops.gates import Labels
from ..ops.registers import conditions, prefixes, qubits_for, split
from ..ops.subcircuit import Circuit, around, controlled
from ..values import Array, value
from .algebra import (
    BlockEncoding,
    Identity,
    LinearCombination,
    Wrapper,
    applied,
    require_same_layout,
)


@value
class Select(BlockEncoding):
    """Σᵢ ``|i⟩⟨i|`` ⊗ Aᵢ on a new leading register, with α = max αᵢ and one query to each branch.

    Each branch's circuit is controlled on its range of i. All blocks must be divided by the same
    α, so a branch with a smaller one is damped by αᵢ/α: a rotation of an ancilla that it leaves
    free.

    Args:
        branches: Pairs of a count and an encoding: the encoding acts on that many values of i.
        indexed: Whether the first branch differs from one i to the next. Its own leading register
            is then i, which it must use only as a control.
    """

    counts: tuple[int, ...]
    branches: tuple[BlockEncoding, ...]
    indexed: bool

    def __init__(
        self, branches: Sequence[tuple[int, BlockEncoding]], indexed: bool = False
    ) -> None:
        kept = [(n, branch) for count, branch in branches if (n := as_count(count, "count", 0))]
        counts, encodings = zip(*kept, strict=True)
        require_same_layout(*(encodings[1:] if indexed else encodings))
        self.set_fields(counts=counts, branches=encodings, indexed=indexed)

    @cached_property
    def dims(self) -> tuple[int, ...]:
        return (sum(self.counts), *_system_dims(self.branches[0], self.indexed))

    @cached_property
    def alpha(self) -> float:
        return max(branch.alpha for branch in self.branches)

    @property
    def error(self) -> float:
        return max(branch.error for branch in self.branches)

    def ranges(self) -> list[tuple[int, int, BlockEncoding]]:
        """The start and stop of each branch, and its encoding."""
        bounds = pairwise(accumulate(self.counts, initial=0))
        return [(*pair, branch) for pair, branch in zip(bounds, self.branches, strict=True)]

    def share(self, branch: BlockEncoding) -> float:
        """The factor that brings a branch's block to the common α."""
        return branch.alpha / self.alpha if self.alpha else 1.0

    @cached_property
    def _parts(self) -> list[tuple[int, int, BlockEncoding, float]]:
        """The ranges with their shares, which a solver asks for at every query."""
        return [(*each, self.share(each[-1])) for each in self.ranges()]

    def _is_marked(self, start: int, stop: int, branch: BlockEncoding) -> bool:
        """Whether a flag must mark the range first, as a query can have only one bit pattern."""
        patterns = list(prefixes(start, stop, qubits_for(self.dims[0])))
        return len(patterns) > 1 and not _is_trivial(branch)

    @cached_property
    def _flags(self) -> int:
        return int(any(self._is_marked(*each) for each in self.ranges()))

    @property
    def flag_tells_the_branch(self) -> bool:
        """Whether one branch is marked by a flag, and the only other one needs no gate."""
        return len(self.branches) == 2 and _is_trivial(self.branches[1]) and bool(self._flags)

    @cached_property
    def ancillas(self) -> int:
        shared = max(branch.ancillas + (self.share(branch) < 1) for branch in self.branches)
        return self._flags + shared

    def gates(self, ancillas: Labels, wires: Labels) -> Circuit:
        flag, shared = split(ancillas, self._flags)
        register, system = split(wires, qubits_for(self.dims[0]))
        angles = [2 * math.acos(self.share(branch)) for branch in self.branches]

        def damp(angle: float) -> list[Operator]:
            return [qml.RY(angle, shared[-1])] if angle else []

        circuit: Circuit = []
        for (start, stop, branch), angle in zip(self.ranges(), angles, strict=True):
            # The first branch gives all other i the damping of the last, and later ones correct it.
            inside, outside = (angle - angles[-1], 0.0) if start else (angle, angles[-1])
            query: list[Any] = []
            if self.indexed and start == 0:  # below ``stop``, i has only its low bits
                low_bits = register[len(register) - qubits_for(stop) :]
                query = applied(branch, shared, low_bits + system)
            elif not _is_trivial(branch):
                query = applied(branch, shared, system)
            if self._is_marked(start, stop, branch):
                mark = MarkRange(start, stop, [*register, *flag])
                if_marked = [controlled(op, flag) for op in damp(inside) + query]
                if_not = [controlled(op, flag, [0]) for op in damp(outside)]
                circuit += around([mark], [*if_not, *if_marked])
            else:
                ops = damp(inside - outside) + query
                patterns = conditions([register], [(start, stop)])
                circuit += [*damp(outside), *(controlled(op, *p) for p in patterns for op in ops)]
        return circuit

    def add(
        self, out: Array, x: Array, weight: complex, adjoint: bool = False, shift: int = 0
    ) -> None:
        """As for any encoding. With ``shift``, for Σᵢ ``|i+shift⟩⟨i|`` ⊗ Aᵢ instead."""
        grid = (*x.shape[:-1], self.dims[0], -1)
        out, x = out.reshape(grid), x.reshape(grid)
        for start, stop, branch, share in self._parts:
            stop = min(stop, self.dims[0] - shift)
            source, target = slice(start, stop), slice(start + shift, stop + shift)
            if adjoint:
                source, target = target, source
            if start < stop:
                into, taken = out[..., target, :], x[..., source, :]
                if self.indexed and start == 0:
                    taken = taken.reshape(*grid[:-2], -1)
                    result = branch.act(taken, adjoint).reshape(into.shape)
                    kernels.accumulate(into, result, weight * share)
                else:
                    branch.add(into, taken, weight * share, adjoint)


def _system_dims(branch: BlockEncoding, indexed: bool) -> tuple[int, ...]:
    """The registers of a branch, without i."""
    return branch.dims[1:] if indexed else branch.dims


def _is_trivial(branch: BlockEncoding) -> bool:
    """Whether the branch is a positive multiple of the identity, which needs no gate."""
    if isinstance(branch, LinearCombination) and len(branch.terms) == 1:
        (c,) = branch.coefficients
        return isinstance(c, float) and c > 0 and _is_trivial(branch.terms[0])
    return isinstance(branch, Identity)


@value
class Ramp(Wrapper):
    """The paper's N (section 4), which takes m time steps and then copies the result p − 1 times:

        N = Σ ``|i+1⟩⟨i|`` ⊗ ``step`` for i < m,  plus  Σ ``|i+1⟩⟨i|`` ⊗ ``copy`` for m ≤ i < m+p−1.

    The circuit is a :class:`Select` of the two, and then a shift of the time register. The last
    slot has no successor, so the shift discards it, by flipping an ancilla that is zero there.

    Args:
        step: The encoding of one time step.
        steps: m.
        padding: p, the number of slots that hold the final value.
        copy: What carries the final value along the ramp, by default the identity.
        indexed: Whether the steps differ. ``step`` is then Σᵢ ``|i⟩⟨i|`` ⊗ stepᵢ, for i < m.
    """

    inner: Select
    steps: int

    def __init__(
        self,
        step: BlockEncoding,
        steps: int,
        padding: int,
        copy: BlockEncoding | None = None,
        indexed: bool = False,
    ) -> None:
        m, p = as_count(steps, "steps"), as_count(padding, "padding")
        identity = Identity(*_system_dims(step, indexed))
        if p > 1 and m.bit_count() > 1 and not _is_trivial(step):
            # "i < m" is no single bit pattern, so the first ancilla is a flag that ends at zero.
            branches = [(m, step), (p, copy or identity)]
        else:
            # Without a flag, the last slot must leave the ancillas alone: no gate and no damping.
            branches = [(m, step), (p - 1, copy or identity)]
            branches.append((1, max(branch.alpha for n, branch in branches if n) * identity))
        self.set_fields(inner=Select(branches, indexed), steps=m)

    title = "N"

    @property
    def ancillas(self) -> int:
        return max(self.inner.ancillas, 1)

    def gates(self, ancillas: Labels, wires: Labels) -> Circuit:
        slots = self.dims[0]
        ancilla_and_time = [ancillas[0], *wires[: qubits_for(slots)]]
        shift = RampShift(self.steps, slots - self.steps, ancilla_and_time, mark_padding=False)
        return [*self.inner.gates(ancillas[: self.inner.ancillas], wires), shift]

    def add(self, out: Array, x: Array, weight: complex, adjoint: bool = False) -> None:
        self.inner.add(out, x, weight, adjoint, shift=1)

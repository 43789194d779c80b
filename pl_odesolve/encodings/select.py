"""Block-diagonal matrices, and the time-stepping matrix N built on them."""

from collections.abc import Hashable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from .. import kernels
from ..inputs import as_count
from ..ops import MarkRange, Piecewise, RampShift
from ..ops.gates import Labels
from ..ops.registers import conditions, qubits_for, split
from ..ops.rotations import rotate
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
        require_same_layout(*encodings[indexed:])
        self.set_fields(counts=counts, branches=encodings, indexed=indexed)

    @cached_property
    def dims(self) -> tuple[int, ...]:
        return (sum(self.counts), *self.branches[0].dims[self.indexed :])

    @cached_property
    def alpha(self) -> float:
        return max(branch.alpha for branch in self.branches)

    @property
    def error(self) -> float:
        return max(branch.error for branch in self.branches)

    def ranges(self) -> Iterator[tuple[int, int, BlockEncoding]]:
        """The start and stop of each branch, and its encoding."""
        bounds = pairwise(accumulate(self.counts, initial=0))
        return ((*pair, branch) for pair, branch in zip(bounds, self.branches, strict=True))

    def _sees_i(self, start: int) -> bool:
        return self.indexed and start == 0

    def share(self, branch: BlockEncoding) -> float:
        """The factor that brings a branch's block to the common α."""
        return branch.alpha / self.alpha if self.alpha else 1.0

    @cached_property
    def _needs_flag(self) -> bool:
        """Whether some branch's range is no single bit pattern, and so must be marked first."""
        register = range(qubits_for(self.dims[0]))
        return any(
            len(list(conditions([register], [(start, stop)]))) > 1
            for start, stop, branch in self.ranges()
            if not _is_trivial(branch)
        )

    @property
    def flag_tells_the_branch(self) -> bool:
        """Whether one branch is marked, and the only other one needs no gate."""
        return len(self.branches) == 2 and _is_trivial(self.branches[1]) and self._needs_flag

    @cached_property
    def ancillas(self) -> int:
        shared = max(branch.ancillas + (self.share(branch) < 1) for branch in self.branches)
        return self._needs_flag + shared

    def gates(self, ancillas: Labels, wires: Labels) -> Circuit:
        flag, shared = split(ancillas, self._needs_flag)
        register, rest = split(wires, qubits_for(self.dims[0]))
        circuit: Circuit = []
        while_marked: Circuit = []
        if shared:
            # A branch with a smaller α is damped on the last ancilla, which it leaves unused.
            angles = 2 * np.arccos([*map(self.share, self.branches), 1])
            if self.flag_tells_the_branch:
                marked, other, _ = angles
                by_flag = Piecewise.of(np.array([other, marked]))
                while_marked += rotate("Y", by_flag, flag, shared[-1])
            else:
                edges = [*accumulate(self.counts, initial=0), 2 ** len(register)]
                circuit += rotate("Y", Piecewise(edges, angles), register, shared[-1])
        for start, stop, branch in self.ranges():
            if _is_trivial(branch):
                continue
            # Below ``stop`` the leading bits of i are zero, so an indexed branch gets the others.
            low_bits = register[len(register) - qubits_for(stop) :]
            (op,) = applied(branch, shared, low_bits + rest if self._sees_i(start) else rest)
            match list(conditions([register], [(start, stop)])):
                case [condition]:
                    circuit.append(controlled(op, *condition))
                case _:
                    mark = MarkRange(start, stop, [*register, *flag])
                    circuit += around([mark], [*while_marked, controlled(op, flag)])
        return circuit

    def add(
        self, out: Array, x: Array, weight: complex, adjoint: bool = False, shift: int = 0
    ) -> None:
        """As for any encoding. With ``shift``, for Σᵢ ``|i+shift⟩⟨i|`` ⊗ Aᵢ instead."""
        grid = (*x.shape[:-1], self.dims[0], -1)
        out, x = out.reshape(grid), x.reshape(grid)
        for start, stop, branch in self.ranges():
            stop = min(stop, self.dims[0] - shift)
            source, target = slice(start, stop), slice(start + shift, stop + shift)
            if adjoint:
                source, target = target, source
            if start < stop:
                into, taken = out[..., target, :], x[..., source, :]
                if self._sees_i(start):
                    taken = taken.reshape(*grid[:-2], -1)
                    result = branch.act(taken, adjoint).reshape(into.shape)
                    kernels.accumulate(into, result, weight * self.share(branch))
                else:
                    branch.add(into, taken, weight * self.share(branch), adjoint)


def _is_trivial(branch: BlockEncoding) -> bool:
    """Whether the branch is a positive multiple of the identity, which needs no gate."""
    if isinstance(branch, LinearCombination) and len(branch.terms) == 1:
        (c,) = branch.coefficients
        return isinstance(c, float) and c > 0 and _is_trivial(branch.terms[0])
    return isinstance(branch, Identity)


@value
class Ramp(Wrapper):
    """The paper's N: Σᵢ ``|i+1⟩⟨i|`` ⊗ ``step`` for i < m, and the same with ``copy`` up to m+p−2.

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
        identity = Identity(*step.dims[indexed:])
        branches = [(as_count(steps, "steps"), step)]
        if as_count(padding, "padding") > 1:
            branches.append((padding - 1, copy or identity))
        # The shift discards the last slot, so it gets the branch that costs no gate.
        idle = max(branch.alpha for _, branch in branches) * identity
        self.set_fields(inner=Select([*branches, (1, idle)], indexed), steps=steps)

    title = "N"

    @property
    def ancillas(self) -> int:
        return max(self.inner.ancillas, 1)

    def gates(self, ancillas: Labels, wires: Labels) -> Circuit:
        slots = self.dims[0]
        select, mark = self._selection(ancillas)
        on = [mark, *wires[: qubits_for(slots)]]
        shift = RampShift(self.steps, slots - self.steps, on, mark_padding=False)
        return [*select.gates(ancillas[: select.ancillas], wires), shift]

    def _selection(self, ancillas: Labels) -> tuple[Select, Hashable]:
        """The selection to run, and an ancilla that it leaves zero in the last slot."""
        counts, branches = self.inner.counts, self.inner.branches
        if len(branches) == 3:
            # With the last slot in the ramp, the flag alone tells the ramp from the steps.
            steps, ramp = (counts[0], branches[0]), (counts[1] + 1, branches[1])
            pair = Select([steps, ramp], self.inner.indexed)
            if pair.flag_tells_the_branch:
                return pair, ancillas[0]  # the flag, which is zero again afterwards
        return self.inner, ancillas[-1]

    def add(self, out: Array, x: Array, weight: complex, adjoint: bool = False) -> None:
        self.inner.add(out, x, weight, adjoint, shift=1)

"""Rotations and phases that depend on the value of a register."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.operation import Operator

from ..values import Array
from .gates import Labels, control_gate, flip, flip_if_zero
from .piecewise import Piecewise
from .registers import conditions, gray_steps, prefixes, split, walsh_hadamard
from .subcircuit import Circuit, Step, Subcircuit, around


class MultiplexedRotation(Subcircuit):
    """Rotate the last wire by an angle that depends on the value of the others.

    An angle with few runs takes a controlled rotation for each bit pattern of each run. Any other
    takes 2ⁿ rotations and 2ⁿ CNOTs, in Gray-code order (Möttönen et al., quant-ph/0407010).
    Unlike ``qml.SelectPauliRot``, it never needs the 2ⁿ angles written out, and drops no small one.

    Args:
        axis: ``"Y"`` or ``"Z"``.
        angles: One angle for each of the 2ⁿ values.
        wires: The n wires of the register, then the target.
    """

    axis: str
    angles: Piecewise

    def __init__(self, axis: str, angles: Piecewise, wires: Labels) -> None:
        super().__init__(wires, axis=axis, angles=angles)
        self.check_wires(angles.size.bit_length())

    def title(self) -> str:
        return f"R{self.axis}(i)"

    def gates(self) -> Circuit:
        *register, target = self.wires
        if (corrections := self.corrections()) is not None:
            return [
                control_gate(self._rotation(angle), register[: len(prefix)], prefix)
                for prefix, angle in corrections
            ]
        return gray_code(self._gate, self.angles.toarray(), register, target)

    def outline(self) -> Circuit:
        if self.corrections() is not None:
            return super().outline()
        size, cnot = self.angles.size, flip(self.wires[-1], self.wires[:1])
        return [Step(self._rotation(0.0), times=size), Step(cnot, True, size)]

    @property
    def _gate(self) -> type[Operator]:
        return qml.RY if self.axis == "Y" else qml.RZ

    def _rotation(self, angle: float) -> Operator:
        return self._gate(float(angle), self.wires[-1])

    def corrections(self) -> list[tuple[list[int], float]] | None:
        """Bit patterns and their angles, or ``None`` if the Gray code is the shorter circuit."""
        return self.remember("corrections", self._find_corrections)

    def _find_corrections(self) -> list[tuple[list[int], float]] | None:
        count = len(self.wires) - 1
        most = self.angles.size // (1 if count <= 3 else count)
        if len(self.angles.values) > min(2 * most + 1, 4096):
            return None
        runs = [(list(prefixes(start, stop, count)), x) for start, stop, x in self.angles.runs()]
        choices: list[list[tuple[list[int], float]]] = []
        for common in (0.0, float(self.angles.commonest())):
            rest = [(prefix, x - common) for found, x in runs if x != common for prefix in found]
            choices.append(([([], common)] if common else []) + rest)
        best = min(choices, key=len)
        return best if len(best) <= most else None


def gray_code(gate: type[Operator], angles: Array, register: Labels, target: Hashable) -> Circuit:
    """``qml.RY`` or ``qml.RZ`` by ``angles[i]`` where the register holds i: 2ⁿ gates and CNOTs."""
    spectrum = walsh_hadamard(angles) / len(angles)
    circuit: Circuit = []
    for i, flipped in enumerate(gray_steps(register)):
        circuit.append(gate(float(spectrum[i ^ i >> 1]), target))
        circuit += [Step(flip(target, [wire]), uncontrolled=True) for wire in flipped]
    return circuit


def rotate(axis: str, angles: Piecewise, register: Labels, target: Hashable) -> Circuit:
    """A :class:`MultiplexedRotation`, or nothing if every angle is zero."""
    return [MultiplexedRotation(axis, angles, [*register, target])] if angles.values.any() else []


def apply_phases(angles: Piecewise, wires: Labels) -> Circuit:
    """Multiply basis state i by exp(i·angles[i]), with a rotation of each wire in turn."""
    circuit: Circuit = []
    register = list(wires)
    while register:
        target, (edges, low, high) = register.pop(), angles.pairs()
        circuit += rotate("Z", Piecewise(edges, high - low), register, target)
        angles = Piecewise(edges, (low + high) / 2)
    return circuit + ([qml.GlobalPhase(-float(angles.values[0]))] if angles.values[0] else [])


class ProjectorPhase(Subcircuit):
    """exp(±iφ(2Π − I)), where Π projects on all ancillas zero and the first wire gives the sign.

    With the first wire in ``|+⟩``, QSVT runs with both signs at once, and their mean is the real
    part of its polynomial (Gilyén, Su, Low and Wiebe, arXiv:1806.01838).

    Args:
        angle: φ.
        wires: The sign qubit, then the ancillas.
    """

    angle: float

    def __init__(self, angle: float, wires: Labels) -> None:
        super().__init__(wires, angle=float(angle))

    def gates(self) -> Circuit:
        sign, *ancillas = self.wires.labels
        mark = Step(flip_if_zero(sign, ancillas), uncontrolled=True)
        return [mark, qml.RZ(2 * self.angle, sign), mark]

    def label(self, decimals: Any = None, base_label: Any = None, cache: Any = None) -> str:
        return base_label or ("Π" if decimals is None else f"Π({self.angle:.{decimals}f})")


class Reflect(Subcircuit):
    """Change the sign of the basis states in which each register lies in its range.

    Args:
        registers: The wires of each register.
        ranges: A start and a stop for each. By default, every register must be zero.
    """

    sizes: tuple[int, ...]
    ranges: tuple[tuple[int, int], ...]

    def __init__(
        self, registers: Sequence[Labels], ranges: Sequence[tuple[int, int]] | None = None
    ) -> None:
        super().__init__(
            [wire for register in registers for wire in register],
            sizes=tuple(map(len, registers)),
            ranges=tuple(ranges or [(0, 1)] * len(registers)),
        )

    def gates(self) -> Circuit:
        circuit: Circuit = []
        for wires, values in conditions(split(self.wires, *self.sizes)[:-1], self.ranges):
            if not wires:
                circuit.append(qml.GlobalPhase(np.pi))
                continue
            *controls, target = wires
            to_minus = [flip(target)] * (1 - values[-1]) + [qml.Hadamard(target)]
            circuit += around(to_minus, [flip(target, controls, values[:-1])])
        return circuit

"""Amplitude amplification of the accepted branch (Brassard et al., quant-ph/0005055)."""

import math

import numpy as np
import pennylane as qml
from pennylane.operation import Operator
from scipy import linalg

from ..ops import Reflect
from ..ops.gates import Labels
from ..ops.registers import qubits_for, split
from ..ops.states import OnState
from ..ops.subcircuit import Circuit, Step, dagger
from ..values import Array, value

_CHEAPEST_ANGLE = 1.1655611852  # minimises φ/sin²φ


def rotation(amplitude: float, rounds: int) -> float:
    """The angle φ = (2r + 1)θ, whose sine is the accepted amplitude after r rounds."""
    return (2 * rounds + 1) * math.asin(min(amplitude, 1))


def surest_rounds(amplitude: float) -> int:
    """The number of rounds that brings the success probability to its first peak."""
    return max(round(math.pi / (4 * rotation(amplitude, 0)) - 0.5), 0)


def expected_runs(amplitude: float) -> float:
    """Uses of the circuit or its adjoint per success, with the best number of rounds."""
    below = max(math.floor(_CHEAPEST_ANGLE / (2 * rotation(amplitude, 0)) - 0.5), 0)
    return min((2 * r + 1) / math.sin(rotation(amplitude, r)) ** 2 for r in (below, below + 1))


def gains(theta: float, rounds: int) -> tuple[float, float]:
    """The factors by which r rounds multiply the accepted branch, and everything else."""
    phi = (2 * rounds + 1) * theta
    return math.sin(phi) / math.sin(theta), math.cos(phi) / math.cos(theta)


@value
class Amplified(OnState):
    """A state, followed by rounds of reflection about its accepted branch and about itself.

    Attributes:
        state: The state.
        accept: A start and a stop for each leading register, and a last pair for all the others
            taken together. A basis state is accepted if it is in each range and its ancillas are 0.
        rounds: r. The circuit uses the state's circuit or its adjoint 2r + 1 times.
    """

    accept: tuple[tuple[int, int], ...]
    rounds: int

    def amplitudes(self) -> Array:
        grid = self.state.amplitudes().reshape(*self.dims[: len(self.accept) - 1], -1)
        accepted = tuple(slice(*bounds) for bounds in self.accept)
        inside, outside = gains(math.asin(linalg.norm(grid[accepted].ravel())), self.rounds)
        out = outside * grid
        out[accepted] = inside * grid[accepted]
        return out.reshape(-1)

    def gates(self, ancillas: Labels, wires: Labels) -> Circuit:
        first, one_round, sign = self._parts(ancillas, wires)
        return [first, *one_round * self.rounds, *sign]

    def outline(self, ancillas: Labels, wires: Labels) -> Circuit:
        first, one_round, sign = self._parts(ancillas, wires)
        return [first, *(Step(op, times=self.rounds) for op in one_round), *sign]

    def _parts(self, ancillas: Labels, wires: Labels) -> tuple[Operator, list[Operator], Circuit]:
        U = self.state.on(ancillas, wires)
        registers = split(wires, *map(qubits_for, self.dims[: len(self.accept) - 1]))
        mark = Reflect([ancillas, *registers], [(0, 1), *self.accept])
        one_round = [mark, dagger(U), Reflect([U.wires]), U]
        return U, one_round, [qml.GlobalPhase(np.pi)] * (self.rounds % 2)

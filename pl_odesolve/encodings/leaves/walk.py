"""Szegedy's walk as an encoding, whose α comes from sums along the rows and the columns.

Take any positive vectors p and q. From the state j, prepare each row i of its column with the
amplitude √(|aᵢⱼ| pᵢ/qⱼ/α), and move there. Then undo the preparation of each column j of that row,
with √(|aᵢⱼ| qⱼ/pᵢ/α). The two roots multiply to |aᵢⱼ|/α. So α need only keep both sums of squares
within 1, which is Schur's test for a bound on ‖A‖.

For diffusion that bound is the shift c in A + cI, so a series loses no amplitude.
"""

import math
from abc import abstractmethod
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import sparse

from ...kernels import coordinates
from ...ops import Add, PermuteStates, Piecewise
from ...ops.gates import Labels
from ...ops.registers import bits, qubits_for
from ...ops.rotations import apply_phases, rotate
from ...ops.subcircuit import Circuit, Step, as_steps, controlled, dagger
from ...values import Array, Matrix, as_number, value
from .leaf import MatrixLeaf
from .permutations import fewest_groups

_POWER_STEPS = 4  # on a random graph they leave a third of the first α's excess over the norm
_NEAR_THE_NORM = 1.01  # further steps could not lower α by more than this
_LEAST_WEIGHT = 1e-6  # beside the largest, which keeps all of them positive
_ROUNDING = 2e-14  # in a ratio of two weights, whose logarithms are up to about 20


@value
class Walk(MatrixLeaf):
    """The walk on a matrix. Its ancillas number groups of entries that one permutation moves.

    A subclass gives the weights and α. The groups are the bands, unless it says otherwise.
    """

    @abstractmethod
    def ratios(self, rows: Array, columns: Array) -> Array:
        """pᵢ/qⱼ for the entries in these places."""

    @cached_property
    def shifts(self) -> list[int]:
        """For each band, the row less the column."""
        rows, columns = self.matrix.nonzero()
        return np.unique(rows - columns).tolist()

    @property
    def ancillas(self) -> int:
        return walk_ancillas(len(self.shifts))

    def moves(self, rows: Array, columns: Array, wires: Labels) -> tuple[Array, list[Any]]:
        """The group of each entry, and each group's step from column to row, if it takes one."""
        steps = [Add(shift, wires) if shift else None for shift in self.shifts]
        return np.searchsorted(self.shifts, rows - columns), steps

    def gates(self, ancillas: Labels, wires: Labels) -> Circuit:
        i, j, entries = (each[self.matrix.data != 0] for each in coordinates(self.matrix))
        (groups, steps), ratios = self.moves(i, j, wires), self.ratios(i, j)
        sizes, count = abs(entries) / self.alpha, len(steps)
        leave = _prepare(groups, j, sizes * ratios, count, ancillas, wires)
        arrive = _prepare(groups, i, sizes / ratios, count + 1, ancillas, wires)
        phases = Piecewise.sparse(
            (groups << len(wires)) + j, np.angle(entries), 2 ** (len(ancillas) + len(wires))
        )
        moves = [
            controlled(step, ancillas, bits(k, len(ancillas)))
            for k, step in enumerate(steps)
            if step is not None
        ]
        undone = [Step(dagger(step.op)) for step in as_steps(arrive)[::-1]]
        return [*leave, *apply_phases(phases, [*ancillas, *wires]), *moves, *undone]


@value
class Szegedy(Walk):
    """A banded matrix whose entries have the sizes of their mirror images. It takes p = q.

    Attributes:
        matrix: H, as a sparse array.
        units: D in H = D⁻¹AD. The rows of A are one choice for α, and its columns another.
    """

    units: Array

    @cached_property
    def _best(self) -> tuple[float, Array]:
        sizes = abs(self.matrix)
        sums = ((float((sizes @ d / d).max()), d) for d in (self.units, 1 / self.units))
        return min(sums, key=lambda pair: pair[0])

    @property
    def alpha(self) -> float:
        return self._best[0]

    def ratios(self, rows: Array, columns: Array) -> Array:
        return self._best[1][rows] / self._best[1][columns]

    @property
    def centre(self) -> complex:
        """The shift that leaves no diagonal entry negative, and so α at most that shift."""
        diagonal = self.matrix.diagonal()
        middle = (diagonal.imag.min() + diagonal.imag.max()) / 2
        return as_number(complex(diagonal.real.min(), middle))

    def plus_identity(self, shift: complex) -> Self:
        """The encoding of H + cI."""
        return self.replace(matrix=self.matrix + shift * sparse.eye_array(*self.dims, format="csr"))

    def miniature(self) -> Matrix:
        """The matrix itself, which is written out already."""
        return self.matrix


@value
class SparseWalk(Walk):
    """Any sparse matrix, with the weights of :func:`schur_weights`.

    Attributes:
        bands: The shifts of all bands, if they are few. If not, the groups are the diagonal and
            the fewest permutations that hold the rest.
    """

    bands: tuple[int, ...] | None
    weights: tuple[float, Array, Array]

    @property
    def alpha(self) -> float:
        return self.weights[0]

    def ratios(self, rows: Array, columns: Array) -> Array:
        _, p, q = self.weights
        return p[rows] / q[columns]

    @cached_property
    def shifts(self) -> list[int]:
        return list(self.bands or ())

    @property
    def ancillas(self) -> int:
        return walk_ancillas(len(self.bands) if self.bands else count_groups(self.matrix))

    def moves(self, rows: Array, columns: Array, wires: Labels) -> tuple[Array, list[Any]]:
        if self.bands:
            return super().moves(rows, columns, wires)
        rest, groups = np.flatnonzero(rows != columns), np.zeros(len(rows), int)
        steps: list[Any] = [None]
        for found in fewest_groups(self.dims[0], rows[rest], columns[rest]):
            groups[members := rest[found]] = len(steps)
            pairs = zip(columns[members].tolist(), rows[members].tolist(), strict=True)
            steps.append(PermuteStates(pairs, wires))
        return groups, steps


def schur_weights(sizes: Matrix, extra: Array) -> tuple[float, Array, Array]:
    """α, p and q for the matrix B = ``sizes`` + diag(``extra``), which has no negative entry.

    With p = Bq/α, α² is the largest entry of BᵀBq/q. For q = 1 that is at most the largest row sum
    times the largest column sum, which bands, permutations and oracles cannot beat. Each step of
    the power method then brings it nearer to ‖B‖, which is at least ‖Bq‖/‖q‖.
    """
    following = np.ones(len(extra))
    for _ in range(_POWER_STEPS):
        q = following
        p = sizes @ q + extra * q
        if (unit := p.max()) <= 0:
            return 0.0, q, q
        p = np.maximum(p / unit, _LEAST_WEIGHT)  # in this unit no square overflows
        back = np.maximum(sizes.T @ p + extra * p, 0)
        alpha = math.sqrt(unit) * math.sqrt((back / q).max())
        if alpha <= _NEAR_THE_NORM * unit * np.linalg.norm(p) / np.linalg.norm(q):
            break
        following = back / back.max() + _LEAST_WEIGHT
    return alpha, p * (unit / alpha), q


def walk_ancillas(groups: int) -> int:
    """Each of the two preparations has one more slot, for what is left of its norm."""
    return qubits_for(groups + 2)


def count_groups(A: Matrix) -> int:
    """One for the diagonal, and the most other entries in a row or column (Kőnig's theorem)."""
    rows, columns, entries = coordinates(A)
    is_other = (rows != columns) & (entries != 0)
    return 1 + int(max(np.bincount(lines[is_other]).max(initial=0) for lines in (rows, columns)))


def _prepare(
    slots: Array, states: Array, chances: Array, spare: int, index: Labels, wires: Labels
) -> Circuit:
    """From each basis state, put the index at each of its slots with the root of that chance.

    What is left of its norm goes to the ``spare`` slot. A qubit of the index takes one rotation.
    """
    size = 2 ** len(wires)
    rest = 1 - np.bincount(states, chances, minlength=size)
    slots, states = np.append(slots, np.full(size, spare)), np.append(states, np.arange(size))
    chances = np.append(chances, np.where(rest > _ROUNDING, rest, 0))
    circuit: Circuit = []
    for level, target in enumerate(index):
        before, bit = np.divmod(slots >> (len(index) - level - 1), 2)
        places, place = np.arange(min(size << level, len(states))), before * size + states
        if len(places) < size << level:  # the whole table would be mostly empty
            places, place = np.unique(place, return_inverse=True)
        halves = np.bincount(2 * place + bit, chances, minlength=2 * len(places))
        zero, one = np.sqrt(halves.reshape(-1, 2).T)
        angles = 2 * np.arctan2(one, zero)
        # Rounding would break up the runs of equal angles that keep this circuit short.
        is_new = np.append(True, abs(np.diff(angles)) > _ROUNDING)
        runs = Piecewise.sparse(places, angles[is_new][is_new.cumsum() - 1], size << level)
        circuit += rotate("Y", runs, [*index[:level], *wires], target)
    return circuit

"""Banded matrices: each band is a diagonal followed by a shift."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pennylane as qml
from scipy import sparse

from ...errors import InputError, LimitError
from ...inputs import as_count, as_vector
from ...kernels import convolution, coordinates
from ...ops import Add, PermuteStates, Piecewise
from ...ops.faces import OneRegister
from ...ops.gates import Labels
from ...ops.indices import Increment, carries_for
from ...ops.registers import qubits_for, split
from ...ops.subcircuit import Circuit, dagger
from ...values import Array, Matrix, value
from ..algebra import BlockEncoding
from .leaf import SparseLeaf, SplitMatrix, SumOfTerms, weigh

_LARGEST_WRITTEN_OUT = 2**25


def check_writable(size: int) -> None:
    """Raise ``LimitError`` if a sparse matrix of this size is too large to write out."""
    if size > _LARGEST_WRITTEN_OUT:
        raise LimitError(
            f"A matrix of size {size:,} is too large to write out; the limit is "
            f"{_LARGEST_WRITTEN_OUT:,}. Use estimate(), which needs only the encoding."
        )


@value
class Band(SparseLeaf):
    """One band: column j holds ``weights[j]`` in row j + ``shift``. α is its largest entry.

    The weights must be zero where that row does not exist, unless the band is ``periodic``.
    If it ``carries``, a shift by ±1 takes a few more ancillas and far fewer Toffolis.
    """

    weights: Piecewise
    shift: int
    periodic: bool = False
    carries: bool = False

    @property
    def title(self) -> str:
        return f"Band({-self.shift:+d})" if self.shift else "Diag"

    @property
    def dims(self) -> tuple[int, ...]:
        return (self.weights.size,)

    @cached_property
    def alpha(self) -> float:
        return float(np.abs(self.weights.values).max())

    @cached_property
    def is_real(self) -> bool:
        return not np.iscomplexobj(self.weights.values)

    @property
    def ancillas(self) -> int:
        work = carries_for(qubits_for(self.weights.size)) if self.carries else 0
        return (len(self.weights.values) > 1) + work

    def gates(self, ancillas: Labels, wires: Labels) -> Circuit:
        unit = self.weights.with_values(self.weights.values / self.alpha)
        circuit: Circuit = []
        flag, work = split(ancillas, len(self.weights.values) > 1)
        if flag:
            # Padding must not be shifted in, and a diagonal may do there whatever is cheapest.
            fill = 0 if self.shift else unit.values[-1]
            circuit += weigh(unit.extended(2 ** len(wires), fill), flag, wires)
        elif phase := float(np.angle(unit.values[0])):
            circuit.append(qml.GlobalPhase(-phase))
        return circuit + self._shift(work, wires)

    def _shift(self, work: Labels, wires: Labels) -> list[Any]:
        size = self.weights.size
        wraps_early = self.periodic and size < 2 ** len(wires)
        if not (wraps_early or work):
            return [Add(self.shift, wires)] if self.shift else []
        once: list[Any] = [Increment(work, wires) if work else Add(1, wires)]
        if wraps_early:
            once.append(PermuteStates([(size, 0)], wires))  # +1 modulo the size
        return (once if self.shift > 0 else [dagger(op) for op in once[::-1]]) * abs(self.shift)

    def explicit(self) -> Matrix:
        size = self.weights.size
        check_writable(size)
        weights = self.weights.toarray()
        columns = np.flatnonzero(weights)
        entries = (weights[columns], ((columns + self.shift) % size, columns))
        return sparse.csr_array(entries, shape=(size, size))


class Banded(SplitMatrix):
    """A matrix as a sum of its bands, from shifts and multiplexed rotations.

    α is the sum over the bands of the largest entry in each.

    Example:
        >>> ode.encodings.Banded([[-2, 1], [0, -2]])
        <Banded: shape (2, 2), alpha 3, ancillas 2, error 0>
    """

    @cached_property
    def _peaks(self) -> dict[int, float]:
        """The largest entry of each band, by its shift."""
        (rows, columns, entries), size = coordinates(self.matrix), self.dims[0]
        peaks = np.zeros(2 * size)
        np.maximum.at(peaks, rows - columns + size, np.abs(entries))
        return {int(i) - size: float(peaks[i]) for i in np.flatnonzero(peaks)}

    @property
    def bands(self) -> int:
        """The number of bands that are not zero."""
        return len(self._peaks)

    @cached_property
    def alpha(self) -> float:
        return float(sum(self._peaks.values()))

    def terms(self) -> list[BlockEncoding]:
        def by_column(shift: int) -> Piecewise:
            margins = (max(-shift, 0), max(shift, 0))
            return Piecewise.of(np.pad(self.matrix.diagonal(-shift), margins))

        return [Band(by_column(shift), shift) for shift in self._peaks]


class Periodic(SplitMatrix):
    """A matrix as a sum of bands that wrap around, as they do with periodic boundaries.

    α is the sum over the bands of the largest entry in each. A corner adds nothing to it.

    Example:
        >>> ode.encodings.Periodic([[0, 0, 2], [1, 0, 0], [0, 1, 0]])
        <Periodic: shape (3, 3), alpha 2, ancillas 1, error 0>
    """

    def terms(self) -> list[BlockEncoding]:
        entries, size = self.matrix.tocoo(), self.dims[0]
        shifts = wrapped_shifts(self.matrix)

        def by_column(shift: int) -> Piecewise:
            weights = np.zeros(size, dtype=entries.dtype)
            weights[entries.col[shifts == shift]] = entries.data[shifts == shift]
            return Piecewise.of(weights)

        return [Band(by_column(shift), shift, True) for shift in np.unique(shifts).tolist()]


def wrapped_shifts(A: Matrix) -> Array:
    """For each entry of a sparse matrix, the shortest shift from its column to its row."""
    entries, size = A.tocoo(), A.shape[0]
    return (entries.row - entries.col + size // 2) % size - size // 2


@value
class Stencil(OneRegister, SumOfTerms):
    """A matrix with constant bands, given without writing it out. Gates grow as (log d)².

    Args:
        stencil: The entry on each band, by its offset: 1 is the band above the diagonal.
        size: d.
        periodic: Whether the bands wrap around. If not, the boundary is Dirichlet's.

    Example:
        >>> ode.encodings.Stencil({-1: 1, 0: -2, 1: 1}, size=2**30).qubits
        33
    """

    stencil: tuple[tuple[int, complex], ...]
    size: int
    periodic: bool

    def __init__(self, stencil: Mapping[int, complex], size: int, periodic: bool = False) -> None:
        size = as_count(size, "size")
        if not isinstance(stencil, Mapping) or not stencil:
            raise InputError(f"stencil is {stencil!r}. Pass a dict, as in {{-1: 1, 0: -2, 1: 1}}.")
        offsets = [as_count(offset, "An offset in stencil", -(2**62)) for offset in stencil]
        entries = as_vector(list(stencil.values()), "stencil").tolist()
        pairs = tuple(sorted(zip(offsets, entries, strict=True)))
        self.set_fields(stencil=pairs, size=size, periodic=bool(periodic))

    @cached_property
    def is_real(self) -> bool:
        return all(isinstance(entry, float) for _, entry in self.stencil)

    def terms(self) -> list[BlockEncoding]:
        d, bands = self.size, []
        for offset, entry in self.stencil:
            start, stop = (0, d) if self.periodic else (max(offset, 0), min(d + offset, d))
            if entry and start < stop:
                bands.append(
                    Band(Piecewise.on_range(start, stop, d, entry), -offset, self.periodic)
                )
        return list(bands)

    @cached_property
    def products(self) -> tuple[Matrix, Matrix]:
        entries = {offset: entry / (self.alpha or 1) for offset, entry in self.stencil}
        if self.periodic or not (forward := convolution(entries, self.size)):
            return super().products
        mirrored = {-offset: entry for offset, entry in entries.items()}
        return forward, convolution(mirrored, self.size)

    def explicit(self) -> Matrix:
        inside = {o: entry for o, entry in self.stencil if entry and abs(o) < self.size}
        if self.periodic or not inside:
            return sum((band.explicit() for band in self.terms()), sparse.csr_array(self.shape))
        check_writable(self.size)
        entries, offsets = list(inside.values()), list(inside)
        return sparse.diags_array(entries, offsets=offsets, shape=self.shape, format="csr")

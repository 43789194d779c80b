"""Functions of a register's value that are constant on ranges."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..values import Array, Value, value


@value
class Piecewise(Value):
    """A vector stored as runs of equal entries, so that its length can be 2³⁰ or more.

    Args:
        edges: Ascending indices, from 0 to the length.
        values: The entry on each run from one edge to the next.
    """

    edges: Array
    values: Array

    def __init__(self, edges: Sequence[int] | Array, values: Any) -> None:
        edges = np.array(edges, dtype=np.int64 if edges[-1] < 2**62 else object)
        values = np.asarray(values)
        filled = edges[1:] > edges[:-1]
        starts, values = edges[:-1][filled], values[filled]
        changes = np.concatenate([[True], values[1:] != values[:-1]])
        self.set_fields(edges=np.append(starts[changes], edges[-1:]), values=values[changes])

    @classmethod
    def of(cls, vector: Array) -> "Piecewise":
        """The runs of an explicit vector."""
        vector, runs = np.asarray(vector), object.__new__(cls)
        edges = np.flatnonzero(np.concatenate([[True], vector[1:] != vector[:-1], [True]]))
        runs.set_fields(edges=edges, values=vector[edges[:-1]])
        return runs

    @classmethod
    def sparse(cls, indices: Array, entries: Array, size: int) -> "Piecewise":
        """The entries at some distinct indices, and zero at the others."""
        order = np.flatnonzero(entries)
        order = order[np.argsort(indices[order], kind="stable")]
        edges = np.concatenate([[0], (indices[order, None] + [0, 1]).ravel(), [size]])
        return cls(edges, np.append(0, np.outer(entries[order], [1, 0])))

    @classmethod
    def on_range(cls, start: int, stop: int, size: int, entry: complex = 1.0) -> "Piecewise":
        """``entry`` at the indices start..stop−1, and zero at the others."""
        return cls([0, start, stop, size], [0, entry, 0])

    @property
    def size(self) -> int:
        """The length of the vector."""
        return int(self.edges[-1])

    @cached_property
    def widths(self) -> Array:
        """The length of each run."""
        return np.diff(self.edges)

    def runs(self) -> Iterator[tuple[int, int, Any]]:
        """Each run's start, stop and entry."""
        edges = self.edges.tolist()
        return zip(edges[:-1], edges[1:], self.values.tolist(), strict=True)

    def at(self, indices: Array) -> Array:
        """The entries at the given indices."""
        return self.values[np.searchsorted(self.edges, indices, side="right") - 1]

    def pairs(self) -> tuple[Array, Array, Array]:
        """The edges of runs of half the length, and on each the even entry and the odd one."""
        edges = np.sort(np.append(self.edges // 2, (self.edges + 1) // 2), kind="stable")
        edges = edges[np.diff(edges, prepend=-1) > 0]
        return edges, self.at(2 * edges[:-1]), self.at(2 * edges[:-1] + 1)

    def with_values(self, values: Array) -> "Piecewise":
        """The same runs with other entries."""
        return Piecewise(self.edges, values)

    def extended(self, size: int, entry: complex = 0) -> "Piecewise":
        """The vector lengthened to ``size`` with ``entry``."""
        edges = self.edges if size < 2**62 else self.edges.astype(object)
        edges = np.append(edges, np.array([size], edges.dtype))
        return Piecewise(edges, np.append(self.values, entry))

    def commonest(self) -> Any:
        """The entry of the longest run."""
        return self.values[np.argmax(self.widths)]

    def toarray(self) -> Array:
        """The vector written out."""
        has_runs = len(self.values) < self.size
        return np.repeat(self.values, self.widths) if has_runs else self.values.copy()

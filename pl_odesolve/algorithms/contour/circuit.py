"""The circuit for Σ Cₖ Sₖ⁻¹ vₖ, a linear combination over a register of nodes:

    prepare Σ √cₖ ``|k⟩`` vₖ/‖vₖ‖,   apply (⊕Sₖ)⁻¹,   apply ⊕Cₖ/‖Cₖ‖,   unprepare Σ √cₖ ``|k⟩``,

with cₖ = ‖Cₖ‖‖vₖ‖. The flagged branch is the sum, divided by Σ cₖ and by the α of the inverse.
"""

from functools import cached_property

import numpy as np
from scipy import linalg

from ...encodings import Banded, BlockEncoding, Identity, Select, encode
from ...encodings.leaves.dense import Compressed, CompressedSlots
from ...encodings.leaves.multiplexed import Multiplexed, MultiplexedBand
from ...encodings.transform import Inverse
from ...ops import Piecewise, State, VectorState
from ...ops.gates import Labels
from ...ops.registers import pad, qubits_for, split
from ...ops.subcircuit import Circuit, dagger
from ...qsp import InversePolynomial
from ...values import Array, value

_COMPRESS_UP_TO = 64  # rows. A dense gate for each node then takes 16 MB at most


def encode_blocks(blocks: Array, kind: str) -> BlockEncoding:
    """⊕Sₖ, with each Sₖ in this kind of encoding. Bands can share their gates among the nodes."""
    is_banded = isinstance(encode(blocks[len(blocks) // 2], kind), Banded)
    whole = Multiplexed(blocks) if is_banded else Select([(1, encode(S, kind)) for S in blocks])
    return whole.named("A", oracle=True).named("⊕Sₖ")  # the first name is what counts know it by


@value
class ResolventSum(State):
    """Σ Cₖ Sₖ⁻¹ vₖ. The register of nodes is the first of its ancillas.

    Attributes:
        blocks: The encoding of ⊕Sₖ. One use of it counts as a query.
        columns: The diagonal of each Cₖ.
        vectors: The vₖ, divided by ``unit``.
        unit: About the size of the sum.
        polynomial: The polynomial of the QSVT inverse.
        angles: Where its phase angles come from.
        source: The input that preparing the vₖ counts as a query to.
    """

    blocks: BlockEncoding
    columns: Array
    vectors: Array
    unit: float
    polynomial: InversePolynomial
    angles: str
    source: str

    title = "Σ wₖ(zₖ−AT)⁻¹"

    def compressed(self) -> "ResolventSum":
        """The same, with ⊕Sₖ or else each Sₖ as one dense gate, if it is small."""
        if self.blocks.shape[0] <= _COMPRESS_UP_TO:  # a simulator takes one gate sooner than many
            return self.replace(blocks=Compressed(self.blocks))
        is_small = self.dims[0] <= _COMPRESS_UP_TO
        return self.replace(blocks=CompressedSlots(self.blocks)) if is_small else self

    @cached_property
    def _weights(self) -> Array:
        """The cₖ."""
        return self.columns.max(axis=1) * linalg.norm(self.vectors, axis=1)

    @cached_property
    def _start(self) -> Array:
        """The first step's amplitudes, a row for each node."""
        rows = self.vectors * (self.columns.max(axis=1) / np.sqrt(self._weights))[:, None]
        return rows / linalg.norm(rows)

    @cached_property
    def _middle(self) -> BlockEncoding:
        """The second and the third step."""
        S = self.blocks
        inverse = Inverse(S.H, self.polynomial, self.angles)
        C = self.columns / self.columns.max(axis=1, keepdims=True)
        return (Identity(*S.dims) if (C == 1).all() else MultiplexedBand(C, 0).named("C")) @ inverse

    @property
    def dims(self) -> tuple[int, ...]:
        return (self.vectors.shape[1],)

    @property
    def norm(self) -> float:
        return self.unit * float(self._weights.sum()) * self._middle.alpha

    @property
    def ancillas(self) -> int:
        return qubits_for(len(self.vectors)) + self._middle.ancillas

    def amplitudes(self) -> Array:
        terms = self._middle.act(self._start.ravel()).reshape(self._start.shape)
        return np.sqrt(self._weights / self._weights.sum()) @ terms

    def gates(self, ancillas: Labels, wires: Labels) -> Circuit:
        node, inner = split(ancillas, qubits_for(len(self.vectors)))
        start = VectorState(Piecewise.of(pad(self._start.ravel(), self._start.shape)))
        return [
            start.circuit([*node, *wires], self.source),
            self._middle.on(inner, [*node, *wires]),
            dagger(VectorState(np.sqrt(self._weights)).circuit(node)),
        ]

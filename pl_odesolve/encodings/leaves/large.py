"""A large sparse matrix, whose α is known before any term of its circuit is built.

A + cI has two forms, each with a formula for its α that takes a pass over the entries at most:

- Bands: the sum of the largest entry in each.
- A walk (``walk.py``), from the sums along the rows and the columns. Its α is never larger.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from ...kernels import BY_BANDS_UP_TO, Bands, bands_of, for_products, with_entries
from ...ops.registers import qubits_for
from ...values import Array, Matrix, Value, value
from ..algebra import BlockEncoding
from .banded import Banded
from .leaf import SumOfTerms
from .walk import SparseWalk, count_groups, schur_weights, walk_ancillas

_FOR_BANDS = 1.02  # bands take fewer gates than a walk, which is worth 2% in α


@value
class OffDiagonal(Value):
    """What all the shifts of a CSR matrix share."""

    matrix: Matrix
    allows_bands: bool

    @cached_property
    def diagonal(self) -> Array:
        """What a shift changes."""
        return self.bands[0] if self.bands else self.matrix.diagonal()

    @cached_property
    def bands(self) -> Bands:
        """The bands, if the products will go by them too. A longer matrix does not keep them."""
        return bands_of(self.matrix) if self.matrix.shape[0] <= BY_BANDS_UP_TO else None

    @cached_property
    def peaks(self) -> dict[int, float] | None:
        """The largest entry of each other band, by its offset, if the bands are few."""
        bands = (self.bands or bands_of(self.matrix)) if self.allows_bands else None
        return {k: float(np.abs(band).max()) for k, band in bands.items() if k} if bands else None

    @cached_property
    def row_sums(self) -> Array:
        """The sums of ``|aᵢⱼ|`` along each row, without the diagonal."""
        return self.sizes() @ np.ones(len(self.diagonal)) - np.abs(self.diagonal)

    def sizes(self) -> Matrix:
        """The matrix of the ``|aᵢⱼ|``, which is too large to keep."""
        return with_entries(self.matrix, np.abs(self.matrix.data))


@value
class LargeSparse(SumOfTerms):
    """A + cI, as bands if they do as well as a walk."""

    rest: OffDiagonal
    shift: complex = 0.0

    def plus(self, shift: complex) -> "LargeSparse":
        """The encoding with that much more on the diagonal."""
        return self.replace(shift=self.shift + shift)

    @property
    def diagonal(self) -> Array:
        """The diagonal of A + cI."""
        return self.rest.diagonal + self.shift

    @cached_property
    def _form(self) -> tuple[float, int | None]:
        """α, and the number of bands if it is theirs."""
        if (peaks := self.rest.peaks) is not None:
            own = np.abs(self.diagonal)
            alpha = (top := float(own.max())) + sum(peaks.values())
            if alpha <= _FOR_BANDS * (self.rest.row_sums + own).max():
                return alpha, len(peaks) + (top > 0)
        return self._weights()[0], None

    def _weights(self) -> tuple[float, Array, Array]:
        return schur_weights(self.rest.sizes(), np.abs(self.diagonal) - np.abs(self.rest.diagonal))

    @property
    def alpha(self) -> float:
        return self._form[0]

    @property
    def title(self) -> str:
        return "Walk" if self._form[1] is None else "Banded"

    @property
    def dims(self) -> tuple[int, ...]:
        return self.rest.matrix.shape[:1]

    @cached_property
    def ancillas(self) -> int:
        if not self.alpha or self.rest.peaks == {}:  # a diagonal may need none
            return super().ancillas
        if bands := self._form[1]:
            return qubits_for(bands) + 1
        return walk_ancillas(len(self._shifts or ()) or count_groups(self.rest.matrix))

    @property
    def _shifts(self) -> tuple[int, ...] | None:
        peaks = self.rest.peaks
        return None if peaks is None else tuple(sorted([0, *(-offset for offset in peaks)]))

    def terms(self) -> list[BlockEncoding]:
        if self._form[1] is None and self.alpha:
            return [SparseWalk(self.explicit(), self._shifts, self._weights())]
        return Banded(self.explicit()).terms()

    def explicit(self) -> Matrix:
        A = self.rest.matrix
        return A + self.shift * sparse.eye_array(*self.dims, format="csr") if self.shift else A

    @cached_property
    def products(self) -> tuple[Matrix, Matrix]:
        given = self.rest.matrix, 1 / (self.alpha or 1), self.shift
        bands = self.rest.bands
        return for_products(*given, False, bands), for_products(*given, True, bands)

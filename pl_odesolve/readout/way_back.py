"""From the variables that the circuit holds, back to the user's."""

from functools import cached_property
from typing import Any

import numpy as np

from ..values import Array, Value, value


@value
class WayBack(Value):
    """The map x(t) = exp(``rate``·t) · ``factors`` · y(t)[:``size``], entry by entry.

    Every reduction is undone by such a map. It has no offset and mixes no components, so it can be
    applied to counts as well as to amplitudes.

    Attributes:
        size: How many leading components of y are kept.
        factors: One positive number for all of them, or one for each.
        rate: The growth that was taken out of y.
        stage: The name of the post-selection that drops the other components, if there is one.
    """

    size: int
    factors: Any = 1.0
    rate: complex = 0.0
    stage: str | None = None

    def after(self, inner: "WayBack") -> "WayBack":
        """The map that applies ``inner`` first, and then this one."""
        factors = inner.factors[: self.size] if np.ndim(inner.factors) else inner.factors
        stage = self.stage or inner.stage
        return WayBack(self.size, self.factors * factors, self.rate + inner.rate, stage)

    def apply(self, rows: Array, times: Any) -> Array:
        """x from y, with a row for each time."""
        growth = np.exp(self.rate * np.asarray(times))[..., None]
        return rows[..., : self.size] * (self.factors * growth)

    def gain(self, times: Any) -> Any:
        """The most by which the map lengthens a vector, and so an error, at each time."""
        return np.max(self.factors) * np.exp(self.rate.real * np.asarray(times))

    @cached_property
    def proportions(self) -> Any:
        """The factors divided by the largest, which is all that a unit vector depends on."""
        return self.factors / np.max(self.factors)

    @property
    def is_plain(self) -> bool:
        """Whether x is just a multiple of all of y."""
        return not (self.rate or self.stage or np.ndim(self.factors))

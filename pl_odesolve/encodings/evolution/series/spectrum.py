"""The functions that a Chebyshev series stands for, and how they may change off the spectrum.

A truncated series is right on all of [-1, 1], and the circuit divides by its largest value there.
But it need only be right at the block's eigenvalues, which allows three savings:

- The *cap*. If the eigenvalues end below 1, a growing function is held level from there on.
- The *notch*. Off resonance, the peak of a source's function lies in a gap, and is cut out.
- The *fit*. At a low degree, least squares on the eigenvalues' intervals does both at once.

The cap needs only the log-norm. The other two need the eigenvalues, and so tight bounds.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from ....progress import tick
from ....qsp.expansions import edge_degree, expand, ridge, tails
from ....values import Array
from ...algebra import BlockEncoding
from ..request import Request

_HIGHEST_FIT = 100  # a fit takes a time that grows as the cube of its degree
_MOST_ENTRIES = 2**16  # of the block, whose eigenvalues then take a few milliseconds
# The degrees to fit, five to an octave: down to an eighth, and up to twice.
_LOWER, _HIGHER = 2 ** (-np.arange(16) / 5), 2 ** (np.arange(1, 6) / 5)
_PAST_THE_BEST = 1.2  # the cost wavers with the degree's parity, so a smaller rise ends no search
_POINTS_PER_DEGREE = 4
_BETWEEN_POINTS = 1.15  # the error can rise by 1/cos(π/8) between them, if its degree is the same
_MARGIN = 0.6  # of the room around a resonance, in which a notch falls to half its height


class Polynomial(NamedTuple):
    """A row of coefficients for each input, and for each degree the error if they end there."""

    name: str
    weights: Array
    errors: Array

    def least_degree(self, tolerance: float) -> int:
        """The least degree from 1 on whose error is allowed, or one past the last."""
        return 1 + int(np.argmax(np.append(self.errors[1:], 0) <= tolerance))


class _Gap(NamedTuple):
    """Neighbouring eigenvalues around a peak, the distance to the nearer, and the peak's height."""

    low: float
    high: float
    room: float
    height: float


@dataclass(frozen=True)
class Responses:
    """Duhamel's functions, where an eigenvalue x of H stands for the rate centre + slope·x.

    Attributes:
        request: The request.
        H: The encoding of a Hermitian block.
    """

    request: Request
    H: BlockEncoding
    slope: complex
    centre: complex

    def __call__(self, x: Array) -> Array:
        rates = self.centre + self.slope * x
        return np.array([given.response(rates, self.request.T) for given in self.request.inputs])

    @property
    def name(self) -> str:
        """What the plan calls their series."""
        return "Chebyshev" if self.slope.real else "Jacobi-Anger"

    def expanded(
        self, degree: float, changed: Any = None, lost: float = 0.0, how: str = ""
    ) -> Polynomial:
        """The series of these functions, or of ``changed`` ones that are within ``lost``."""
        weights = expand(changed or self, degree, abs(self.slope) * self.request.T)
        return Polynomial(self.name + how, weights, self.request.sizes @ tails(weights) + lost)

    def capped(self) -> Polynomial:
        """The functions at min(x, top + margin), with the corner blurred by a Gaussian.

        With a margin of 1/(αT) they grow by e past the top of the spectrum. A wider one would lower
        the degree in proportion, but raise the scale exponentially. With the corner z widths above
        the top, the blur moves the top by ramp(−z)/z margins, which is the relative error.
        """
        request, margin = self.request, 1 / abs(self.slope * self.request.T)
        top = (request.rates.highest - self.centre.real) / self.slope.real
        size = request.bound(request.rates.highest)
        zs = np.arange(1, 40, 0.05)  # by 40 widths a Gaussian has underflowed
        errors = size * _ramp(-zs) / zs
        first = np.argmax(errors <= request.tolerance / 2)
        corner, width = top + margin, margin / zs[first]

        def level(x: Array) -> Array:
            return self(x - width * _ramp((x - corner) / width))

        # Near ±1 the Chebyshev points crowd together, and a lower degree resolves the corner.
        degree = edge_degree(width) * math.sqrt(max(1 - top**2, margin))
        return self.expanded(degree, level, errors[first], ", capped above the spectrum")

    def trimmed(self, degree: int) -> list[Polynomial]:
        """The fit or the notch, if one may beat a truncated series of this degree."""
        entries = self.H.shape[0] ** 2 // self.H.diagonal_blocks
        has_source = any(given.curve for given in self.request.inputs)
        if not self.request.error_of or entries > _MOST_ENTRIES:
            return []
        if degree <= _HIGHEST_FIT:
            return self._fitted(degree)
        return self._notched(degree) if has_source else []

    @cached_property
    def _eigenvalues(self) -> Array:
        return np.linalg.eigvalsh(self.H.tabulated()).ravel()

    @cached_property
    def _least_peaks(self) -> Array:
        """Each function's largest size at an eigenvalue. A series for it peaks about that high."""
        return np.abs(self(self._eigenvalues)).max(axis=1)

    def _sizes(self, degree: int) -> tuple[Array, Array]:
        """Points that resolve a series of this degree, and each function's size at them."""
        x = chebyshev.chebpts2(2 * degree + 1)
        with np.errstate(all="ignore"):  # beyond the spectrum a function may overflow
            return x, np.abs(self(x))

    def _gaps(self, degree: int) -> dict[int, _Gap]:
        """For each slot with a source whose function peaks between two eigenvalues, that gap."""
        (x, sizes), eigenvalues, gaps = self._sizes(degree), self._eigenvalues, {}
        for slot, row in enumerate(sizes):
            peak = x[np.argmax(row)]
            below, above = eigenvalues[eigenvalues <= peak], eigenvalues[eigenvalues > peak]
            if self.request.inputs[slot].curve and below.size and above.size:
                room = min(peak - below.max(), above.min() - peak)
                gaps[slot] = _Gap(below.max(), above.min(), room, row.max())
        return gaps

    def _notched(self, degree: int) -> list[Polynomial]:
        """Each function times (erfc((x − start)/width) + erfc((stop − x)/width))/2.

        An eigenvalue lies z widths or more outside the notch, and so loses erfc(z) of the peak.
        The notch's own series takes the degree 2z/width, which may at most double the whole.
        """
        notches, each = {}, self.request.tolerance / 2 / len(self.request.inputs)
        for slot, gap in self._gaps(degree).items():
            z = max(special.erfcinv(min(each / self.request.sizes[slot] / gap.height, 1)), 1)
            margin = _MARGIN * gap.room
            if 2 * z / (width := margin / z) < degree:
                notches[slot] = gap.low + margin, gap.high - margin, width
        if not notches:
            return []

        def notched(x: Array) -> Array:
            values = self(x)
            for slot, (start, stop, width) in notches.items():
                values[slot] *= special.erfc(np.array([x - start, stop - x]) / width).mean(axis=0)
            return values

        narrowest = min(width for *_, width in notches.values()) / math.sqrt(2)  # as a Gaussian's σ
        length, lost = degree + edge_degree(narrowest), each * len(notches)
        return [self.expanded(length, notched, lost, ", notched at the resonance")]

    def _fitted(self, degree: int) -> list[Polynomial]:
        """The cheapest regularised least-squares fit, from this degree down while that pays.

        Flattening a peak in a gap may take a higher degree, so those are then tried as well.
        """
        request, gaps, best = self.request, self._gaps(2 * degree), []

        def cost_of(count: int, peaks: Array) -> float:
            queries = count + (2 if self.slope.imag else 0)  # as ``Interleaved`` takes
            return request.cost(queries, request.sizes @ np.nan_to_num(peaks, nan=math.inf))

        unfitted, least = cost_of(degree, self._sizes(degree)[1].max(axis=1)), math.inf
        for factors in (_LOWER, _HIGHER) if gaps else (_LOWER,):
            for count in dict.fromkeys(np.ceil(degree * factors).astype(int).tolist()):
                # At the same degree a fit can still spend the tolerance on a lower peak.
                if count != degree and cost_of(count, self._least_peaks) > min(least, unfitted):
                    continue
                tick()
                weights, peaks, errors = self._fit(count, gaps)
                cost = cost_of(count, peaks)
                limit = _PAST_THE_BEST * (min(least, unfitted) if factors is _LOWER else least)
                if not cost <= limit or (cost == math.inf and factors is _LOWER):
                    break
                if cost < least:
                    whole = np.append(np.full(count, math.inf), request.sizes @ errors)
                    best, least = [Polynomial("fitted to the spectrum", weights, whole)], cost
        return best

    def _fit(self, degree: int, gaps: dict[int, _Gap]) -> tuple[Array, ...]:
        """For each slot, the lowest series that is accurate enough, its peak and its error."""
        grid, sizes = chebyshev.chebpts2(_POINTS_PER_DEGREE * (degree + 4)), self.request.sizes
        everywhere, found = chebyshev.chebvander(grid, degree), {}
        for gap in {gaps.get(slot) for slot in range(len(sizes))}:
            intervals = [(low := self._eigenvalues.min(), high := self._eigenvalues.max())]
            if gap:  # reach a little into it, so that no interval is one point
                intervals = [(low, gap.low + gap.room / 5), (gap.high - gap.room / 5, high)]
            x = np.concatenate([a + (b - a) * (grid + 1) / 2 for a, b in intervals])
            basis = chebyshev.chebvander(x, degree)
            solved = ridge(basis)
            for slot, wanted in enumerate(self(x)[..., None]):
                if gaps.get(slot) == gap:
                    series = solved(wanted)
                    errors = _BETWEEN_POINTS * np.abs(basis @ series - wanted).max(axis=0)
                    peaks = np.abs(everywhere @ series).max(axis=0)
                    peaks[~(errors * sizes[slot] <= self.request.tolerance / len(sizes))] = math.inf
                    best = np.argmin(peaks)
                    found[slot] = series[:, best], peaks[best], errors[best]
        return tuple(map(np.array, zip(*(found[slot] for slot in sorted(found)), strict=True)))


def _ramp(z: Array) -> Array:
    """max(z, 0), averaged over a Gaussian of width 1."""
    return z * special.ndtr(z) + np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)

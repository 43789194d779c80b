"""A kernel Σ wⱼ exp(−ikⱼp) ≈ exp(−p), fitted to the span 0 ≤ p ≤ T‖L‖ and the tolerance at hand.

With evenly spaced nodes the sum is a Fourier series, and its period is 2π over their spacing. So a
kernel is a smooth periodic function that equals exp(−p) on the span, and is free in the rest of its
period to climb back to 1. A quick climb needs a long reach, max ``|kⱼ|``. A slow one overshoots,
and so needs large weights. The circuit pays for both, and the cheapest balance is searched for.

On a short span the weights come from least squares, and on a long one from a formula. Both are held
to the bound of ``kernel_error``, so the rules of thumb here decide only the cost, never the error.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from scipy import special

from ....progress import tick
from ....qsp.expansions import ridge
from ....values import Array, Value, value
from .kernels import Kernel, check_nodes, error_bound, gauss_points, kernel_error, midpoints

Cost = Callable[[float, float], float]
"""What a circuit costs, from a kernel's reach and weight."""

_REACHES = 0.05 * 1.2 ** np.arange(36)  # up to 30, past the needs of double precision
_LONGEST_FIT = 12  # past this span a fit takes long, and gains little on the smooth step
_STEPS_PER_OCTAVE = 4  # spans and tolerances are rounded to this grid, so that fits can be reused
_REWEIGHTINGS = 3  # each brings the sum of squares that is penalised nearer to Σ|w|
_STEP_WIDTHS = (0.6, 0.8, 1.0, 1.2, 1.5, 1.9)  # the cost, about exp(width)/width, is least near 1


def fitted(span: float, tolerance: float, cost: Cost) -> Kernel:
    """The cheapest kernel within the tolerance."""
    if span <= tolerance:  # L is as good as zero, so one simulation will do
        return Kernel(np.zeros(1), np.ones(1), span)
    fit = None
    if span <= _LONGEST_FIT:
        fit = _cheapest_fit(_on_grid(span, math.ceil), _on_grid(tolerance, math.floor), cost)
    return fit or _cheapest_step(span, tolerance, cost)


def _cheapest_step(span: float, tolerance: float, cost: Cost) -> Kernel:
    """Choose the width by its cost, and then raise β until the error, about exp(−β), is allowed."""
    beta = max(-math.log(tolerance), 1)

    def price(width: float) -> float:
        nodes, weights = _SmoothStep(width, beta + width).sampled(0)
        return cost(nodes[-1], np.abs(weights).sum())

    width = min(_STEP_WIDTHS, key=price)
    for _ in range(5):  # the first correction nearly always does it
        tick()
        nodes, weights = (density := _SmoothStep(width, beta + width)).sampled(span)
        if (error := kernel_error(nodes, weights, span)) <= tolerance:
            break
        beta += min(math.log(error / tolerance) + 0.2, 3)  # a little over, and never a wild leap
    return Kernel(nodes, weights, error, density)


@value
class _SmoothStep(Value):
    """The transform of exp(−p) times a step that rises between p = −2·``width`` and 0.

    A sharp step has the transform 1/(1 − ik). Kaiser's window cuts that off at the reach
    β/``width``, which blurs the step by ``width`` either way, with ripples of the size exp(−β).
    """

    width: float
    beta: float

    def __call__(self, k: Array) -> Array:
        # The window must be 1 at the pole, k = −i.
        return self._window(k) / self._window(np.array(-1j)) / (2 * np.pi * (1 - 1j * k))

    def _window(self, k: Array) -> Array:
        kaiser = special.i0(np.sqrt(self.beta**2 - (k**2).real * self.width**2)) - 1
        return kaiser * np.exp(-1j * k * self.width)

    def sampled(self, span: float) -> tuple[Array, Array]:
        """Nodes and weights whose period holds the span and the rise, and lets exp(−p) die out."""
        reach, period = self.beta / self.width, max(span + 2.5 * self.width, self.beta + 3)
        check_nodes(count := math.ceil(reach * period / math.pi))
        k = reach * midpoints(count)
        return k, 2 * reach / count * self(k)


def _on_grid(number: float, rounding: Callable[[float], int]) -> float:
    return 2.0 ** (rounding(_STEPS_PER_OCTAVE * math.log2(number)) / _STEPS_PER_OCTAVE)


def _cheapest_fit(span: float, tolerance: float, cost: Cost) -> Kernel | None:
    """Walk along the reaches, until neither neighbour is cheaper."""

    def price(place: int) -> float:
        fit = _fit(span, tolerance, place) if 0 <= place < len(_REACHES) else None
        return cost(fit.reach, fit.weight) if fit else math.inf

    # A climb of length 2 needs a reach of about half of ln(1/ε). A short span has less to climb.
    start = np.searchsorted(_REACHES, -math.log(tolerance) / 2 * min(math.sqrt(span) / 2, 1))
    place = next((i for i in range(start, len(_REACHES))[:6] if price(i) < math.inf), None)
    if place is None:  # three times that reach does not do, so rounding is in the way
        return None
    while (better := min(place, place - 1, place + 1, key=price)) != place:
        place = better
    return _fit(span, tolerance, place)


@lru_cache(maxsize=2048)
def _fit(span: float, tolerance: float, place: int) -> Kernel | None:
    """The kernel of one reach with the least weights, or ``None`` if none is within tolerance.

    The bound on the error is ‖δ‖‖δ'‖ + (δ(0)² + δ(span)²)/2 for the residual δ. For any ω, that is
    at most half of ω‖δ‖² + ‖δ'‖²/ω + δ(0)² + δ(span)², which is a sum of squares. It is tight if
    ω is the residual's frequency.
    """
    tick()
    reach, e_folds = _REACHES[place], max(-math.log(tolerance), 1)
    # The span takes reach·span/π nodes. The climb back takes about one for each e-fold of accuracy.
    count = math.ceil(reach * span / math.pi + max(e_folds - 1, 2))
    count = 1 << (count - 1).bit_length() if count <= 32 else count  # the register has room
    k = np.linspace(-reach, reach, count)

    p, lengths = gauss_points(span, reach)
    sums, decay = np.exp(-1j * np.outer(p, k)), np.exp(-p)[:, None]
    slopes = -1j * k * sums
    omega = max(reach, e_folds / 2 / span)  # on a short span, δ is a polynomial of that many zeros
    inside = np.sqrt(lengths * omega)[:, None]
    everywhere = inside + (lengths == 0)[:, None]  # the two ends count once each
    Q, R = np.linalg.qr(np.vstack([everywhere * sums, inside * slopes / omega]))
    wanted = Q.conj().T @ np.vstack([everywhere * decay, -inside * decay / omega])

    # The penalty Σ|w|²/sizes is Σ|w| once the sizes are those of the solution. They start as those
    # of the sharp step, and are kept from zero so that no node is lost for good.
    found, sizes = [], 1 / np.hypot(1, k)
    for _ in range(1 + _REWEIGHTINGS):
        solutions = np.sqrt(sizes)[:, None] * ridge(R * np.sqrt(sizes))(wanted)
        errors = error_bound(sums @ solutions - decay, slopes @ solutions + decay, lengths)
        if not (errors <= tolerance).any():
            break
        first = np.argmax(errors <= tolerance)  # the strongest penalty that is accurate enough
        found.append(Kernel(k, weights := solutions[:, first], float(errors[first])))
        sizes = np.abs(weights) + 1e-3 * np.abs(weights).max()
    return min(found, key=lambda kernel: kernel.weight, default=None)

"""Chebyshev series of smooth functions on [-1, 1], of either parity and with complex values."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import fft, special

from ..errors import LimitError
from ..progress import tick
from ..values import Array
from .polynomials import chebyshev_coefficients, chebyshev_points

MOST_TERMS = 20_000_000
"""The longest series that is written out. Its transforms take about a gigabyte."""

ROUNDING = 2e-16
"""The relative error of one operation in double precision."""

_PENALTIES = np.geomspace(1, 1e-16, 97)  # on the size of a fit, six to a decade down to rounding
_FEW_POINTS = 64  # up to which summing the cosines is quicker than the FFTs
_TAYLOR_TERMS = 18  # bring the series of exp(iδ) to rounding for |δ| ≤ π/4


def check_terms(count: float) -> None:
    """Raise ``LimitError`` if a series of this length cannot be written out."""
    if not count <= MOST_TERMS:
        raise LimitError(
            f"This needs a polynomial of degree about {count:.2g}, and the coefficients of at most "
            f"{MOST_TERMS:,} are written out."
        )


def expand(function: Callable[[Array], Array], guess: float, steepness: float) -> Array:
    """The Chebyshev coefficients of each row of a function's values, until only rounding is left.

    Args:
        function: Takes points of [-1, 1], and returns a row of values for each function.
        guess: Roughly the length that is needed. It is doubled until the series has died out.
        steepness: The largest slope, relative to the largest value. It magnifies rounding.
    """
    check_terms(guess)
    count = fft.next_fast_len(math.ceil(guess) + 16)
    while True:
        tick()
        values = function(chebyshev_points(count))
        coefficients = chebyshev_coefficients(values, axis=1)
        floor = ROUNDING * (steepness + 50) * np.abs(values).max(axis=1, keepdims=True)
        if (np.abs(coefficients[:, -8:]) <= floor).all():
            return coefficients
        count *= 2
        check_terms(count)


def tails(coefficients: Array) -> Array:
    """For each degree, the sum of the sizes of all later coefficients, along the last axis."""
    later = np.cumsum(np.abs(coefficients[..., :0:-1]), axis=-1)[..., ::-1]
    return np.concatenate([later, np.zeros((*later.shape[:-1], 1))], axis=-1)


def taylor_degree(span: Any, error: float) -> float:
    """A degree past which the weights exp(−s)sʲ/j! add up to ``error`` at most, for the span s.

    They are Poisson's distribution, and this is Bernstein's inequality for its tail.
    """
    e_folds = -math.log(error)
    return span + e_folds / 3 + math.sqrt(2 * span * e_folds + e_folds**2 / 9)


def chebyshev_degree(z: complex, error: float) -> float:
    """A degree past which the coefficients of exp(zx − ``|Re z|``) add up to ``error`` at most.

    By Cauchy's estimate, coefficient j is at most 2exp(−jη) times the function's mean size on the
    ellipse x = cos(θ + iη). That mean is I₀(R), with R² = (Re z)² + ``|z|``² sinh²η, and the best η
    is taken. The degree is about √(2z·ln(1/error)) for a real z, and ``|z|`` for an imaginary one.
    """
    eta = np.geomspace(0.1 / math.sqrt(1 + abs(z)), 30, 200)
    a, b = abs(z.real), abs(z) * np.sinh(eta) + np.finfo(float).tiny
    R = np.hypot(a, b)
    log_mean = b * (b / (R + a)) + np.log(special.i0e(R))  # the first term is R − a
    return max(float(((log_mean + np.log(2 / np.expm1(eta)) - math.log(error)) / eta).min()), 1)


def edge_degree(width: float) -> float:
    """The degree that resolves an edge which is blurred by a Gaussian of this width.

    Its coefficients fall as exp(−(j·width)²/2).
    """
    return math.sqrt(-2 * math.log(ROUNDING)) / width


def ridge(system: Array) -> Callable[[Array], Array]:
    """From a column y to the a with the least ‖system·a − y‖² + λ²‖a‖², for ever weaker λ."""
    U, s, Vh = np.linalg.svd(system, full_matrices=False)
    filters = s[:, None] / (s[:, None] ** 2 + (s[0] * _PENALTIES) ** 2)
    return lambda wanted: Vh.conj().T @ (filters * (U.conj().T @ wanted))


def evaluate(coefficients: Array, x: Array) -> Array:
    """Σ cⱼTⱼ(x) for each row of coefficients, in a time that grows as degree plus points.

    With x = cos θ this is Σ cⱼ cos jθ. An FFT gives it on a grid of θ, and a Taylor series from the
    nearest grid point gives it in between.
    """
    count = coefficients.shape[-1]
    theta = np.arccos(np.clip(x, -1, 1))
    if x.size <= _FEW_POINTS:
        used = np.flatnonzero(coefficients.any(axis=0))
        sums = [coefficients[:, used] @ np.cos(used * angle) for angle in theta.ravel()]
        return np.transpose(sums).reshape(len(coefficients), *x.shape)
    points = fft.next_fast_len(4 * count)
    position = theta * (points / (2 * np.pi))
    nearest = np.rint(position).astype(int)
    slopes = -2j * np.pi * np.arange(count) / points
    total = np.zeros((len(coefficients), *x.shape), dtype=complex)
    for k in reversed(range(_TAYLOR_TERMS)):
        derivative = fft.fft(coefficients * slopes**k, points)
        both_ways = derivative[:, nearest] + (-1) ** k * derivative[:, -nearest]
        total = both_ways / 2 + total * (position - nearest) / (k + 1)
    return total if np.iscomplexobj(coefficients) else total.real

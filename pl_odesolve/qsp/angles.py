"""Phase angles from pyqsp and nlft-qsp, in the convention of ``qml.QSVT``."""

import math
from functools import cache, lru_cache
from typing import Any

import nlft_qsp
import numpy as np
from nlft_qsp.solvers import weiss
from pyqsp.sym_qsp_opt import SymmetricQSPProtocol
from scipy import fft, optimize
from scipy.linalg import blas, lapack

from ..errors import InputError, PrecisionError
from ..inputs import as_choice
from ..values import Array, freeze
from .polynomials import ChebyshevSeries, Polynomial

ANGLE_SOURCES = ("auto", "pyqsp", "nlft")

PYQSP_UP_TO = 128
"""The highest degree that ``"auto"`` gives to pyqsp, whose time grows as the degree squared."""

_SPOT = 0.3  # any point but 0 and 1, at which a wrong convention could still agree
_SAMPLES = 8  # for each degree, which find a peak to 2%
_NEAR_ENOUGH = 0.1  # of the tolerance. A smaller miss counts as none, which ends the search
_ROUNDING = 1e-14  # a step of the phases this small, beside their size, is the last


def phase_angles(polynomial: Polynomial, source: str = "auto") -> Array:
    """The angles φ₀..φ_d for which :func:`response` equals the polynomial.

    Every set is checked against its polynomial on all of [-1, 1], and kept for the next call.

    Args:
        polynomial: A polynomial that stays below 1 in size on [-1, 1].
        source: ``"pyqsp"``, ``"nlft"``, or ``"auto"``: pyqsp up to degree 128, nlft-qsp beyond.

    Example:
        >>> p = ode.qsp.InversePolynomial(gap=0.3, error=1e-2)
        >>> angles = ode.qsp.phase_angles(p, "pyqsp")
        >>> bool(abs(ode.qsp.response(angles, 0.5) - p(0.5)) < 1e-12)
        True
    """
    return _checked_angles(polynomial, chosen_source(polynomial.degree, source))


def chosen_source(degree: int, source: str) -> str:
    """The package that ``source`` stands for, for a polynomial of this degree."""
    if as_choice(source, "angles", ANGLE_SOURCES) != "auto":
        return source
    return "pyqsp" if degree <= PYQSP_UP_TO else "nlft"


def response(angles: Array, x: Any) -> Array:
    """What QSVT with these angles does to a singular value x.

    This is the real part of the top left entry of exp(iφ₀Z) R exp(iφ₁Z) R ... exp(iφ_d Z), where R
    is the reflection [[x, s], [s, −x]] and s = √(1 − x²).
    """
    x = np.asarray(x, dtype=float)
    s = np.sqrt((1 - x) * (1 + x))
    first, *rest = np.exp(1j * np.asarray(angles)).tolist()
    left, right = np.full(x.shape, first), np.zeros(x.shape, dtype=complex)
    for phase in rest:
        left, right = (left * x + right * s) * phase, (left * s - right * x) * phase.conjugate()
    return left.real


def realised(angles: Array) -> ChebyshevSeries:
    """The polynomial that these angles really give: :func:`response`, multiplied out.

    With x = cos θ and w = exp(2iθ), a change of basis turns each reflection into diag(w, 1) and
    each phase into a plane rotation. Their product is a 2×2 matrix of real polynomials in w.
    """
    degree = len(angles) - 1
    turns = np.asarray(angles) + np.pi / 2
    turns[0] -= np.pi / 4
    turns[-1] -= np.pi / 4
    factors = np.zeros((degree + 1, 2, 2, 2))  # by angle, row, column and power of w
    factors[:, 0, 0, 1], factors[:, 0, 1, 1] = np.cos(turns), -np.sin(turns)
    factors[:, 1, 0, 0], factors[:, 1, 1, 0] = np.sin(turns), np.cos(turns)
    factors[0, 0] = factors[0, 0, :, ::-1].copy()  # no reflection comes before the first phase
    (a, b), (c, d) = _product(factors)[..., : degree + 1]
    corner = (-1j) ** (degree % 4) * (a + d + 1j * (c - b)) / 2
    orders = np.abs(2 * np.arange(degree + 1) - degree)  # wʲ exp(−i·degree·θ) gives cos(order·θ)
    return ChebyshevSeries(np.bincount(orders, corner.real))


def _product(factors: Array) -> Array:
    """Multiply matrices of polynomials in pairs, by the FFT, until one is left."""
    while len(factors) > 1:
        if len(factors) % 2:
            identity = np.zeros_like(factors[:1])
            identity[0, :, :, 0] = np.eye(2)
            factors = np.concatenate([factors, identity])
        length = 2 * factors.shape[-1] - 1
        size = fft.next_fast_len(length, real=True)
        spectra = fft.rfft(factors, size)
        products = np.einsum("nijk,njlk->nilk", spectra[::2], spectra[1::2])
        factors = fft.irfft(products, size)[..., :length]
    return factors[0]


def _largest(coefficients: Array) -> float:
    """The largest size of a Chebyshev series at evenly spaced angles θ, with x = cos θ.

    Between them it is larger by at most the factor 1 / cos(π / (2 · ``_SAMPLES``)).
    """
    size = 2 * fft.next_fast_len(_SAMPLES * len(coefficients), real=True)
    return float(np.abs(fft.rfft(coefficients, size).real).max())


def angle_tolerance(degree: float) -> float:
    """How far rounding may take the response from the polynomial, in absolute terms."""
    return 1e-15 * (degree + 20)


@lru_cache(maxsize=64)
def _checked_angles(polynomial: Polynomial, source: str) -> Array:
    degree, wanted = polynomial.degree, polynomial.coefficients
    if (peak := _largest(wanted)) >= 1:
        raise InputError(f"The polynomial reaches {peak:.3g}. Scale it to stay below 1.")
    try:
        angles = _to_reflections(_SOLVERS[source](wanted))
        miss = _largest(realised(angles).coefficients - wanted)
        # That went by a change of basis. At one point, multiply out as the circuit does.
        miss = max(miss, abs(float(response(angles, _SPOT) - polynomial(_SPOT))))
    except (ValueError, weiss.WeissConvergenceError):
        miss = np.inf
    if not miss <= angle_tolerance(degree):
        (other,) = set(_SOLVERS) - {source}
        raise PrecisionError(
            f"The angles from {source} miss their polynomial of degree {degree} by {miss:.1e}. "
            f"Try angles={other!r}, or scale the polynomial further below 1."
        )
    return freeze(angles)


def _from_pyqsp(coefficients: Array) -> Array:
    # Newton's method on pyqsp's symmetric protocol. pyqsp's own loop prints at every step, and its
    # Jacobian takes long, so Powell's variant updates that for as long as it serves.
    parity = (len(coefficients) - 1) % 2
    target = coefficients[parity::2]

    def protocol(phases: Array) -> SymmetricQSPProtocol:
        return SymmetricQSPProtocol(reduced_phases=np.array(phases), parity=parity)

    def missed(phases: Array) -> Array:
        reached = realised(_to_reflections(np.array(protocol(phases).full_phases)))
        miss = reached.coefficients[parity::2] - target
        return miss * (np.abs(miss).sum() > _NEAR_ENOUGH * angle_tolerance(len(coefficients)))

    jacobian = cache(lambda phases: protocol(phases).gen_jacobian()[1])
    found = optimize.root(missed, target / 2, jac=lambda x: jacobian(tuple(x)), tol=_ROUNDING)
    return np.array(protocol(found.x).full_phases)


def _from_nlft(coefficients: Array) -> Array:
    # nlft-qsp completes the polynomial b to a pair with |a|² + |b|² = 1 on the unit circle. Its
    # own solver stops that at an error of 1e-10, and then finds both halves of the angles although
    # they are symmetric.
    count = len(coefficients)
    laurent = np.concatenate([coefficients[:0:-1], 2 * coefficients[:1], coefficients[1:]]) / 2
    b = laurent[::2]
    a = weiss.complete(nlft_qsp.Polynomial(-1j * b), eps=1e-14)
    last = (count - 1) // 2
    half = np.arctan(strip_layers(a.truncate(-last, 0).coeffs.real[::-1], b[: last + 1]))
    return np.concatenate([half, half[: count // 2][::-1]])


def strip_layers(a: Array, b: Array) -> Array:
    """The tangent of each rotation, in the product that has the polynomials a and b as entries.

    The last rotation is the one that turns b's lowest coefficient to zero. Undoing it leaves a
    product with one factor fewer, and so on. A complex tangent holds a phase too. The two arrays
    are rotated in place.
    """
    kind, rotate = (complex, lapack.zrot) if np.iscomplexobj(b) else (float, blas.drot)
    a, b = np.array(a, dtype=kind), np.array(b, dtype=kind)
    tangents = np.empty_like(b)
    for k in range(len(b)):
        tangents[k] = tangent = b[k] / a[0]
        cosine = 1 / math.hypot(1, abs(tangent))
        sine = cosine * tangent.conjugate()
        rotate(a, b, cosine, sine, n=len(b) - k, offy=k, overwrite_x=True, overwrite_y=True)
    return tangents


_SOLVERS = {"pyqsp": _from_pyqsp, "nlft": _from_nlft}


def _to_reflections(symmetric: Array) -> Array:
    """Convert from pyqsp's form: X rotations as the signal, the polynomial as imaginary part."""
    degree = len(symmetric) - 1
    angles = symmetric - np.pi / 2
    angles[[0, -1]] += np.pi / 4
    angles[0] += (degree - 1) % 4 * np.pi / 2
    return angles

"""Choose the scale γ, which changes a Carleman system's cost and not its error.

Level j holds ((u − c)/γ)^⊗j. A large γ leaves most of the state on level 1, where the answer is,
but multiplies F2 in the matrix. The queries per success go about as

    T‖A‖ × (the mean of ‖exp(At)‖) × (the mean norm of all levels) / (the norm of level 1 at T).
"""

import math
from functools import cache

import numpy as np
from scipy import sparse

from ...known.facts import row_norms
from ...known.orbit import Orbit, exponentials
from ...problems import Varying
from ...values import Array
from .linearization import Carleman

_TIMES = 17  # γ only sets the cost, so a coarse and even grid will do for the means
_GROWTH_UP_TO = 64  # unknowns, from the lowest levels, on which exp(At) is measured
# Multiples of the largest ‖u − c‖. About a pivot F0/γ is in the matrix, and may call for a large γ.
_FACTORS = 2 ** np.arange(-1, 2.1, 0.5)
_FACTORS_WITH_PIVOT = 2.0 ** np.arange(-1, 7)


def reach(orbit: Orbit, pivot: Array | None) -> float:
    """The largest ‖u − c‖, which is the natural unit for the powers of u − c."""
    rows = orbit.reference.rows
    top = np.abs(rows).max()  # so that no square overflows
    distances = row_norms((rows - (0 if pivot is None else pivot)) / top)
    return float(top * (distances.max() or 1))


def cheapest_gamma(orbit: Orbit, carleman: Carleman) -> float:
    """The multiple of the system's own γ for which the formula above is least."""
    A, T = carleman.matrix, carleman.problem.T
    A = sparse.coo_array(sum(f.bound * M for f, M in A.terms) if isinstance(A, Varying) else A)
    levels, ends = np.arange(1, carleman.order + 1), np.cumsum(carleman.level_sizes)
    level_of = np.repeat(levels, carleman.level_sizes)
    low = ends[ends <= _GROWTH_UP_TO].max(initial=1)
    maps = exponentials(T * A.tocsr()[:low, :low].toarray(), _TIMES - 1)
    rows = orbit.at(np.linspace(0, T, _TIMES)) / carleman.gamma
    centre = 0 if carleman.pivot is None else carleman.pivot / carleman.gamma
    u, y = row_norms(rows), row_norms(rows - centre)

    @cache
    def cost(factor: float) -> float:
        """Multiplying γ by a factor f multiplies the entry from level k to level j by fᵏ⁻ʲ."""
        entries = np.abs(A.data) * T * factor ** (level_of[A.col] - level_of[A.row])
        steps = 1 + max(np.bincount(index, entries, minlength=1).max() for index in A.coords)
        scaled = maps * factor ** (level_of[:low] - level_of[:low, None])
        if not np.isfinite(scaled).all():
            return math.inf
        growth = np.linalg.norm(scaled, 2, axis=(1, 2)).mean()
        squares = (u / factor) ** 2 + np.sum((y[:, None] / factor) ** (2 * levels[1:]), axis=1)
        return steps * growth * math.sqrt(squares.mean()) * factor  # level 1 at T goes as 1/f

    factors = _FACTORS if carleman.pivot is None else _FACTORS_WITH_PIVOT
    best = 1.0  # the cost has one minimum, so walk down to it
    for _ in factors:
        place = int(np.searchsorted(factors, best))
        best = min(factors[max(place - 1, 0) : place + 2], key=cost)
    return float(carleman.gamma * best)

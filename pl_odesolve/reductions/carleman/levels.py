"""Choose the number of Carleman levels N from measured errors.

About each of some points, the error for N = 1, 2, ... is a series. The series advance together, and
the first to become accurate enough wins. One drops out when it stops improving or grows too large.
"""

import contextlib
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from ...errors import LimitError, PrecisionError
from ...known.orbit import Orbit
from ...progress import tick
from ...values import Array
from .linearization import Carleman
from .truncation import Truncation

HIGHEST_ORDER = 80
_PATIENCE = 2  # for each degree of the equation: orders without a better error, before giving up
_EXPLODED = 1000  # times its best error, from which a series does not come back in so few orders
_TREND = 4  # errors over which the rate of convergence is taken
_HOPE = 2  # a series may need this many times fewer further levels than its trend foretells
_SMALL_ORDER, _SMALL_SIZE = 10, 100  # the largest system that a refusal tries for a shorter T


class DivergenceError(PrecisionError):
    """No number of levels brings the truncation error within its share of ε.

    Attributes:
        best_error: The least truncation error that was reached.
        longest_T: A final time for which the error is within its share, or 0.
    """

    def __init__(self, message: str, best_error: float = math.inf, longest_T: float = 0) -> None:
        super().__init__(message)
        self.best_error, self.longest_T = best_error, longest_T


@dataclass
class Series:
    """The systems about one point.

    Attributes:
        name: What the point is.
        pivot: The point, or ``None`` for 0.
        errors: The truncation error for each N that was measured.
        refusal: The limit that ended the series while it still improved, if one did.
    """

    name: str
    pivot: Array | None
    errors: dict[int, float] = field(default_factory=dict)
    refusal: LimitError | None = None

    @property
    def best(self) -> tuple[float, int]:
        """The least error so far, and its N."""
        return min(((error, N) for N, error in self.errors.items()), default=(math.inf, 0))

    @property
    def stalled_for(self) -> int:
        """How many orders have brought no improvement."""
        return max(self.errors, default=0) - self.best[1]

    def next_order(self, share: float) -> int:
        """The least N that could reach ``share``, if the error keeps falling at its recent rate."""
        order = max(self.errors, default=0)
        if order <= _TREND or self.stalled_for:
            return order + 1
        *recent, (_, last) = list(self.errors.items())[-1 - _TREND :]
        per_level = max(math.log(error / last) / (order - N) for N, error in recent)
        return order + max(math.floor(math.log(last / share) / per_level / _HOPE), 1)


@dataclass
class LevelSearch:
    """Finds the least N whose truncation error is within a share of ε.

    Attributes:
        orbit: The classical solution.
        build: Makes the system with N levels about a pivot, or raises ``LimitError``.
        share: The truncation error allowed.
        tried: The series about each point.
    """

    orbit: Orbit
    build: Callable[[int, Array | None], Carleman]
    share: float
    tried: list[Series] = field(default_factory=list)

    def race(self, points: Mapping[str, Array | None], highest: int) -> Series | None:
        """The series that is accurate enough with the fewest levels, up to ``highest``."""
        running = [Series(name, point) for name, point in points.items()]
        self.tried += running
        while running:
            running.sort(key=lambda series: (series.next_order(self.share), series.best))
            series = running.pop(0)
            if (order := series.next_order(self.share)) > highest:
                break
            tick()
            try:
                truncation = Truncation(self.orbit, self.build(order, series.pivot))
                series.errors[order] = truncation.error(self.share)
            except LimitError as refusal:
                series.refusal = refusal if order <= 2 or not series.stalled_for else None
                continue
            if series.errors[order] <= self.share:
                return series
            has_exploded = series.errors[order] > _EXPLODED * series.best[0]
            if series.stalled_for < _PATIENCE * self.orbit.problem.degree and not has_exploded:
                running.append(series)
        return None

    def refusal(self) -> LimitError | DivergenceError:
        """Why no series won, going by the one that came nearest."""
        nearest = min(self.tried, key=lambda series: series.best[0])
        error, order = nearest.best
        if refusal := nearest.refusal:
            refusal.cause += f" N = {order} reaches an error of {error:.2g}." if order else ""
            refusal.args = (refusal.cause,)
            return refusal
        about = "" if nearest.pivot is None else f" about {nearest.name}"
        if not nearest.stalled_for:
            about += f", and falls too slowly for N = {HIGHEST_ORDER} to do"
        longest = self._longest_time()
        until = f" It converges for a shorter T, up to about {longest:g}." if longest else ""
        return DivergenceError(
            f"Carleman linearization does not converge to {self.share:.2g} here: the best "
            f"truncation error is {error:.2g}, at N = {order}{about}.{until}",
            error,
            longest,
        )

    def _longest_time(self) -> float:
        """How long a small system stays accurate enough, rounded down to two digits."""
        size, longest = self.orbit.problem.size, 0.0
        small = [N for N in range(_SMALL_ORDER + 1) if math.comb(size + N, N) <= _SMALL_SIZE]
        # Pivots other than u0 move when T does, so they say nothing about a shorter problem.
        points = [self.tried[0].pivot] + [self.orbit.problem.u0] * (len(self.tried) > 1)
        for point in points:
            with contextlib.suppress(LimitError):
                system = self.build(max(small[-1], 1), point)
                longest = max(longest, Truncation(self.orbit, system).lasts(self.share))
        power = math.floor(math.log10(longest)) - 1 if longest else 0
        return float(f"{math.floor(longest / 10.0**power)}e{power}")

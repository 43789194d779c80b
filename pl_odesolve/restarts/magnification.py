"""How the flow of a nonlinear equation magnifies an error that is made on the way.

To first order an error δ at time s has become Φ(t, s)δ by time t, where Φ solves the equation
linearized along the orbit: ∂Φ/∂t = J(u(t))Φ, with Φ(s, s) = I.
"""

from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np
from scipy import sparse

from ..analysis import log_norm
from ..known.facts import row_norms
from ..known.orbit import Orbit, exponentials
from ..progress import tick
from ..values import Array

_MATRICES_UP_TO = 256  # unknowns. Beyond, the log-norm of J bounds the norm of Φ
_LOOKS = 48  # times at which the history's error is followed, and at which rates are taken
_BATCH = 200_000  # numbers in the matrices of the steps that are taken together
_ROUGH_WORK = 2_000_000  # entries of J over all steps, which take a few tenths of a second
_UNIT_STEP = 16  # variables within this factor of each other keep one unit
_WORTH_UNITS = 4  # what a unit for each variable must gain in the accuracy asked of a segment


class Magnification:
    """The weight of an error in y = u/``units`` at each time, in the promise on the visible u.

    Attributes:
        units: A unit for each variable. They differ only if the variables' sizes are far apart.
    """

    def __init__(self, orbit: Orbit) -> None:
        self.orbit, self.times = orbit, orbit.times
        self._rows, size = orbit.at(self.times), orbit.problem.size
        self._looks = np.unique(np.linspace(0, len(self.times) - 1, _LOOKS).round().astype(int))
        choices = [np.ones(size)]
        if size <= _MATRICES_UP_TO and ((own := _units_for(self._rows)) != 1).any():
            choices.append(own)
        weights = self._sweep(np.array(choices))
        plain, *others = (self._worst(*pair) for pair in zip(weights, choices, strict=True))
        chosen = int(any(_WORTH_UNITS * other < plain for other in others))
        self.units, self._weights = choices[chosen], weights[chosen]

    @property
    def worst(self) -> float:
        """The most by which a relative error in y, at any time, is magnified in the promise."""
        return self._worst(self._weights, self.units)

    @property
    def at_once(self) -> float:
        """The weight of an error in the row of the history in which it is made."""
        return float(self.units[: self.orbit.problem.visible].max() / self.orbit.history_size)

    def __call__(self, times: Array) -> Array:
        """The weight at each time: an error of norm δ there adds at most this times δ to ε."""
        after = np.clip(np.searchsorted(self.times, times), 1, len(self.times) - 1)
        return np.maximum(self._weights[after - 1], self._weights[after])

    @cached_property
    def rates(self) -> Array:
        """At each time: how fast J's modes turn or grow, its fastest rate, and √‖dJ/dt‖."""
        problem, times, found = self.orbit.problem, self.times, []
        ratios = self.units / self.units[:, None] if problem.size <= _MATRICES_UP_TO else 1
        for i in self._looks:
            pair = [i, i - 1 if i else 1]
            if problem.size <= _MATRICES_UP_TO:
                J, near = problem.jacobians(self._rows[pair], times[pair])
                modes = np.linalg.eigvals(J)
            else:  # two corners of a box around the eigenvalues
                J, near = (problem.jacobian(self._rows[k], times[k]) for k in pair)
                turning, fastest = (sparse.linalg.norm(M, 1) for M in ((J - J.conj().T) / 2, J))
                modes = np.array([log_norm(J) + 1j * turning, -fastest])
            change = abs((J - near) * ratios).sum(axis=0).max() / np.ptp(times[pair])
            lasting = np.hypot(np.maximum(modes.real, 0), modes.imag).max()
            found.append([lasting, abs(modes).max(), np.sqrt(change)])
        return np.array([np.interp(times, times[self._looks], r) for r in np.transpose(found)])

    def _worst(self, weights: Array, units: Array) -> float:
        return float((weights * row_norms(self._rows / units)).max())

    def _sweep(self, choices: Array) -> Array:
        """The weights at :attr:`times`, a row for each choice of units.

        From T backwards, it keeps Φ(t, s) for t = T and for some times t of the history. Each is
        cut to the visible rows, and divided by the size against which its error counts.

        An orbit that is not final serves only to refuse. If it is long, errors are followed only
        over its start, which can only make the weights too small.
        """
        orbit, problem = self.orbit, self.orbit.problem
        is_small = problem.size <= _MATRICES_UP_TO
        seen = np.eye(problem.visible, problem.size) if is_small else np.ones((1, 1))
        scales = choices[:, None, None, : seen.shape[1]]
        fresh, maps = seen[None] / orbit.history_size, seen[None] / orbit.last
        weights, looks = np.empty((len(choices), len(self.times))), self._looks.tolist()
        weights[:] = _norm_bounds(np.concatenate([maps, fresh]) * scales).max(axis=1)[:, None]
        if not orbit.is_final and (most := _ROUGH_WORK // problem.size**2) < looks[-1]:
            weights[:], maps = _norm_bounds(fresh * scales), fresh
            looks = [0, most]
        for start, stop in reversed(list(pairwise(looks))):
            maps = np.concatenate([maps, fresh])
            batch = max(_BATCH // maps.size, 1)
            for last in range(stop, start, -batch):
                tick()
                first = max(last - batch, start)
                steps = self._steps(first, last)[::-1]
                each = np.array(list(accumulate(steps, np.matmul, initial=maps))[:0:-1])
                norms = _norm_bounds(each * scales[:, None]).max(axis=2)
                weights[:, first:last], maps = (
                    np.maximum(norms, _norm_bounds(fresh * scales)),
                    each[0],
                )
        return np.nan_to_num(weights, nan=np.inf, posinf=np.inf)

    def _steps(self, first: int, last: int) -> Array:
        """Φ over each of some steps, from J in its middle. A large problem gets a 1×1 bound."""
        problem, times = self.orbit.problem, self.times[first : last + 1]
        middles, h = (times[:-1] + times[1:]) / 2, np.diff(times)[:, None, None]
        states = self.orbit.at(middles)
        if problem.size <= _MATRICES_UP_TO:
            return exponentials(problem.jacobians(states, middles) * h, 1)[1]
        rates = [[[log_norm(problem.jacobian(*at))]] for at in zip(states, middles, strict=True)]
        return np.exp(rates * h)


def _units_for(rows: Array) -> Array:
    """Each variable's largest size beside the largest of all, rounded up to a power of 16."""
    peaks = np.abs(rows).max(axis=0)
    shares = np.where(peaks > 0, peaks / peaks.max(), 1)
    return float(_UNIT_STEP) ** np.ceil(np.log(shares) / np.log(_UNIT_STEP))


def _norm_bounds(stack: Array) -> Array:
    """For each matrix, the lesser of two bounds on its norm: Frobenius's and Schur's."""
    top = np.abs(stack).max(axis=(-2, -1), initial=np.finfo(float).tiny)
    sizes = np.abs(stack) / top[..., None, None]
    by_sums = sizes.sum(axis=-1).max(axis=-1) * sizes.sum(axis=-2).max(axis=-1)
    return top * np.sqrt(np.minimum((sizes**2).sum(axis=(-2, -1)), by_sums))

"""The classical solution of x' = A(t)x + b(t), by Gauss collocation. Time runs from 0 to 1 here.

On a step of length h, the values Xᵢ at the Gauss points tᵢ solve

    Xᵢ = x + h Σⱼ aᵢⱼ (A(tⱼ)Xⱼ + b(tⱼ)),

where aᵢⱼ is the integral up to tᵢ of the polynomial that is 1 only at tⱼ. Picard's iteration finds
them, and Gauss's rule then gives x at the end of the step.
"""

import math
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre

from ..limits import Limits
from ..problems import LinearODE
from ..problems.sampling.curves import Curve, gauss_rule
from ..progress import tick
from ..values import Array
from .generator import Generator
from .log import note_solve

# Collocation at 12 Gauss points has order 24. That is exact to rounding on a step over which
# h‖A‖ is 2 or less, and a coefficient's degree is about 6 or less.
_NODES, _LONGEST_STEP, _DEGREE_PER_STEP = 12, 2, 6
_STEP_COST = 5  # against the limit on steps, one of this order counts as five of a history
_MOST_SWEEPS = 40  # of Picard's iteration, whose error falls as 2ʲ/j!
_MATRICES_UP_TO = 24  # unknowns for which all steps are taken at once, as matrices
_BATCH = 200_000  # numbers in one array of Picard's iteration
_HARMLESS_GROWTH = 100  # a bound below this is not worth improving for an error near rounding
_PROBE_MARGIN = 30  # a random vector is this much shorter than expected only once in forty


class VaryingPropagator:
    """The :class:`Flow` of coefficients that vary."""

    def __init__(self, problem: LinearODE, limits: Limits | None = None) -> None:
        self.problem, self.limits, T = problem, limits or Limits(), problem.T
        areas = sum(_area(f) * np.abs(v).max() for f, v in problem.b_terms)
        self.unit = float(max(np.abs(problem.x0).max(), areas))
        self.x0 = (problem.x0 / self.unit).astype(float if problem.is_real else complex)
        self._matrices = [(f, Generator(M * T)) for f, M in problem.A_terms]
        self._sources = [(f, v / self.unit * T) for f, v in problem.b_terms]
        self.norm = sum(f.bound * M.norm for f, M in self._matrices)
        self.span = sum(_area(f) * M.norm for f, M in self._matrices) / T

    @cached_property
    def log_norm(self) -> float:
        """The sum over the terms f(t)M of A, each at the worse end of the range of f."""

        def rate(c: float, M: Generator) -> float:
            return c * M.log_norm if c > 0 else -c * M.backward_log_norm

        return sum(
            max(rate(c, M) for c in f.extent) if f.is_real else f.bound * M.norm
            for f, M in self._matrices
        )

    @cached_property
    def lasting_span(self) -> float:
        """The slowest mode is judged by the mean of A."""
        mean = Generator(self.problem.mean_A * self.problem.T)
        return self.span / (1 + max(-mean.least_abscissa, 0))

    @np.errstate(over="ignore", invalid="ignore")
    def at(self, times: Array) -> Array:
        """The exact solution at times from 0 to 1, in any order, a row each."""
        times = np.asarray(times, float)
        before = np.searchsorted(self._grid, times, "right") - 1
        rows, later = self._rows[before], times > self._grid[before]
        starts = rows[later, :, None]
        rows[later] = self._advance(self._grid[before][later], times[later], starts, [1])[..., 0]
        return rows

    def history(self, steps: int) -> Array:
        """The exact solution at m + 1 equally spaced times."""
        return self.at(np.linspace(0, 1, steps + 1))

    @np.errstate(over="ignore", invalid="ignore")
    def interpolation_error(self) -> float:
        """An estimate of how far x moves at any time, by what sampling missed of A and b."""
        missed_A, missed_b = self.problem.interpolation_errors
        peak = float(np.linalg.norm(self._rows, axis=1).max())
        growth = math.exp(np.clip(self.log_norm, 0, 700))
        if growth > _HARMLESS_GROWTH:  # disturb x at every step, and see how large it gets
            noise = np.random.default_rng(0).normal
            x, largest = np.zeros_like(self.x0), 1.0
            for i in range(len(self._grid) - 1):
                x = self._step(i, x + noise(size=len(x)), source=0)
                largest = max(largest, float(np.linalg.norm(x)))
            growth = min(growth, _PROBE_MARGIN * largest)
        return growth * (missed_A * peak + missed_b / self.unit)

    @cached_property
    def _grid(self) -> Array:
        """The ends of the steps. Each piece of the coefficients has steps of one length."""
        T = self.problem.T
        edges = np.array([0, *self.problem.edges, T])
        middles = (edges[:-1] + edges[1:]) / 2
        by_norm = sum(f.piece_bounds[f.piece_at(middles)] * M.norm for f, M in self._matrices)
        curves = [f for f, _ in (*self._matrices, *self._sources)]
        by_degree = np.max([(f.degrees / np.diff(f.edges))[f.piece_at(middles)] for f in curves], 0)
        per_time = by_norm / T / _LONGEST_STEP + by_degree / _DEGREE_PER_STEP
        steps = np.cumsum([0, *np.maximum(np.ceil(np.diff(edges) * per_time), 1)])
        why = f"Planning follows varying coefficients step by step, and ∫‖A‖dt = {self.span:.3g}."
        self.limits.check("steps", _STEP_COST * steps[-1], why)
        return np.interp(np.arange(steps[-1] + 1), steps, edges / T)

    @cached_property
    @np.errstate(over="ignore", invalid="ignore")
    def _rows(self) -> Array:
        """The solution on the grid."""
        note_solve("the solution")
        rows = np.tile(self.x0, (len(self._grid), 1))
        for i in range(len(rows) - 1):
            rows[i + 1] = self._step(i, rows[i], source=1)
        return rows

    @cached_property
    def _maps(self) -> Array:
        """For each step, the matrix that takes (x, 1) to the next x."""
        columns = np.eye(len(self.x0) + 1, dtype=self.x0.dtype)
        starts = np.tile(columns[:-1], (len(self._grid) - 1, 1, 1))
        return self._advance(self._grid[:-1], self._grid[1:], starts, columns[-1].real)

    def _step(self, i: int, x: Array, source: int) -> Array:
        """x after step i of the grid, with the source or without."""
        if len(x) > _MATRICES_UP_TO:
            start, stop = self._grid[i : i + 2, None]
            return self._advance(start, stop, x[None, :, None], [source])[0, :, 0]
        return self._maps[i, :, :-1] @ x + source * self._maps[i, :, -1]

    def _advance(self, starts: Array, stops: Array, X: Array, source: Array | list[int]) -> Array:
        """The columns of each X[i], from starts[i] to stops[i]. ``source`` weighs b for each."""
        result, batch = np.empty_like(X), max(_BATCH // (_NODES * math.prod(X.shape[1:])), 1)
        for first in range(0, len(X), batch):
            tick()
            part = slice(first, first + batch)
            by_component = X[part].transpose(1, 2, 0)[..., None]
            ends = self._collocate(starts[part], stops[part], by_component, np.asarray(source))
            result[part] = ends.transpose(2, 0, 1)
        return result

    def _collocate(self, starts: Array, stops: Array, X: Array, source: Array) -> Array:
        """Picard's iteration, on arrays indexed by component, column, step and Gauss point."""
        nodes, weights = gauss_rule(_NODES)
        h = (stops - starts)[:, None]
        times = (starts[:, None] + h * nodes) * self.problem.T
        factors = [(h * f(times), M.matrix) for f, M in self._matrices]
        forcing = sum(
            np.multiply.outer(np.outer(v, source), h * g(times)) for g, v in self._sources
        )
        values = np.repeat(X, _NODES, axis=-1)
        for sweep in range(_MOST_SWEEPS):
            flat, slopes = values.reshape(len(X), -1), np.zeros_like(values) + forcing
            for f, M in factors:
                slopes += f * (M @ flat).reshape(values.shape)
            rises = slopes.reshape(-1, _NODES) @ _integrals()
            before, values = values, X + rises.reshape(values.shape)
            if sweep % 2 == 0:  # a look takes about as long as a sweep
                continue
            change, size = (np.abs(x).max(axis=0).max(axis=-1) for x in (values - before, values))
            if (change <= np.finfo(float).eps * size).all():
                break
        return X[..., 0] + slopes @ weights


@cache
def _integrals() -> Array:
    """Row j: the integrals from 0 to each Gauss point of the polynomial that is 1 only at j."""
    nodes, weights = gauss_rule(_NODES)
    lagrange = legendre.legvander(2 * nodes - 1, _NODES - 1) * (2 * np.arange(_NODES) + 1)
    series = legendre.legint((lagrange * weights[:, None]).T, lbnd=-1) / 2
    return legendre.legval(2 * nodes - 1, series)


def _area(f: Curve) -> float:
    """An upper bound on ∫ ``|f|`` dt."""
    return float(f.piece_bounds @ np.diff(f.edges))

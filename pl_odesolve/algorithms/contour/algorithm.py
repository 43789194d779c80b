"""Choose the parabola, the scaling and the degree of the inverse.

The eigenvalues of A do not show where the quadrature fails: it is far off for a long chain of equal
rates, whose only eigenvalue lies well inside the parabola. So its error is measured against the
classical solution. The error budget is

    quadrature   ‖Σ wₖ(zₖ − AT)⁻¹(x0 + Tb/zₖ) − x(T)‖, as measured
    solver       η Σ ‖Cₖ‖‖Sₖ⁻¹vₖ‖, for a polynomial with the relative error η
    rounding     that of the phase angles, times the norm that the circuit divides by
"""

import math
from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from scipy import linalg, sparse

from ...encodings import BlockEncoding
from ...encodings.leaves.custom import Simulated
from ...encodings.leaves.leaf import SparseLeaf
from ...errors import BeyondPrecision, LimitError, PrecisionError
from ...known.log import note, note_solve
from ...ops import CircuitState, State
from ...ops.faces import within
from ...progress import tick
from ...qsp import InversePolynomial
from ...qsp.angles import angle_tolerance, chosen_source
from ...tasks import Options, Task
from ...values import Array, freeze, value
from ..base import Work
from ..direct import Direct
from .circuit import ResolventSum, encode_blocks
from .quadrature import Parabola
from .scaling import SCALINGS, norm_bound, sizes

_MOST_UNKNOWNS = 512  # planning inverts a dense matrix for each node, and 64 take a quarter of a GB
_WIDTHS = (1, 2, 4, 8)  # μ. A wider parabola holds more oscillation, and costs exp(μ)
_COUNTS = (8, 16, 32, 64)  # N. These fill a register. More nodes cost gates, and no queries
_EXTRA_DEPTH = 2  # the nodes run on to exp(−2) of the error allowed
_FOR_QUADRATURE, _FOR_ROUNDING = 0.5, 0.1  # the most that each may take of the error allowed
_LEAST_QUERIES = 2  # for each unit of κ g ln(1/ε): the weights add up to at least twice x(T)
_HOPELESS = 2  # times a rival's queries, for a rough cost that is usually several times too low
_SMALL, _STIFF_FROM = 8, 50  # unknowns, and T‖A‖
_NEAR_ROUNDING = 1e-9  # a quadrature that comes this near has converged
_ELIMINATE = (
    "Eliminate the fast variables by hand instead: set their derivatives to zero, and solve for "
    "the slow ones."
)


@value
class Contour(Direct):
    """x(T) as a sum of scaled resolvents. A query is to those, and not to A's own circuit.

    Attributes:
        circuit: The circuit, gate by gate.
        parabola: The nodes of the quadrature.
        scaling: The name of the scaling.
    """

    circuit: ResolventSum
    parabola: Parabola
    scaling: str

    @classmethod
    def obstacle(cls, task: Task) -> str | None:
        if task.problem.varies:
            return "it integrates the resolvent of one matrix, so it needs a constant A and b"
        if not task.facts.measures:
            return f"its error can only be measured, which bounds={task.options.bounds!r} forbids"
        is_asked_for = isinstance(task.options.encoding, BlockEncoding)
        if is_asked_for or any(map(_hides_its_entries, within(*task.own))):
            return (
                "it scales the entries of A, x0 and b, so its queries are to the scaled matrix, "
                "and it cannot use a circuit of your own, such as a Custom encoding"
            )
        if task.own.A and task.own.A.shape[0] != task.problem.size:
            return "it scales the entries of A, and the tensor basis gives only a circuit"
        if task.problem.size > _MOST_UNKNOWNS:
            return f"its design inverts dense matrices, of up to {_MOST_UNKNOWNS} rows"
        return None

    @classmethod
    def least_queries(cls, task: Task) -> float:
        # Without stiffness it gains little, and only a small design is quick enough to be worth it.
        if task.problem.size > _SMALL and task.facts.flow.span < _STIFF_FROM:
            return math.inf
        # For any x, σ_min(S) ≤ ‖R(z − AT)x‖/‖C⁻¹x‖. As x(T) holds the slow modes, it gives a floor
        # under κ, here at z = 1 + i. What still changes fast at T needs a parabola that wide.
        facts, (AT, bT) = task.facts, _scaled_to_unit_time(task)
        x, M = facts.final / facts.answer, np.eye(len(AT)) * (1 + 1j) - AT
        kappa = min(
            np.abs(R[:, None] * M * C).max() * linalg.norm(x / C) / (linalg.norm(R * (M @ x)) or 1)
            for R, C in (scaling(*sizes(M)) for scaling in SCALINGS.values())
        )
        size = max(facts.answer, facts.expected)
        g = max(facts.peak / size, 1)
        rate = linalg.norm(AT @ facts.final + bT) / (g * size)
        return _LEAST_QUERIES * max(kappa, 1 + rate) * g * math.log(2 * g / task.target)

    @classmethod
    def design(cls, task: Task) -> Self:
        note("the error of the quadrature", "the singular values of the scaled resolvents")
        best, least_error = None, math.inf
        for parabola, error in _quadratures(task):
            least_error = min(least_error, error)
            if error <= _FOR_QUADRATURE * task.target:
                made = cls._on(parabola, error, task)
                if not (made or best):
                    raise LimitError("With method='contour', no scaling comes near its rival.")
                if not made or (best and best.expected_queries <= made.expected_queries):
                    break  # wider ones only cost more
                best = made
        if best is None and least_error < _NEAR_ROUNDING:
            cause = f"With method='contour', rounding leaves an error of {least_error:.2g}."
            raise BeyondPrecision(cause, miss=least_error / (_FOR_QUADRATURE * task.target))
        if best is None:
            raise PrecisionError(
                f"With method='contour', the quadrature misses x(T) by {least_error:.2g} at best. "
                "The solution oscillates faster than the contour can hold, or A is far from "
                "normal, as for a long chain of equal rates. If that "
                f"part is fast and dies out, there is a way round. {_ELIMINATE}"
            )
        best._check(task)
        return best

    @classmethod
    def _on(cls, parabola: Parabola, error: float, task: Task) -> Self | None:
        """The cheapest circuit on these nodes, unless it is far dearer than a rival method's."""
        facts, (M, right) = task.facts, _equations(task, parabola)
        inverses = np.linalg.inv(M)
        scalings = {name: scaling(*sizes(M)) for name, scaling in SCALINGS.items()}
        costs = {name: _rough_cost(M, inverses, right, *scalings[name]) for name in scalings}
        name = min(costs, key=costs.__getitem__)
        if costs[name] * math.log(2 / task.target) > _HOPELESS * task.to_beat:
            return None
        R, C = scalings[name]
        # One inverse serves all the nodes, so give each Sₖ the least singular value 1.
        R = R * np.linalg.norm(inverses / C[:, :, None] / R[:, None], 2, axis=(1, 2))[:, None]
        kind = task.options.encoding if isinstance(task.options.encoding, str) else "auto"
        blocks = encode_blocks(freeze(R[:, :, None] * M * C[:, None]), kind)

        solved = np.einsum("kij,kj->ki", inverses, right) / C  # Sₖ⁻¹vₖ
        terms = C.max(axis=1) * linalg.norm(solved, axis=1)
        magnification = float(terms.sum())
        allowed = ((1 - _FOR_ROUNDING) * task.target - error) / magnification
        polynomial = InversePolynomial(1 / blocks.alpha, min(allowed, 0.5))
        source = "x0" if task.problem.x0.any() else "b"
        unit, angles = facts.unit * facts.answer, task.options.angles
        circuit = ResolventSum(blocks, C, R * right, unit, polynomial, angles, source)
        rounding = angle_tolerance(polynomial.degree) * circuit.norm / unit
        errors = {
            "quadrature": error,
            "solver": polynomial.error * magnification,
            "rounding": rounding * task.capacity.is_simulated,
        }
        return cls.made(task, errors, circuit=circuit, parabola=parabola, scaling=name)

    def _check(self, task: Task) -> None:
        """Refuse a circuit that is too long or too inexact, with the reason."""
        kappa, total = self.circuit.blocks.alpha, sum(error for _, error in self.errors)
        cause = (
            "With method='contour', the best scaling leaves the resolvents a condition number of "
            f"{kappa:.2g}. Scaling takes out a fast rate that has a row or a column of its own, "
            "but not one that variables share, as in a fast reversible pair, in diffusion, or "
            "along a long chain of equal rates. "
            f"{_ELIMINATE}"
        )
        try:
            task.capacity.check_degree(self.degree)
        except LimitError as error:
            error.args, error.cause = (f"{error} {cause}",), f"{error.cause} {cause}"
            raise
        if total > task.target:
            rounding = f"Double precision leaves an error of {total:.2g}."
            is_long = self.degree > task.limits.degree
            raise BeyondPrecision(f"{rounding} {cause * is_long}".strip(), miss=total / task.target)

    def final_state(self) -> State:
        return self.circuit.compressed() if self.compressed else self.circuit

    @property
    def queries(self) -> int:
        return self.circuit.polynomial.degree

    @property
    def angle_degree(self) -> int:
        return self.queries

    def rows(self, options: Options) -> dict[str, Any]:
        nodes, source = self.parabola, chosen_source(self.queries, options.angles)
        return {
            "method": f"contour: {nodes.count} nodes zₖ on a parabola with μ = {nodes.width:g}",
            "encoding": f"Sₖ is zₖ − AT {self.scaling}; κ = {self.circuit.blocks.alpha:.4g}",
            "solver": f"qsvt: degree {self.queries:,}, angles from {source}",
            "queries": f"{self.queries:,} to the scaled matrix ⊕Sₖ, and none to A's own circuit",
        }

    def block_work(self) -> Work:
        nodes, size = self.circuit.vectors.shape
        numbers = 2 * nodes * size**2  # complex entries of ⊕Sₖ, as if it were dense
        return Work(calls=self.queries, operations=self.queries * numbers, numbers=4 * numbers)


def _hides_its_entries(part: Any) -> bool:
    """Whether a state or an encoding is known only as a circuit."""
    is_simulated = isinstance(part, Simulated | CircuitState) and not isinstance(part, SparseLeaf)
    return is_simulated or part.is_users_own or bool(getattr(part, "error", 0))


def _scaled_to_unit_time(task: Task) -> tuple[Array, Array]:
    """AT as a dense array, and bT in the unit of the facts."""
    A, b, T = task.problem.A, task.problem.b, task.problem.T
    return (A.toarray() if sparse.issparse(A) else A) * T, b / task.facts.unit * T


def _equations(task: Task, parabola: Parabola) -> tuple[Array, Array]:
    """For each node, zₖ − AT and wₖ(x0 + Tb/zₖ), the latter in units of the answer."""
    (AT, bT), z = _scaled_to_unit_time(task), parabola.nodes[:, None]
    right = parabola.weights(task.facts.answer)[:, None] * (task.facts.flow.x0 + bT / z)
    return z[:, None] * np.eye(len(AT)) - AT, right


def _quadratures(task: Task) -> Iterator[tuple[Parabola, float]]:
    """For each width, the fewest nodes that suffice or else the most, and their error."""
    facts, (AT, bT) = task.facts, _scaled_to_unit_time(task)
    note("the eigenvalues of A")
    rightmost = float(linalg.eigvals(AT).real.max())
    shift = max(rightmost, 0) if bT.any() else rightmost  # the source has a pole at 0
    start = max(linalg.norm(facts.flow.x0) * math.exp(min(shift, 0)), facts.accepted)
    depth = math.log(max(start / facts.answer, 1) / task.target) + _EXTRA_DEPTH
    for width in _WIDTHS:
        for count in _COUNTS:
            tick()
            note_solve("the sum of the resolvents")
            M, right = _equations(task, parabola := Parabola(count, width, depth, shift))
            total = np.linalg.solve(M, right[..., None]).sum(axis=0)[:, 0]
            error = float(np.linalg.norm(total - facts.final / facts.answer))
            if error <= _FOR_QUADRATURE * task.target:
                break
        yield parabola, error


def _rough_cost(M: Array, inverses: Array, right: Array, R: Array, C: Array) -> float:
    """κ, which sets the degree, times the norm that the circuit divides by."""
    inverse_norms = norm_bound(inverses / C[:, :, None] / R[:, None])
    kappa = (norm_bound(R[:, :, None] * M * C[:, None]) * inverse_norms).max()
    return float(kappa * (C.max(axis=1) * inverse_norms * linalg.norm(R * right, axis=1)).sum())

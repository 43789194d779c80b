"""Large problems on the block device."""

import warnings
from collections.abc import Callable, Sequence
from itertools import product

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

import pl_odesolve as ode
from pl_odesolve.tables import Table
from tests.cases import DETEST_C3, DISTILLATION, error_of

from .timing import fresh, peak_bytes, stopwatch, verdict

BLOCK = {"device": "odesolve.block", "progress": False}


def model(problem: ode.LinearODE, epsilon: float, method: str) -> dict:
    warnings.simplefilter("ignore", ode.GuaranteeWarning)
    seconds, solution = stopwatch(lambda: ode.solve(problem, epsilon, method=method, **BLOCK))
    expected = ode.forecast(solution.plan, BLOCK["device"]).seconds
    return {"seconds": seconds, "forecast": expected, "error": error_of(solution) / epsilon}


def models() -> Table:
    rows = []
    for name, most, *case in [
        ("distillation, 1e-3", 20, DISTILLATION, 1e-3, "krovi"),
        ("DETEST C3, 1e-3", 20, DETEST_C3, 1e-3, "krovi"),
        ("Burgers on 16 points, 1e-2, taylor", 90, ode.examples.burgers(16), 1e-2, "taylor"),
    ]:
        result = fresh(model, *case)
        rows.append((name, *result.values(), verdict(f"≤ {most} s", result["seconds"] <= most)))
    return Table(
        "Models on the block device", rows, ("", "seconds", "forecast", "error/ε", "target")
    )


def heat_run(size: int, rough: bool) -> dict:
    problem = ode.examples.heat(size)
    if rough:
        problem = ode.LinearODE(problem.oracles["A"], np.random.default_rng(0).normal(size=size), 2)
    seconds, solution = stopwatch(lambda: ode.solve(problem, 1e-3, method="taylor", **BLOCK))
    plan, A, x0 = solution.plan, problem.A, problem.x0
    products = plan.resources().queries * plan.steps  # a query applies A in each of the m slots
    bare, _ = stopwatch(lambda: sum((A @ x0)[0] for _ in range(products)))
    truth = expm_multiply(problem.T * A, x0)
    error = np.linalg.norm(solution.x - truth) / np.linalg.norm(truth) / plan.epsilon
    return {"seconds": seconds, "error": error, "products": products, "bare": bare}


def heat() -> Table:
    rows = []
    for size, rough in [(10**5, False), (10**5, True), (10**6, False), (10**6, True)]:
        result = fresh(heat_run, size, rough)
        ratio = result["seconds"] / result["bare"]
        start = "noise" if rough else "bump"
        rows.append((size, start, *result.values(), ratio, verdict("≤ 2", ratio <= 2)))
    header = ("d", "x0", "seconds", "error/ε", "products", "bare (s)", "ratio", "target")
    return Table("The heat stencil, T = 2, ε = 1e-3, taylor, planning included", rows, header)


def _tridiagonal(size: int, bands: list) -> sparse.csr_array:
    return sparse.diags_array(bands, offsets=[-1, 0, 1], shape=(size, size), format="csr")


def drift(size: int) -> sparse.csr_array:
    """Diffusion with a drift: the stencil (1.2, −2, 0.8)."""
    return _tridiagonal(size, [1.2, -2, 0.8])


def varying(size: int) -> sparse.csr_array:
    """(k u')' with a conductivity k that varies between 0.5 and 1.5."""
    k = 1 + np.sin(np.linspace(0, 20, size + 1)) / 2
    return _tridiagonal(size, [k[1:-1], -k[1:] - k[:-1], k[1:-1]])


def plane(size: int) -> sparse.csr_array:
    """Diffusion on a square, with the drift along one side."""
    side = round(size**0.5)
    within = np.arange(1, side**2) % side > 0  # no step leads from the end of one row to the next
    bands, offsets = [1.0, 1.2 * within, -4.0, 0.8 * within, 1.0], [-side, -1, 0, 1, side]
    return sparse.diags_array(bands, offsets=offsets, shape=(side**2, side**2), format="csr")


def graph(size: int) -> sparse.csr_array:
    """A Markov chain with four random links from each state, on average."""
    rng = np.random.default_rng(1)
    rates = sparse.csr_array((rng.random(4 * size), rng.integers(size, size=(2, 4 * size))))
    rates.resize(size, size)
    return sparse.csr_array(rates - sparse.diags_array(rates.sum(axis=0)))


def sparse_run(matrix: Callable[[int], sparse.csr_array], size: int, bounds: str) -> dict:
    def problem_of(size: int) -> ode.LinearODE:
        A = matrix(size)
        return ode.LinearODE(A, np.random.default_rng(0).normal(size=A.shape[0]), 2)

    def solve(problem: ode.LinearODE) -> np.ndarray:
        return ode.solve(problem, method="auto", bounds=bounds, **BLOCK).x

    small, problem = problem_of(100), problem_of(size)
    solve(small), expm_multiply(small.A, small.x0)  # each side pays for its first call here
    seconds, x = stopwatch(lambda: solve(problem))
    memory, AT = peak_bytes() / 1e9, problem.T * problem.A
    scipy, truth = stopwatch(lambda: expm_multiply(AT, problem.x0))
    error = np.linalg.norm(x - truth) / np.linalg.norm(truth) / 1e-3
    return {"seconds": seconds, "scipy": scipy, "GB": memory, "error": error}


def beside_scipy(sizes: Sequence[int] = (10**5, 10**6, 10**7)) -> Table:
    rows = []
    cases = [*product((drift, varying, plane), sizes), *product([graph], sizes[:2])]
    for (matrix, size), bounds in product(cases, ("tight", "a-priori")):
        run = fresh(sparse_run, matrix, size, bounds, repeats=3 if size < 10**6 else 1)
        ratio, most = run["seconds"] / run["scipy"], 3 if bounds == "tight" else 1
        met = verdict(f"≤ {most}", ratio <= most and run["GB"] < 4 and run["error"] <= 1)
        rows.append((matrix.__name__, size, bounds, *run.values(), ratio, met))
    figures = ("seconds", "expm_multiply (s)", "peak GB", "error/ε", "ratio", "target")
    title = 'From noise to T = 2 at ε = 1e-3, with method="auto", planning included'
    return Table(title, rows, ("A", "unknowns", "bounds", *figures))

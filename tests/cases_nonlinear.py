"""Nonlinear problems that courses teach, each beside its right-hand side for SciPy."""

from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy import fftpack, integrate, linalg

import pl_odesolve as ode


class Case(NamedTuple):
    problem: object
    slope: object

    def exact(self, times):
        """The visible u at these times, from SciPy and the slope alone."""
        start, T = self.problem.u0[: self.problem.visible], self.problem.T
        start = start if self.problem.is_real else start + 0j
        floor = 1e-14 * (np.abs(start) + (start == 0) * (np.abs(start).max() or 1))
        path = integrate.solve_ivp(
            self.slope, (0, T), start, "DOP853", dense_output=True, rtol=1e-12, atol=floor
        )
        return path.sol(times).T

    def error(self, solution):
        """The largest of the errors in x, the state and the history, as the promise counts them."""
        (final,), history = self.exact([self.problem.T]), self.exact(solution.times)
        return max(
            linalg.norm(solution.x - final) / linalg.norm(final),
            linalg.norm(solution.state - final / linalg.norm(final)),
            linalg.norm(solution.history - history, axis=1).max()
            / linalg.norm(history, axis=1).max(),
        )


def polynomial(terms, u0, T, **settings):
    """The problem with ``terms[i, j, k, ...]`` times u[j] u[k] ... in equation i."""
    d = len(u0)
    F = [np.zeros((d,) * (j + 1)) for j in range(max(map(len, terms)))]
    for index, weight in terms.items():
        F[len(index) - 1][index] = weight
    return ode.PolynomialODE(F, u0, T, **settings)


def capacity(u0=1, T=30):
    return Case(ode.QuadraticODE(-0.05, 0.5, u0, T), lambda _, u: 0.5 * u - 0.05 * u**2)


def predators(T=140, unit=1):
    """``unit`` multiplies the number of prey."""
    terms = {(0, 0): 0.1, (0, 0, 1): -0.02, (1, 1): -0.4, (1, 0, 1): 0.02 / unit}
    return Case(
        polynomial(terms, [10 * unit, 10], T),
        lambda _, u: [u[0] * (0.1 - 0.02 * u[1]), u[1] * (0.02 * u[0] / unit - 0.4)],
    )


def van_der_pol(T=7):
    return Case(
        polynomial({(0, 1): 1, (1, 0): -1, (1, 1): 1, (1, 0, 0, 1): -1}, [2, 0], T),
        lambda _, u: [u[1], (1 - u[0] ** 2) * u[1] - u[0]],
    )


def duffing(T=6):
    return Case(
        polynomial({(0, 1): 1, (1, 0): -1, (1, 1): -0.2, (1, 0, 0, 0): -1}, [1, 0], T),
        lambda _, u: [u[1], -0.2 * u[1] - u[0] - u[0] ** 3],
    )


def pendulum(T=5):
    """With s = sin θ and c = cos θ as hidden variables."""
    terms = {(0, 1): 1, (1, 2): -1, (2, 1, 3): 1, (3, 1, 2): -1}
    problem = polynomial(terms, [1, 0, np.sin(1), np.cos(1)], T, visible=2)
    return Case(problem, lambda _, u: [u[1], -np.sin(u[0])])


def lorenz(T=2):
    linear = {(0, 0): -10, (0, 1): 10, (1, 0): 28, (1, 1): -1, (2, 2): -8 / 3}
    return Case(
        polynomial(linear | {(1, 0, 2): -1, (2, 0, 1): 1}, [1, 1, 1], T),
        lambda _, u: [10 * (u[1] - u[0]), u[0] * (28 - u[2]) - u[1], u[0] * u[1] - 8 / 3 * u[2]],
    )


def robertson(T=100):
    terms = {(0, 0): -0.04, (1, 0): 0.04, (0, 1, 2): 1e4, (1, 1, 2): -1e4}
    return Case(polynomial(terms | {(1, 1, 1): -3e7, (2, 1, 1): 3e7}, [1, 0, 0], T), None)


def random_polynomial(seed, strength, T, confined=False):
    """Up to 3 unknowns and degree 4, real or complex, in any unit, with a source or none.

    ``confined`` makes it a real cubic whose term −‖u‖²u forbids blow-up.
    """
    rng = np.random.default_rng(seed)
    d, degree, unit = rng.integers(1, 4), rng.integers(2, 5), 10 ** rng.uniform(-6, 6)
    is_complex, forcing = rng.random() < 0.3 and not confined, rng.choice([0, 1, 2])

    def normal(*shape):
        entries = rng.normal(size=shape) + (1j * rng.normal(size=shape) if is_complex else 0)
        return entries / np.linalg.norm(entries)

    F = [strength * normal(d, d**j) for j in range(3 if confined else degree + 1)]
    F[1] = 2 * F[1] if confined else 0.8 * normal(d, d) - np.eye(d)
    F += [-np.kron(np.eye(d), np.eye(d).ravel())] * confined
    F = [Fj * unit ** (1 - j) for j, Fj in enumerate(F)]

    def source(t):
        return F[0][:, 0] * (0, 1, np.cos(3 * t))[forcing]

    def slope(t, u):
        return source(t) + sum(F[j] @ reduce(np.kron, [u] * j) for j in range(1, len(F)))

    return Case(ode.PolynomialODE([source, *F[1:]], unit * normal(d), T), slope)


COURSE = [capacity, predators, van_der_pol, duffing, pendulum, lorenz]


PERIOD = 50
PLACES = np.linspace(0, PERIOD, 64, endpoint=False)
SOLITONS = sum(
    speed / 2 / np.cosh(speed**0.5 / 2 * (PLACES - at * PERIOD)) ** 2
    for speed, at in ((0.75, 0.33), (0.4, 0.65))
)


def korteweg_de_vries(t, u):
    """The spectral form, as a script for SciPy would have it."""
    return -6 * u * fftpack.diff(u, period=PERIOD) - fftpack.diff(u, 3, period=PERIOD)

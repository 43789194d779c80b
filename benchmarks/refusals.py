"""How long it takes to refuse a hopeless problem, remedies included."""

import resource
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import pl_odesolve as ode
from pl_odesolve import examples
from pl_odesolve.errors import Refusal
from pl_odesolve.tables import Table
from tests.cases_nonlinear import SOLITONS, korteweg_de_vries

from .timing import fresh, stopwatch, verdict

_AUTO = {"method": "auto", "device": "auto"}


def _solving(make: Callable[[], Any], **options: Any) -> Callable[[], Callable[[], Any]]:
    return lambda: partial(ode.solve, make(), **options)


def _dense() -> ode.LinearODE:
    return ode.LinearODE(np.random.default_rng(0).normal(size=(2000, 2000)), np.ones(2000), 1)


CASES = {
    "`decay_chain([1e10, 1, 0], 1e9)`": _solving(lambda: examples.decay_chain([1e10, 1, 0], 1e9)),
    "a full 2000×2000 matrix": _solving(_dense),
    "`burgers(50)` with N = 12": _solving(lambda: examples.burgers(50), carleman_order=12),
    "`motor`": _solving(examples.motor),
    "`robertson`": _solving(examples.robertson),
    "`forced_burgers`": _solving(examples.forced_burgers),
    "u' = u², past its blow-up": _solving(lambda: ode.QuadraticODE(1, 0, 1, 1.5)),
    "`oscillator(0, T=1e7)`, auto": _solving(lambda: examples.oscillator(0, T=1e7), **_AUTO),
    "`moler` at ε = 1e-15, auto": _solving(examples.moler, epsilon=1e-15, **_AUTO),
    "`predators(T=1e6)`, auto": _solving(lambda: examples.predators(T=1e6), **_AUTO),
    "`lorenz(T=30)`, auto": _solving(lambda: examples.lorenz(T=30), **_AUTO),
    "`van_der_pol(1000, 3000)`, auto": _solving(lambda: examples.van_der_pol(1000, 3000), **_AUTO),
    "KdV on 64 points to t = 200, by `solve_ivp`": lambda: partial(
        ode.solve_ivp, korteweg_de_vries, (0, 200), SOLITONS, epsilon=1e-2
    ),
}
"""Each makes its problem, and gives the call that is timed."""


def refusal(name: str) -> dict:
    resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
    warnings.simplefilter("ignore")
    call = CASES[name]()

    def attempt() -> bool:
        try:
            call(progress=False)
        except Refusal:
            return True
        return False

    return dict(zip(("seconds", "refused"), stopwatch(attempt), strict=True))


def refusals() -> Table:
    rows = []
    for name in CASES:
        seconds, refused = fresh(refusal, name, repeats=2).values()
        rows.append((name, seconds, verdict("≤ 2 s", refused and seconds <= 2)))
    return Table("Time to a refusal, under a cap of 2 GB", rows, ("problem", "seconds", "target"))

"""What a refusal leaves undone, and that it is still true."""

import numpy as np
import pytest
from cases_nonlinear import SOLITONS, korteweg_de_vries
from scipy import integrate, sparse

import pl_odesolve as ode
from pl_odesolve.encodings.leaves.large import LargeSparse
from pl_odesolve.execution.solving import is_refused
from pl_odesolve.known.reference import Reference
from pl_odesolve.problems.tracing.equations import simplest_problem
from pl_odesolve.problems.tracing.function import RightHandSide

AUTO = {"method": "auto", "device": "odesolve.block"}


def forbid(*_, **__):
    raise AssertionError("this is not needed")


def test_solitons_are_refused_from_their_start_and_solved_for_a_shorter_time():
    calls = []

    def counted(t, u):
        calls.append(t)
        return korteweg_de_vries(t, u)

    with pytest.raises(ode.LimitError, match="segments to reach T = 200, at the pace") as caught:
        ode.solve_ivp(counted, (0, 200), SOLITONS, epsilon=1e-2)
    assert len(calls) < 5000  # SciPy takes over 60,000 to get there
    remedy = caught.value.remedies[0]
    span = 0, remedy.changes["problem"].T
    exact = integrate.solve_ivp(korteweg_de_vries, span, SOLITONS, "DOP853", rtol=1e-9).y[:, -1]
    assert np.linalg.norm(ode.solve(**remedy.arguments).x - exact) <= 1e-2 * np.linalg.norm(exact)


def test_an_oscillation_that_comes_to_rest_is_not_taken_to_last():
    def ringing(damping):
        return ode.QuadraticODE(
            [[0, 0, 0, 0], [-0.1, 0, 0, 0]], [[0, 1], [-1, -damping]], [0, 0], 1e5, [0, 1]
        )

    assert is_refused(ringing(0), 1e-2, method="auto")
    assert not is_refused(ringing(0.05), 1e-2, method="auto")


def test_chaos_is_refused_without_an_accurate_solution(monkeypatch):
    continued = Reference.continued

    def only_roughly(self, roughly, most_steps):
        return continued(self, roughly, most_steps) if roughly else forbid()

    monkeypatch.setattr(Reference, "continued", only_roughly)
    with pytest.raises(ode.PrecisionError, match="chaotic"):
        ode.solve(ode.examples.lorenz().between(0, 31), 1e-2, **AUTO)


@pytest.mark.parametrize("hopeless", [False, True])
def test_a_long_check_is_cut_short_only_for_a_hopeless_problem_and_then_says_so(hopeless):
    rhs = RightHandSide(lambda t, y: [y[1], -(1e4 + t) * y[0]], (0, 15), [1.0, 0])
    agreement = simplest_problem(rhs, 1e-2, lambda _: hopeless).agreement
    assert bool(agreement.caveat) == ("up to t" in agreement.finding) == hopeless


def test_too_many_qubits_are_refused_before_any_gate_is_built(monkeypatch):
    monkeypatch.setattr(LargeSparse, "terms", forbid)
    A = sparse.diags_array([1.2, -2, 0.8], offsets=[-1, 0, 1], shape=(3001, 3001))
    with pytest.raises(ode.LimitError, match="qubits") as caught:
        ode.solve(ode.LinearODE(A, np.ones(3001), 1), method="series", device="default.mixed")
    assert caught.value.remedies[0].changes == {"device": "odesolve.block"}


def test_of_many_refusals_the_one_with_a_number_to_change_is_shown():
    with pytest.raises(ode.LimitError, match="1,591,549 periods"):
        ode.solve(ode.examples.oscillator(0, T=1e7), **AUTO)
    with pytest.raises(ode.PrecisionError, match="rounding") as caught:
        ode.solve(ode.examples.motor(), 1e-15, **AUTO)
    assert caught.value.least_epsilon < 1e-9

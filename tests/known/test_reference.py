"""The reference solution against closed forms, and the search for a peak."""

import numpy as np
import pytest
from scipy import integrate

from pl_odesolve import LimitError
from pl_odesolve.known import peaks
from pl_odesolve.known.reference import BlowUp, Reference


def robertson(u, _):
    slow, medium, fast = 0.04 * u[0], 1e4 * u[1] * u[2], 3e7 * u[1] ** 2
    return np.array([medium - slow, slow - medium - fast, fast])


def test_a_stiff_problem_takes_few_steps():
    reference = Reference(robertson, np.array([1.0, 0, 0]), 100)
    times = np.array([1e-3, 1, 100])
    truth = integrate.solve_ivp(
        lambda t, u: robertson(u, t), (0, 100), [1, 0, 0], "Radau", times, rtol=1e-9, atol=1e-14
    )
    assert np.allclose(reference.at(times), truth.y.T, rtol=1e-7, atol=0)
    assert reference.is_stiff and len(reference.times) < 3000


@pytest.mark.parametrize("rate", [-1 + 3j, -1e7 + 1e3j])
def test_a_complex_problem_from_rest(rate):
    reference = Reference(lambda x, t: rate * x + np.sin(t), np.zeros(1, complex), 5)
    t = np.linspace(0.1, 5, 9)
    truth = (np.exp(rate * t) - np.cos(t) - rate * np.sin(t)) / (1 + rate**2)
    assert abs(reference.at(t)[:, 0] - truth).max() < 1e-10 * abs(truth).max()


def test_a_solution_that_decays_keeps_its_digits():
    final = Reference(lambda u, _: u * u - u, np.array([0.5]), 200).final
    assert final[0] == pytest.approx(1 / (1 + np.exp(200)), rel=1e-9, abs=0)


def test_a_short_pulse_between_breaks_is_not_stepped_over():
    pulse = Reference(lambda x, t: (1 <= t < 1.001) - x, np.zeros(1), 2, breaks=[1, 1.001])
    assert pulse.final[0] == pytest.approx(np.exp(-0.999) - np.exp(-1), rel=1e-10)


def test_a_blow_up_is_timed_and_its_approach_is_followed():
    with pytest.raises(BlowUp) as caught:
        Reference(lambda u, _: u * u, np.array([2.0]), 3)
    assert caught.value.time == pytest.approx(0.5, rel=1e-9)
    assert Reference(lambda u, _: u * u, np.array([2.0]), 0.4999).final[0] == pytest.approx(1e4)


def test_an_endless_oscillation_is_refused_early():
    calls = []

    def rotation(x, t):
        calls.append(t)
        return 1j * x

    with pytest.raises(LimitError, match="time steps"):
        Reference(rotation, np.ones(1, complex), 1e7, most_steps=1e5)
    assert len(calls) < 40_000


@pytest.mark.parametrize("rate", [1, 400, 1e6])
def test_an_early_hump_is_found(rate):
    found = peaks.largest(
        lambda t: (rate * t) ** 9 * np.exp(-9 * rate * t), peaks.times_for(9 * rate)
    )
    assert 1 <= found / np.exp(-9) <= 1.051


def test_an_oscillation_in_step_with_a_round_grid_is_found():
    rate = 128 * np.pi
    assert 1 <= peaks.largest(lambda t: t * np.sin(rate * t) ** 2, peaks.times_for(rate)) <= 1.05


@pytest.mark.parametrize(("roughly", "error"), [(False, 1e-10), (True, 1e-5)])
def test_a_paused_solution_goes_on_accurately_or_roughly(roughly, error):
    def turning(x, t):
        return (1j if t < 40 else 2j) * x

    start = Reference(turning, np.ones(1, complex), 60, breaks=[40], pause_at=100)
    whole, times = start.continued(roughly, np.inf), np.linspace(0, 60, 50)
    assert start.is_paused and start.is_steady and len(start.times) == 101
    assert not whole.is_paused and whole.is_rough == roughly
    exact = np.exp(1j * (times + np.maximum(times - 40, 0)))
    assert abs(whole.at(times)[:, 0] - exact).max() < error
    assert len(whole.times) == pytest.approx(len(start.continued(False, np.inf).times), rel=0.3)


def test_an_oscillation_that_dies_down_is_not_steady():
    assert not Reference(lambda x, _: 1 + (1j - 0.01) * x, np.zeros(1, complex), 60).is_steady

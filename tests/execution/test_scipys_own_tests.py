"""The tests of ``solve_ivp`` that ship with SciPy, run on ours. The manual says why others fail."""

import inspect

import pytest

import pl_odesolve as ode

ARGUMENTS = {"num_parallel_threads": 1, "method": "RK45", "n_events": 3, "f0_fill": float("nan")}
PASSING = [
    "args_single_value",
    "event_terminal_integer",
    "event_terminal_iv",
    "events",
    "initial_state_finiteness",
    "integration_zero_rhs",
    "no_integration",
    "t_eval",
    "t_eval_dense_output",
    "t_eval_early_event",
    "tbound_respected_larger_interval",
    "tbound_respected_oscillator",
    "tbound_respected_small_interval",
    "zero_interval",
]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:These arguments steer", "ignore:Unknown pytest.mark")
@pytest.mark.parametrize("name", PASSING)
def test_it_passes_with_the_import_changed(name, monkeypatch):
    from scipy.integrate._ivp.tests import test_ivp as theirs

    solved = {}

    def once_for_all_methods(fun, *arguments, **keywords):
        """SciPy repeats each call for its six methods, which all mean the same here."""
        events = keywords.get("events")
        events = events if isinstance(events, tuple | list) else [events]
        key = repr([fun, arguments, keywords | {"method": 0}, [e and vars(e) for e in events]])
        if key not in solved:
            solved[key] = ode.solve_ivp(fun, *arguments, **keywords)
        return solved[key]

    monkeypatch.setattr(theirs, "solve_ivp", once_for_all_methods)
    test = getattr(theirs, f"test_{name}")
    test(**{parameter: ARGUMENTS[parameter] for parameter in inspect.signature(test).parameters})

from pathlib import Path

import numpy as np
import pennylane as qml
import pytest

from pl_odesolve import qsp
from pl_odesolve.errors import InputError, PrecisionError
from pl_odesolve.qsp import angles as module

POLYNOMIALS = [
    qsp.InversePolynomial(0.9, 0.3),
    qsp.InversePolynomial(0.1, 1e-3),
    qsp.KernelFilter(0.2, 1e-2),
    qsp.KernelReflection(0.2, 1e-2),
]


@pytest.mark.parametrize(("gap", "error"), [(0.5, 0.1), (1 / 30, 1e-3), (0.02, 1e-10), (1, 1e-3)])
def test_inverse_polynomial(gap, error):
    p = qsp.InversePolynomial(gap, error)
    series = np.polynomial.Chebyshev(p.coefficients)
    x = np.linspace(p.gap, 1, 5001)
    assert np.abs(x * series(x) / p.scale - 1).max() == pytest.approx(p.error, rel=1e-2)
    assert p.error <= error
    assert 0.8 < np.abs(series(np.linspace(0, 1, 50_001))).max() < 0.901
    assert p.degree <= np.log(2 / error) / p.gap + 2


@pytest.mark.parametrize("polynomial", POLYNOMIALS, ids=lambda p: f"degree {p.degree}")
def test_pyqsp_and_nlft_agree_and_print_nothing(polynomial, capfd):
    first, second = (qsp.phase_angles(polynomial, source) for source in ("pyqsp", "nlft"))
    np.testing.assert_allclose(first, second, atol=1e-11)
    assert capfd.readouterr() == ("", "")
    assert qsp.phase_angles(polynomial, "nlft") is second
    np.testing.assert_allclose(
        qsp.realised(first).coefficients, polynomial.coefficients, atol=1e-13
    )


@pytest.mark.parametrize("polynomial", POLYNOMIALS, ids=lambda p: f"degree {p.degree}")
def test_angles_are_in_the_convention_of_the_template(polynomial):
    phases = [qml.PCPhase(angle, 1, wires=0) for angle in qsp.phase_angles(polynomial)]
    entry = qml.matrix(qml.QSVT(qml.BlockEncode([[0.37]], wires=0), phases))[0, 0]
    assert entry.real == pytest.approx(polynomial(0.37), abs=1e-12)


@pytest.mark.parametrize("source", ["pyqsp", "nlft"])
def test_a_polynomial_above_one_is_refused(source):
    with pytest.raises(InputError, match="below 1"):
        qsp.phase_angles(qsp.ChebyshevSeries([0, 0.3, 0, 0.9]), source)


def test_angles_that_miss_their_polynomial_are_refused(monkeypatch):
    monkeypatch.setattr(module, "_NEAR_ENOUGH", 1e10)
    with pytest.raises(PrecisionError, match="angles='nlft'"):
        qsp.phase_angles(qsp.InversePolynomial(0.31, 0.01), "pyqsp")


def test_mixed_parity_is_refused():
    with pytest.raises(InputError, match="parity"):
        qsp.ChebyshevSeries([0.1, 0.2])


@pytest.mark.parametrize(("degree", "source"), [(7, "pyqsp"), (128, "pyqsp"), (129, "nlft")])
def test_auto_takes_pyqsp_up_to_degree_128(degree, source, monkeypatch):
    monkeypatch.setattr(module, "_checked_angles", lambda polynomial, chosen: chosen)
    assert qsp.phase_angles(qsp.ChebyshevSeries(0.5 * np.eye(degree + 1)[-1])) == source


def test_the_readmes_solve_runs_on_the_angles_of_pyqsp(monkeypatch):
    readme = (Path(__file__).parents[2] / "README.md").read_text()
    example, degrees = readme.split("```python")[1].split("```")[0], []

    class Watched(module.SymmetricQSPProtocol):
        def gen_jacobian(self):
            degrees.append(len(self.full_phases) - 1)
            return super().gen_jacobian()

    assert Watched.__base__.__module__.startswith("pyqsp.")
    monkeypatch.setattr(module, "SymmetricQSPProtocol", Watched)
    module._checked_angles.cache_clear()
    exec(example, names := {})
    degree = names["plan"].system.inner_inverse.polynomial.degree
    assert degree in degrees
    assert f"degree {degree}, angles from pyqsp" in str(names["plan"])
    assert "angles from nlft" in str(names["plan"])


@pytest.mark.parametrize("degree", [1, 2, 7, 12, 101])
def test_the_multiplied_out_polynomial_is_the_response_of_any_angles(degree, rng):
    angles, x = rng.uniform(-3, 3, degree + 1), np.linspace(-1, 1, 301)
    np.testing.assert_allclose(qsp.realised(angles)(x), qsp.response(angles, x), atol=1e-13)


def test_a_narrow_peak_above_one_is_found():
    orders = np.arange(0, 2001, 2)
    spike = np.zeros(2001)
    spike[orders] = np.cos(orders * 0.7071) * 2.2 / len(orders)  # 1.1 high and 0.002 wide
    with pytest.raises(InputError, match="reaches 1.1"):
        qsp.phase_angles(qsp.ChebyshevSeries(spike))

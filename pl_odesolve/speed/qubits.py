"""The time and memory of one run on a simulator of qubits, from the counts of its gates."""

from ..algorithms.base import Algorithm
from ..ops.compile.cnots import count_cnots
from ..ops.counting import tally
from ..ops.subcircuit import Circuit
from ..qsp.angles import chosen_source

# Seconds.
_PER_GATE, _PER_AMPLITUDE, _PER_DENSE_PRODUCT = 3e-5, 6e-10, 1.5e-9
_PER_RUN = 0.02  # making the device and the QNode, and decoding
_PER_ANGLE, _PER_SQUARED_ANGLE = 1e-4, 6e-5  # by nlft-qsp, and by pyqsp's Newton iteration
_PER_DILATED_CUBE = 1e-9  # completing a dense block to a unitary
_PER_NOISY_CNOT, _PER_NOISY_ENTRY = 5e-3, 1.5e-7

_SLOWER_THAN_LIGHTNING = 8
_MOST_WIRES = 250  # past this the numbers overflow, and the run is refused anyway


def gate_seconds(amplitudes: float) -> float:
    """The time of one small gate on lightning."""
    return _PER_GATE + _PER_AMPLITUDE * amplitudes


def state_bytes(qubits: int, device: str) -> float:
    """The memory for the four copies of the state that a run holds."""
    return 64 * _amplitudes(qubits, device)


def _amplitudes(qubits: int, device: str) -> float:
    return 2.0 ** (min(qubits, _MOST_WIRES) * (2 if "mixed" in device else 1))


def on_qubits(circuit: Circuit, qubits: int, device: str, shots: int) -> tuple[float, float, int]:
    """The seconds and the bytes that a circuit takes, and the wires of its largest dense gate."""
    gates = tally(circuit).gates
    amplitudes = _amplitudes(qubits, device)
    dense = max((kind.targets for kind in gates if kind.base == "QubitUnitary"), default=0)
    seconds = 0.0
    for kind, count in gates.items():
        if kind.base == "QubitUnitary":
            work = amplitudes * 2.0 ** (kind.targets - kind.controls) + 4.0**kind.targets
            seconds += count * (_PER_GATE + _PER_DENSE_PRODUCT * work)
        else:
            seconds += count * gate_seconds(amplitudes)
    seconds *= 1 if device.startswith("lightning") else _SLOWER_THAN_LIGHTNING
    # Beside the state: eight copies of the dense gate, the tape, and three arrays of samples.
    others = 128 * 4.0**dense + 200 * gates.total() + 24 * shots * qubits
    memory = state_bytes(qubits, device) + others
    return seconds + _PER_RUN + _PER_DILATED_CUBE * 8.0**dense, memory, dense


def angle_seconds(algorithm: Algorithm, source: str) -> float:
    """The time to find the phase angles of the longest polynomial, and of an inner inverse."""
    inner = getattr(getattr(algorithm, "system", None), "inner_inverse", None)
    return sum(
        _PER_SQUARED_ANGLE * n**2 if chosen_source(n, source) == "pyqsp" else _PER_ANGLE * n
        for n in (algorithm.angle_degree, inner.polynomial.degree if inner else 0)
    )


def noisy_seconds(circuit: Circuit, qubits: int) -> float:
    """The time on a density matrix, with a noise channel after each CNOT of the export."""
    per_cnot = _PER_NOISY_CNOT + _PER_NOISY_ENTRY * 4.0 ** min(qubits, _MOST_WIRES)
    return count_cnots(circuit) * per_cnot

"""What the package raises and warns. Every message names the cause and a remedy."""

import inspect
import warnings
from dataclasses import dataclass, field
from pathlib import Path
from traceback import walk_stack
from typing import Any


class ODESolveError(Exception):
    """The base of every error that this package raises."""


class InputError(ODESolveError, ValueError):
    """An argument cannot be used as given."""


@dataclass(frozen=True)
class Remedy:
    """A change to a refused call that was planned, and was seen to work.

    Attributes:
        changes: The arguments that differ from those of the refused call.
        arguments: All the arguments, to pass to the function that refused.
        text: The same in words, with what it would cost.
        queries: The queries per success that it would take, if it is one circuit.

    Example:
        >>> try:
        ...     ode.solve(ode.LinearODE(A=-1, x0=1, T=1), limits=ode.Limits(qubits=3))
        ... except ode.LimitError as error:
        ...     remedy = error.remedies[0]
        >>> remedy.changes
        {'device': 'odesolve.block'}
        >>> ode.solve(**remedy.arguments).x.round(2)
        array([0.37])
    """

    changes: dict[str, Any]
    arguments: dict[str, Any] = field(repr=False)
    text: str
    queries: float | None = None

    def __str__(self) -> str:
        return self.text


class Refusal(ODESolveError):
    """The problem is well posed, but cannot be solved as asked.

    Attributes:
        cause: The message without its advice.
        remedies: Each :class:`Remedy` that planning has found to work.
        task: The reduced problem at which planning stopped, while the cause is being looked for.
        longest_T: A final time that may avoid it, or 0.
    """

    remedies: tuple[Remedy, ...] = ()
    task: Any = None
    longest_T: float = 0.0

    def __init__(self, *message: Any) -> None:
        super().__init__(*message)
        self.cause = str(self)


class LimitError(Refusal):
    """The work would pass one of the :class:`~pl_odesolve.Limits`, so it was not started.

    Attributes:
        cause: The message without its advice.
        remedies: Each :class:`Remedy` that planning has found to work.
        limit: The name of the limit, or ``None`` if it is not one of ``Limits``.
        needed: What the work needs of it, or at least needs.
    """

    limit: str | None = None
    needed: float | None = None


class PrecisionError(Refusal):
    """The requested accuracy is out of reach.

    Attributes:
        cause: The message without its advice.
        remedies: Each :class:`Remedy` that planning has found to work.
        least_epsilon: An ε that can be had instead, or ``None`` if there is none.
    """

    def __init__(self, message: str, least_epsilon: float | None = None) -> None:
        super().__init__(message)
        self.least_epsilon = least_epsilon


class BeyondPrecision(PrecisionError):
    """A circuit can be designed, but rounding takes it past ε.

    Attributes:
        miss: By what factor.
    """

    def __init__(self, message: str, least_epsilon: float | None = None, miss: float = 1) -> None:
        super().__init__(message, least_epsilon)
        self.miss = miss


class PostselectionError(ODESolveError):
    """No shot survived post-selection.

    Attributes:
        suggested_shots: A number of shots that should leave about a hundred.
    """

    def __init__(self, message: str, suggested_shots: int | None = None) -> None:
        super().__init__(message)
        self.suggested_shots = suggested_shots


class GuaranteeWarning(UserWarning):
    """A result is returned, but a theorem or the promise on ε does not cover it."""


def warn_guarantee(message: str) -> None:
    """Give a :class:`GuaranteeWarning` that points at the first caller outside the package."""
    package = Path(__file__).parent
    level = 1
    for frame, _ in walk_stack(inspect.currentframe()):
        if not Path(frame.f_code.co_filename).is_relative_to(package):
            break
        level += 1
    warnings.warn(message, GuaranteeWarning, stacklevel=level)

"""What every kind of problem has: its pieces in time, and the check of where it came from."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cached_property

from ..values import Value, value
from .varying import Curve, as_breaks


@value
class Agreement(Value):
    """How the solution of a problem compares with that of the function that it was made from.

    Attributes:
        error: How far apart they are, as the promise counts errors. It is 0 if the check cannot
            tell them apart.
        finding: The same in a few words, for the printed plan.
        final_size: ‖y(T)‖ as a share of the largest ‖y‖.
        cause: If they differ: by how much, from when on, why, and what to do.
        caveat: If something was assumed, and could not be checked to the end: a warning.
        reached: The time up to which they were compared.
    """

    error: float
    finding: str
    final_size: float
    cause: str = ""
    caveat: str = ""
    reached: float = 0.0


class Equation(Value, ABC):
    """The base of the problems.

    Attributes:
        agreement: What the check at the door found, if the problem was made from a function or
            from formulas. It is no part of the equation, so it has no say in ``==`` or the hash.
    """

    T: float
    agreement: Agreement | None = None

    @abstractmethod
    def curves(self) -> Iterable[Curve]:
        """The functions of time in its coefficients."""

    @property
    def breaks(self) -> tuple[float, ...]:
        """The times at which a coefficient is not smooth: those named, and those found."""
        return as_breaks([t for f in self.curves() for t in f.breaks], self.T)

    @property
    def edges(self) -> tuple[float, ...]:
        """The ends of the pieces in which coefficients are held. No pulse is narrower than one."""
        return as_breaks([t for f in self.curves() for t in f.edges], self.T)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the equation, the same in every process."""
        bare = self.replace()
        vars(bare).pop("agreement", None)
        return super(Equation, bare).fingerprint

"""What a basis for the powers of u must provide."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from ...values import Array, Matrix


@dataclass(frozen=True)
class Basis(ABC):
    """The unknowns of a linearized problem, in levels: level j holds products of j factors.

    Level 1 starts with u itself.

    Attributes:
        size: The length of u, d.
        order: The number of levels, N.
        has_source: Whether the equation has a term F0.
    """

    size: int
    order: int
    has_source: bool

    @abstractmethod
    def level_size(self, level: int) -> int:
        """The number of unknowns on a level."""

    @abstractmethod
    def powers(self, u: Array, level: int) -> Array:
        """What a level holds at the start, if that is ``u``."""

    @abstractmethod
    def block(self, F: Matrix, degree: int, level: int) -> tuple[Array, Array, Array]:
        """What the term F u^⊗j adds to the derivative of a level, for j = ``degree``.

        By the product rule it acts on the level j − 1 higher. Level 0 is the constant 1.

        Returns:
            The rows, columns and values of the block's entries. Those in one place add up.
        """

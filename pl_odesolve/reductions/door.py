"""A problem that was made from a function: list the check of that, and charge what it found."""

from collections.abc import Iterator
from typing import Any

from ..errors import PrecisionError
from ..problems.equation import Agreement
from ..readout import WayBack
from ..tasks import Reduction, Task
from ..values import value


@value
class Checked(Reduction):
    """The problem that was built, in place of the user's function. It changes nothing more.

    Attributes:
        agreement: What the check at the door found.
    """

    agreement: Agreement

    SETTING = True
    KEEPS_CIRCUITS = True
    computed = ("the function's own solution, as a check",)

    @classmethod
    def propose(cls, task: Task) -> Iterator["Checked"]:
        if not (agreement := task.problem.agreement):
            return
        if agreement.error > task.allowed / 2:
            raise PrecisionError(agreement.cause)
        yield cls(task.problem.replace(agreement=None), WayBack(task.problem.size), agreement)

    @property
    def errors(self) -> dict[str, float]:
        return {"function": self.agreement.error} if self.agreement.error else {}

    @property
    def caveats(self) -> tuple[str, ...]:
        is_unchecked = self.agreement.caveat and self.agreement.reached < self.problem.T
        return (self.agreement.caveat,) if is_unchecked else ()

    def rows(self) -> dict[str, Any]:
        return {"checked": self.agreement.finding}

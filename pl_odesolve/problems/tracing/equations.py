"""From a right-hand side, in Python or in SymPy, to the simplest problem that holds it."""

import contextlib
from collections.abc import Callable
from typing import Any

from ...errors import InputError
from ...inputs import as_vector
from ..equation import Agreement
from ..linear import LinearODE, as_final_time
from ..polynomial import PolynomialODE
from ..quadratic import QuadraticODE
from ..varying import Varying
from .check import FINEST, THOROUGH, Comparison, compare
from .coefficients import InTime, candidates, switch_error
from .formulas import Inexpressible
from .function import RightHandSide
from .lifting import Jump, lift
from .quotients import without_removable_quotients
from .symbolic import as_function
from .tape import described
from .tracer import Switch, Tracer

Problem = LinearODE | QuadraticODE | PolynomialODE
Screen = Callable[[Problem], bool] | None

USUAL_EPSILON = 1e-6
"""The ε for which a problem is checked if none is known yet. The check then resolves 1e-9."""
HOPELESS = 0.05
"""A problem that is this far from its function serves no ε, and is refused at once."""
_SERIES_SHARE = 1e-3  # of ε, for the polynomial of a quotient. The flow may magnify its error
_HIDDEN = (
    "Each exponential, root or quotient is a hidden variable, and one of those loses its digits or "
    "becomes infinite on the way, although y does not. Solve over shorter spans, and start each "
    "from the result of the last."
)


def from_sympy(
    rhs: Any, variables: Any, x0: Any, T: Any, t: Any = None, *, breaks: Any = ()
) -> Problem:
    """The simplest problem that holds these right-hand sides. Needs the ``sympy`` extra.

    That is a :class:`LinearODE`, a :class:`QuadraticODE` or a :class:`PolynomialODE`. Sines,
    exponentials, logarithms, roots and quotients get extra variables, which results leave out.

    Args:
        rhs: One SymPy expression for the derivative of each variable, as a list, or as a dict
            from each variable to its expression.
        variables: Symbols, or functions such as ``x(t)``, in the order of ``x0``.
        x0: The initial value.
        T: The final time.
        t: The symbol for time, if the right-hand sides hold it.
        breaks: The times at which they jump, as for :class:`LinearODE`.

    Example:
        >>> import sympy
        >>> q, p, t = sympy.symbols("q p t")
        >>> ode.from_sympy([p, -q + sympy.cos(t)], [q, p], x0=[1, 0], T=5, t=t)
        LinearODE(size 2, T=5, with a source, varying in time)
        >>> pendulum = ode.from_sympy([p, -sympy.sin(q)], [q, p], x0=[1, 0], T=5)
        >>> pendulum.visible, pendulum.size
        (2, 4)
    """
    fun, size = as_function(rhs, variables, t)
    if (length := len(as_vector(x0, "x0"))) != size:
        raise InputError(f"x0 has length {length}, for {size} variables. Give one for each.")
    return from_function(fun, x0, T, breaks=breaks)


def from_function(
    fun: Callable[..., Any], x0: Any, T: Any, args: Any = (), *, breaks: Any = ()
) -> Problem:
    """The simplest problem that holds dx/dt = ``fun(t, x, *args)``, as in :func:`solve_ivp`.

    Use it to plan, draw or sample a model that is written for SciPy. The problem is held against
    SciPy's solution of ``fun``, and a plan charges any difference to its error budget.

    Example:
        >>> ode.from_function(lambda t, u: u - u**2, x0=0.1, T=5)
        QuadraticODE(size 1, T=5)
    """
    span = (0.0, as_final_time(T))
    return simplest_problem(RightHandSide(fun, span, x0, args, breaks))


def simplest_problem(
    rhs: RightHandSide, epsilon: float | None = None, is_hopeless: Screen = None
) -> Problem:
    """The problem for dy/ds = ``rhs`` from s = 0, with what the check at the door found.

    A long check is cut short for a problem that ``is_hopeless``, so that its refusal comes soon.

    Raises:
        InputError: If it cannot be built, or is more than ε/2 from the function.
    """
    try:
        problem = _best(rhs, epsilon or USUAL_EPSILON, is_hopeless)
    except Jump as jump:
        when = rhs.time(*jump.args)
        raise switch_error(f"the argument of a function jumps at t = {when:g}") from None
    except Inexpressible as error:
        raise InputError(f"The right-hand side cannot be expressed. It {error}.") from None
    except InputError as error:
        if isinstance(error.__cause__, InputError):  # the sampler's wrapping, in the time s
            raise error.__cause__ from error.__cause__.__cause__
        raise
    assert problem.agreement
    if problem.agreement.error > (epsilon / 2 if epsilon else HOPELESS):
        raise InputError(problem.agreement.cause)
    return problem


def _best(rhs: RightHandSide, epsilon: float, is_hopeless: Screen) -> Problem:
    """Build the problem the quick way, and more slowly if that may be why it differs."""
    tracer, accuracy, best = Tracer(rhs), max(_SERIES_SHARE * epsilon, FINEST), None
    try:
        for found, errors in candidates(tracer):
            formulas = without_removable_quotients(found, rhs, accuracy) if rhs.is_real else found
            problem = _lifted(rhs, InTime(formulas, errors))
            if rhs.is_real and not problem.is_real:  # it turns complex only after the start
                rhs.is_real = False
                return _best(rhs, epsilon, is_hopeless)
            has_series = formulas is not found
            agreement, is_explained = _checked(tracer, problem, epsilon, has_series, is_hopeless)
            best = problem.replace(agreement=agreement)
            if is_explained or agreement.error <= accuracy:
                break
    except (InputError, Inexpressible):
        if best is None:  # otherwise a slower way has failed, and the first one's finding stands
            raise
    assert best
    return best


def _checked(
    tracer: Tracer, problem: Problem, epsilon: float, has_series: bool, is_hopeless: Screen
) -> tuple[Agreement, bool]:
    """What the check finds, and whether a difference has a cause that no slower way can mend."""
    rhs, switches = tracer.rhs, tracer.switches()
    is_assumed = bool(rhs.uses_time or tracer.compares or tracer.doubt or has_series)
    if not switches:
        found = compare(rhs, problem, epsilon, (), THOROUGH if is_assumed else 1, is_hopeless)
        cause = _cause(tracer, problem, has_series, found)
        is_explained = bool(cause) and not (rhs.uses_time and cause is _HIDDEN)
        return _agreement(rhs, found, _differs(rhs, found, cause), is_assumed), is_explained
    # A switch may do no harm, as the guard of a 0/0 does. One that chatters stalls every solver.
    refusal = _switched(rhs, switches[0])
    with contextlib.suppress(InputError):
        found = compare(rhs, problem, epsilon, [switch.time for switch in switches], 1)
        if found.is_whole:
            return _agreement(rhs, found, refusal, is_assumed), True
    raise InputError(refusal)


def _lifted(rhs: RightHandSide, found: InTime) -> Problem:
    """The formulas as a problem of the simplest class."""
    F, u0 = lift(found.formulas, rhs.y0, rhs.is_real)
    for j, Fj in enumerate(F):
        if isinstance(Fj, Varying):
            F[j] = Fj.replace(deviation=sum(found.errors.get(f, 0) * abs(M) for f, M in Fj.terms))
    if len(u0) == len(rhs.y0) and len(F) == 2:
        return LinearODE(F[1], u0, rhs.T, F[0])
    if len(u0) == len(rhs.y0) and len(F) == 3 and not any(isinstance(f, Varying) for f in F[1:]):
        return QuadraticODE(F[2], F[1], u0, rhs.T, F[0])
    return PolynomialODE(F, u0, rhs.T, visible=len(rhs.y0))


def _cause(tracer: Tracer, problem: Problem, has_series: bool, found: Comparison) -> str:
    """What is known to set the problem apart from its function, with the remedy."""
    if tracer.doubt:
        return tracer.doubt
    if has_series and found.error < HOPELESS:
        return "A removable quotient is kept as a polynomial. Use a larger ε, or a shorter span."
    return _HIDDEN if problem.size > len(tracer.rhs.y0) else ""


def _switched(rhs: RightHandSide, switch: Switch) -> str:
    return (
        f"The right-hand side compares a variable{described(switch.place)}, and that comparison "
        f"switches at t = {rhs.time(switch.time):.4g}. So it is no single smooth formula. Solve up "
        "to there and start again from the result, or write a smooth switch such as tanh."
    )


def _differs(rhs: RightHandSide, found: Comparison, cause: str) -> str:
    size = f"by {found.error:.2g}" if found.error < 1 else "altogether"
    cause = cause or (
        "The function may keep a state, draw random numbers or look at the type of y. Make it a "
        "plain formula, and name the ends of a very narrow pulse in breaks."
    )
    return (
        f"The problem that was built differs {size} from the function, as SciPy follows it, "
        f"from t = {rhs.time(found.parting):.4g} on. {cause}"
    )


def _agreement(rhs: RightHandSide, found: Comparison, refusal: str, is_assumed: bool) -> Agreement:
    until = "" if found.is_whole else f" up to t = {rhs.time(found.reached):.4g}"
    caveat = (
        f"The problem could be checked against the function only{until}, which is as far as "
        "SciPy follows it quickly. Solve over shorter spans to have all of it checked."
    )
    return Agreement(
        error=found.error,
        finding=f"against SciPy's solution of the function{until}, and {found.miss:.2g} from it",
        final_size=found.final_size,
        cause=refusal if found.error else "",
        caveat=caveat if is_assumed and until else "",
        reached=found.reached,
    )

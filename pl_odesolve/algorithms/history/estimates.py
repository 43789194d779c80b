"""A quick estimate of a linear system's cost, by which the planner orders its designs.

Theorem 7 counts g · κ · ln(1/ε) uses of L per success, and κ is about T‖A‖. The factors here turn
that into queries. They come from small problems of many kinds, and enter no bound.
"""

import math

from ...solvers import SOLVERS
from ...systems import METHODS
from ...tasks import Task
from ...tasks.encoding import has_varying_A

_QUERIES = {"spectral": 6, "bcow": 20, "multistep": 20, "krovi": 600}
_QUERIES |= dict.fromkeys(["taylor", "euler", "dyson"], 24)
"""For each unit of T‖A‖ g ln(1/ε), under the shortcut. Any other system counts as the dearest."""
_SLOWER = {"shortcut": 1.0, "qsvt": 1.5, "adiabatic": 2.0}
_SHORTEST_SPAN = 0.5  # in T‖A‖: a shorter time still takes one step
_ROUGH_ERROR = 0.1  # from which on a bounded order needs more steps than T‖A‖


def least_degree(task: Task) -> float:
    """A floor under the uses of L: κ ln(2/ε), with a floor under κ."""
    return task.facts.flow.lasting_span * math.log(2 / task.target)


def estimated_queries(task: Task) -> float:
    """The queries per success of the system and the solver that the options name."""
    options, span = task.options, task.facts.flow.span
    queries = task.facts.difficulty(task.target) * _SLOWER.get(options.qlsa, 1)
    queries *= max(span, _SHORTEST_SPAN) / (1 + span)  # the difficulty counts 1 + T‖A‖
    queries *= _QUERIES.get(options.method, max(_QUERIES.values()))
    if has_varying_A(task.problem):  # each of its terms is a query
        queries *= len(task.problem.given("A").terms)
    if (order := METHODS[options.method].HIGHEST_ORDER) and not options.steps:
        # The steps grow as ε^(−1/k). Half that power leaves room for a solution that is easy.
        queries *= max(_ROUGH_ERROR / task.target, 1) ** (1 / (2 * order))
    if SOLVERS[options.qlsa].KEEPS_NORM:  # its chance of success falls as the history grows
        queries *= math.sqrt(1 + span)
    return queries

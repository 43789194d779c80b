"""Choose among the reduced problems and the methods, designing as few circuits as possible.

1. Try the problem as it is. If that gives a short circuit, stop: at once, if the problem is large.
2. Otherwise add, for each method, the reduced problems that look easiest.
3. Design in the order of a quick estimate, until the next estimate is above the best design.
   An algorithm gets three designs at most, and no more once it is far behind. A linear system is
   designed only for its easiest problem.
4. Take the cheapest design. If that is slow to simulate, and one with up to three times its queries
   is much quicker, take that one.

``plan``, ``estimate`` and ``compare`` all choose by this rule.
"""

import math
from collections.abc import Iterator
from operator import attrgetter

from ..encodings.leaves.choice import LARGE
from ..errors import BeyondPrecision, LimitError, Refusal
from ..tasks import Task
from ..tasks.options import AUTO
from .candidates import Candidate, Trial
from .reducing import Reducer
from .variants import unsuitable, variants

_SHORT_DEGREE = 10_000
"""A named method runs as it is up to this degree: its users came to see the paper's circuit."""
_FEW_QUERIES = 10
"""What is short under ``"auto"``: there is next to nothing left to save."""
_FEW_IF_LARGE = 20_000
"""The same in a simulation of a large A, which takes its first short design. That is most often a
series, and planning or running a rival would take a hundred times as long."""
_EASIEST = 2
"""The reduced problems for each method. Their estimates are rough, so one is too few."""
_PENALTY = 1.1
"""What each optional reduction must save. Less is not worth a longer printed plan."""
_MOST_DESIGNS = 3
"""For each algorithm and encoding, where all linear systems are one algorithm."""
_FAR_BEHIND = 1.5
"""An algorithm that has lost by this factor gets no further design."""
_SLOW_SECONDS, _FACTOR = 10, 3
"""Past so many seconds, up to this factor in queries is paid to gain at least as much in time."""
_GATES_PER_QUERY = 10
"""By what factor the gates in one query may differ between methods."""


class Chooser:
    """Finds the best trial for a problem as the user posed it.

    Attributes:
        trials: All the designs and refusals.
        skipped: The candidates that were estimated, and not designed.
    """

    def __init__(self, start: Task) -> None:
        self.start, self.options, self.reducer = start, start.options, Reducer(start)
        self.is_auto = self.options.method == AUTO
        self.trials: list[Trial] = []
        self.skipped: list[Candidate] = []

    def best(self) -> Trial:
        """The trial that the rule chooses. If none keeps the promise, it is the nearest.

        Raises:
            ODESolveError: The most telling refusal, if there is no design at all.
        """
        plain = self.reducer.plain()
        self.skipped = list(self._candidates(plain, optional=False))
        self._design([each for each in self.skipped if self._looks_short(each)])
        if not any(map(self._is_short, self.trials)):
            reduced = [task for task in self.reducer.all() if task not in plain]
            self.skipped += self._candidates(reduced, optional=True)
            self._design(self.skipped.copy())

        if not self.trials:
            refusals = self.reducer.refusals
            raise refusals[0] if refusals else unsuitable(plain[0])
        if (cheapest := self.cheapest).refusal:
            raise min(self.trials, key=_distance).refusal or cheapest.refusal
        return self._quicker(cheapest) or cheapest

    @property
    def cheapest(self) -> Trial:
        """The best trial so far, however slow it is to simulate."""
        return min(self.trials, key=attrgetter("rank"))

    def runner_up(self, best: Trial) -> Trial | Candidate | None:
        """The best trial of another method, or if there is none, the most promising candidate."""
        method = best.candidate.method
        rivals = [t for t in self.trials if t.miss == 1 and t.candidate.method != method]
        others = [c for c in self.skipped if c.method != method]
        return min(rivals, key=attrgetter("rank"), default=None) or min(
            others, key=attrgetter("estimate"), default=None
        )

    # Step 1.

    @property
    def _few_queries(self) -> float:
        if self.options.minimize == "gates":
            return 0
        return _FEW_IF_LARGE if self._is_large else _FEW_QUERIES

    @property
    def _is_large(self) -> bool:
        is_simulated = self.is_auto and self.start.capacity.is_simulated
        return is_simulated and self.start.problem.size > LARGE

    def _looks_short(self, candidate: Candidate) -> bool:
        if self.is_auto:
            return candidate.estimate <= self._few_queries
        return candidate.least_degree <= _SHORT_DEGREE

    def _is_short(self, trial: Trial) -> bool:
        if trial.algorithm is None or not trial.can_run:
            return False
        if self.is_auto:
            return trial.miss == 1 and trial.queries <= self._few_queries
        is_as_asked = trial.miss == 1 or trial.algorithm.misses_by_request(self.options)
        return is_as_asked and trial.algorithm.degree < _SHORT_DEGREE

    # Step 2.

    def _candidates(self, tasks: list[Task], optional: bool) -> Iterator[Candidate]:
        """Each variant of each method, on the easiest of the tasks that it can take."""
        penalties = {task: self._penalty(task, optional) for task in tasks}
        if len(tasks) > 1:
            tasks = sorted(tasks, key=lambda task: _difficulty(task) * penalties[task])
        for options in variants(tasks[0]) if tasks else ():
            candidates = (Candidate(task.using(options), penalties[task]) for task in tasks)
            suited = [each for each in candidates if _suits(each, optional)]
            kept = [each for each in suited[_EASIEST:] if _is_set_apart(each)]
            yield from suited[:_EASIEST] + kept[:1]

    def _penalty(self, task: Task, optional: bool) -> float:
        reluctance = math.prod(made.reluctance for made in task.reductions)
        return reluctance * _PENALTY ** (len(task.reductions) * optional)

    # Step 3.

    def _design(self, candidates: list[Candidate]) -> None:
        if len(candidates) > 1:  # a single one needs no estimate
            candidates = sorted(candidates, key=attrgetter("rank"))
        for candidate in candidates:
            if self._is_large and any(map(self._is_short, self.trials)):
                return
            to_beat = self._to_beat(candidate) / candidate.penalty
            designs = (trial for trial in self.trials if trial.algorithm)
            akin = [trial.queries for trial in designs if _is_akin(trial.candidate, candidate)]
            if len(akin) >= _MOST_DESIGNS or min(akin, default=0) > _FAR_BEHIND * to_beat:
                continue
            if any(_outranks(trial, candidate) for trial in self.trials):
                continue
            if to_beat == math.inf or candidate.estimate <= to_beat:
                self.skipped.remove(candidate)
                self.trials.append(candidate.tried(to_beat))

    def _to_beat(self, candidate: Candidate) -> float:
        """The queries per success above which this candidate cannot be chosen."""
        if not self.trials or (best := self.cheapest).miss > 1:
            return math.inf
        if best.can_run != candidate.may_run:  # a design that can be run beats any that cannot
            return 0 if best.can_run else math.inf
        best = self._quicker(best) or best
        queries = best.queries * best.candidate.penalty
        if self.options.minimize == "gates":
            return _GATES_PER_QUERY * queries
        return _FACTOR * queries if self._is_slow(best) else queries

    # Step 4.

    def _is_slow(self, trial: Trial) -> bool:
        is_free_to_choose = self.is_auto and self.options.minimize == "queries"
        capacity = self.start.capacity
        is_slow = trial.seconds * capacity.repeats > _SLOW_SECONDS
        return is_free_to_choose and capacity.is_simulated and is_slow

    def _quicker(self, cheapest: Trial) -> Trial | None:
        if not self._is_slow(cheapest):
            return None
        near = (t for t in self.trials if t.miss == 1 and t.queries <= _FACTOR * cheapest.queries)
        quick = [t for t in near if t.can_run and _FACTOR * t.seconds <= cheapest.seconds]
        return min(quick, key=attrgetter("rank"), default=None)


def _suits(candidate: Candidate, optional: bool) -> bool:
    """Whether the method can take the task, and each optional reduction can help it."""
    task, kind = candidate.task, candidate.kind
    is_idle = optional and any(
        made.OPTION in kind.INDIFFERENT_TO and made.setting(task) is not True
        for made in task.reductions
    )
    return not (is_idle or kind.hindrance(task))


def _is_set_apart(candidate: Candidate) -> bool:
    return any(made.ALWAYS_TRIED for made in candidate.task.reductions)


def _is_akin(one: Candidate, other: Candidate) -> bool:
    is_alike = one.kind is other.kind and _is_set_apart(one) == _is_set_apart(other)
    return is_alike and one.task.options.encoding == other.task.options.encoding


def _outranks(trial: Trial, candidate: Candidate) -> bool:
    """Whether the same linear system has served an easier problem. Its estimates rank well."""
    made = trial.candidate
    is_same = made.kind.HOLDS_HISTORY and made.task.options == candidate.task.options
    return is_same and trial.miss == 1 and trial.can_run and made.rank <= candidate.rank


def _distance(trial: Trial) -> tuple[int, float]:
    """How far a refused trial is from working: by a larger ε, by a higher limit, or by neither."""
    refusal = trial.refusal
    if isinstance(refusal, BeyondPrecision) and refusal.miss * trial.task.target < 1:
        return 0, refusal.miss
    return 1 if isinstance(refusal, LimitError) and refusal.limit else 2, 0


def _difficulty(task: Task) -> float:
    try:
        return task.facts.difficulty(task.target)
    except Refusal:
        return math.inf

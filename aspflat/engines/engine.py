"""What the engines of one search share: its state, its workers and its time."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

from aspflat.checks.evaluation import Evaluation
from aspflat.checks.rule_check import evaluate_rules
from aspflat.engines.parameters import Parameters
from aspflat.engines.state import SearchState
from aspflat.model.clock import Clock
from aspflat.model.kinds import Atoms, Condition
from aspflat.model.objective import Cost
from aspflat.model.plan import Plan
from aspflat.workers.pool import Pool, Task

Value = TypeVar("Value")
_MOST_WORKERS, _TRAINS_A_WORKER = 8, 4
"""More workers than this would mostly find moves that another's move has made stale."""


class Draft(NamedTuple):
    """A plan that obeys the bundled law, or the edited one. No rule has judged it yet."""

    plan: Plan
    found_by: str
    chosen: Atoms = ()
    """The choices of the user's rules that are likely to go with it."""


class Judged(NamedTuple):
    """A plan, and what the user's rules and edits say of it."""

    plan: Plan
    found_by: str
    evaluation: Evaluation

    @property
    def violations(self) -> int:
        """How far the plan is from being lawful. It is 0 if it is lawful."""
        return max(len(self.evaluation.violations), self.evaluation.gravity)

    @property
    def rank(self) -> Cost:
        return self.violations, *self.evaluation.cost

    def with_plan(self, plan: Plan) -> Draft:
        return Draft(plan, self.found_by, self.evaluation.chosen)


@dataclass
class Search:
    state: SearchState
    pool: Pool
    length: float
    """The time limit, in seconds of the clock."""
    cores: int = 1
    seed: int = 0
    parameters: Parameters = field(default_factory=Parameters)
    interrupted: Condition = lambda: False
    deadline: float = math.inf
    earlier: Plan | None = None
    """The plan that the user wants to start from."""
    best: Judged | None = None
    """Of the evaluated plans, the one with the fewest violations, and then the least cost."""
    evaluating: float = 0
    """The seconds that the last evaluation has taken."""
    proof: Task | None = None
    _lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def clock(self) -> Clock:
        return self.state.clock

    @property
    def is_proving(self) -> bool:
        return self.proof in self.pool.tasks

    @property
    def free_cores(self) -> int:
        """The cores that a proof beside the other engines leaves them. They always get one."""
        return max(1, self.cores - self.is_proving)

    @property
    def workers(self) -> int:
        """How many tasks an engine may have under way."""
        return min(self.free_cores, _MOST_WORKERS, 1 + len(self.pool.problem.instance.trains) // _TRAINS_A_WORKER)

    @property
    def last_moment(self) -> float:
        """A plan that is found after this can no longer be evaluated in time."""
        return self.deadline - 1.5 * self.evaluating

    def over(self) -> bool:
        """A proof that has found a contradiction may go on, as it then looks for the fewest rules to blame."""
        is_settled = self.state.proof == "complete" or (self.state.contradiction and not self.is_proving)
        return bool(is_settled) or self.clock.now() >= self.deadline or self.interrupted()

    def has_time(self, until: float = math.inf) -> bool:
        return self.clock.now() < min(until, self.last_moment) and not self.over()

    def ask(
        self, function: Callable[..., Value], *arguments: object, limit: float = math.inf, rounds: int = 200
    ) -> Value:
        """Wait for a worker's result, which counts as so many `rounds` where the search goes by those.

        `Abandoned` is raised if the search is over first, or the `limit` has come.
        """
        result = self.pool.call(lambda: self.over() or self.clock.now() > limit, function, *arguments)
        self.clock.count(rounds)
        return result

    def evaluate(self, draft: Draft) -> Judged:
        """Judge a plan by all rules and edits, and keep it if it is the best so far."""
        began = self.clock.now()
        judged = Judged(draft.plan, draft.found_by, self.ask(evaluate_rules, draft.plan, draft.chosen))
        self.evaluating = self.clock.now() - began
        self.take(judged)
        return judged

    def take(self, judged: Judged) -> None:
        with self._lock:
            self.state.report.note_evaluation(judged.evaluation)
            if self.best is None or judged.rank < self.best.rank:
                self.best = judged
                self.state.broken = judged.evaluation.violations
            if not judged.violations:
                self.state.offer(judged.evaluation.incumbent(judged.plan), judged.found_by)

    def side_by_side(self, jobs: Sequence[Callable[[], Value]]) -> list[Value]:
        """Run the first job in this thread and each other in one of its own. If the first fails, the search ends."""
        with ThreadPoolExecutor(len(jobs)) as threads:
            others = [threads.submit(job) for job in jobs[1:]]
            try:
                return [jobs[0](), *(other.result() for other in others)]
            except BaseException:
                self.deadline = -math.inf
                raise

    def poll(self, wait: float = 0) -> None:
        """A search that has to repeat takes one result at a time, as how many come at once depends on the machine."""
        self.pool.poll(wait, 1 if self.clock.counts else None)

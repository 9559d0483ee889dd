"""Certifying in workers: the law on each slice of a plan, and the verdict of the user's statements on all of it.

It always ends. A worker that is lost is replaced once, and a statement that takes too long is given up and named.
"""

from __future__ import annotations

import math
import time
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from aspflat.asp.choices import Guess
from aspflat.asp.problem import Problem
from aspflat.checks.certify import Certificate, evaluate_law, with_answer
from aspflat.checks.evaluation import Violation
from aspflat.checks.rule_check import evaluate_rules
from aspflat.checks.slices import certify_slice, decisions, slices_for
from aspflat.checks.verdict import Layer, judge, needs_the_law
from aspflat.model.clock import after
from aspflat.model.kinds import Notify
from aspflat.model.plan import Plan
from aspflat.workers.pool import WAIT, Pool, Task
from aspflat.workers.worker import Abandoned, Lost

_MOST_WORKERS = 2
_LEAST_SECONDS, _DECISIONS_A_SECOND = 2, 20_000
"""Statements that only show get the time limit, but at least so many seconds, and a further one for so many moves and
waits of the plan."""
_FACTOR_IF_BINDING, _LEAST_IF_BINDING = 3, 30
"""Those that decide about the plan get so many times as long, and at least so many seconds."""


@dataclass(eq=False)
class _Part:
    """A slice of the plan under the law, or the whole plan under the user's statements."""

    call: tuple
    was_lost: bool = False
    layer: Layer | None = None
    deadline: float = math.inf
    result: Any = None

    def is_overdue(self) -> bool:
        return time.monotonic() > self.deadline


class Certifier:
    def __init__(
        self,
        problem: Problem,
        plan: Plan,
        pool: Pool,
        cores: int,
        time_limit: float,
        on_stage: Notify = lambda text: None,
    ) -> None:
        """After a small plan, the pool's worker stays warm for further tasks."""
        self._problem, self._plan, self._pool, self._on_stage = problem, plan, pool, on_stage
        load = decisions(problem.instance, plan)
        law = problem.law
        workers = min(cores, _MOST_WORKERS)
        self._is_joint = law.has_files and needs_the_law(law.program)
        self._has_verdict = self._is_joint or (law.has_files and bool(law.program.as_written))
        self._slices = [] if self._is_joint else slices_for(load, workers)
        self._workers = workers if len(self._slices) > 1 else 1
        self._seconds = max(_LEAST_SECONDS, time_limit) + float(load.sum()) / _DECISIONS_A_SECOND
        self._warnings: list[str] = []
        self._doubt: str | None = None
        self._finished = 0

    @property
    def seconds_to_show(self) -> float:
        return self._seconds

    @property
    def seconds_to_judge(self) -> float:
        return max(_LEAST_IF_BINDING, _FACTOR_IF_BINDING * self._seconds)

    def certificate(self, guess: Guess = None) -> Certificate:
        plan = self._plan
        of_law = [_Part((certify_slice, plan, steps)) for steps in self._slices]
        of_rules = [_Part((judge, plan, guess, self.seconds_to_judge / 3))] * self._has_verdict
        self._on_stage("certifying")
        self._run(of_law + of_rules)
        found = next((part.result for part in of_rules), None) or Certificate([], self._problem.cost(plan.by_index))
        results = [part.result for part in of_law if part.result]
        violations = [violation for evaluation in results for violation in evaluation.violations]
        if found.violations:
            violations += self._explained(guess) or found.violations
        found = replace(found, violations=violations, warnings=[*self._warnings, *found.warnings])
        if self._doubt:
            return replace(found, answer="", errors=[self._doubt])
        return with_answer(found, self._problem.instance, "".join(one.shown for one in results) + found.answer)

    def _explained(self, guess: Guess) -> list[Violation]:
        """The rules and trains to blame for a plan that has no answer set."""
        self._on_stage("looking for the rules that are broken")
        evaluate = evaluate_law if self._is_joint else evaluate_rules
        with suppress(Abandoned):
            return self._pool.call(after(self.seconds_to_judge), evaluate, self._plan, guess or ()).violations
        return []

    def _run(self, parts: list[_Part]) -> None:
        """Give each part its result, or else note a doubt."""
        waiting = list(parts)
        pool = self._pool
        try:
            while waiting or pool.tasks:
                while waiting and len(pool.tasks) < self._workers:
                    part = waiting.pop(0)
                    take = partial(self._take, part)
                    end = partial(self._end, part, waiting)
                    pool.start(*part.call, over=part.is_overdue, on_result=take, on_end=end)
                pool.poll(WAIT)
        finally:
            pool.cancel(pool.tasks)

    def _end(self, part: _Part, waiting: list[_Part], task: Task) -> None:
        """A part that has failed may go back among those `waiting`."""
        if len(self._slices) > 1:
            task.worker.stop()  # clingo never frees a symbol: only a new process starts small.
            task.worker.warm_up()  # It starts up while the slices are joined, and is then ready for the replay.
        if (reason := task.failure) is None:
            return
        place = f"the rule at {part.layer.place}" if part.layer and part.layer.place else None
        if isinstance(reason, Lost) and not part.was_lost:
            part.was_lost = True
            waiting.insert(0, part)
        elif part.layer and not part.layer.binds:
            what = f"{place or 'what the rules show'} was given up ({reason})"
            self._warnings.append(f"grounding {what}, so answer.lp lacks the atoms that the rules only show")
            part.call += (False,)
            waiting.insert(0, part)
        else:
            self._doubt = f"the plan could not be certified: {reason}" + (f" in {place}" if place else "")
        part.layer, part.deadline = None, math.inf

    def _take(self, part: _Part, event: object) -> None:
        if not isinstance(event, Layer):
            part.result, part.deadline = event, math.inf
            self._finished += 1
            self._on_stage(f"certifying, {self._finished / (len(self._slices) + self._has_verdict):.0%}")
            return
        if part.layer is None or part.layer.binds != event.binds:
            part.deadline = time.monotonic() + (self.seconds_to_judge if event.binds else self.seconds_to_show)
        part.layer = event
        if event.place:
            self._on_stage(f"certifying, at {event.place}")

"""Certifying in workers: the law on each slice of a plan, and the verdict of the user's statements on all of it.

It always ends. A worker that is lost is replaced once, and a statement that takes too long is given up and named.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from aspflat.asp.choices import Guess
from aspflat.asp.problem import Problem
from aspflat.asp.worker import Abandoned, Lost, Worker
from aspflat.checks.certify import Certificate, evaluate_law, with_answer
from aspflat.checks.evaluation import Violation, unexplained
from aspflat.checks.rule_check import evaluate_rules
from aspflat.checks.slices import certify_slice, decisions, slices_for
from aspflat.checks.verdict import Layer, Verdict, judge, needs_the_law
from aspflat.model.objective import plan_cost
from aspflat.model.plan import Plan

_MOST_WORKERS = 2
_LEAST_SECONDS, _DECISIONS_A_SECOND = 2, 20_000
"""Statements that only show get the time limit, but at least so many seconds, and a further one for so many moves and
waits of the plan."""
_PATIENCE_IF_BINDING, _LEAST_IF_BINDING = 3, 30
"""Those that decide about the plan get so many times as long, and at least so many seconds."""


@dataclass(eq=False)
class _Task:
    call: tuple
    was_lost: bool = False
    layer: Layer | None = None
    deadline: float = math.inf
    result: Any = None


class Certifier:
    def __init__(
        self,
        problem: Problem,
        plan: Plan,
        worker: Worker,
        cores: int,
        time_limit: float,
        on_stage: Callable[[str], None] = lambda text: None,
    ) -> None:
        """After a small plan, the `worker` stays for further tasks."""
        self._problem, self._plan, self._worker, self._on_stage = problem, plan, worker, on_stage
        load, law, workers = decisions(problem.instance, plan), problem.law, min(cores, _MOST_WORKERS)
        self._is_joint = law.has_files and needs_the_law(law.program)
        self._has_verdict = self._is_joint or (law.has_files and bool(law.program.as_written))
        self._slices = [] if self._is_joint else slices_for(load, workers)
        self._workers = workers if len(self._slices) > 1 else 1
        self._seconds = max(_LEAST_SECONDS, time_limit) + float(load.sum()) / _DECISIONS_A_SECOND
        self._warnings: list[str] = []
        self._doubt: str | None = None

    @property
    def seconds_to_show(self) -> float:
        return self._seconds

    @property
    def seconds_to_judge(self) -> float:
        return max(_LEAST_IF_BINDING, _PATIENCE_IF_BINDING * self._seconds)

    def certificate(
        self, guess: Guess = None, on_slice: Callable[[range, str], None] = lambda steps, answer: None
    ) -> Certificate:
        """`on_slice` is given the law's atoms for one slice after the other."""
        problem, plan, law = self._problem, self._plan, self._problem.law
        of_law = [_Task((certify_slice, plan, steps)) for steps in self._slices]
        of_rules = [_Task((judge, plan, guess, self.seconds_to_judge / 3))] * self._has_verdict
        passed_on = 0
        self._on_stage("certifying")
        for _ in self._run(of_law + of_rules):
            while passed_on < len(of_law) and of_law[passed_on].result:
                on_slice(self._slices[passed_on], of_law[passed_on].result[1])
                passed_on += 1
                self._on_stage(f"certifying, {passed_on / len(of_law):.0%}")
        cost = law.widened(plan_cost(problem.instance, problem.objective, plan), problem.instance, problem.objective)
        parts = [task.result for task in of_law] if passed_on == len(of_law) else []
        violations = [violation for evaluation, _ in parts for violation in evaluation.violations]
        found, answer = Certificate(violations, cost, warnings=self._warnings), "".join(text for _, text in parts)
        if verdict := next((task.result for task in of_rules), None):
            violations += [] if verdict.is_lawful else self._explained(guess)
            warnings, answer = [*self._warnings, *verdict.warnings], answer + verdict.answer
            found = Certificate(violations, verdict.cost, "", {}, warnings, verdict.seconds, verdict.is_least)
            found = replace(found, paid=verdict.paid)
        return with_answer(replace(found, doubt=self._doubt), problem.instance, answer)

    def _explained(self, guess: Guess) -> list[Violation]:
        """The rules and trains to blame for a plan that has no answer set."""
        self._on_stage("looking for the rules that are broken")
        task = (evaluate_law, self._plan, guess or ()) if self._is_joint else (evaluate_rules, self._plan, guess or ())
        deadline, violations = time.monotonic() + self.seconds_to_judge, []
        with suppress(Abandoned):
            violations = self._worker.call(lambda: time.monotonic() > deadline, *task).violations
        return violations or [unexplained(self._problem, self._plan)]

    def _run(self, tasks: list[_Task]) -> Iterator[None]:
        """Give each task its result, or else note a doubt. It yields whenever there may be a new one."""
        pool = [self._worker, *(Worker(self._problem) for _ in range(self._workers - 1))]
        waiting, running = list(tasks), dict[Worker, _Task]()
        try:
            while waiting or running:
                for member in pool:
                    if waiting and member not in running:
                        running[member] = waiting.pop(0)
                        member.start(*running[member].call)
                    if member in running and self._is_over(member, running[member], waiting):
                        del running[member]
                        if len(self._slices) > 1:
                            member.stop()  # clingo never frees a symbol: only a new process starts small.
                        yield
        finally:
            for member in running:
                member.stop()

    def _is_over(self, member: Worker, task: _Task, waiting: list[_Task]) -> bool:
        """Take in what the worker has sent. A task that has failed may go back among those `waiting`."""
        try:
            for event in member.results(wait=0.01):
                self._take(task, event)
            if member.busy and time.monotonic() > task.deadline:
                member.stop()
                raise Abandoned("time ran out")
        except Abandoned as reason:
            place = f"the rule at {task.layer.place}" if task.layer and task.layer.place else None
            if isinstance(reason, Lost) and not task.was_lost:
                task.was_lost = True
                waiting.insert(0, task)
            elif task.layer and not task.layer.binds:
                what = f"{place or 'what the rules show'} was given up ({reason})"
                self._warnings.append(f"grounding {what}, so answer.lp lacks the atoms that the rules only show")
                task.call += (False,)
                waiting.insert(0, task)
            else:
                self._doubt = f"the plan could not be certified: {reason}" + (f" in {place}" if place else "")
            task.layer, task.deadline = None, math.inf
        return not member.busy

    def _take(self, task: _Task, event: Layer | Verdict | tuple) -> None:
        if not isinstance(event, Layer):
            task.result, task.deadline = event, math.inf
            return
        if task.layer is None or task.layer.binds != event.binds:
            task.deadline = time.monotonic() + (self.seconds_to_judge if event.binds else self.seconds_to_show)
        task.layer = event
        if event.place:
            self._on_stage(f"certifying, at {event.place}")

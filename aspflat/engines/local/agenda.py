"""What the local search tries next: violations to repair, trains that are out, and trains that cost more than alone."""

from __future__ import annotations

import random
from collections import Counter, deque
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace

from aspflat.asp.problem import Problem
from aspflat.checks.evaluation import Violation
from aspflat.engines.local.costs import excess
from aspflat.engines.local.tasks import Job
from aspflat.engines.parameters import LocalParameters
from aspflat.engines.violations import cover
from aspflat.model.objective import earliest_arrival, least_cost, runs_cost
from aspflat.model.plan import Plan, Run
from aspflat.rules.classification import Charge

_MOST_EFFORT, _FAILURES_AN_EFFORT = 2, 8
_HALF_LIFE, _HALF_LIFE_WHEN_OUT = 4, 24
"""After so many failures in a row, a train is picked half as often."""
_Key = tuple[str, tuple[int, ...]]
"""The place of a rule, and the trains that break it."""


class Agenda:
    def __init__(
        self,
        problem: Problem,
        plan: Plan,
        missing: Iterable[int],
        returns: Counter[int],
        rng: random.Random,
        parameters: LocalParameters,
    ) -> None:
        """`returns` counts how often an evaluation has thrown each train out."""
        self._problem, self._returns, self._rng, self._parameters = problem, returns, rng, parameters
        instance, self._has_costs = problem.as_edited, problem.law.charge > Charge.NONE
        soonest = sorted(missing, key=lambda index: earliest_arrival(instance, instance.trains[index]) or 0)
        self._queue = deque(Job("replan", (index,)) for index in soonest)
        self.repairs: deque[Job] = deque()
        self._given_up: dict[_Key, Job] = {}
        self._attempts: Counter[_Key] = Counter()
        self._failures: Counter[int] = Counter()
        self._effort = 0
        self.excess = self._first_excess(dict(enumerate(plan.runs)))

    @property
    def has_urgent_jobs(self) -> bool:
        return bool(self._queue or self.repairs)

    @property
    def has_failed_to_repair(self) -> bool:
        return bool(self._attempts)

    def next_urgent(self) -> Job | None:
        """A first attempt at a violation comes before all else."""
        if self.repairs and (not self._queue or self.repairs[0].effort <= self._parameters.attempts_before_step_model):
            return self.repairs.popleft()
        return self._queue.popleft() if self._queue else None

    def next_improvement(self, plan: Plan, busy: Collection[int]) -> Job | None:
        """None when each train that is not `busy` costs what it would alone."""
        rng = self._rng
        if self._given_up and rng.random() < 0.7:
            return self._given_up.pop(rng.choice(list(self._given_up)))
        open_ones = [index for index, more in self.excess.items() if more and self._may_return(index)]
        if not (open_ones or busy) and self._effort < _MOST_EFFORT and (self._has_costs or plan.left_out):
            self._effort, self.excess = self._effort + 1, self._first_excess(dict(enumerate(plan.runs)))
            return self.next_improvement(plan, busy)
        if not (trains := [index for index in open_ones if index not in busy]):
            return self._given_up.popitem()[1] if self._given_up else None
        last = plan.makespan if self._problem.objective == "makespan" else None

        def weight(index: int) -> float:
            arrival = plan.runs[index].arrival
            half_life = _HALF_LIFE_WHEN_OUT if arrival is None else _HALF_LIFE
            return (
                self.excess[index] * (50 if last and arrival == last else 1) / (1 + self._failures[index] / half_life)
            )

        (pivot,) = rng.choices(trains, list(map(weight, trains)))
        most = min(_MOST_EFFORT, self._failures[pivot] // _FAILURES_AN_EFFORT) if rng.random() < 0.2 else 0
        return Job("improve", (pivot,), effort=max(self._effort, rng.randint(0, most)))

    def note_gain(self, trains: Iterable[int]) -> None:
        for index in trains:
            del self._failures[index]

    def note_failure(self, job: Job) -> None:
        if job.kind == "repair":
            self._attempts[job.rule, job.trains] = job.effort + 1
            self._add_repair(replace(job, hints={}, effort=job.effort + 1))
        elif job.kind == "improve":
            self._failures[job.trains[0]] += 1

    def try_again(self, job: Job, hints: Mapping[int, Run]) -> None:
        """The job comes next, and tries these runs first."""
        if job.kind == "repair":
            self.repairs.appendleft(replace(job, hints=hints))
        else:
            self._queue.appendleft(Job("replan", tuple(hints), hints))

    def add_taken_out(self, runs: Mapping[int, Run]) -> None:
        """The trains come back in the order of their arrivals, and are first offered the runs that they had."""
        jobs = [Job("replan", (t,), {t: run}) for t, run in runs.items() if self._may_return(t)]
        jobs += [job for job in self._queue if job.hints]
        jobs.sort(key=lambda job: min(run.arrival or 0 for run in job.hints.values()))
        self._queue = deque([*jobs, *(job for job in self._queue if not job.hints)])
        self.excess.update(self._first_excess(dict.fromkeys(runs, Run())))

    def add_violations(self, plan: Plan, violations: list[Violation], under_repair: Collection[_Key]) -> None:
        under_way, jobs = set(cover(plan, violations, lambda train: True)), dict[_Key, Job]()
        for one in violations:
            trains = tuple(sorted(one.trains, key=lambda train: train not in under_way))
            job = Job("repair", trains, {}, self._attempts[one.rule, trains], one.rule)
            jobs.setdefault((one.rule, trains[:1] if under_way.intersection(trains) else trains), job)
        for job in jobs.values():
            if (job.rule, job.trains) not in under_repair:
                self._add_repair(job)

    def forget_violations(self) -> None:
        self.repairs.clear()
        self._given_up.clear()

    def _may_return(self, train: int) -> bool:
        return self._returns[train] < self._parameters.most_returns

    def _add_repair(self, job: Job) -> None:
        if job.effort < self._parameters.attempts:
            self.repairs.append(job)
        elif job.trains:
            self._given_up[job.rule, job.trains] = job

    def _first_excess(self, runs: Mapping[int, Run]) -> dict[int, float]:
        """How much more the runs cost than they might. Until a worker has looked, a user's costs may lie on any."""
        instance, objective = self._problem.as_edited, self._problem.objective
        paid = {index: runs_cost(instance, objective, {index: run}) for index, run in runs.items()}
        return {
            index: excess(cost, least_cost(instance, objective, instance.trains[index])) + 3 * self._has_costs
            for index, cost in paid.items()
        }

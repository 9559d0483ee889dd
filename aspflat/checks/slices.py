"""Certifying in workers, and a large plan in slices of time: on two cores, and in bounded memory.

The bundled law relates only steps that lie close together, so a plan is an answer set if its overlapping slices are.
A user's rules may relate anything, but only read the plan: they are grounded apart, on the words that they use. Edits,
and rules that look behind the vocabulary, are certified with the law in one piece.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aspflat.asp.problem import Problem
from aspflat.asp.program.law import Law
from aspflat.asp.worker import Worker
from aspflat.checks.candidate import ALL_STEPS
from aspflat.checks.certify import Certificate, answer_set, certificate_of
from aspflat.checks.evaluation import Evaluation, Guess
from aspflat.checks.rule_check import answer_of_rules
from aspflat.model.instance import Instance
from aspflat.model.plan import Plan

_MOST_WORKERS = 2
_SMALL_PLAN, _SLICE = 20_000, 320_000
"""In moves and waits. Each takes the grounder up to 3 kB."""


def certify_in_slices(
    problem: Problem,
    plan: Plan,
    worker: Worker,
    cores: int,
    guess: Guess = None,
    on_slice: Callable[[range, str], None] = lambda steps, answer: None,
) -> Certificate:
    """`on_slice` is given the law's atoms for one slice after the other."""
    workers, load = min(cores, _MOST_WORKERS), _decisions(problem.instance, plan)
    size = int(load.sum())
    is_whole = size < _SMALL_PLAN or not _can_be_split(problem.law)
    ranges = [ALL_STEPS] if is_whole else slices(load, workers * -(-size // (workers * _SLICE)))
    has_rules = len(ranges) > 1 and problem.law.has_files and bool(problem.law.program.own)
    tasks: list[tuple] = [(certify_slice, plan, steps, guess) for steps in ranges]
    tasks += [(answer_of_rules, plan, guess)] * has_rules
    parts: dict[int, tuple[Evaluation, str]] = {}
    passed_on = 0
    for number, part in _in_workers(problem, worker, workers, tasks):
        parts[number] = part
        while passed_on in parts and passed_on < len(ranges):
            on_slice(ranges[passed_on], parts[passed_on][1])
            passed_on += 1
    evaluations, answers = zip(*(parts[number] for number in range(len(tasks))), strict=True)
    violations = [violation for evaluation in evaluations for violation in evaluation.violations]
    return certificate_of(problem.instance, replace(evaluations[-1], violations=violations), "".join(answers))


def _can_be_split(law: Law) -> bool:
    return not law.has_files or (law.program.words is not None and not _without_rules(law).program.own)


def _without_rules(law: Law) -> Law:
    return replace(law, rules=())


def _in_workers(problem: Problem, first: Worker, count: int, tasks: list[tuple]) -> Iterator[tuple[int, Any]]:
    """The number and the result of each task, as it ends. After a single task, its worker stays for more."""
    pool = [first, *(Worker(problem) for _ in range(min(count, len(tasks)) - 1))]
    waiting, running = list(enumerate(tasks)), dict[Worker, int]()
    try:
        while waiting or any(member.busy for member in pool):
            for member in pool:
                if waiting and not member.busy:
                    if member in running:
                        member.stop()  # clingo never frees a symbol: only a new process starts small.
                    running[member], task = waiting.pop(0)
                    member.start(*task)
                yield from ((running[member], result) for result in member.results(wait=0.01))
    finally:
        for member in pool[len(tasks) == 1 and not first.busy :]:
            member.stop()


def slices(load: NDArray, count: int) -> list[range]:
    """Ranges of steps with about equal shares of the load at each step."""
    borders = np.searchsorted(load.cumsum(), load.sum() * np.arange(1, count) / count).tolist()
    return [range(*pair) for pair in pairwise(sorted({0, *borders, ALL_STEPS.stop}))]


def _decisions(instance: Instance, plan: Plan) -> NDArray:
    """For each step, about how many moves and waits there are, if each train's are spread evenly over its run."""
    load = np.zeros(plan.makespan + 1)
    for train, run in zip(instance.trains, plan.runs, strict=True):
        if run.steps:
            first, last, moves = run.steps[0], run.steps[-1], len(run.steps) - 1
            load[first : last + 1] += (moves + last - first - train.steps_for(moves)) / (last + 1 - first)
    return load


def certify_slice(problem: Problem, plan: Plan, steps: range, guess: Guess = None) -> tuple[Evaluation, str]:
    """Every atom that the bundled law shows ends in its step, so each is kept by exactly one slice."""
    if steps == ALL_STEPS:
        return answer_set(problem, plan, steps, guess)
    evaluation, answer = answer_set(replace(problem, law=_without_rules(problem.law)), plan, steps)
    return evaluation, "".join(a for a in answer.splitlines(True) if int(a[a.rindex(",") + 1 : -3]) in steps)

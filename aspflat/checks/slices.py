"""Certifying in workers, and a large plan in slices of time: on two cores, and in bounded memory.

The bundled law relates only steps that lie close together, so a plan is an answer set if its overlapping slices are.
A user's rule may relate anything: with rules, the plan is certified in one piece.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from aspflat.asp.problem import Problem
from aspflat.asp.worker import Worker
from aspflat.checks.candidate import ALL_STEPS
from aspflat.checks.certify import Certificate, answer_set, certificate_of
from aspflat.checks.evaluation import Evaluation, Guess
from aspflat.model.instance import Instance
from aspflat.model.plan import Plan

_MOST_WORKERS = 2
_SMALL_PLAN, _SLICE = 20_000, 150_000
"""In moves and waits. Each takes the grounder up to 3 kB."""


def certify_in_slices(problem: Problem, plan: Plan, worker: Worker, cores: int, guess: Guess = None) -> Certificate:
    workers, law, load = min(cores, _MOST_WORKERS), problem.law, _decisions(problem.instance, plan)
    size = int(load.sum())
    whole = size < _SMALL_PLAN or law.altered or (law.has_files and law.program.own)
    waiting = [ALL_STEPS] if whole else slices(load, workers * -(-size // (workers * _SLICE)))
    pool = [worker, *(Worker(problem) for _ in range(min(workers, len(waiting)) - 1))]
    parts: list[tuple[int, Evaluation, str]] = []
    try:
        while waiting or any(member.busy for member in pool):
            for member in pool:
                if waiting and not member.busy:
                    if parts:
                        member.stop()  # clingo never frees a symbol: only a new process starts small.
                    member.start(certify_slice, plan, waiting.pop(0), guess)
                parts += member.results(wait=0.01)
    finally:
        for member in pool[len(parts) == 1 :]:
            member.stop()
    _, evaluations, answers = zip(*sorted(parts, key=lambda part: part[0]), strict=True)
    evaluation = replace(
        evaluations[0], violations=[violation for evaluation in evaluations for violation in evaluation.violations]
    )
    return certificate_of(problem.instance, evaluation, "".join(answers))


def slices(load: NDArray, count: int) -> list[range]:
    """Ranges of steps with about equal shares of the load at each step."""
    borders = np.searchsorted(load.cumsum(), load.sum() * np.arange(1, count) / count).tolist()
    return [range(*pair) for pair in pairwise((0, *borders, ALL_STEPS.stop))]


def _decisions(instance: Instance, plan: Plan) -> NDArray:
    """For each step, about how many moves and waits there are, if each train's are spread evenly over its run."""
    load = np.zeros(plan.makespan + 1)
    for train, run in zip(instance.trains, plan.runs, strict=True):
        if run.steps:
            first, last, moves = run.steps[0], run.steps[-1], len(run.steps) - 1
            load[first : last + 1] += (moves + last - first - train.steps_for(moves)) / (last + 1 - first)
    return load


def certify_slice(problem: Problem, plan: Plan, steps: range, guess: Guess = None) -> tuple[int, Evaluation, str]:
    """Every atom that the bundled law shows ends in its step, so each is kept by exactly one slice."""
    evaluation, answer = answer_set(problem, plan, steps, guess)
    if steps != ALL_STEPS:
        answer = "".join(atom for atom in answer.splitlines(True) if int(atom[atom.rindex(",") + 1 : -3]) in steps)
    return steps.start, evaluation, answer

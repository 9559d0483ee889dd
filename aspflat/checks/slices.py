"""Cutting a large plan into slices of time, so that the law certifies it on two cores and in bounded memory.

The bundled law relates only steps that lie close together, so a plan is an answer set if its overlapping slices are.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from aspflat.asp.problem import Problem
from aspflat.checks.candidate import ALL_STEPS
from aspflat.checks.certify import answer_set
from aspflat.checks.evaluation import Evaluation
from aspflat.model.instance import Instance
from aspflat.model.plan import Plan

_SMALL_PLAN, _SLICE = 20_000, 320_000
"""The sizes of a plan that needs no slices and of a slice, in moves and waits of up to 3 kB each."""


def slices_for(load: NDArray, workers: int) -> list[range]:
    """The slices of a plan: so many that each worker gets equally many, and none is too large."""
    size = int(load.sum())
    return [ALL_STEPS] if size < _SMALL_PLAN else slices(load, workers * -(-size // (workers * _SLICE)))


def slices(load: NDArray, count: int) -> list[range]:
    """Ranges of steps with about equal shares of the load at each step."""
    borders = np.searchsorted(load.cumsum(), load.sum() * np.arange(1, count) / count).tolist()
    return [range(*pair) for pair in pairwise(sorted({0, *borders, ALL_STEPS.stop}))]


def decisions(instance: Instance, plan: Plan) -> NDArray:
    """For each step, about how many moves and waits there are, if each train's are spread evenly over its run."""
    load = np.zeros(plan.makespan + 1)
    for train, run in zip(instance.trains, plan.runs, strict=True):
        if run.steps:
            first, last, moves = run.steps[0], run.steps[-1], len(run.steps) - 1
            load[first : last + 1] += (moves + last - first - train.steps_for(moves)) / (last + 1 - first)
    return load


def certify_slice(problem: Problem, plan: Plan, steps: range) -> Evaluation:
    """Every atom that the bundled law shows ends in its step, so each is kept by exactly one slice."""
    found = answer_set(problem, plan, steps)
    if steps == ALL_STEPS:
        return found
    atoms = found.shown.splitlines(True)
    return replace(found, shown="".join(atom for atom in atoms if int(atom[atom.rindex(",") + 1 : -3]) in steps))

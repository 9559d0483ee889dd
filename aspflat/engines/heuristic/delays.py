"""Telling a solution what has happened."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from aspflat.engines.heuristic.prices import STRANDED, price_stranding
from aspflat.engines.heuristic.problem import NONE
from aspflat.engines.heuristic.push import empty_wave, push_later
from aspflat.engines.heuristic.solution import Solution
from aspflat.engines.jit import Records, load_entries
from aspflat.model.network import Ints
from aspflat.model.train import FOREVER

_FLOOR_STEPS = 8
"""A train's floor, its price if it were alone, only rises with time. So it is found anew only after so many steps."""


class Moves(NamedTuple):
    """Each train's first visit that has not happened. Both are -1 if it has arrived or has no run."""

    states: Ints
    steps: Ints


def next_moves(solution: Solution) -> Moves:
    runs = solution.schedule.runs
    pinned = solution.trains["pinned"]
    visits = runs.visits[np.arange(len(pinned)), np.minimum(pinned, solution.capacity - 1)]
    return Moves(*(np.where(pinned < runs.heads["size"], visits[field], NONE) for field in ("state", "step")))


def advance(solution: Solution, at_first: Records, now: int, made: ArrayLike, ready: ArrayLike) -> None:
    """See `Planner.advance`. `at_first` are the trains' records as they were at step 0."""
    trains = solution.trains
    terms = solution.problem.terms
    pinned = np.maximum(trains["pinned"], trains["origin"] + np.asarray(made))
    if (pinned > solution.heads["size"]).any():
        raise ValueError("a train cannot have made more visits than its run has")
    timetabled = np.where(pinned == at_first["pinned"], at_first["ready"], 0)
    trains["pinned"], trains["ready"] = pinned, np.maximum(np.clip(ready, now + 1, FOREVER), timetabled)
    is_kept = (
        (trains["floor_epoch"] == terms["epoch"])
        & ~trains["unroutable"]
        & (trains["number"] % _FLOOR_STEPS != now % _FLOOR_STEPS)
    )
    trains["floor_epoch"][is_kept] += 1
    terms["now"], terms["epoch"] = now, terms["epoch"] + 1
    if now > 0:
        price_stranding(solution.problem)
        solution.heads["price"][solution.stuck] = STRANDED
    if not now:
        load_entries(solution.problem, solution.schedule, solution.work, empty_wave(0, 0))
    planned = next_moves(solution).steps
    if ((planned != NONE) & (planned < trains["ready"])).any():
        push_later(solution.problem, solution.schedule, solution.work, empty_wave(len(trains), solution.capacity))
    if len(solution.problem.taboos) or terms["limits_waiting"][0] or solution.heads["breaks_taboo"].any():
        solution.appraise()  # What a run broke may have become a thing of the past.

"""Rounds of adaptive large neighbourhood search on one schedule, as in MAPF-LNS (Li et al. 2021)."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from aspflat.engines.heuristic.group import Workspace, replan_group
from aspflat.engines.heuristic.journal import Journal, has_room, note_move
from aspflat.engines.heuristic.neighbourhoods import KINDS, gather, pick_pivot, with_whole_lines
from aspflat.engines.heuristic.problem import NONE, RUN, Problem
from aspflat.engines.heuristic.rng import below, uniform
from aspflat.engines.heuristic.routing import update_floor
from aspflat.engines.heuristic.schedule import Schedule
from aspflat.engines.jit import Records, entry, kernel, merged, record
from aspflat.model.train import FOREVER

SIZES = (2, 4, 8, 16)
ARM = record(kind="i8", size="i8", greed="i8", tries="i8", gains="i8", merit="f8", effort="f8")
_HURRIED_SIZE, _GREED = 3, 12
"""A search in a hurry has groups of one size, and in each round a random greed up to this."""
_MEMORY = 0.995
_EARLY_WAITS = 0.3
"""In this share of the rounds, trains wait in the depot instead of on the track. That frees other track for a while."""


class Arms(NamedTuple):
    """Each kind and size of neighbourhood, with what it has lately gained for its work."""

    all: Records


def new_arms(is_hurried: bool = False) -> Arms:
    sizes, greed = ((_HURRIED_SIZE,), _GREED) if is_hurried else (SIZES, 0)
    return Arms(np.array([(kind, size, greed, 0, 0, 1, 1) for size in sizes for kind in range(len(KINDS))], ARM))


@entry
def run_rounds(
    problem: Problem, schedule: Schedule, work: Workspace, arms: Arms, journal: Journal, rounds: int, temperature: int
) -> None:
    """Play until the signal, the last round, a full journal or table, or until no train can cost less."""
    query = work.frontier.query[0]
    largest = min(len(problem.trains), SIZES[-1] * problem.terms[0].most_runs)
    while rounds > 0 and problem.terms[0].signal == RUN and has_room(journal, largest):
        pivot = pick_pivot(problem, schedule, work)
        if pivot == NONE or schedule.table.arena[0].is_full or query.longest > schedule.runs.visits.shape[1]:
            return
        train = problem.trains[pivot]
        if train.floor_epoch != problem.terms[0].epoch:
            update_floor(problem, schedule, work.frontier, pivot)
            if train.unroutable or schedule.runs.heads[pivot].price <= train.floor:
                continue
        arm = arms.all[_pick_arm(arms, work)]
        began = query.work
        size = gather(problem, schedule, work, arm.kind, pivot, arm.size)
        query.waits_early = problem.terms[0].varies_waits and uniform(work.rng) < _EARLY_WAITS
        query.greed = arm.greed and 1 + below(work.rng, arm.greed)
        gain = _round(problem, schedule, work, journal, size, int(-temperature * math.log(1 - uniform(work.rng))))
        query.waits_early = False
        query.greed = 0
        train.failures = 0 if gain > 0 else train.failures + 1
        arm.tries += 1
        arm.gains += gain > 0
        arm.merit = _MEMORY * arm.merit + math.log2(1 + max(gain, 0))
        arm.effort = _MEMORY * arm.effort + query.work - began + 100 * size
        rounds -= 1


@kernel
def _pick_arm(arms: Arms, work: Workspace) -> int:
    """Draw an arm by its merit for its effort, and now and then any."""
    chosen = below(work.rng, len(arms.all))
    total = 0.0
    for place in range(len(arms.all) if uniform(work.rng) > 0.1 else 0):
        weight = arms.all[place].merit / arms.all[place].effort
        total += weight
        if uniform(work.rng) * total < weight:
            chosen = place
    return chosen


@merged
def _round(problem: Problem, schedule: Schedule, work: Workspace, journal: Journal, size: int, allowance: int) -> int:
    """Replan the group in a random order, and return the fall in its price.

    For a pivot that is stuck on the map it tries again and again, each time favouring the train that failed.
    """
    pivot = work.group[0]
    stuck = problem.trains[pivot].pinned > 0 and not schedule.runs.heads[pivot].arrives
    _shuffle(work, 1 if uniform(work.rng) < 0.5 else 0, size)
    size = with_whole_lines(problem, work, size)
    grace = FOREVER if uniform(work.rng) < 0.2 else below(work.rng, 1 << below(work.rng, 6))
    for _ in range(size + 2 if stuck else 1):
        failed = replan_group(problem, schedule, work, size, allowance, grace)
        if failed == NONE or failed == 0:
            break
        _promote(work, failed)
    gain = 0
    if failed == NONE:
        for slot in range(size):
            gain += work.backup.heads[slot].price - schedule.runs.heads[work.group[slot]].price
        note_move(journal, schedule.runs, work.backup, size, gain)
    return gain


@kernel
def _shuffle(work: Workspace, first: int, size: int) -> None:
    for slot in range(first, size - 1):
        other = slot + below(work.rng, size - slot)
        work.group[slot], work.group[other] = work.group[other], work.group[slot]


@kernel
def _promote(work: Workspace, slot: int) -> None:
    for place in range(slot, 0, -1):
        work.group[place], work.group[place - 1] = work.group[place - 1], work.group[place]

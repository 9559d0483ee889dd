"""An ejection chain from the plan as it was before a delay to a valid one.

Each train whose old run no longer holds looks for a way round all the others. If it finds none that is cheap enough,
it takes its run of the present plan, and ejects the trains that this runs into. The runs of the present plan agree with
each other, so the chain ends, at worst in that plan.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from aspflat.engines.heuristic.group import Workspace
from aspflat.engines.heuristic.heap import Heap, clear, empty_heap, is_empty, pop, push
from aspflat.engines.heuristic.prices import appraise
from aspflat.engines.heuristic.problem import ABORT, LAST_STEP, NONE, RUN, Problem
from aspflat.engines.heuristic.reservation_table import find_hold, first_after, remove_hold
from aspflat.engines.heuristic.routing import find_route, write_route
from aspflat.engines.heuristic.runs import Runs, copy_run, left_at
from aspflat.engines.heuristic.schedule import Schedule, comes_from, first_open, release, reserve
from aspflat.engines.jit import entry, inlined, kernel
from aspflat.model.network import Ints

_IN_PLACE, _EJECTED, _FIXED = range(3)


class Chain(NamedTuple):
    marks: Ints
    heap: Heap
    """The ejected trains, by the step of their conflict. Those in the depot come last: they can always wait."""


def empty_chain(trains: int) -> Chain:
    return Chain(np.zeros(trains, np.int32), empty_heap(trains + 1))


@entry
def follow_chain(problem: Problem, old: Schedule, work: Workspace, chain: Chain, present: Runs, leeway: int) -> bool:
    """Make the old schedule valid again. A way round may cost `leeway` more than the train's present run.

    When time is up, the rest take their present runs. False if there is no time even for that, or a section is full.
    """
    clear(chain.heap)
    chain.marks[:] = _IN_PLACE
    for index in range(len(problem.trains)):
        train = problem.trains[index]
        if train.pinned < old.runs.heads[index].size and old.runs.visits[index, train.pinned].step < train.ready:
            _eject(problem, old, chain, index, first_open(train))
    while not is_empty(chain.heap):
        index = pop(chain.heap).value
        last = NONE
        train = problem.trains[index]
        chain.marks[index] = _IN_PLACE
        release(problem, old, index, NONE)
        if problem.terms[0].signal == RUN:
            bound = min(present.heads[index].price + leeway, train.absent - 1)
            last = find_route(problem, old, work.frontier, index, bound, False)
        if last == NONE or not write_route(problem, old.runs, work.frontier, index, last):
            chain.marks[index] = _FIXED
            copy_run(present, index, old.runs, index)
            _make_way(problem, old, chain, index)
        if problem.terms[0].signal == ABORT or not reserve(problem, old, index, first_open(train)):
            return False
    for index in range(len(problem.trains)):
        appraise(problem, old.runs, index)
    return True


@inlined
def _make_way(problem: Problem, schedule: Schedule, chain: Chain, index: int) -> None:
    """Eject the trains that this one's run, which is not in the table yet, runs into."""
    train, run, visits = problem.trains[index], schedule.runs.heads[index], schedule.runs.visits[index]
    holds = schedule.table.holds
    for visit in range(first_open(train), run.size):
        timeline = schedule.table.timelines[problem.states[visits[visit].state].resource]
        until = left_at(train, run, visits, visit, train.length) + train.headway
        place = first_after(holds, timeline, until) - 1
        while place >= timeline.first and holds[place].until > visits[visit].step:
            hold = holds[place]
            meets = hold.since < until
            if visit + 1 < run.size and hold.since == until == visits[visit + 1].step:
                meets = comes_from(problem, schedule.runs, hold, visits[visit + 1].state)
            if meets and chain.marks[hold.train] != _FIXED:
                _eject(problem, schedule, chain, hold.train, hold.visit)
            place = min(place, timeline.end) - 1


@kernel
def _eject(problem: Problem, schedule: Schedule, chain: Chain, index: int, first: int) -> None:
    """Until its turn comes, a train on the map keeps its holds before the visit `first`."""
    train, visits, holds = problem.trains[index], schedule.runs.visits[index], schedule.table.holds
    for visit in range(max(first, first_open(train)) if train.pinned else 0, schedule.runs.heads[index].size):
        timeline = schedule.table.timelines[problem.states[visits[visit].state].resource]
        place = find_hold(holds, timeline, visits[visit].step, index)
        if place != NONE:
            remove_hold(holds, timeline, place)
    if chain.marks[index] == _IN_PLACE:
        chain.marks[index] = _EJECTED
        push(chain.heap, visits[first].step + (0 if train.pinned else LAST_STEP), 0, index)

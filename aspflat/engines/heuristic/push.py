"""Keeping a plan valid through delays: every resource keeps its order of trains, and visits move later as they must.
In a section for K trains, entry number i + K goes on waiting for exit number i.

The order has no circular wait, because the old plan kept it. So delays, passed on in the order of the old steps, die
out, and the result is again a valid plan.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from aspflat.engines.heuristic.group import Workspace
from aspflat.engines.heuristic.heap import Heap, empty_heap, is_empty, pop, push
from aspflat.engines.heuristic.prices import appraise
from aspflat.engines.heuristic.problem import LAST_STEP, NONE, Problem, dwell, free_to_leave, least_stay
from aspflat.engines.heuristic.reservation_table import find_hold
from aspflat.engines.heuristic.runs import copy_run, left_at
from aspflat.engines.heuristic.schedule import Schedule, cut_short, install, release
from aspflat.engines.heuristic.sections import follower, next_inside
from aspflat.engines.heuristic.taboos import CLOSED, NO_ARRIVAL, has_taboos, window
from aspflat.engines.jit import entry, inlined, kernel
from aspflat.model.network import Ints, Mask
from aspflat.model.train import FOREVER


class Wave(NamedTuple):
    """Delays on their way through the plan."""

    delays: Ints
    """delays[train, visit]: the steps by which that visit moves later."""
    queued: Mask
    heap: Heap


def empty_wave(trains: int, capacity: int) -> Wave:
    shape = trains, capacity
    return Wave(np.zeros(shape, np.int32), np.zeros(shape, bool), empty_heap(trains * capacity + 1))


@entry
def push_later(problem: Problem, schedule: Schedule, work: Workspace, wave: Wave) -> None:
    """Move each train's next visit to its `ready` step, and whatever depends on that.

    A train in the depot that could then no longer arrive, or costs more than staying there, is left out instead.
    """
    while True:
        _spread(problem, schedule, wave)
        size = _delayed_runs(problem, schedule, work, wave)
        if not _drop_pointless(problem, schedule, work, wave, size):
            break
    for slot in range(size):
        problem.trains[work.backup.heads[slot].train].failures = 0
    install(problem, schedule, work.backup, 0, size)


@kernel
def _drop_pointless(problem: Problem, schedule: Schedule, work: Workspace, wave: Wave, size: int) -> bool:
    """Leave out the backed-up trains that had better stay in the depot. If there are any, forget the wave.

    Those that are late themselves go first: without them, the others may be fine.
    """
    dropped = False
    for only_late in (True, False):
        for slot in range(0 if dropped else size):
            run = work.backup.heads[slot]
            train = problem.trains[run.train]
            arrival = work.backup.visits[slot, run.size - 1].step
            pointless = train.pinned == 0 and (arrival > problem.terms[0].horizon or run.price > train.absent)
            if pointless and (not only_late or schedule.runs.visits[run.train, 0].step < train.ready):
                release(problem, schedule, run.train, NONE)
                cut_short(train, schedule.runs.heads[run.train])
                appraise(problem, schedule.runs, run.train)
                dropped = True
    for slot in range(size if dropped else 0):
        for visit in range(work.backup.heads[slot].size):
            wave.delays[work.backup.heads[slot].train, visit] = 0
    return dropped


@kernel
def _delayed_runs(problem: Problem, schedule: Schedule, work: Workspace, wave: Wave) -> int:
    """Stash the runs that the wave has reached, with their new steps, and count them."""
    size = 0
    for index in range(len(problem.trains)):
        upcoming = range(problem.trains[index].pinned, schedule.runs.heads[index].size)
        delayed = False
        for visit in upcoming:
            delayed |= wave.delays[index, visit] > 0
        if delayed:
            copy_run(schedule.runs, index, work.backup, size)
            for visit in upcoming:
                work.backup.visits[size, visit].step += wave.delays[index, visit]
            appraise(problem, work.backup, size)
            size += 1
    return size


@kernel
def _spread(problem: Problem, schedule: Schedule, wave: Wave) -> None:
    for index in range(len(problem.trains)):
        if problem.trains[index].pinned < schedule.runs.heads[index].size:
            _delay(problem, schedule, wave, index, problem.trains[index].pinned, problem.trains[index].ready)
    while not is_empty(wave.heap):
        earliest = pop(wave.heap)
        index = earliest.tie
        visit = earliest.value
        wave.queued[index, visit] = False
        _pass_on(problem, schedule, wave, index, visit)


@inlined
def _delay(problem: Problem, schedule: Schedule, wave: Wave, index: int, visit: int, step: int) -> None:
    """Have a visit happen no sooner than `step`, unless it has happened or that means never."""
    planned = schedule.runs.visits[index, visit].step
    if planned + wave.delays[index, visit] < step <= LAST_STEP and visit >= problem.trains[index].pinned:
        wave.delays[index, visit] = step - planned
        if not wave.queued[index, visit]:
            wave.queued[index, visit] = True
            push(wave.heap, planned, index, visit)


@inlined
def _pass_on(problem: Problem, schedule: Schedule, wave: Wave, index: int, visit: int) -> None:
    """Delay what depends on one visit: the train's next one, a previous one that cannot wait, and other trains."""
    train, visits, size = problem.trains[index], schedule.runs.visits[index], schedule.runs.heads[index].size
    step = visits[visit].step + wave.delays[index, visit]
    if visit + 1 < size:
        stay = least_stay(problem, train, visit, visits[visit].state) + dwell(problem, train, visits[visit].stop)
        _delay(problem, schedule, wave, index, visit + 1, step + stay)
    if visit > 0 and problem.states[visits[visit - 1].state].longest_wait < FOREVER:
        _wait_sooner(problem, schedule, wave, index, visit)
    if has_taboos(problem, train):
        _avoid_taboos(problem, schedule, wave, index, visit)
    for freed in range(max(visit - train.length, 0), (visit - train.length if visit + 1 < size else visit) + 1):
        timeline = schedule.table.timelines[problem.states[visits[freed].state].resource]
        place = find_hold(schedule.table.holds, timeline, visits[freed].step, index)
        if place + 1 < timeline.end and schedule.table.holds[place + 1].train != index:
            until = schedule.table.holds[place].until
            behind = schedule.table.holds[place + 1]
            _delay(problem, schedule, wave, behind.train, behind.visit, until + wave.delays[index, visit])
        if len(problem.memberships):
            _hold_sections(problem, schedule, wave, index, freed, wave.delays[index, visit])


@kernel
def _wait_sooner(problem: Problem, schedule: Schedule, wave: Wave, index: int, visit: int) -> None:
    """Delay the previous visit as its wait limit asks, but by no more than this one, so that waves die out."""
    train, before, delay = problem.trains[index], schedule.runs.visits[index, visit - 1], wave.delays[index, visit]
    track = problem.states[before.state]
    free = schedule.runs.visits[index, visit].step + delay - track.longest_wait
    if free > free_to_leave(problem, train, visit - 1, before.state, before.step, before.stop):
        entered = free - least_stay(problem, train, visit - 1, before.state) - dwell(problem, train, before.stop)
        _delay(problem, schedule, wave, index, visit - 1, min(entered, before.step + delay))


@kernel
def _hold_sections(problem: Problem, schedule: Schedule, wave: Wave, index: int, freed: int, delay: int) -> None:
    """The tail leaves this visit so much later. Where that ends a stay, delay the train that waits for the room."""
    train, run, visits = problem.trains[index], schedule.runs.heads[index], schedule.runs.visits[index]
    track = problem.states[visits[freed].state]
    last = min(run.size - 1, freed + train.length)
    until = left_at(train, run, visits, freed, train.length) + problem.terms[0].section_gap
    for membership in range(track.sections, track.sections_end):
        member = problem.memberships[membership]
        if next_inside(problem.states, problem.memberships, visits, member.section, freed, last) == NONE:
            place = follower(schedule.table, member, index, until)
            if place != NONE:
                waiting = schedule.table.holds[place]
                _delay(problem, schedule, wave, waiting.train, waiting.visit, until + delay)


@kernel
def _avoid_taboos(problem: Problem, schedule: Schedule, wave: Wave, index: int, visit: int) -> None:
    """Wait until a taboo is over if the visit now falls into it, or keeps the head or the tail in one."""
    train, visits, size = problem.trains[index], schedule.runs.visits[index], schedule.runs.heads[index].size
    step = visits[visit].step + wave.delays[index, visit]
    for earlier in range(max(visit - train.length, 0), visit + 1):
        source = visits[earlier - 1].state if earlier else NONE
        entered = visits[earlier].step + wave.delays[index, earlier]
        access, last, head_by, tail_by = window(problem, train, source, visits[earlier].state, entered)
        tail_gone = step + earlier + train.length - visit
        if access >= (NO_ARRIVAL if earlier == size - 1 else CLOSED):
            _delay(problem, schedule, wave, index, earlier, last + 1)
        elif tail_gone > tail_by or (earlier == visit - 1 and step > head_by):
            taboo_step = tail_by if tail_gone > tail_by else head_by
            over = window(problem, train, source, visits[earlier].state, taboo_step)[1] + 1
            _delay(problem, schedule, wave, index, earlier, over)

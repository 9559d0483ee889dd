"""A plan under construction: every train's run, and the reservations that those runs make."""

from __future__ import annotations

from typing import NamedTuple

from aspflat.engines.heuristic.problem import NONE, Problem
from aspflat.engines.heuristic.reservation_table import (
    ReservationTable,
    find_hold,
    open_place,
    remove_hold,
)
from aspflat.engines.heuristic.runs import Runs, copy_run, left_at
from aspflat.engines.heuristic.sections import release_stays, reserve_stays
from aspflat.engines.jit import Record, inlined, kernel


class Schedule(NamedTuple):
    runs: Runs
    """One slot for each train."""
    table: ReservationTable


@inlined
def first_open(train: Record) -> int:
    """The first visit whose hold can still change: the tail has left the earlier ones."""
    return max(0, train.pinned - train.length)


@kernel
def reserve(problem: Problem, schedule: Schedule, index: int, first: int) -> bool:
    """Enter the holds of a train's run from the visit `first` on. False if one is in conflict, or found no room."""
    train, run, visits = problem.trains[index], schedule.runs.heads[index], schedule.runs.visits[index]
    fits = True
    for visit in range(first, run.size):
        timeline = schedule.table.timelines[problem.states[visits[visit].state].resource]
        place = open_place(schedule.table, timeline, visits[visit].step)
        if place == NONE:
            return False
        hold = schedule.table.holds[place]
        hold.since, hold.train, hold.visit = visits[visit].step, index, visit
        hold.until = left_at(train, run, visits, visit, train.length) + train.headway
        if place > timeline.first:
            fits &= _may_follow(problem, schedule.runs, schedule.table.holds[place - 1], hold)
        if place + 1 < timeline.end:
            fits &= _may_follow(problem, schedule.runs, hold, schedule.table.holds[place + 1])
    if len(problem.memberships):
        fits &= reserve_stays(problem.states, problem.memberships, problem.terms[0], schedule.table, train, run, visits)
    return fits


@inlined
def _may_follow(problem: Problem, runs: Runs, before: Record, after: Record) -> bool:
    """Whether two neighbours on a timeline agree. What has already happened is not questioned."""
    if before.until < after.since or before.train == after.train or after.since <= problem.terms[0].now:
        return True
    if before.until > after.since:
        return False
    if before.visit + 1 >= runs.heads[before.train].size:
        return True
    onward = runs.visits[before.train, before.visit + 1]
    return onward.step != after.since or not comes_from(problem, runs, after, onward.state)


@inlined
def comes_from(problem: Problem, runs: Runs, hold: Record, state: int) -> bool:
    """Whether the holder enters from the resource of `state`: going there at the same step would be a swap."""
    if hold.visit == 0:
        return False
    return problem.states[runs.visits[hold.train, hold.visit - 1].state].resource == problem.states[state].resource


@kernel
def release(problem: Problem, schedule: Schedule, index: int, keep_until: int) -> None:
    """Take a train's holds out of the table. Unless `keep_until` is NONE, it keeps the track it stands on that long."""
    train = problem.trains[index]
    visits = schedule.runs.visits[index]
    holds = schedule.table.holds
    for visit in range(first_open(train), schedule.runs.heads[index].size):
        timeline = schedule.table.timelines[problem.states[visits[visit].state].resource]
        place = find_hold(holds, timeline, visits[visit].step, index)
        if place == NONE:
            continue
        if visit >= train.pinned or keep_until == NONE:
            remove_hold(holds, timeline, place)
        else:
            cars_to_pass = visit + train.length - train.pinned
            holds[place].until = min(holds[place].until, keep_until + cars_to_pass + train.headway)
    if len(problem.memberships):
        size = schedule.runs.heads[index].size
        release_stays(problem.states, problem.memberships, schedule.table, train, size, visits, keep_until)


@inlined
def cut_short(train: Record, run: Record) -> None:
    """Leave the train where it is."""
    run.size, run.arrives = train.pinned, False


@kernel
def install(problem: Problem, schedule: Schedule, source: Runs, first: int, end: int) -> bool:
    """Put the runs of these slots in place of those that their trains have now. False if they do not all fit."""
    for slot in range(first, end):
        release(problem, schedule, source.heads[slot].train, NONE)
        copy_run(source, slot, schedule.runs, source.heads[slot].train)
    fits = True
    for slot in range(first, end):
        index = source.heads[slot].train
        fits &= reserve(problem, schedule, index, first_open(problem.trains[index]))
    return fits

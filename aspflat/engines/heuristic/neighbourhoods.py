"""Choosing trains to replan together. Each choice grows from a pivot, which is a train that costs more than alone."""

from __future__ import annotations

import math

from aspflat.engines.heuristic.group import Workspace
from aspflat.engines.heuristic.problem import LAST_STEP, NONE, VANISH, Problem, cells_to, least_stay, passed_with
from aspflat.engines.heuristic.reservation_table import first_after
from aspflat.engines.heuristic.rng import below, uniform
from aspflat.engines.heuristic.schedule import Schedule
from aspflat.engines.heuristic.sections import room_from
from aspflat.engines.heuristic.tolls import allowed_span
from aspflat.engines.jit import Record, entry, inlined, kernel
from aspflat.model.distances import UNREACHABLE
from aspflat.model.train import FOREVER

KINDS = ("delay", "start")
DELAY, START = range(2)
_TRIES = 6


@inlined
def _is_movable(problem: Problem, schedule: Schedule, index: int) -> bool:
    train = problem.trains[index]
    run = schedule.runs.heads[index]
    arrived = run.arrives and train.pinned == run.size and problem.terms[0].now > 0
    given_up = train.unroutable and train.floor_epoch == problem.terms[0].epoch
    return not given_up and not arrived


@entry
def pick_pivot(problem: Problem, schedule: Schedule, work: Workspace) -> int:
    """A random train that may cost less than it does, or NONE if there is none."""
    pivot, total, draw = NONE, 0.0, 0.0
    for index in range(len(problem.trains)):
        run = schedule.runs.heads[index]
        train = problem.trains[index]
        is_wanted = run.price > train.floor and not (run.arrives and train.stands_until < FOREVER)
        if is_wanted and _is_movable(problem, schedule, index):
            total += _urgency(problem.terms[0], train, run)
            if total > draw:  # Weighted reservoir sampling, with one random number for each change of mind.
                pivot = index
                draw = total / (uniform(work.rng) + 1e-12)
    return pivot


@inlined
def _urgency(terms: Record, train: Record, run: Record) -> float:
    """A train's weight as a pivot. It grows with what it could gain, and fades while it fails."""
    excess = min(run.price - train.floor, 1000 * max(1, terms.late))
    favour = 1
    if train.pinned > 0 and not run.arrives:
        favour = 10
    elif train.pinned > 0 and terms.now > 0:
        favour = 4  # In an episode, what is gained far ahead is undone by the next breakdown.
    return math.sqrt(excess) * favour / (1 + train.failures / 50)


@entry
def gather(problem: Problem, schedule: Schedule, work: Workspace, kind: int, pivot: int, wanted: int) -> int:
    """Fill the group with the pivot and others of that kind of neighbourhood, and return its size."""
    work.group[0], size = pivot, 1
    if kind == START:
        size = _same_start(problem, schedule, work, wanted)
    for attempt in range(_TRIES):
        if size < wanted:
            walker = work.group[below(work.rng, size) if attempt > 1 else 0]
            size = _in_the_way(problem, schedule, work, walker, size, wanted)
    return size


@kernel
def with_whole_lines(problem: Problem, work: Workspace, size: int) -> int:
    """Add the other trains of the lines, of which the group has one each, and return its size."""
    for slot in range(size if problem.terms[0].most_runs > 1 else 0):
        index = problem.trains[work.group[slot]].leader
        while index != NONE:
            if index != work.group[slot]:
                work.group[size] = index
                size += 1
            index = problem.trains[index].follower
    return size


@kernel
def _join(problem: Problem, schedule: Schedule, work: Workspace, index: int, size: int) -> int:
    for slot in range(size):
        if problem.trains[work.group[slot]].leader == problem.trains[index].leader:
            return size
    if not _is_movable(problem, schedule, index):
        return size
    work.group[size] = index
    return size + 1


@kernel
def _same_start(problem: Problem, schedule: Schedule, work: Workspace, wanted: int) -> int:
    """Trains that leave the pivot's start at about its time, and one there that is left out."""
    pivot = work.group[0]
    trains = problem.trains
    resource, size, offset = problem.states[trains[pivot].start].resource, 1, below(work.rng, len(trains))
    for turn in range(len(trains) if wanted > 2 else 0):
        index = (turn + offset) % len(trains)
        if schedule.runs.heads[index].size == 0 and problem.states[trains[index].start].resource == resource:
            size = _join(problem, schedule, work, index, size)
            break
    first, departure = _departures(problem, trains[pivot], 0)
    departure = schedule.runs.visits[pivot, 0].step if schedule.runs.heads[pivot].size else departure
    step = first + below(work.rng, min(departure, LAST_STEP) - first + 1)
    size = _around(problem, schedule, work, resource, step, size, (wanted + size + 1) // 2)
    return _around(problem, schedule, work, resource, departure, size, wanted)


@kernel
def _around(
    problem: Problem, schedule: Schedule, work: Workspace, resource: int, step: int, size: int, wanted: int
) -> int:
    """Add the trains whose turn on a resource is nearest to `step`."""
    timeline = schedule.table.timelines[resource]
    middle = first_after(schedule.table.holds, timeline, step)
    for turn in range(1, 3 * wanted):
        place = middle + (turn // 2 - 1 if turn % 2 == 0 else -1 - turn // 2)
        if size < wanted and timeline.first <= place < timeline.end:
            size = _join(problem, schedule, work, schedule.table.holds[place].train, size)
    return size


@kernel
def _in_the_way(problem: Problem, schedule: Schedule, work: Workspace, walker: int, size: int, wanted: int) -> int:
    """Add trains that the walker meets if it hurries on from a random point of its run."""
    train = problem.trains[walker]
    holds = schedule.table.holds
    state, step, visit, stage = _walk_start(problem, schedule, work, walker)
    passed = 0
    minds_sections = len(problem.memberships) > 0 and uniform(work.rng) < 0.7
    for earlier in range(train.origin, visit if train.points else 0):
        passed = passed_with(problem, train, passed, schedule.runs.visits[walker, earlier].state)
    while state != NONE and size < wanted:
        track = problem.states[state]
        timeline = schedule.table.timelines[track.resource]
        stay = least_stay(problem, train, visit, state)
        while stage < train.stops and not 0 < cells_to(problem, train, stage, state) < UNREACHABLE:
            stage += 1
        cells = cells_to(problem, train, stage, state)
        stays = train.at_goal != VANISH and stage == train.stops and cells < train.length
        place = (timeline.end if stays else first_after(holds, timeline, step + stay + train.length - 1)) - 1
        while place >= timeline.first and holds[place].until >= step and size < wanted:
            size = _join(problem, schedule, work, holds[place].train, size)
            place -= 1
        if minds_sections:
            size = _filling(problem, schedule, work, state, step, size, wanted)
        passed = passed_with(problem, train, passed, state)
        row = problem.points[train.via + passed].row if passed < train.points else _row(problem, train, stage)
        state, step, visit = _nearer(problem, work, row, state), step + stay, visit + 1
    return size


@kernel
def _filling(
    problem: Problem, schedule: Schedule, work: Workspace, state: int, step: int, size: int, wanted: int
) -> int:
    """For each of the state's sections that is full at the step, add the train that came last or leaves first."""
    table = schedule.table
    track = problem.states[state]
    for membership in range(track.sections, track.sections_end):
        member = problem.memberships[membership]
        if size < wanted and member.capacity > 0 and room_from(table, member, step) > step:
            side = below(work.rng, 2)
            place = first_after(table.holds, table.timelines[member.entries + side], step) - 1 + side
            size = _join(problem, schedule, work, table.holds[place].train, size)
    return size


@inlined
def _walk_start(problem: Problem, schedule: Schedule, work: Workspace, walker: int) -> tuple[int, int, int, int]:
    """(state, step, visit, stage): somewhere on the walker's run, or its start at some earlier step."""
    train, run, visits = problem.trains[walker], schedule.runs.heads[walker], schedule.runs.visits[walker]
    visit = max(train.pinned - 1, 0)
    stage = 0
    if run.arrives and uniform(work.rng) < 0.5:
        visit += below(work.rng, run.size - visit)
        state = visits[visit].state
        step = max(visits[visit].step, problem.terms[0].now)
    elif not run.arrives and train.got_to != NONE and uniform(work.rng) < 0.7:
        state, step = train.got_to, LAST_STEP  # So late, only parked trains are in the way.
    elif train.pinned > 0:
        state = visits[visit].state
        step = train.ready - 1
    else:
        state = train.start
        trip = cells_to(problem, train, train.stops, state) * train.steps // train.cells
        first, last = _departures(problem, train, trip)
        latest = visits[0].step if run.arrives else min(last, first + 10 * trip)
        step = first + below(work.rng, latest - first + 1)
    for earlier in range(visit if train.stops else 0):
        stage = max(stage, visits[earlier].stop + 1)
    return state, step, visit, stage


@inlined
def _departures(problem: Problem, train: Record, trip: int) -> tuple[int, int]:
    """The first and the last departure for a trip of so many steps that the taboos and the episode's end allow."""
    leaves_from, leaves_by = allowed_span(problem.tolls, train.departures, train.departures_end)
    arrives_from, arrives_by = allowed_span(problem.tolls, train.arrivals, train.arrivals_end)
    last = min(leaves_by, min(arrives_by, problem.terms[0].horizon) - trip)
    return max(train.ready, leaves_from, min(last, arrives_from - trip)), last


@inlined
def _row(problem: Problem, train: Record, stage: int) -> int:
    return problem.waypoints[train.waypoints + stage].row


@inlined
def _nearer(problem: Problem, work: Workspace, row: int, state: int) -> int:
    """A random successor that is nearer by this row of the distances, or NONE."""
    offset = below(work.rng, 4)
    for way in range(4):
        onward = problem.states[state].successors[(way + offset) % 4]
        if onward != NONE and problem.distances[row, onward] < problem.distances[row, state]:
            return onward
    return NONE

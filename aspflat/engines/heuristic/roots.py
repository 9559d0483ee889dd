"""The nodes with which one train's search begins."""

from __future__ import annotations

from aspflat.engines.heuristic.frontier import Frontier, earlier, may_end
from aspflat.engines.heuristic.halts import head_on
from aspflat.engines.heuristic.prices import price_of_stops
from aspflat.engines.heuristic.problem import (
    NONE,
    Problem,
    cells_to,
    dwell,
    free_to_leave,
    least_stay,
    passed_with,
)
from aspflat.engines.heuristic.reservation_table import first_after
from aspflat.engines.heuristic.schedule import Schedule, first_open
from aspflat.engines.heuristic.sections import next_filling
from aspflat.engines.heuristic.taboos import window
from aspflat.engines.jit import Record, Records, kernel
from aspflat.model.train import FOREVER


@kernel
def push_roots(problem: Problem, schedule: Schedule, frontier: Frontier, index: int) -> None:
    """Offer the roots: the depot, or the train where it stands, with a node for each car."""
    train, visits, query = problem.trains[index], schedule.runs.visits[index], frontier.query[0]
    terms, root, body_by, head_by = problem.terms[0], frontier.nodes[0], FOREVER, FOREVER
    root.state = root.visit = root.parent = root.successor = root.rival = root.key = NONE
    for visit in range(first_open(train), train.pinned):
        root = frontier.nodes[query.nodes]
        root.state, root.visit, root.step = visits[visit].state, visit, visits[visit].step
        root.parent, root.rival, root.key, root.latest = query.nodes - 1, NONE, NONE, root.step
        timeline = schedule.table.timelines[problem.states[root.state].resource]
        place = timeline.end if query.alone else first_after(schedule.table.holds, timeline, terms.now)
        root.successor = place if place < timeline.end else NONE
        taken = schedule.table.holds[place].since if place < timeline.end else FOREVER
        _, _, head_by, tail_by = window(problem, train, NONE, root.state, terms.now)
        root.tail_by = min(tail_by, earlier(taken, train.headway))
        track = problem.states[root.state]
        for membership in range(track.sections, track.sections if query.alone else track.sections_end):
            member = problem.memberships[membership]
            filled = next_filling(schedule.table, member, member.capacity, terms.now, FOREVER)
            root.tail_by = min(root.tail_by, earlier(filled, terms.section_gap))
        body_by = min(body_by, earlier(root.tail_by, visit + train.length - train.pinned))
        query.nodes += 1
    query.nodes = max(query.nodes, 1)
    root.stage, root.leave, root.arrives = train.stops, min(body_by, head_by), False
    root.passed = 0
    for visit in range(train.origin, train.pinned if train.points else 0):
        root.passed = passed_with(problem, train, root.passed, visits[visit].state)
    stop = NONE
    leave = root.leave
    ready = train.ready if query.alone else max(train.ready, query.depart_from)
    if train.pinned > 0:
        stop, ready, leave = _resume(problem, train, visits, root, head_by)
    frontier.rooms[query.nodes - 1] = root.leave
    root.stage, price = price_of_stops(problem, train, visits, train.pinned, stop == NONE)
    head_on(problem, frontier, train, query.nodes - 1, stop, ready, leave, price)


@kernel
def _resume(problem: Problem, train: Record, visits: Records, root: Record, head_by: int) -> tuple[int, int, int]:
    """The stop that a train on the map is serving, and the first and last step to go on. A halt, once begun, stays."""
    terms = problem.terms[0]
    track = problem.states[root.state]
    stop = visits[root.visit].stop if terms.now > 0 else NONE
    ready = max(
        train.ready, root.step + least_stay(problem, train, root.visit, root.state) + dwell(problem, train, stop)
    )
    if stop != NONE and not terms.may_leave_early:
        ready = max(ready, problem.waypoints[train.waypoints + stop].opens)
    free = free_to_leave(problem, train, root.visit, root.state, root.step, stop)
    if cells_to(problem, train, train.stops, root.state) == 0:
        root.arrives = may_end(train, root, head_by)
        if not train.passes_goal:
            root.leave = NONE
    return stop, ready, min(root.leave, max(ready, free + track.longest_wait))

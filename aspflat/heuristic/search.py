"""Safe-interval A* for one train among the reservations of the others."""

from __future__ import annotations

from aspflat.heuristic.frontier import Frontier, offer
from aspflat.heuristic.heap import clear, is_empty, pop
from aspflat.heuristic.jit import Record, Records, inlined, kernel, merged
from aspflat.heuristic.problem import (
    ABORT,
    LAST_STEP,
    NONE,
    PARK,
    SHRINK,
    VANISH,
    Problem,
    cells_to,
    least_stay,
    travel,
)
from aspflat.heuristic.reservations import first_after
from aspflat.heuristic.schedule import Schedule, comes_from, first_open
from aspflat.heuristic.taboos import CLOSED, OPEN, window
from aspflat.model.occupancy import FOREVER


@merged
def search(problem: Problem, schedule: Schedule, frontier: Frontier, index: int) -> int:
    """The last node of the cheapest run within the query's bound, or NONE. The train must hold nothing."""
    train, query = problem.trains[index], frontier.query[0]
    query.nodes = 0
    clear(frontier.heap)
    query.goal_free = _goal_free(schedule, train) if not query.alone else 0
    _plant(problem, schedule, frontier, index)
    while not is_empty(frontier.heap) and query.nodes < query.node_limit and problem.terms[0].signal != ABORT:
        least = pop(frontier.heap)
        query.price, place = least.key, least.value
        node = frontier.nodes[place]
        if node.arrives:
            return place
        if node.beaten:
            continue
        if node.stage < train.stops and _may_halt(problem, train, node):
            _halt(problem, frontier, train, place)
        for way in range(4 if node.state != NONE else 1):
            state = problem.states[node.state].successors[way] if node.state != NONE else train.start
            if state == NONE:
                break
            _enter(problem, schedule, frontier, train, place, state)
    return NONE


@inlined
def _goal_free(schedule: Schedule, train: Record) -> int:
    """A train that stays on its goal can arrive only after all others have passed there."""
    if train.at_goal == VANISH or train.goal == NONE:
        return 0
    shelf = schedule.table.shelves[train.goal]
    return schedule.table.holds[shelf.end - 1].until if shelf.end > shelf.first else 0


@inlined
def _enter(problem: Problem, schedule: Schedule, frontier: Frontier, train: Record, source: int, state: int) -> None:
    """Offer a node for each safe interval of `state` that the train can reach from the node `source`."""
    parent, query, holds = frontier.nodes[source], frontier.query[0], schedule.table.holds
    track = problem.states[state]
    at_goal = cells_to(problem, train, train.stops, state) == 0
    body_by, lasting, shape = _body(problem, frontier, train, source, state)
    step, latest = parent.ready, min(parent.leave, body_by - 1, LAST_STEP)
    if parent.successor != NONE and holds[parent.successor].since == latest:
        latest -= comes_from(problem, schedule.runs, holds[parent.successor], state)
    shelf, stay = schedule.table.shelves[track.resource], least_stay(train, parent.visit + 1, track)
    first, end = (0, 0) if query.alone else (shelf.first, shelf.end)
    place = 0 if query.alone else _near_place(problem, schedule, parent, shelf, step)
    while step <= latest:
        while place < end and holds[place].since <= step:
            place += 1
        if place > first and holds[place - 1].until > step:
            step = holds[place - 1].until
            continue
        taken = holds[place].since if place < end else FOREVER
        access, last, head_by, tail_by = OPEN, FOREVER, FOREVER, FOREVER
        if train.taboos < train.taboos_end:
            access, last, head_by, tail_by = window(problem.taboos, train, parent.state, state, step)
        node = frontier.nodes[query.nodes]
        node.state, node.visit, node.parent, node.step = state, parent.visit + 1, source, step
        node.price, node.stage, node.stop = parent.price, parent.stage, NONE
        node.successor = place if place < end else NONE
        node.tail_by = min(tail_by, _earlier(taken, train.headway))
        if train.at_goal == PARK and not at_goal and _is_shunned(frontier, train, track):
            node.tail_by = min(node.tail_by, LAST_STEP)
        node.ready, node.leave = step + stay, min(head_by, body_by, _earlier(node.tail_by, train.length - 1))
        node.latest = min(latest, last)
        node.arrives = at_goal and access == OPEN and _may_end(train, node, head_by)
        if not track.may_wait:
            node.leave = min(node.leave, node.latest + stay)
        usable = access != CLOSED and node.leave > step and (node.arrives or train.passes_goal or not at_goal)
        if usable and not offer(
            problem, frontier, train, shape + lasting * (node.tail_by > LAST_STEP), track.contested
        ):
            return
        step = min(taken, last + 1)


@inlined
def _near_place(problem: Problem, schedule: Schedule, parent: Record, shelf: Record, step: int) -> int:
    """`first_after`, or a place before it. Along plain track, the shelves hold the same trains in the same order."""
    if parent.successor != NONE:
        behind = schedule.table.shelves[problem.states[parent.state].resource]
        if behind.end - behind.first == shelf.end - shelf.first:
            place = shelf.first + parent.successor - behind.first
            if place == shelf.first or schedule.table.holds[place - 1].since <= step:
                return place
    return first_after(schedule.table.holds, shelf, step)


@inlined
def _is_shunned(frontier: Frontier, train: Record, track: Record) -> bool:
    query = frontier.query[0]
    if query.alone or not query.polite:
        return False
    return track.is_berth or (
        query.claimant != NONE and query.claimant != train.number and frontier.claims[track.resource] == query.claim
    )


@inlined
def _earlier(step: int, by: int) -> int:
    return step - by if step <= LAST_STEP else FOREVER


@inlined
def _body(problem: Problem, frontier: Frontier, train: Record, source: int, state: int) -> tuple[int, int, int]:
    """What the cars mean for a head that moves from the node `source` onto `state`.

    Returns the step by which the head must go on again so that each car clears its cell in time, NONE if the train
    would run into itself; for a train about to park, how many of its first cells could stay; and the body's shape.
    """
    if train.length == 1:
        return FOREVER, 0, 0
    body_by, lasting, shape, place = FOREVER, 1, 0, source
    for car in range(1, max(train.length, 3)):
        if place == NONE or frontier.nodes[place].state == NONE:
            break
        node = frontier.nodes[place]
        if problem.states[node.state].resource == problem.states[state].resource:
            return NONE, 0, 0
        if car < train.length:
            body_by = min(body_by, _earlier(node.tail_by, train.length - 1 - car))
            lasting += body_by > LAST_STEP
            shape = (shape + node.state) * 1000003
        place = node.parent
    cells = cells_to(problem, train, train.stops, state)
    lasting = max(0, min(lasting, train.length - cells)) if train.at_goal == PARK else 0
    return body_by, lasting, shape if frontier.query[0].thorough else 0


@inlined
def _may_end(train: Record, node: Record, head_by: int) -> bool:
    """Whether the train, having entered a goal, can draw in or stay as it has to."""
    if node.stage < train.stops or node.leave <= node.step:
        return False
    if train.at_goal == SHRINK:
        return min(head_by, node.tail_by) > LAST_STEP
    return train.at_goal == VANISH or node.leave > LAST_STEP


@inlined
def _may_halt(problem: Problem, train: Record, node: Record) -> bool:
    if node.state == NONE or node.stop != NONE:
        return False
    on_platform = cells_to(problem, train, node.stage, node.state) == 0
    return on_platform and problem.states[node.state].may_wait


@kernel
def _halt(problem: Problem, frontier: Frontier, train: Record, place: int) -> None:
    """Offer the node again as one that serves its stop: leaving on time and, where that is allowed, early.

    Early means at once, or at the last step from which the goal is reached in time.
    """
    passing, terms = frontier.nodes[place], problem.terms[0]
    stop = problem.waypoints[train.waypoints + passing.stage]
    soonest = passing.ready + 1
    if passing.step == 0 and terms.now == 0:  # The wait for the earliest departure counts as the halt.
        soonest = max(passing.ready, least_stay(train, passing.visit, problem.states[passing.state]) + 1)
    price = passing.price + terms.stop_late * max(0, passing.step - stop.due)
    _head_on(problem, frontier, train, place, passing.stage, max(soonest, stop.opens), price)
    if terms.may_leave_early and soonest < stop.opens:
        trip = travel(train, passing.visit + 1, cells_to(problem, train, train.stops, passing.state) - 1)
        in_time = problem.waypoints[train.waypoints + train.stops].due - trip
        for ready in (soonest, max(soonest, min(in_time, stop.opens))):
            early = terms.stop_early * (stop.opens - ready)
            _head_on(problem, frontier, train, place, passing.stage, ready, price + early)


@kernel
def _head_on(
    problem: Problem, frontier: Frontier, train: Record, place: int, stop: int, ready: int, price: int
) -> None:
    """Offer a copy of a node for each waypoint that could be next, paying for the stops in between."""
    original, query = frontier.nodes[place], frontier.query[0]
    first = max(original.stage, stop + 1)
    for stage in range(first, train.stops + 1):
        frontier.nodes[query.nodes] = original
        node = frontier.nodes[query.nodes]
        node.stage, node.stop, node.ready = stage, stop, ready
        node.price = price + problem.terms[0].skip * (stage - first)
        node.arrives = original.arrives and stage == train.stops and stop == NONE
        offer(problem, frontier, train, place + 1, True)


@kernel
def _plant(problem: Problem, schedule: Schedule, frontier: Frontier, index: int) -> None:
    """Offer the roots: the depot, or the train where it stands, with a node for each car."""
    train, visits, query = problem.trains[index], schedule.runs.visits[index], frontier.query[0]
    terms, root, body_by, head_by = problem.terms[0], frontier.nodes[0], FOREVER, FOREVER
    root.state = root.visit = root.parent = root.successor = root.rival = root.key = NONE
    for visit in range(first_open(train), train.pinned):
        root = frontier.nodes[query.nodes]
        root.state, root.visit, root.step = visits[visit].state, visit, visits[visit].step
        root.parent, root.rival, root.key, root.latest = query.nodes - 1, NONE, NONE, root.step
        shelf = schedule.table.shelves[problem.states[root.state].resource]
        place = shelf.end if query.alone else first_after(schedule.table.holds, shelf, terms.now)
        root.successor = place if place < shelf.end else NONE
        taken = schedule.table.holds[place].since if place < shelf.end else FOREVER
        _, _, head_by, tail_by = window(problem.taboos, train, NONE, root.state, terms.now)
        root.tail_by = min(tail_by, _earlier(taken, train.headway))
        body_by = min(body_by, _earlier(root.tail_by, visit + train.length - train.pinned))
        query.nodes += 1
    query.nodes = max(query.nodes, 1)
    root.stage, root.leave, root.arrives = train.stops, min(body_by, head_by), False
    stop, ready = NONE, train.ready if query.alone else max(train.ready, query.depart_from)
    if train.pinned > 0:
        stop, ready = _resume(problem, train, visits, root, head_by)
    root.stage, price = _stops_so_far(problem, train, visits, stop)
    _head_on(problem, frontier, train, query.nodes - 1, stop, ready, price)


@kernel
def _resume(problem: Problem, train: Record, visits: Records, root: Record, head_by: int) -> tuple[int, int]:
    """The stop that a train on the map is serving, and the step at which it can go on. A halt, once begun, stays."""
    terms, track = problem.terms[0], problem.states[root.state]
    stop = visits[root.visit].stop if terms.now > 0 else NONE
    ready = max(train.ready, root.step + least_stay(train, root.visit, track) + (stop != NONE))
    if stop != NONE and not terms.may_leave_early:
        ready = max(ready, problem.waypoints[train.waypoints + stop].opens)
    if cells_to(problem, train, train.stops, root.state) == 0:
        root.arrives = _may_end(train, root, head_by)
        if not train.passes_goal:
            root.leave = NONE
    if not track.may_wait:
        root.leave = min(root.leave, ready)
    return stop, ready


@kernel
def _stops_so_far(problem: Problem, train: Record, visits: Records, serving: int) -> tuple[int, int]:
    """The first stop that is still open, and the price of the earlier ones."""
    terms, stage, price = problem.terms[0], 0, 0
    for visit in range(train.pinned - (serving == NONE) if train.stops else 0):
        if visits[visit].stop != NONE:
            stop = problem.waypoints[train.waypoints + visits[visit].stop]
            price += terms.skip * (visits[visit].stop - stage) + terms.stop_late * max(0, visits[visit].step - stop.due)
            price += terms.stop_early * max(0, stop.opens - visits[visit + 1].step) if visit + 1 < train.pinned else 0
            stage = visits[visit].stop + 1
    return stage, price

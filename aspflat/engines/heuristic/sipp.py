"""Safe interval path planning (Phillips and Likhachev 2011) for one train among the reservations of the others."""

from __future__ import annotations

from aspflat.engines.heuristic.frontier import Frontier, earlier, may_end, offer
from aspflat.engines.heuristic.halts import halt, may_halt
from aspflat.engines.heuristic.heap import clear, is_empty, pop
from aspflat.engines.heuristic.lines import among_itself, safe_interval
from aspflat.engines.heuristic.prices import arrival_price, best_arrival_price
from aspflat.engines.heuristic.problem import (
    ABORT,
    LAST_STEP,
    NONE,
    PARK,
    Problem,
    cells_to,
    least_stay,
    passed_with,
)
from aspflat.engines.heuristic.reservation_table import first_after
from aspflat.engines.heuristic.roots import push_roots
from aspflat.engines.heuristic.schedule import Schedule, comes_from
from aspflat.engines.heuristic.sections import opening
from aspflat.engines.heuristic.taboos import CLOSED, OPEN, Window, has_tolls, window
from aspflat.engines.heuristic.tolls import arrival_stretch, departure_stretch
from aspflat.engines.jit import Record, inlined, kernel, merged
from aspflat.model.train import FOREVER


@merged
def search(problem: Problem, schedule: Schedule, frontier: Frontier, index: int) -> int:
    """The last node of the cheapest run within the query's bound, or NONE. The train must hold nothing."""
    train = problem.trains[index]
    query = frontier.query[0]
    query.nodes, query.search, query.known = 0, query.search + 1, NONE
    clear(frontier.heap)
    query.goal_free = _goal_free(schedule, train) if not query.alone else 0
    push_roots(problem, schedule, frontier, index)
    while not is_empty(frontier.heap) and query.nodes < query.node_limit and problem.terms[0].signal != ABORT:
        least = pop(frontier.heap)
        query.price, place = least.key, least.value
        node = frontier.nodes[place]
        if node.arrives:
            return place
        if node.beaten:
            continue
        if node.stage < train.stops and may_halt(problem, train, node):
            halt(problem, frontier, train, place)
        ways = problem.states[node.state].ways if node.state != NONE else 1
        # The order of the ways varies between searches and along a route, so that equal routes take turns.
        turn = ((query.search * 0x9E3779B1 + (place >> 4)) * 0x2545F4914F6CDD1D >> 40 & 0xFFFF) * ways >> 16
        for way in range(turn, turn + ways):
            way -= ways * (way >= ways)
            state = problem.states[node.state].successors[way] if node.state != NONE else train.start
            _enter(problem, schedule, frontier, train, place, state)
    return NONE


@inlined
def _goal_free(schedule: Schedule, train: Record) -> int:
    """The step from which on the goal is free for good. A train that stays there can arrive only then."""
    if train.berth == NONE:
        return 0
    timeline = schedule.table.timelines[train.berth]
    return schedule.table.holds[timeline.end - 1].until if timeline.end > timeline.first else 0


@inlined
def _enter(problem: Problem, schedule: Schedule, frontier: Frontier, train: Record, source: int, state: int) -> None:
    """Offer a node for each safe interval of `state` that the train can reach from the node `source`."""
    parent = frontier.nodes[source]
    query = frontier.query[0]
    holds = schedule.table.holds
    track = problem.states[state]
    at_goal = cells_to(problem, train, train.stops, state) == 0
    body_by, lasting, shape = _body(problem, frontier, train, source, state)
    step = parent.ready
    latest = min(parent.leave, body_by - 1, LAST_STEP)
    if parent.successor != NONE and holds[parent.successor].since == latest:
        latest -= comes_from(problem, schedule.runs, holds[parent.successor], state)
    timeline = schedule.table.timelines[track.resource]
    stay = least_stay(problem, train, parent.visit + 1, state)
    first, end = (0, 0) if query.alone else (timeline.first, timeline.end)
    place = 0 if query.alone else _near_place(problem, schedule, parent, timeline, step)
    is_tolled = (at_goal and train.arrivals > 0) or (parent.state == NONE and train.departures > 0)
    is_restricted = track.is_restricted or train.taboos < train.taboos_end or train.runs > 1
    has_windows = is_restricted
    is_restricted |= is_tolled
    passed = passed_with(problem, train, parent.passed, state)
    while step <= latest:
        while place < end and holds[place].since <= step:
            place += 1
        if place > first and holds[place - 1].until > step:
            step = holds[place - 1].until
            continue
        taken = holds[place].since if place < end else FOREVER
        access, last, head_by, tail_by = OPEN, FOREVER, FOREVER, FOREVER
        if is_restricted:
            access, last, head_by, tail_by = _restrictions(problem, schedule, frontier, train, source, state, step)
        node = frontier.nodes[query.nodes]
        node.state, node.visit, node.parent, node.step = state, parent.visit + 1, source, step
        node.price, node.stage, node.passed, node.stop = parent.price, parent.stage, passed, NONE
        node.successor = place if place < end else NONE
        node.tail_by = min(tail_by, earlier(taken, train.headway))
        if train.at_goal == PARK and not at_goal and track.is_berth and query.polite and not query.alone:
            node.tail_by = min(node.tail_by, LAST_STEP)
        node.ready, node.leave = step + stay, min(head_by, body_by, earlier(node.tail_by, train.length - 1))
        node.latest = min(latest, last)
        node.arrives = at_goal and access == OPEN and may_end(train, node, head_by)
        if is_restricted:
            frontier.rooms[query.nodes], node.leave = (
                node.leave,
                min(node.leave, node.latest + stay + track.longest_wait),
            )
        usable = access != CLOSED and node.leave > step and (node.arrives or train.passes_goal or not at_goal)
        node_shape = shape + (lasting if node.tail_by > LAST_STEP else 0)
        gets_cheaper = usable and is_tolled and _pay_toll(problem, train, parent, node)
        if usable and not offer(problem, frontier, train, node_shape, track.contested or is_tolled):
            if not gets_cheaper:
                return
        elif usable and is_tolled and not (gets_cheaper or has_windows):
            # To wait on this state is as good as to come later.
            last = FOREVER if node.arrives or not at_goal else last
        step = min(taken, last + 1)


@kernel
def _pay_toll(problem: Problem, train: Record, parent: Record, node: Record) -> bool:
    """Add to the node's price what its estimate leaves out. True if entering later may cost less."""
    gets_cheaper = False
    if parent.state == NONE:
        stretch = problem.tolls[departure_stretch(problem, train, node.step)]
        node.price, gets_cheaper = node.price + stretch.price, stretch.least < stretch.price
    if node.arrives:
        due = problem.waypoints[train.waypoints + train.stops].due
        toll = arrival_stretch(problem, train, node.step)
        price = arrival_price(problem.terms[0], train, due, node.step) + problem.tolls[toll].price
        excess = price - best_arrival_price(problem, train, node.step)
        node.price, gets_cheaper = node.price + excess, gets_cheaper or excess > 0
    return gets_cheaper


@inlined
def _restrictions(
    problem: Problem, schedule: Schedule, frontier: Frontier, leader: Record, source: int, state: int, step: int
) -> Window:
    """Like `window`, for the sections too, and for each train of the leader's line."""
    query = frontier.query[0]
    parent = frontier.nodes[source]
    if query.alone:
        return window(problem, leader, parent.state, state, step)
    access, last, head_by, tail_by = OPEN, FOREVER, FOREVER, FOREVER
    free = step
    if leader.runs > 1:
        free, tail_by = among_itself(problem, frontier, leader, source, state, step)
        if parent.state == NONE:  # No wait on the track may last a period, so later departures get nodes of their own.
            last = step + max(leader.period // 2, step - leader.ready)
    index = leader.number
    while index != NONE and free == step:
        train = problem.trains[index]
        offset = train.offset
        when = step + offset
        if train.meets_others:
            clear_from, taken = safe_interval(problem, schedule, train, parent.state, state, when)
            free = earlier(clear_from, offset)
            last = min(last, earlier(taken, offset + 1 - train.headway))
            tail_by = min(tail_by, earlier(taken, offset))
        if problem.states[state].is_restricted or train.taboos < train.taboos_end or has_tolls(train):
            its_access, its_last, its_head_by, its_tail_by = window(problem, train, parent.state, state, when)
            came = parent.step + offset
            room, filled = opening(
                problem, schedule.table, frontier.openings, query.search, parent.state, came, state, when
            )
            free = max(free, earlier(room if filled > when else FOREVER, offset))
            access = max(access, its_access)
            last = min(last, earlier(min(its_last, filled - 1), offset))
            head_by = min(head_by, earlier(its_head_by, offset))
            tail_by = min(tail_by, earlier(min(its_tail_by, earlier(filled, problem.terms[0].section_gap)), offset))
        index = train.follower
    if free > step:
        return CLOSED, free - 1, head_by, tail_by
    return access, last, head_by, tail_by


@inlined
def _near_place(problem: Problem, schedule: Schedule, parent: Record, timeline: Record, step: int) -> int:
    """`first_after`, or a place before it. Along plain track, the timelines hold the same trains in the same order."""
    if parent.successor != NONE:
        behind = schedule.table.timelines[problem.states[parent.state].resource]
        if behind.end - behind.first == timeline.end - timeline.first:
            place = timeline.first + parent.successor - behind.first
            if place == timeline.first or schedule.table.holds[place - 1].since <= step:
                return place
    return first_after(schedule.table.holds, timeline, step)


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
            body_by = min(body_by, earlier(node.tail_by, train.length - 1 - car))
            lasting += body_by > LAST_STEP
            shape = (shape + node.state) * 1000003
        place = node.parent
    cells = cells_to(problem, train, train.stops, state)
    lasting = max(0, min(lasting, train.length - cells)) if train.at_goal == PARK else 0
    return body_by, lasting, shape if frontier.query[0].thorough else 0

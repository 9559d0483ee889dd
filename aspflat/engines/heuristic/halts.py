"""The search's choices at stops: whether to halt, for how long, and which stop to head for next."""

from __future__ import annotations

from aspflat.engines.heuristic.frontier import Frontier, offer
from aspflat.engines.heuristic.problem import (
    NONE,
    Problem,
    cells_to,
    free_to_leave,
    least_stay,
    travel,
)
from aspflat.engines.jit import Record, inlined, kernel


@inlined
def may_halt(problem: Problem, train: Record, node: Record) -> bool:
    if node.state == NONE or node.stop != NONE:
        return False
    on_platform = cells_to(problem, train, node.stage, node.state) == 0
    return on_platform and problem.states[node.state].may_halt


@kernel
def halt(problem: Problem, frontier: Frontier, train: Record, place: int) -> None:
    """Offer the node again as one that serves its stop: leaving on time and, where that is allowed, early.

    Early means at once, or at the last step from which the goal is reached in time.
    """
    passing = frontier.nodes[place]
    terms = problem.terms[0]
    stop = problem.waypoints[train.waypoints + passing.stage]
    soonest = passing.ready + stop.dwell
    if passing.step == 0 and terms.now == 0:  # The wait for the earliest departure counts as the halt.
        soonest = max(passing.ready, least_stay(problem, train, passing.visit, passing.state) + stop.dwell)
    price = passing.price + train.stop_late * max(0, passing.step - stop.due)
    free = free_to_leave(problem, train, passing.visit, passing.state, passing.latest, passing.stage)
    track = problem.states[passing.state]
    leave = (
        min(frontier.rooms[place], max(soonest, free + track.longest_wait)) if track.is_restricted else passing.leave
    )
    head_on(problem, frontier, train, place, passing.stage, max(soonest, stop.opens), leave, price)
    if terms.may_leave_early and soonest < stop.opens:
        trip = travel(train, passing.visit + 1, cells_to(problem, train, train.stops, passing.state) - 1)
        in_time = problem.waypoints[train.waypoints + train.stops].due - trip
        for ready in (soonest, max(soonest, min(in_time, stop.opens))):
            early = terms.stop_early * (stop.opens - ready)
            head_on(problem, frontier, train, place, passing.stage, ready, leave, price + early)


@kernel
def head_on(
    problem: Problem, frontier: Frontier, train: Record, place: int, stop: int, ready: int, leave: int, price: int
) -> None:
    """Offer a copy of a node for each waypoint that could be next, paying for the stops in between."""
    original = frontier.nodes[place]
    query = frontier.query[0]
    first = max(original.stage, stop + 1)
    for stage in range(first, train.stops + 1):
        frontier.nodes[query.nodes], frontier.rooms[query.nodes] = original, frontier.rooms[place]
        node = frontier.nodes[query.nodes]
        node.stage, node.stop, node.ready, node.leave = stage, stop, ready, leave
        node.price = price + problem.terms[0].skip * (stage - first)
        node.arrives = original.arrives and stage == train.stops and stop == NONE
        offer(problem, frontier, train, place + 1, True)

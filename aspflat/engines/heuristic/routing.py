"""Running the search for one train, and turning its last node into a run."""

from __future__ import annotations

from aspflat.engines.heuristic.frontier import UNROUTABLE, Frontier
from aspflat.engines.heuristic.problem import ABORT, LAST_STEP, NONE, Problem, dwell, free_to_leave, least_stay
from aspflat.engines.heuristic.runs import Runs
from aspflat.engines.heuristic.schedule import Schedule
from aspflat.engines.heuristic.sipp import search
from aspflat.engines.heuristic.tolls import arrival_stretch
from aspflat.engines.jit import Record, inlined, kernel

THOROUGH_NODES = 20_000
LONG_WAIT = 2_000
"""A longer wait is moved back along the route, to the depot if it can be: on the map each step of it is an action."""


@kernel
def find_route(problem: Problem, schedule: Schedule, frontier: Frontier, index: int, bound: int, alone: bool) -> int:
    """The last node of a run that costs at most `bound`, or NONE.

    The quick search keeps one way into each safe interval, which can miss the only one that suits a long train's
    body. Rather than leave such a train out, a thorough search gets a limited try.
    """
    train = problem.trains[index]
    query = frontier.query[0]
    query.bound, query.alone, last = bound, alone, NONE
    for attempt in range(2 if train.length > 1 and bound >= train.absent // 2 else 1):
        query.thorough = train.length > 1 and (attempt == 0) == query.thorough_first
        query.node_limit = THOROUGH_NODES if query.thorough else len(frontier.nodes) - 1
        last = search(problem, schedule, frontier, index)
        query.work += query.nodes
        if last != NONE or query.goal_free > LAST_STEP:
            break
    return last


@kernel
def update_floor(problem: Problem, schedule: Schedule, frontier: Frontier, index: int) -> None:
    """Find what the train would cost if it were alone, unless that is known."""
    train = problem.trains[index]
    terms = problem.terms[0]
    if train.floor_epoch == terms.epoch:
        return
    last = find_route(problem, schedule, frontier, index, UNROUTABLE - 1, True)
    if last != NONE:
        train.floor, train.unroutable = min(train.absent, frontier.query[0].price), False
        train.soonest = frontier.nodes[last].step
    elif terms.signal != ABORT:
        train.floor, train.unroutable = train.absent if train.pinned == 0 else 0, True
    else:
        return
    train.floor_epoch = terms.epoch


@kernel
def write_route(problem: Problem, runs: Runs, frontier: Frontier, index: int, last: int) -> bool:
    """Make the nodes that lead to `last` the train's run. False if it has too many visits for its slot."""
    train, visits, node = problem.trains[index], runs.visits[index], frontier.nodes[last]
    size = node.visit + 1
    step = node.step
    frontier.query[0].longest = max(frontier.query[0].longest, size)
    if size > len(visits):
        return False
    is_early = frontier.query[0].waits_early or (train.arrivals > 0 and _waits_for_toll(problem, train, step))
    longest_wait = 0 if is_early else LONG_WAIT
    for visit in range(size - 1, max(train.pinned - 1, 0) - 1, -1):
        if visit < size - 1:
            node = frontier.nodes[node.parent]
            is_bound = problem.states[node.state].is_restricted or step - node.step > longest_wait
            step = _entry_step(problem, train, node, step, longest_wait) if is_bound else node.step
        visits[visit].state, visits[visit].step, visits[visit].stop = node.state, step, node.stop
    runs.heads[index].size, runs.heads[index].arrives = size, True
    return True


@inlined
def _waits_for_toll(problem: Problem, train: Record, arrival: int) -> bool:
    """Whether a sooner arrival would have cost more. The train then waits as early as it can, and not at the goal."""
    place = arrival_stretch(problem, train, arrival)
    return problem.tolls[place].first == arrival > 0 and problem.tolls[place - 1].price > problem.tolls[place].price


@kernel
def _entry_step(problem: Problem, train: Record, node: Record, left: int, longest_wait: int) -> int:
    """When to enter a node that is left at the step `left`: as soon as its wait limit allows."""
    track = problem.states[node.state]
    stay = least_stay(problem, train, node.visit, node.state)
    if node.stop == NONE and left - node.step > longest_wait:
        return max(node.step, min(node.latest, left - stay))
    if left <= free_to_leave(problem, train, node.visit, node.state, node.step, node.stop) + track.longest_wait:
        return node.step
    return min(node.latest, left - track.longest_wait - stay - dwell(problem, train, node.stop))

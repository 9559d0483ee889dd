"""The nodes of one train's search: what each may still cost, which are worth keeping, and which comes next."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from aspflat.engines.heuristic.heap import Heap, empty_heap, push
from aspflat.engines.heuristic.prices import arrival_price, best_arrival_price, last_arrival
from aspflat.engines.heuristic.problem import (
    BANNED,
    LAST_STEP,
    NONE,
    SHRINK,
    VANISH,
    Problem,
    cells_to,
    cells_via,
    travel,
)
from aspflat.engines.heuristic.sections import OPENING
from aspflat.engines.jit import Record, Records, inlined, kernel, record
from aspflat.model.distances import UNREACHABLE
from aspflat.model.network import Ints
from aspflat.model.train import FOREVER

UNROUTABLE = 1 << 62

NODE = record(
    price="i8",  # Of the stops so far.
    key="i8",  # Nodes with one key compete.
    state="i4",  # NONE in the depot.
    visit="i4",
    parent="i4",
    step="i4",  # The head can enter from `step` to `latest`, and go on from `ready` to `leave`.
    latest="i4",
    ready="i4",
    leave="i4",
    tail_by="i4",  # The step by which the whole train must have left this state.
    successor="i4",  # The place of the hold that comes next on the resource, or NONE.
    rival="i4",  # The previous node in the same bucket.
    stage="i2",  # The waypoint that the train is heading for.
    passed="i2",  # How many of its via points lie behind it.
    stop="i2",  # The stop that it serves here, or NONE.
    arrives="?",
    beaten="?",
)
QUERY = record(
    bound="i8",  # The highest price that is of interest.
    depart_from="i8",
    work="i8",  # Nodes made by all searches so far.
    search="i8",  # Counts the searches.
    nodes="i8",
    node_limit="i8",
    price="i8",  # The estimate of the node that was taken last.
    longest="i8",  # The most visits that any run has needed.
    goal_free="i8",  # No arrival is possible before this step.
    known="i8",  # The stage and step for which `ahead` is the price of the rest of the run.
    ahead="i8",
    greed="i8",  # Above 0, the steps still to go count so many times more, and the first run within the bound is taken.
    polite="?",  # Park no car on another train's berth.
    waits_early="?",  # The run waits as early as it can, instead of as late.
    alone="?",  # Ignore all other trains.
    thorough="?",  # Tell nodes apart by where the whole body lies.
    thorough_first="?",  # Search so at once, as the quick search may give a long train a later arrival.
)


class Frontier(NamedTuple):
    nodes: Records
    """The place after the last node holds the draft, a new node that `offer` may accept."""
    rooms: Ints
    """For each node on restricted track, what its `leave` would be without a wait limit."""
    heap: Heap
    buckets: Ints
    """Never cleared: an entry counts only if it names a node of this search that hashes to it."""
    openings: Records
    """It has one record for each section."""
    reached: np.ndarray
    """For each resource, the last search for a line that reached it, and after how few visits; see lines.py."""
    query: Records
    """An array of a single record, so that kernels can change it in place."""


def empty_frontier(capacity: int, timelines: int) -> Frontier:
    buckets = np.zeros(1 << min(16, (4 * timelines + 1024).bit_length()), np.int32)  # Few fit the processor's cache.
    query = np.zeros(1, QUERY)
    openings = np.zeros(timelines // 2, OPENING)
    rooms = np.zeros(capacity, np.int32)
    reached = np.zeros(timelines, np.int64)
    return Frontier(np.zeros(capacity, NODE), rooms, empty_heap(capacity), buckets, openings, reached, query)


@inlined
def offer(problem: Problem, frontier: Frontier, train: Record, shape: int, contested: bool) -> bool:
    """Queue the draft unless another node is as good. False if it costs too much, as any later one would.

    Only nodes of one `shape` compete: it stands for whatever matters about the body. Where no two ways meet, the
    draft is not `contested`, and no rival is looked for.
    """
    query = frontier.query[0]
    node = frontier.nodes[query.nodes]
    in_depot = node.state == NONE
    cells = direct = cells_to(problem, train, node.stage, train.start if in_depot else node.state) + in_depot
    not_before = query.goal_free
    if node.passed < train.points and not in_depot:
        cells = cells_via(problem, train, node.passed, node.state)
        if cells >= UNREACHABLE:
            return False
        not_before = max(not_before, node.ready + travel(train, node.visit + 1, cells - 1))
    price = _estimate(problem, query, train, node, direct, not_before)
    if price > query.bound or query.nodes >= query.node_limit:
        return False
    node.rival, node.beaten, node.key = NONE, False, NONE
    if contested:
        progress = ((shape * 1021 + node.passed) * 1021 + node.stage) * 2 + node.arrives
        node.key = (progress * 1000000007 + node.successor) * 16777259 + node.state
    if (node.arrives or node.ready <= node.leave) and (not contested or _survives(frontier, node)):
        if query.greed and not query.alone:
            price = _greedy(problem, train, node, direct, query.greed)
        push(frontier.heap, price, cells + ((train.stops - node.stage) << 20), query.nodes)
        query.nodes += 1
    return True


@inlined
def _greedy(problem: Problem, train: Record, node: Record, cells: int, greed: int) -> int:
    """The node's place in the queue of weighted A* (Pohl 1970), in which each step counts as a late one."""
    to_go = (cells + problem.legs[train.waypoints + node.stage, train.stops]) * train.steps // train.cells
    step_price = train.weight + train.late_weight * problem.terms[0].late
    return node.price + step_price * (node.ready + (1 + greed) * to_go)


@inlined
def _bucket(frontier: Frontier, key: int) -> int:
    return ((key * 0x2545F4914F6CDD1D) >> 40) & (len(frontier.buckets) - 1)


@inlined
def _survives(frontier: Frontier, node: Record) -> bool:
    """File the draft, unless a rival can go on as early, stay as long and has cost as little."""
    nodes = frontier.nodes
    count = frontier.query[0].nodes
    bucket = _bucket(frontier, node.key)
    first = frontier.buckets[bucket]
    if first < count and _bucket(frontier, nodes[first].key) == bucket:
        node.rival = first
    place = node.rival
    while place != NONE:
        rival = nodes[place]
        if rival.key == node.key:
            if rival.ready <= node.ready and rival.leave >= node.leave and rival.price <= node.price:
                return False
            rival.beaten |= node.ready <= rival.ready and node.leave >= rival.leave and node.price <= rival.price
        place = rival.rival
    frontier.buckets[bucket] = count
    return True


@inlined
def _estimate(problem: Problem, query: Record, train: Record, node: Record, cells: int, not_before: int) -> int:
    """The price of the run if nothing holds the train up after this node. Along plain track, it stays the same."""
    if cells >= UNREACHABLE:
        return UNROUTABLE
    step = node.step if cells == 0 else node.ready + travel(train, node.visit + 1, cells - 1)
    question = (step << 16) + node.stage
    if question != query.known or train.points:
        query.known, query.ahead = question, _price_ahead(problem, train, node.stage, step, not_before)
    return node.price + query.ahead


@inlined
def _price_ahead(problem: Problem, train: Record, stage: int, step: int, not_before: int) -> int:
    """The least price of the rest of the run, for a train that reaches the waypoint `stage` at `step`."""
    price = 0
    if stage < train.stops:
        price, step = _through_stops(problem.waypoints, problem.legs, problem.terms[0], train, stage, step)
    step = max(step, not_before)
    if step > last_arrival(problem.terms[0], train):
        return UNROUTABLE
    arrival = best_arrival_price(problem, train, step)
    return price + arrival if arrival < BANNED else UNROUTABLE


@kernel
def _through_stops(
    waypoints: Records, legs: Ints, terms: Record, train: Record, stage: int, step: int
) -> tuple[int, int]:
    """The price of the remaining stops and the step of arrival, for a train that reaches stop `stage` at `step`.

    Each later stop is served if that looks better than going straight to the goal without it.
    """
    here = train.waypoints + stage
    due = waypoints[train.waypoints + train.stops].due
    price, step = _halt(terms, train, waypoints[here], step)
    arrival = step + legs[here, train.stops] * train.steps // train.cells
    for later in range(stage + 1, train.stops):
        there = train.waypoints + later
        at_stop, onward = _halt(terms, train, waypoints[there], step + legs[here, later] * train.steps // train.cells)
        detour = onward + legs[there, train.stops] * train.steps // train.cells
        reachable = max(legs[here, later], legs[there, train.stops]) < UNREACHABLE
        pays = at_stop + arrival_price(terms, train, due, detour) <= terms.skip + arrival_price(
            terms, train, due, arrival
        )
        if reachable and pays and detour <= last_arrival(terms, train):
            price, step, arrival, here = price + at_stop, onward, detour, there
        else:
            price += terms.skip
    return price, arrival if legs[here, train.stops] < UNREACHABLE else LAST_STEP + 1


@inlined
def _halt(terms: Record, train: Record, stop: Record, step: int) -> tuple[int, int]:
    """The price of reaching a stop at `step`, and the step at which a train that passed would have reached it."""
    opens = 0 if terms.may_leave_early else stop.opens - (train.steps + train.cells - 1) // train.cells
    return train.stop_late * max(0, step - stop.due), max(step + stop.dwell, opens)


@inlined
def earlier(step: int, by: int) -> int:
    """The step that lies so many before `step`. FOREVER stays as it is."""
    return step - by if step <= LAST_STEP else FOREVER


@inlined
def may_end(train: Record, node: Record, head_by: int) -> bool:
    """Whether the train, having entered a goal, can draw in or stay as it has to."""
    if node.stage < train.stops or node.passed < train.points or node.leave <= node.step:
        return False
    if train.at_goal == SHRINK:
        return min(head_by, node.tail_by) > LAST_STEP
    return train.at_goal == VANISH or node.leave > LAST_STEP

"""Periodic lines. Only a line's leader is routed, round whatever any train of the line would meet."""

from __future__ import annotations

from aspflat.engines.heuristic.frontier import Frontier, earlier
from aspflat.engines.heuristic.prices import appraise
from aspflat.engines.heuristic.problem import LAST_STEP, NONE, Problem
from aspflat.engines.heuristic.reservation_table import first_after
from aspflat.engines.heuristic.runs import copy_run
from aspflat.engines.heuristic.schedule import Schedule, cut_short, release, reserve
from aspflat.engines.jit import Record, inlined, kernel
from aspflat.model.train import FOREVER

Interval = tuple[int, int]
"""The first step, from some step on, at which a resource is free; and the step by which it has to be left again."""


@inlined
def safe_interval(problem: Problem, schedule: Schedule, train: Record, source: int, state: int, step: int) -> Interval:
    """Among the holds of the other lines, for a train that enters `state` from `source`."""
    holds = schedule.table.holds
    timeline = schedule.table.timelines[problem.states[state].resource]
    place = first_after(holds, timeline, step)
    if place > timeline.first and holds[place - 1].until >= step:
        hold = holds[place - 1]
        free = hold.until
        if source != NONE and hold.visit + 1 < schedule.runs.heads[hold.train].size:
            onward = schedule.runs.visits[hold.train, hold.visit + 1]
            free += onward.step == free and problem.states[onward.state].resource == problem.states[source].resource
        if free > step:
            return free, FOREVER
    return step, earlier(holds[place].since, train.headway) if place < timeline.end else FOREVER


@inlined
def among_itself(problem: Problem, frontier: Frontier, train: Record, source: int, state: int, step: int) -> Interval:
    """Where the route that leads to the node `source` has passed the resource before, a later run may be on it."""
    resource = problem.states[state].resource
    stamp = frontier.query[0].search << 24
    frontier.reached[resource] = max(frontier.reached[resource], stamp - frontier.nodes[source].visit - 1)
    first_visit = stamp - frontier.reached[resource]
    free = step
    tail_by = step + train.period - train.headway
    left = step
    while frontier.nodes[source].visit >= first_visit:
        node = frontier.nodes[source]
        sooner = train.number if problem.states[node.state].resource == resource else NONE
        while sooner != NONE:
            later = problem.trains[sooner].follower
            while later != NONE:
                offset = problem.trains[later].offset - problem.trains[sooner].offset
                if node.step + offset > step:
                    tail_by = min(tail_by, node.step + offset - train.headway - 1)
                else:
                    free = max(free, left + offset + (train.length - 1) * train.steps + train.headway + 1)
                later = problem.trains[later].follower
            sooner = problem.trains[sooner].follower
        left = node.step
        source = node.parent
    return free, tail_by


@kernel
def place_followers(problem: Problem, schedule: Schedule, leader: int) -> int:
    """Give the rest of a line its leader's run; if one does not fit, none runs. Returns their price above the floor."""
    runs = schedule.runs
    fits = True
    index = problem.trains[leader].follower
    while index != NONE:
        copy_run(runs, leader, runs, index)
        runs.heads[index].train = index
        for visit in runs.visits[index, : runs.heads[index].size]:
            visit.step = min(visit.step + problem.trains[index].offset, LAST_STEP)
        fits &= reserve(problem, schedule, index, 0)
        index = problem.trains[index].follower
    excess = 0
    index = leader
    while index != NONE:
        if not fits:
            release(problem, schedule, index, NONE)
            cut_short(problem.trains[index], runs.heads[index])
        appraise(problem, runs, index)
        excess += runs.heads[index].price - problem.trains[index].floor
        index = problem.trains[index].follower
    return excess

"""Replanning a group of trains one after the other, with all others fixed: the step that every search is made of."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from aspflat.engines.heuristic.frontier import Frontier, empty_frontier
from aspflat.engines.heuristic.lines import place_followers
from aspflat.engines.heuristic.prices import STRANDED, best_arrival_price
from aspflat.engines.heuristic.problem import LAST_STEP, NONE, Problem, cells_to
from aspflat.engines.heuristic.rng import Rng, below, new_rng
from aspflat.engines.heuristic.routing import find_route, update_floor, write_route
from aspflat.engines.heuristic.runs import Runs, copy_run, empty_runs
from aspflat.engines.heuristic.schedule import Schedule, cut_short, first_open, install, release, reserve
from aspflat.engines.heuristic.tolls import departure_stretch
from aspflat.engines.jit import Record, Records, entry, inlined, merged, record
from aspflat.model.distances import UNREACHABLE
from aspflat.model.network import Ints
from aspflat.model.train import FOREVER

ANY_PRICE = 1 << 60
NODES = 1 << 20
TARGET = record(depart_from="i4", arrive_by="i4", is_due="?")
FREE = np.array((0, LAST_STEP, False), TARGET)


class Workspace(NamedTuple):
    """What one thread works with."""

    frontier: Frontier
    group: Ints
    """The trains to replan, in their order."""
    targets: Records
    """For each train, when it has to depart and arrive for now. Usually it is free."""
    backup: Runs
    """The runs that the group had before."""
    rng: Rng


def new_workspace(schedule: Schedule, random: np.random.Generator) -> Workspace:
    trains, capacity = schedule.runs.visits.shape
    targets = np.full(trains, FREE)
    return Workspace(
        empty_frontier(NODES, len(schedule.table.timelines)),
        np.zeros(trains, np.int32),
        targets,
        empty_runs(trains, capacity),
        new_rng(random),
    )


@entry
def replan_group(problem: Problem, schedule: Schedule, work: Workspace, size: int, allowance: int, grace: int) -> int:
    """Replan the first `size` trains of the group, if their price rises by no more than `allowance`.

    The group holds whole lines, and each is planned at the turn of the first of its trains.
    Trains on the map that wait for their turn keep their track for `grace` steps, as far as they held it before.
    Returns NONE; or the place in the group at which it failed, with everything as it was.
    """
    budget = allowance
    for slot in range(size):
        index = work.group[slot]
        train = problem.trains[index]
        update_floor(problem, schedule, work.frontier, index)
        copy_run(schedule.runs, index, work.backup, slot)
        budget += schedule.runs.heads[index].price - train.floor
        release(problem, schedule, index, FOREVER if train.unroutable else train.ready + grace)
        cut_short(train, schedule.runs.heads[index])
        work.targets[index].is_due = True
    for slot in range(size):
        index = problem.trains[work.group[slot]].leader
        if not work.targets[index].is_due:
            continue
        work.targets[index].is_due = False
        train = problem.trains[index]
        fits = _place(problem, schedule, work, index, train.floor + budget // train.runs, grace == FOREVER)
        budget -= place_followers(problem, schedule, index)
        was_running = work.backup.heads[slot].arrives
        must_run = (grace != FOREVER and not train.unroutable) or (was_running and train.absent == STRANDED)
        must_run &= train.stands_until == FOREVER
        if not fits or budget < 0 or (must_run and train.pinned > 0 and not schedule.runs.heads[index].arrives):
            install(problem, schedule, work.backup, 0, size)
            return slot
    return NONE


@merged
def _place(problem: Problem, schedule: Schedule, work: Workspace, index: int, bound: int, may_stand: bool) -> bool:
    """Give the train its best run, or leave it where it is. False if it is then in another's way."""
    train = problem.trains[index]
    target = work.targets[index]
    release(problem, schedule, index, NONE)
    if train.pinned == 0 or may_stand:
        bound = min(bound, train.absent - 1)
    if target.arrive_by < LAST_STEP:
        bound = min(bound, _price_by(problem, train, target.arrive_by))
    query = work.frontier.query[0]
    query.depart_from, query.polite = target.depart_from, not may_stand
    last = NONE if train.unroutable else find_route(problem, schedule, work.frontier, index, bound, False)
    if last != NONE and work.frontier.nodes[last].step > target.arrive_by:
        last = NONE
    if last == NONE and train.stands_until < FOREVER:
        train.got_to = _nearest_reached(problem, work, train)
    if last != NONE and not write_route(problem, schedule.runs, work.frontier, index, last):
        return False
    return reserve(problem, schedule, index, first_open(train))


@inlined
def _nearest_reached(problem: Problem, work: Workspace, train: Record) -> int:
    nearest = NONE
    least = UNREACHABLE
    for place in range(work.frontier.query[0].nodes):
        state = work.frontier.nodes[place].state
        cells = cells_to(problem, train, train.stops, state) + below(work.rng, 8)
        if cells < least:
            nearest = state
            least = cells
    return nearest


@inlined
def _price_by(problem: Problem, train: Record, step: int) -> int:
    """The price of the train's best run if all of it were so much later that it arrived at `step`."""
    at_stops = train.stops * train.stop_late * (step - train.soonest)
    toll = problem.tolls[departure_stretch(problem, train, train.ready + step - train.soonest)].least
    later = best_arrival_price(problem, train, step) - best_arrival_price(problem, train, train.soonest)
    return train.floor + at_stops + toll + later

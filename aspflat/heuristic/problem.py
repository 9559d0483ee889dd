"""An instance as arrays of records, shared by all threads."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from aspflat.heuristic.jit import Record, Records, inlined, record
from aspflat.model.distances import UNREACHABLE
from aspflat.model.instance import Instance
from aspflat.model.network import Ints
from aspflat.model.occupancy import FOREVER
from aspflat.model.train import Train

NONE = -1
LAST_STEP = FOREVER // 2
"""No plan reaches this step, so anything later means for ever."""

VANISH, SHRINK, PARK = range(3)
RUN, FINISH_ROUND, ABORT = range(3)

STATE = record(
    successors=("i4", 4), resource="i4", limit="i4", may_wait="?", is_junction="?", contested="?", is_berth="?"
)
TRAIN = record(
    number="i4",
    start="i4",
    goal="i4",  # The resource that all its goals share, or NONE.
    cells="i4",  # The speed is `cells` in `steps`.
    steps="i4",
    length="i4",
    headway="i4",
    at_goal="i4",
    passes_goal="?",
    waypoints="i4",  # Index of its first waypoint: one for each stop, then the goal.
    stops="i4",
    taboos="i4",  # Its taboos are those from `taboos` up to `taboos_end`.
    taboos_end="i4",
    origin="i4",  # Index of the visit to its start. The body of a train on the map comes before that.
    pinned="i4",  # How many visits have happened; 0 in the depot.
    ready="i4",  # The first step at which it can make its next visit.
    weight="i8",  # How many times a step of its arrival counts, and a step of its lateness.
    late_weight="i8",
    absent="i8",  # The price of leaving it where it is.
    floor="i8",  # Its price if it were alone, as of `floor_epoch`.
    soonest="i4",  # When it would then arrive.
    floor_epoch="i4",
    unroutable="?",  # It found no route even when alone.
    failures="i4",  # Rounds that it has seeded since the last one that gained.
)
WAYPOINT = record(row="i4", due="i4", opens="i4")
TABOO = record(state="i4", kind="i4", source="i4", first="i4", last="i4")
TERMS = record(
    now="i4",
    horizon="i4",
    epoch="i4",  # Counts the changes that put floors out of date.
    signal="i4",  # RUN, FINISH_ROUND or ABORT: set from outside while kernels run.
    may_leave_early="?",
    depot_share="f8",  # How often a route does its waiting as early as it can.
    late="i8",  # From here on: prices, in steps of arrival time.
    skip="i8",
    stop_late="i8",
    stop_early="i8",
    overrun="i8",
    near_due="i8",
    due_buffer="i4",
    near_end="i8",
    soft_end="i4",
)


class Problem(NamedTuple):
    states: Records
    trains: Records
    waypoints: Records
    distances: Ints
    """distances[waypoint.row, state]: cells from the state to the waypoint."""
    legs: Ints
    """legs[waypoint, stage]: cells from a stop to the same train's waypoint number `stage`."""
    taboos: Records
    terms: Records
    """One record."""


def build_problem(instance: Instance) -> Problem:
    """The problem at step 0, without prices or taboos."""
    rows = instance.distances.rows
    waypoints = [
        (rows[states], FOREVER if due is None else min(due, FOREVER), min(opens, FOREVER))
        for train in instance.trains
        for states, due, opens in _waypoints(train)
    ]
    terms = np.zeros(1, TERMS)
    terms["epoch"] = 1
    terms["horizon"] = LAST_STEP if instance.horizon is None else min(instance.horizon, LAST_STEP)
    return Problem(
        _states(instance),
        _trains(instance),
        np.array(waypoints, WAYPOINT),
        instance.distances.table,
        _legs(instance, len(waypoints)),
        np.zeros(0, TABOO),
        terms,
    )


def _waypoints(train: Train) -> list[tuple[tuple[int, ...], int | None, int]]:
    stops = [(stop.platforms, stop.latest_arrival, stop.earliest_departure) for stop in train.stops]
    return [*stops, (train.goals, train.latest_arrival, 0)]


def _states(instance: Instance) -> Records:
    network = instance.network
    states = np.zeros(network.size, STATE)
    states["successors"] = -np.sort(-network.successors, axis=1)
    states["resource"] = network.resource
    states["limit"] = network.least_stay
    states["may_wait"] = instance.may_wait
    links = np.bincount(network.resource, (network.successors >= 0).sum(axis=1))
    states["is_junction"] = links[network.resource] > 2
    states["contested"] = states["is_junction"] | states["is_junction"][network.predecessors[:, 0]]
    states["contested"] |= network.predecessors[:, 1] != NONE
    berths = [goal for train in instance.trains if train.at_goal != "vanish" for goal in train.goals]
    states["is_berth"] = np.isin(network.resource, network.resource[berths])
    return states


def _trains(instance: Instance) -> Records:
    trains = np.zeros(len(instance.trains), TRAIN)
    columns = {
        "start": lambda train: train.start,
        "goal": lambda train: _only(set(instance.network.resource[list(train.goals)].tolist())),
        "cells": lambda train: train.speed.numerator,
        "steps": lambda train: train.speed.denominator,
        "length": lambda train: train.length,
        "headway": lambda train: min(train.headway, LAST_STEP),
        "at_goal": lambda train: {"vanish": VANISH, "shrink": SHRINK, "park": PARK}[train.at_goal],
        "passes_goal": instance.may_pass_goal,
        "stops": lambda train: len(train.stops),
        "origin": lambda train: len(train.body),
        "pinned": lambda train: len(train.body) + train.on_map,
        "ready": lambda train: min(train.earliest_departure + 1 if train.on_map else train.first_step, FOREVER),
    }
    for name, value in columns.items():
        trains[name] = [value(train) for train in instance.trains]
    trains["number"] = np.arange(len(trains))
    trains["waypoints"] = np.cumsum(trains["stops"] + 1) - trains["stops"] - 1
    return trains


def _only(values: set[int]) -> int:
    return min(values) if len(values) == 1 else NONE


def _legs(instance: Instance, waypoints: int) -> Ints:
    legs = np.zeros((waypoints, 1 + max((len(train.stops) for train in instance.trains), default=0)), np.int32)
    first = 0
    for train in instance.trains:
        for stage, (states, _, _) in enumerate(_waypoints(train)):
            cells = instance.distances[states]
            for earlier, stop in enumerate(train.stops[:stage]):
                legs[first + earlier, stage] = cells[list(stop.platforms)].min(initial=UNREACHABLE)
        first += len(train.stops) + 1
    return legs


@inlined
def cells_to(problem: Problem, train: Record, stage: int, state: int) -> int:
    """The distance from a state to one of the train's waypoints. Stage `train.stops` is the goal."""
    return problem.distances[problem.waypoints[train.waypoints + stage].row, state]


@inlined
def travel(train: Record, visit: int, cells: int) -> int:
    """Steps from making the visit with that index to making the one `cells` further on, at full speed."""
    if train.cells == 1:
        return cells * train.steps
    done = visit - train.origin
    return -done * train.steps // train.cells - -(done + cells) * train.steps // train.cells


@inlined
def least_stay(train: Record, visit: int, state: Record) -> int:
    return max(travel(train, visit, 1), state.limit)

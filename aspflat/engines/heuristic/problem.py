"""An instance as arrays of records, shared by all threads."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from aspflat.engines.jit import Record, Records, inlined, record
from aspflat.model.distances import UNREACHABLE
from aspflat.model.instance import Instance
from aspflat.model.network import Ints
from aspflat.model.train import FOREVER, Train

NONE = -1
LAST_STEP = FOREVER // 2
"""No plan reaches this step, so anything later means for ever."""

BANNED = 1 << 56
"""The toll of a departure or an arrival that is taboo."""

VANISH, SHRINK, PARK = range(3)
RUN, FINISH_ROUND, ABORT = range(3)

STATE = record(
    successors=("i4", 4),
    ways="i4",  # So many of the successors are states.
    resource="i4",
    limit="i4",
    longest_wait="i4",  # How much longer than it must a head may stay, or FOREVER.
    sections="i4",  # It lies in those of the memberships from `sections` up to `sections_end`.
    sections_end="i4",
    is_restricted="?",  # It has a wait limit, a section, or a taboo for all trains.
    may_halt="?",
    contested="?",
    is_berth="?",
)
TRAIN = record(
    number="i4",
    start="i4",
    berth="i4",  # The resource that it keeps after its arrival, or NONE.
    cells="i4",  # The speed is `cells` in `steps`.
    steps="i4",
    length="i4",
    headway="i4",
    at_goal="i4",
    passes_goal="?",
    waypoints="i4",  # Index of its first waypoint: one for each stop, then the goal.
    stops="i4",
    stays="i4",  # Its row of the table of stays, or NONE.
    via="i4",  # Index of its first via point.
    points="i4",  # The number of its via points.
    taboos="i4",  # Its taboos are those from `taboos` up to `taboos_end`.
    taboos_end="i4",
    departures="i4",  # Its table of tolls for departing, up to `departures_end`. The one at 0 charges nothing.
    departures_end="i4",
    arrivals="i4",  # Its table of tolls for arriving, up to `arrivals_end`.
    arrivals_end="i4",
    leader="i4",  # The first train of its line, which is the one that is routed; or itself.
    follower="i4",  # The next train of its line, or NONE.
    offset="i4",  # It runs so many steps after its leader.
    runs="i4",  # The number of trains on its line.
    period="i4",  # The fewest steps between two of them.
    meets_others="?",  # As a follower, it can meet another train in a way in which the rest of its line cannot.
    span="i4",  # For a leader, the offset of the last one.
    origin="i4",  # Index of the visit to its start. The body of a train on the map comes before that.
    pinned="i4",  # How many visits have happened; 0 in the depot.
    ready="i4",  # The first step at which it can make its next visit.
    stands_until="i4",  # Without a run, it holds its place up to this step: FOREVER, except in a repair.
    released="i4",  # The step at which it is ready by the timetable.
    weight="i8",  # How many times a step of its arrival counts, and a step of its lateness.
    late_weight="i8",
    stop_late="i8",  # The price of a step of lateness at a stop.
    absent="i8",  # The price of leaving it where it is.
    absence_toll="i8",  # The part of that which the user's rules add.
    floor="i8",  # Its price if it were alone, as of `floor_epoch`.
    soonest="i4",  # When it would then arrive.
    floor_epoch="i4",
    unroutable="?",  # It found no route even when alone.
    got_to="i4",  # In a repair, the state nearest to its goal that its last search in vain has reached, or NONE.
    failures="i4",  # Rounds in which it was the pivot, since the last one that gained.
)
WAYPOINT = record(row="i4", due="i4", opens="i4", excused="i4", dwell="i4")
"""A train may leave a stop when it `opens`. Up to the step `excused`, a wait there counts against no limit."""
POINT = record(row="i4", onward="i4")
"""Rows of distances: to the via point, and through it and the later ones to the goal."""
MEMBERSHIP = record(section="i4", capacity="i4", entries="i4")
"""`entries` is the number of the section's timeline of entries. That of its exits comes next."""
TABOO = record(state="i4", kind="i4", source="i4", first="i4", last="i4")
TOLL = record(first="i4", price="i8", least="i8")
"""A stretch of steps, up to the next one's first. `least` is the lowest price from this stretch on."""
TERMS = record(
    now="i4",
    horizon="i4",
    epoch="i4",  # Counts the changes that put floors out of date.
    signal="i4",  # RUN, FINISH_ROUND or ABORT: set from outside while kernels run.
    shared_taboos="i4",  # The taboos up to this one hold for all trains.
    section_gap="i4",
    most_runs="i4",  # The number of trains on the longest line.
    limits_waiting="?",  # The instance has wait limits.
    may_leave_early="?",
    varies_waits="?",  # Some rounds let their trains wait early.
    late="i8",  # From here on: prices, in steps of arrival time.
    skip="i8",
    stop_early="i8",
    overrun="i8",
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
    stays: Ints
    """stays[train.stays, state]: the least steps that the head of such a train spends on the state."""
    points: Records
    memberships: Records
    taboos: Records
    tolls: Records
    terms: Records
    """An array of a single record, so that kernels can change it in place."""


def build_problem(instance: Instance) -> Problem:
    """The problem at step 0, without prices, taboos or tolls."""
    rows = instance.distances.rows
    listed = [
        (rows[states], FOREVER if due is None else min(due, FOREVER), opens, opens, steps)
        for train in instance.trains
        for states, due, opens, steps in _waypoints(train)
    ]
    waypoints = np.array(listed, WAYPOINT)
    terms = np.zeros(1, TERMS)
    terms["epoch"] = 1
    terms["horizon"] = LAST_STEP if instance.horizon is None else min(instance.horizon, LAST_STEP)
    terms["section_gap"], terms["limits_waiting"] = instance.section_gap, bool(instance.wait_limits)
    through = {itinerary: row for row, itinerary in enumerate(instance.via_distances, len(rows))}
    points = [
        (rows[point.states], through[instance.itinerary(train, passed)])
        for train in instance.trains
        for passed, point in enumerate(train.via)
    ]
    memberships = [
        (section, instance.sections[section].capacity, instance.network.resources + 2 * section)
        for _, sections in sorted(instance.sections_on.items())
        for section in sections
    ]
    trains = _trains(instance)
    trains["stays"], stays = _stays(instance)
    for line in instance.lines:
        _tie(trains, waypoints, line)
    _mark_meetings(trains, instance.lines)
    terms["most_runs"] = trains["runs"].max(initial=1)
    return Problem(
        _states(instance),
        trains,
        waypoints,
        np.vstack([instance.distances.table, *instance.via_distances.values()]) if points else instance.distances.table,
        _legs(instance, len(waypoints)),
        stays,
        np.array(points, POINT),
        np.array(memberships, MEMBERSHIP),
        np.zeros(0, TABOO),
        free_table(),
        terms,
    )


def free_table() -> Records:
    """The tolls of a train that pays none."""
    return np.array([(0, 0, 0), (FOREVER + 1, BANNED, BANNED)], TOLL)


def _waypoints(train: Train) -> list[tuple[tuple[int, ...], int | None, int, int]]:
    stops = [(stop.platforms, stop.latest_arrival, stop.earliest_departure, stop.dwell) for stop in train.stops]
    return [*stops, (train.goals, train.latest_arrival, 0, 0)]


def _stays(instance: Instance) -> tuple[list[int], Ints]:
    """Each train's row, and the table. Trains with the same stays share a row."""
    rows: dict[tuple[tuple[int, int], ...], int] = {}
    numbers = [rows.setdefault(tuple(t.stays.items()), len(rows)) if t.stays else NONE for t in instance.trains]
    table = np.zeros((len(rows), instance.network.size), np.int32)
    for stays, row in rows.items():
        states, steps = zip(*stays, strict=True)
        table[row, list(states)] = steps
    return numbers, table


def _states(instance: Instance) -> Records:
    network = instance.network
    states = np.zeros(network.size, STATE)
    states["successors"] = -np.sort(-network.successors, axis=1)[:, :4]
    states["ways"] = (states["successors"] >= 0).sum(axis=1)
    states["resource"] = network.resource
    states["limit"] = network.least_stay
    states["may_halt"], states["longest_wait"] = instance.may_wait, instance.longest_wait
    sections = np.zeros(network.size, np.int32)
    sections[list(instance.sections_on)] = list(map(len, instance.sections_on.values()))
    states["sections"], states["sections_end"] = sections.cumsum() - sections, sections.cumsum()
    links = np.bincount(network.resource, (network.successors >= 0).sum(axis=1))
    is_junction = links[network.resource] > 2
    states["contested"] = is_junction | is_junction[network.predecessors[:, 0]]
    states["contested"] |= network.predecessors[:, 1] != NONE
    berths = [goal for train in instance.trains if train.at_goal != "vanish" for goal in train.goals]
    states["is_berth"] = np.isin(network.resource, network.resource[berths])
    return states


def _trains(instance: Instance) -> Records:
    trains = np.zeros(len(instance.trains), TRAIN)
    columns = {
        "start": lambda train: train.start,
        "berth": instance.berth,
        "cells": lambda train: train.speed.numerator,
        "steps": lambda train: train.speed.denominator,
        "length": lambda train: train.length,
        "headway": lambda train: min(train.headway, LAST_STEP),
        "at_goal": lambda train: {"vanish": VANISH, "shrink": SHRINK, "park": PARK}[train.at_goal],
        "passes_goal": instance.may_pass_goal,
        "stops": lambda train: len(train.stops),
        "points": lambda train: len(train.via),
        "origin": lambda train: len(train.body),
        "pinned": lambda train: len(train.body) + train.on_map,
        "ready": lambda train: min(train.earliest_departure + 1 if train.on_map else train.first_step, FOREVER),
    }
    for name, value in columns.items():
        trains[name] = [value(train) for train in instance.trains]
    trains["released"], trains["stands_until"] = trains["ready"], FOREVER
    trains["got_to"] = trains["follower"] = NONE
    trains["runs"] = 1
    trains["departures_end"] = trains["arrivals_end"] = len(free_table())
    trains["number"] = trains["leader"] = np.arange(len(trains))
    trains["waypoints"] = np.cumsum(trains["stops"] + 1) - trains["stops"] - 1
    trains["via"] = np.cumsum(trains["points"]) - trains["points"]
    return trains


def _tie(trains: Records, waypoints: Records, line: dict[int, int]) -> None:
    """The leader keeps to the earliest departures of all trains of its line."""
    members = list(line)
    offsets = np.array(list(line.values()))
    trains["leader"][members] = members[0]
    trains["follower"][members[:-1]] = members[1:]
    trains["offset"][members] = offsets
    trains["runs"][members] = len(line)
    leader = trains[members[0]]
    leader["period"] = np.diff(offsets).min()
    leader["span"] = offsets[-1]
    leader["ready"] = max(trains["ready"][members] - offsets)
    for stop in range(leader["stops"]):
        opens = waypoints["opens"][trains["waypoints"][members] + stop] - offsets
        waypoints[["opens", "excused"]][leader["waypoints"] + stop] = opens.max(), opens.min()


def _mark_meetings(trains: Records, lines: list[dict[int, int]]) -> None:
    """Whether two runs meet depends on the difference of their offsets. With one period, most differences recur."""
    patterns = {tuple(line.values()) for line in lines} | ({(0,)} if (trains["runs"] == 1).any() else set())
    for line in lines:
        leader, *followers = line
        known = set[tuple[int, int]]()
        for index in (leader, *reversed(followers)):
            differences = {(number, line[index] - theirs) for number, some in enumerate(patterns) for theirs in some}
            trains["meets_others"][index] = index != leader and not differences <= known
            known |= differences


def _legs(instance: Instance, waypoints: int) -> Ints:
    legs = np.zeros((waypoints, 1 + max((len(train.stops) for train in instance.trains), default=0)), np.int32)
    first = 0
    for train in instance.trains:
        for stage, (states, *_) in enumerate(_waypoints(train)):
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
def cells_via(problem: Problem, train: Record, passed: int, state: int) -> int:
    """The distance from a state to the goal by way of the via points that are left. There must be one."""
    return problem.distances[problem.points[train.via + passed].onward, state]


@inlined
def passed_with(problem: Problem, train: Record, passed: int, state: int) -> int:
    """How many via points lie behind a train that had passed so many, once it has entered the state."""
    if passed < train.points and problem.distances[problem.points[train.via + passed].row, state] == 0:
        return passed + 1
    return passed


@inlined
def travel(train: Record, visit: int, cells: int) -> int:
    """Steps from making the visit with that index to making the one `cells` further on, at full speed."""
    if train.cells == 1:
        return cells * train.steps
    done = visit - train.origin
    return -done * train.steps // train.cells - -(done + cells) * train.steps // train.cells


@inlined
def least_stay(problem: Problem, train: Record, visit: int, state: int) -> int:
    stay = max(travel(train, visit, 1), problem.states[state].limit)
    return stay if train.stays == NONE else max(stay, problem.stays[train.stays, state])


@inlined
def dwell(problem: Problem, train: Record, stop: int) -> int:
    """The steps that a visit takes longer if it serves this stop, which may be NONE."""
    return 0 if stop == NONE else problem.waypoints[train.waypoints + stop].dwell


@inlined
def free_to_leave(problem: Problem, train: Record, visit: int, state: int, entered: int, stop: int) -> int:
    """The step from which on a wait counts against its limit, on a visit that serves this stop or NONE."""
    free = max(entered + least_stay(problem, train, visit, state) + dwell(problem, train, stop), train.released)
    return free if stop == NONE else max(free, problem.waypoints[train.waypoints + stop].excused)

"""Taking over in mid-episode: the trains as they stand become a new instance, on the same clock."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import combinations

from aspflat.checks.deadlock import circular_waits, is_unavoidable
from aspflat.dispatch.tracker import Tracker
from aspflat.model.distances import UNREACHABLE, Distances
from aspflat.model.instance import Instance
from aspflat.model.plan import SKIPPED, Plan, Run
from aspflat.model.train import Train, Via
from aspflat.model.via import points_passed
from aspflat.simulator.position import DEPOT, Position

_PROOF_ATTEMPTS = 10


def as_they_stand(instance: Instance, positions: Sequence[Position], tracker: Tracker | None) -> tuple[Instance, Plan]:
    """The instance from here on, and what is left of the tracker's plan for the trains that still keep to it.

    Trains keep their indices: one that has left the map becomes one with nowhere to go. The trains of a live
    environment are one cell long, so no bodies are carried over.
    """
    trains = []
    runs = []
    for index, (train, at) in enumerate(zip(instance.trains, positions, strict=True)):
        run = tracker.runs[index] if tracker else Run()
        if at.arrived and train.at_goal == "vanish":
            train = replace(train, on_map=False, body=(), goals=(), stops=(), via=())
            run = Run()
        elif at.arrived:
            train = replace(train, start=at.state, on_map=True, body=(), stops=(), via=())
            run = Run((at.state,), (0,))
        elif at.state == DEPOT:
            run = Run() if tracker and tracker.made[index] else run
        else:
            on_course = tracker is not None and run.arrival is not None and _is_on_course(tracker, index, at)
            behind = tracker.served(index) if tracker else 0
            platforms = [stop.platforms for stop in train.stops]
            behind = behind if on_course else _leg(instance, train, platforms, at.state, behind)
            via = _via_ahead(
                instance, train, at.state, run.states[: tracker.made[index] - on_course] if tracker else None
            )
            train = replace(train, start=at.state, on_map=True, body=(), stops=train.stops[behind:], via=via)
            run = _rest(run, tracker.made[index] - 1, behind) if tracker and on_course else Run()
        trains.append(train)
        runs.append(run)
    return replace(instance, trains=tuple(trains)), Plan(tuple(runs))


def _is_on_course(tracker: Tracker, train: int, at: Position) -> bool:
    made = tracker.made[train]
    return made > 0 and tracker.runs[train].states[made - 1] == at.state


def _rest(run: Run, visit: int, stops_behind: int) -> Run:
    halts = tuple(max(SKIPPED, halt - visit) for halt in run.halts[stops_behind:])
    return Run(run.states[visit:], (0, *run.steps[visit + 1 :]), halts)


def _via_ahead(instance: Instance, train: Train, state: int, past: Sequence[int] | None) -> tuple[Via, ...]:
    """The via points after the `past` visits. If those are unknown, after the leg that passes nearest to the train."""
    if past is None:
        return train.via[_leg(instance, train, [point.states for point in train.via], state, 0) :]
    return train.via[points_passed(train.via, past) :]


def without_hindrances(instance: Instance, stuck: Collection[int]) -> Instance | None:
    """Rather than block the track for ever, trains break wait limits and give up via points. None if there are none."""
    if not stuck or not (instance.wait_limits or any(instance.trains[index].via for index in stuck)):
        return None
    trains = (replace(train, via=()) if index in stuck else train for index, train in enumerate(instance.trains))
    return replace(instance, trains=tuple(trains), wait_limits={})


def _leg(instance: Instance, train: Train, waypoints: Sequence[tuple[int, ...]], state: int, at_least: int) -> int:
    """How many waypoints a train with an unknown past has passed: it is on the leg to which its place adds least."""
    if not waypoints:
        return 0
    places = [(train.start,), *waypoints, train.goals]
    away = Distances(instance.network.successors, places)

    def detour(leg: int) -> int:
        to_go = instance.distances[places[leg + 1]]
        direct = min((int(to_go[source]) for source in places[leg]), default=UNREACHABLE)
        return int(away[places[leg]][state]) + int(to_go[state]) - direct % UNREACHABLE

    return min(range(at_least, len(waypoints) + 1), key=detour)


def reasons_for_standing(tracker: Tracker) -> Iterator[str]:
    """A sentence on each group of trains on the map that the plan does not bring home."""
    instance = tracker.instance
    unexplained = set(tracker.stuck())
    bodies = {train: (tracker.positions[train].state,) for train in sorted(unexplained)}

    def names(trains: Sequence[int]) -> str:
        unexplained.difference_update(trains)
        return instance.named(trains)

    for circle in circular_waits(instance, bodies):
        yield f"{names(circle)} are deadlocked"
    for train, (state,) in bodies.items():
        if train in unexplained and instance.distances[instance.trains[train].goals][state] == UNREACHABLE:
            yield f"{names([train])} can no longer reach its target"

    def gap(pair: Sequence[int]) -> float:
        return math.dist(*(instance.network.cell(*bodies[train]) for train in pair))

    for pair in sorted(combinations(sorted(unexplained), 2), key=gap)[:_PROOF_ATTEMPTS]:
        if unexplained.issuperset(pair) and is_unavoidable(instance, {train: bodies[train] for train in pair}):
            yield f"a deadlock of {names(pair)} is unavoidable"
    if unexplained:
        yield f"no way on was found for {names(list(unexplained))}"

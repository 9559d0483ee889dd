"""All runs of one train that arrive by some step, as a graph whose nodes are each open for a span of steps.

It is a relaxation of the law. Stops, via points, closures, wait limits, sections and headways are left aside, and so
are the last cars of a long train where they would make the graph too large. So it has every lawful run, and some more.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from aspflat.engines.exact.windows import window_of
from aspflat.engines.pairs.sweep import NODE, NONE, TRIP, Diagram
from aspflat.model.distances import UNREACHABLE
from aspflat.model.instance import Instance
from aspflat.model.train import FOREVER

_MOST_NODES, _MOST_NODES_WITH_CARS = 200_000, 30_000
"""A further car is followed only if the graph then has at most the second number of nodes."""


class _Visits(NamedTuple):
    """A visit is the head on some state, with the cars behind it. The last one is the depot."""

    cars: np.ndarray
    """The resources under the head and under the cars that are followed; NONE for one that is still in the depot."""
    first: np.ndarray
    """The earliest step of entering."""
    stay: np.ndarray
    after: np.ndarray
    """The least steps from leaving to the arrival."""
    ends: np.ndarray
    source: np.ndarray
    target: np.ndarray
    """Each move goes from a `source` to the `target` at the same place."""

    @property
    def togo(self) -> np.ndarray:
        return np.where(self.ends, 0, self.stay + self.after)


@dataclass(frozen=True)
class Runs:
    """A diagram, with what is needed to size a sweep over it."""

    diagram: Diagram
    resources: int

    @cached_property
    def spans(self) -> tuple[np.ndarray, np.ndarray]:
        """For each resource, the first and the last step at which the train may hold it."""
        nodes = self.diagram.nodes
        (trip,) = self.diagram.trip
        since = np.full(self.resources + 1, FOREVER)
        until = np.full(self.resources + 1, NONE)
        for held in self.diagram.cars.T:
            np.minimum.at(since, held, nodes["first"].astype(since.dtype))
            np.maximum.at(until, held, (trip["latest"] - nodes["togo"]).astype(until.dtype))
        until[trip["berth"]] = FOREVER
        return since[:-1], until[:-1]

    @cached_property
    def widths(self) -> np.ndarray:
        """For each step from `start` on, how many nodes are open."""
        nodes = self.diagram.nodes
        latest = self.diagram.trip["latest"][0]
        opening, closing = (
            np.bincount(steps - self.start, minlength=latest - self.start + 2)
            for steps in (nodes["first"], latest - nodes["togo"] + 1)
        )
        return (opening - closing).cumsum()

    @cached_property
    def start(self) -> int:
        return int(self.diagram.nodes["first"].min())

    def widest(self, first: int, last: int) -> int:
        """The most nodes that are open at one of these steps."""
        return int(self.widths[max(0, first - self.start) : max(0, last + 1 - self.start)].max(initial=1))


def runs_within(instance: Instance, index: int, slack: int) -> Runs | None:
    """The runs with at most `slack` steps of delay; None if they are too many. The train must be able to arrive."""
    train = instance.trains[index]
    window = window_of(instance, index)
    states = np.array(window.states(NONE, latest := window.horizon(slack)))
    states = states[np.maximum(window.behind[states], window.togo[states]) < UNREACHABLE]  # Its body may lie on others.
    stays = np.maximum(instance.network.least_stay[states], train.steps_for(1))
    if int(stays.sum()) * train.speed.numerator > _MOST_NODES:
        return None
    visits = _of_the_head(instance, index, states)
    for _ in range(train.length - 1):
        if visits.stay[visits.target].sum() > _MOST_NODES_WITH_CARS:
            break
        visits = _with_another_car(visits, latest, max(2, train.length - 1))
    berths = set(instance.network.resource[list(train.goals)].tolist())
    berth = min(berths) if train.at_goal != "vanish" and len(berths) == 1 else NONE
    trip = np.array([(window.horizon(), latest, berth)], TRIP)
    return Runs(_step_by_step(visits, trip, has_depot=not train.on_map), instance.network.resources)


def _of_the_head(instance: Instance, index: int, states: np.ndarray) -> _Visits:
    """At the speed p/q, the stays repeat after p cells, so each state has p visits."""
    train, network, window = instance.trains[index], instance.network, window_of(instance, index)
    p, q = train.speed.as_integer_ratio()
    state = np.repeat(states, p)
    phase = np.tile(np.arange(p), len(states))

    def steps_for(cells: np.ndarray) -> np.ndarray:
        return -(-cells.astype(np.int64) * q // p)

    ends = window.togo[state] == 0
    stay = np.maximum(steps_for(phase + 1) - steps_for(phase), network.least_stay[state])
    after = steps_for(phase + np.maximum(1, window.togo[state])) - steps_for(phase + 1)
    number = np.full(network.size + 1, NONE)
    number[states] = np.arange(len(states)) * p
    onward = number[network.successors[state]]
    source, way = np.nonzero((onward != NONE) & (~ends | instance.may_pass_goal(train))[:, None])
    target, depot, start = onward[source, way] + (phase[source] + 1) % p, len(state), number[train.start]
    return _Visits(
        np.append(network.resource[state], NONE)[:, None],
        np.append(train.first_step + steps_for(window.behind[state]), train.first_step - 1),
        np.append(stay, 1),
        np.append(after, window.travel),
        np.append(ends, False),
        np.append(source, [depot, depot]),
        np.append(target, [start, depot]),
    )


def _with_another_car(visits: _Visits, latest: int, unturned: int) -> _Visits:
    """The line graph: each move becomes a visit. The head enters none of the last `unturned` resources that it held."""
    source, target, head = visits.source, visits.target, visits.cars[visits.target, :1]
    from_depot = source == len(visits.first) - 1
    first = np.where(from_depot, visits.first[target], visits.first[source] + visits.stay[source])
    first = np.maximum(first, visits.first[target])
    turns = ((visits.cars[source, :unturned] == head) & (head != NONE)).any(axis=1)
    kept = (first + visits.togo[target] <= latest) & ~turns
    source, target, first = source[kept], target[kept], first[kept]
    begins = np.searchsorted(source, target, "left")
    ends = np.searchsorted(source, target, "right")
    counts = ends - begins
    onward = np.repeat(ends - counts.cumsum(), counts) + np.arange(counts.sum())
    cars = np.hstack([visits.cars[target, :1], visits.cars[source]])
    of_head = visits.stay[target], visits.after[target], visits.ends[target]
    return _Visits(cars, first, *of_head, np.repeat(np.arange(len(source)), counts), onward)


def _step_by_step(visits: _Visits, trip: np.ndarray, has_depot: bool) -> Diagram:
    """One node for each step of a visit's least stay. On the last of them, the train may wait."""
    last = visits.stay.cumsum() - 1
    entered = last - visits.stay + 1
    visit = np.repeat(np.arange(len(last)), visits.stay)
    phase = np.arange(len(visit)) - entered[visit]
    nodes = np.zeros(len(visit), NODE)
    nodes["first"], nodes["ends"] = visits.first[visit] + phase, visits.ends[visit] & (phase == 0)
    nodes["togo"] = np.where(nodes["ends"], 0, (visits.stay + visits.after)[visit] - phase)
    is_open = nodes["first"] + nodes["togo"] <= trip["latest"]
    is_open[-1] &= has_depot
    within = np.flatnonzero(phase)
    source = np.concatenate([last[visits.source], last, within - 1])
    target = np.concatenate([entered[visits.target], last, within])
    number = is_open.cumsum() - 1
    kept = is_open[source] & is_open[target]
    source, target, nodes = number[source[kept]], number[target[kept]], nodes[is_open]
    counts = np.bincount(target, minlength=len(nodes))
    nodes["before"], nodes["before_end"] = counts.cumsum() - counts, counts.cumsum()
    before = source[np.argsort(target, kind="stable")]
    return Diagram(nodes, before.astype(np.int32), visits.cars[visit[is_open]].astype(np.int32), trip)

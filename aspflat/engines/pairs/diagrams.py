"""All runs of one train that arrive by some step, as a graph whose nodes are each open for a span of steps.

It is a relaxation of the law. Stops, via points, closures, wait limits, sections and headways are left aside, and so
are the last cars of a long train where they would make the graph too large. So it has every lawful run, and some more.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from aspflat.engines.exact.windows import window_of
from aspflat.engines.pairs.sweep import NODE, NONE, Diagram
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


def runs_within(instance: Instance, index: int, slack: int) -> Diagram | None:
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
    return _step_by_step(visits, window.horizon(), latest, instance.berth(train), has_depot=not train.on_map)


def _of_the_head(instance: Instance, index: int, states: np.ndarray) -> _Visits:
    """At the speed p/q, the stays repeat after p cells, so each state has p visits."""
    train = instance.trains[index]
    network = instance.network
    window = window_of(instance, index)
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
    source = visits.source
    target = visits.target
    head = visits.cars[visits.target, :1]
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


def _step_by_step(visits: _Visits, soonest: int, latest: int, berth: int, has_depot: bool) -> Diagram:
    """One node for each step of a visit's least stay. On the last of them, the train may wait.

    Each step of arriving has two more nodes, on which the train keeps its `berth`: for the next step, and for ever.
    """
    last = visits.stay.cumsum() - 1
    entered = last - visits.stay + 1
    visit = np.repeat(np.arange(len(last)), visits.stay)
    phase = np.arange(len(visit)) - entered[visit]
    arrivals = np.arange(soonest, latest + 1)
    nodes = np.zeros(len(visit) + 2 * len(arrivals), NODE)
    running, arriving, home = np.split(nodes, [len(visit), -len(arrivals)])
    running["first"] = visits.first[visit] + phase
    running["first"][-1] = 0 if has_depot else FOREVER
    running["togo"] = (visits.stay + visits.after)[visit] - phase
    running["togo"][entered[visits.ends]] = 0
    running["last"] = latest - running["togo"]
    running["arrival"] = home["last"] = FOREVER
    arriving["arrival"] = home["arrival"] = arrivals
    arriving["first"] = arriving["last"] = arrivals + 1
    home["first"] = arrivals + 2
    gates, homes = np.arange(len(visit), len(nodes)).reshape(2, -1)
    goals, gates_of_goals = np.meshgrid(entered[visits.ends], gates)
    within = np.flatnonzero(phase)
    source = np.concatenate([last[visits.source], last, within - 1, goals.ravel(), gates, homes])
    target = np.concatenate([entered[visits.target], last, within, gates_of_goals.ravel(), homes, homes])
    counts = np.bincount(target, minlength=len(nodes))
    nodes["before_end"] = counts.cumsum()
    nodes["before"] = nodes["before_end"] - counts
    cars = np.full((len(nodes), visits.cars.shape[1]), berth, np.int32)
    cars[: len(visit)] = visits.cars[visit]
    return Diagram(nodes, source[np.argsort(target, kind="stable")].astype(np.int32), cars, soonest, latest)


def spans(diagram: Diagram, resources: int) -> tuple[np.ndarray, np.ndarray]:
    """For each resource, the first and the last step at which the train may hold it."""
    since = np.full(resources + 1, FOREVER, np.int32)
    until = np.full(resources + 1, NONE, np.int32)
    for held in diagram.cars.T:
        np.minimum.at(since, held, diagram.nodes["first"])
        np.maximum.at(until, held, diagram.nodes["last"])
    return since[:-1], until[:-1]


def widths(diagram: Diagram, steps: np.ndarray) -> np.ndarray:
    """For each of the steps, how many nodes are open."""
    nodes = diagram.nodes[diagram.nodes["first"] <= diagram.nodes["last"]]
    return np.sort(nodes["first"]).searchsorted(steps, "right") - np.sort(nodes["last"]).searchsorted(steps)

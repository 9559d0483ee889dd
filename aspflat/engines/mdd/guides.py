"""Guides: runs of one train that meet no other train under the bundled law. MDDs are laid around them."""

from __future__ import annotations

import random
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import pairwise

from aspflat.engines.mdd.route_graph import RouteGraph, Waypoint, along, cells_to_go, routes
from aspflat.engines.mdd.sweep import Mdd, Style, Sweep
from aspflat.engines.mdd.taboo_steps import Banned
from aspflat.model.distances import UNREACHABLE
from aspflat.model.facts import breaks_alone
from aspflat.model.instance import Instance
from aspflat.model.network import Cell
from aspflat.model.occupancy import collisions
from aspflat.model.origin import Origin
from aspflat.model.plan import Run
from aspflat.model.steps import span
from aspflat.model.traffic import Area, Reach, Traffic
from aspflat.model.train import FOREVER
from aspflat.model.via import points_passed

_LEAST_DETOUR, _GRID_DETOUR = 12, 2
_MOST_WAYPOINTS = 8
_GRID_SLACKS = (8, 4, 2)
"""On a grid, another route is worth more than a longer wait: the slack shrinks before the route graph does."""
_BEYOND = 200
"""Without an episode's end, runs are sought for so many steps after the others are home, and some trips more."""


@dataclass
class Guides:
    """The guides and MDDs of one train among the `traffic`."""

    instance: Instance
    index: int
    origin: Origin
    traffic: Traffic
    rng: random.Random
    least_end: int
    """Without an episode's end, runs are sought at least up to this step."""
    roominess: int = 0
    """Each level doubles the length of the detours that are offered."""
    banned: Banned = field(default_factory=dict)
    _runs: dict[object, Run | None] = field(default_factory=dict)

    def route_graph(
        self, by_way_of: Iterable[Cell] = (), avoided: frozenset[int] = frozenset(), stops: bool = True, slack: int = 0
    ) -> RouteGraph:
        """The routes through the train's via points and the stops that it can serve, and `by_way_of` these cells.

        It has at least the detours that an MDD with this `slack` has time for.
        """
        instance, train = self.instance, self.instance.trains[self.index]

        def inserted(point: Waypoint, first: int) -> tuple[Waypoint, ...]:
            places = range(first, len(waypoints) + 1)
            return min(
                ((*waypoints[:at], point, *waypoints[at:]) for at in places), key=lambda one: self._cells(one, avoided)
            )

        waypoints, first = self._via_points, 0
        for number in range(self.origin.stops_behind, len(train.stops) * stops):
            point = Waypoint(tuple(s for s in train.stops[number].platforms if instance.may_wait[s]), number)
            if self._cells(longer := inserted(point, first), avoided) < UNREACHABLE:
                waypoints, first = longer, longer.index(point) + 1
        for cell in by_way_of:
            waypoints = inserted(Waypoint(instance.network.states_at(cell)), 0)
        usual = _GRID_DETOUR if instance.network.is_grid else _LEAST_DETOUR + self._cells(waypoints, avoided) // 8
        longer_by = max(usual << self.roominess, min(slack, _LEAST_DETOUR))
        return routes(instance, self.index, self.origin.past, waypoints, longer_by, avoided)

    def detour(self, sought: set[Cell], run: Run) -> RouteGraph | None:
        """Routes by way of one of the `sought` cells that the run misses. They mostly keep those that it passes."""
        passed = set(map(self.instance.network.cell, run.states))
        if not (new := sorted(sought - passed)):
            return None
        kept = sorted(sought & passed) * (self.rng.random() < 0.7)
        return self.route_graph((*self.rng.sample(kept, min(len(kept), _MOST_WAYPOINTS)), self.rng.choice(new)))

    def cells_by_way_of(self, cell: Cell) -> int:
        """The length of the shortest route that passes this cell."""
        return self._cells((Waypoint(self.instance.network.states_at(cell)),), frozenset())

    def run(self, graph: RouteGraph, style: Style, departures: range = range(FOREVER)) -> Run | None:
        key = graph, style, departures
        if key not in self._runs:
            self._runs[key] = self._sweep(graph, departures, self.end, style).earliest_run(self.rng)
        return self._runs[key]

    def best(self, style: Style, departures: range = range(FOREVER)) -> Run | None:
        """The run that arrives first on any route. It serves the train's stops, or if it cannot, none of them."""
        run = self.run(self.route_graph(), style, departures)
        has_stops = self.instance.trains[self.index].stops
        return run if run or not has_stops else self.run(self.route_graph(stops=False), style, departures)

    def mdd(self, guide: Run, slack: int, most: int, style: Style, graph: RouteGraph | None = None) -> Mdd:
        """The runs that depart and arrive within `slack` steps of the guide, as far as they have `most` positions.

        They take any route of the route graph if that fits, and otherwise the guide's.
        """
        route = along(self.instance, self.index, self.origin, guide)

        def within(nodes: RouteGraph, steps: int, tube: list[int] | None = None) -> Mdd:
            departures, end = range(guide.steps[0] - steps, FOREVER), min(self.end, guide.steps[-1] + steps)
            return self._sweep(nodes, departures, end, style, tube).mdd()

        slacks = [slack, *(less for less in _GRID_SLACKS if less < slack and self.instance.network.is_grid)]
        for mdd in (within(graph, less) for less in slacks) if graph else ():
            if mdd.size <= most:
                return mdd
        while (mdd := within(route, slack)).size > most:
            steps = (*guide.steps[-len(route.nodes) :], guide.steps[-1] + 1)
            mdd = within(route, slack, [span(entered - slack, left - 1 + slack) for entered, left in pairwise(steps)])
            if mdd.size <= most or slack <= 1:
                break
            slack = min(slack - 1, slack * most // mdd.size + 1)
        return mdd

    def fits(self, run: Run) -> bool:
        """Whether a run from elsewhere agrees with the train's past and keeps clear of itself and the others."""
        past, done = self.origin.past, len(self.origin.past.steps)
        if (run.states[:done], run.steps[:done]) != (past.states, past.steps) and (run.steps or done > 1):
            return False
        instance, ready = self.instance, self.origin.ready
        return (
            min(run.steps[done:], default=FOREVER) >= ready
            and not breaks_alone(instance, self.index, run, ready if done else 0)
            and not self._runs_into_itself(run)
            and not in_the_way(instance, self.traffic, {self.index: run})
        )

    def _runs_into_itself(self, run: Run) -> bool:
        """A sweep knows a long train's body only roughly, so its run may cross that body."""
        train = self.instance.trains[self.index]
        trail = self.instance.network.resource[[*train.body[::-1], *run.states]].tolist()
        reach = max(2, train.length - 1) if train.length > 1 else 0
        return any(resource in trail[max(0, place - reach) : place] for place, resource in enumerate(trail))

    @property
    def _via_points(self) -> tuple[Waypoint, ...]:
        """The via points that the train has yet to pass. The visit that is under way is the route graph's first."""
        via = self.instance.trains[self.index].via
        return tuple(Waypoint(point.states) for point in via[points_passed(via, self.origin.past.states[:-1]) :])

    @property
    def end(self) -> int:
        if self.instance.horizon is not None:
            return self.instance.horizon
        train = self.instance.trains[self.index]
        fixed = [self.least_end, self.origin.ready, *(stop.earliest_departure for stop in train.stops)]
        fixed += [closure.last for closure in self.instance.closures]
        latest = max(*fixed, *(run.steps[-1] for run in self.traffic.runs.values() if run.steps))
        slowest = max([train.steps_for(1), *self.instance.network.limits.values(), *train.stays.values()])
        cells = self._cells(self._via_points, frozenset()) % UNREACHABLE
        latest += sum(stop.dwell for stop in train.stops)
        return latest + _BEYOND + 3 * slowest * cells * (1 + len(train.stops))

    def _cells(self, waypoints: tuple[Waypoint, ...], avoided: frozenset[int]) -> int:
        train = self.instance.trains[self.index]
        togo = cells_to_go(self.instance, train.goals, waypoints, avoided, self.instance.may_pass_goal(train))
        return togo[0][self.origin.past.states[-1] if self.origin.past.states else train.start]

    def _sweep(
        self, graph: RouteGraph, departures: range, end: int, style: Style, tube: list[int] | None = None
    ) -> Sweep:
        where = self.instance, self.index, self.traffic, graph, self.origin
        return Sweep(*where, departures, end, style, tube, self.banned)


def in_the_way(instance: Instance, traffic: Traffic, runs: Mapping[int, Run]) -> list[int]:
    """The frozen trains that these runs collide with, the soonest first; then those that fill their sections."""
    near = {index: traffic.runs[index] for index, _ in traffic.near(Area.of_runs(instance, runs), Reach())}
    found = sorted(collisions(instance, {**near, **runs})) if near.keys() - runs.keys() else []
    met = (index for _, *pair in found if not runs.keys().isdisjoint(pair) for index in pair if index not in runs)
    return list(dict.fromkeys([*met, *traffic.sections.in_the_way(runs)]))

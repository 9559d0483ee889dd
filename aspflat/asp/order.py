"""The order model: routes, who passes shared track first, and the times that follow."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Mapping

import clingo

from aspflat.asp.lanes import Lane, lanes_of
from aspflat.asp.model import Model
from aspflat.model.occupancy import FOREVER
from aspflat.model.plan import SKIPPED, Run


class OrderModel(Model):
    name = "order"
    encoding = "order/main.lp"

    @property
    def covers_all_routes(self) -> bool:
        return not any(lanes_of(self.instance, index).loop_fits(new) for index, new in self.horizons.items())

    def _facts(self, horizons: Mapping[int, int], before: Mapping[int, int], tag: str) -> str:
        facts = [super()._facts(horizons, before, tag)]
        for index, new in {**before, **horizons}.items():
            name, train, lanes = self.terms.trains[index], self.instance.trains[index], lanes_of(self.instance, index)
            facts.append(f"bounded({name},{new},{tag}).")
            for number in lanes.within(new):
                lane = lanes.all[number]
                *_, (_, rest) = self._points(index, lane)
                until = FOREVER if rest < 0 and train.at_goal != "vanish" else new - rest + train.headway
                facts.append(f"span({name},{number},{lane.nodes[0].earliest},{until},{tag}).")
        return "".join(facts)

    def _train_facts(self, index: int, old: int, new: int, tag: str, joins: bool) -> list[str]:
        name, lanes = self.terms.trains[index], lanes_of(self.instance, index)
        facts = [f"bend({name},{a},{b},{tag})." for a, b in sorted(lanes.bends(new) - lanes.bends(old))]
        for number in sorted(set(lanes.within(new)) - set(lanes.within(old))):
            lane = lanes.all[number]
            facts.append(f"lane({name},{number},{len(lane.nodes)},{tag}).")
            for place, node in enumerate(lane.nodes):
                facts.append(f"node({name},{number},{place},{self.terms.states[node.state]},{node.stay}).")
            for place, (earliest, rest) in enumerate(self._points(index, lane)):
                facts.append(f"point(({name},{number},{place}),{name},{earliest},{rest},{tag}).")
        if joins:
            train = self.instance.trains[index]
            facts.append(f"point(goal({name}),{name},{min(old + 1, new)},0,{tag}).")
            for stop in range(1, len(train.stops) + 1):
                facts += [f"point({end}({name},{stop}),{name},0,0,{tag})." for end in ("reach", "leave")]
        return facts

    def _points(self, index: int, lane: Lane) -> Iterator[tuple[int, int]]:
        """(earliest step, least steps to the arrival) of the lane's time points, up to its tail's leaving."""
        train, last = self.instance.trains[index], lane.nodes[-1]
        yield from ((node.earliest, node.rest) for node in lane.nodes)
        togo = lanes_of(self.instance, index).togo[last.state]
        for beyond in range(1, train.length + 1):
            cells = togo - beyond
            earliest = last.earliest + (int(min(beyond, togo) / train.speed) + max(0, -cells))
            yield earliest, int(cells / train.speed) if cells > 0 else cells

    def _decode(self, found: clingo.Model) -> dict[int, Run]:
        turns: dict[tuple[int, int], int] = {}
        served: dict[tuple[int, int], tuple[int, int]] = {}
        running = set()
        for atom in found.symbols(shown=True):
            name, second, *more = atom.arguments
            index = self.terms.train_index[name]
            running.add(index)
            if atom.name == "turns":
                turns[index, second.number] = more[0].number
            elif atom.name == "serves":
                served[index, second.number] = more[0].arguments[0].number, more[0].arguments[1].number
        runs = dict.fromkeys(self.horizons, Run())
        for index in running:
            train, lanes = self.instance.trains[index], lanes_of(self.instance, index).all
            route = [(0, len(train.body))]
            while (index, route[-1][0]) in turns:
                number = turns[index, route[-1][0]]
                route += [(number, place) for place in range(len(lanes[number].nodes))]
            stops = range(1, len(train.stops) + 1)
            runs[index] = Run(
                tuple(lanes[number].nodes[place].state for number, place in route),
                tuple(self._time(found, index, number, place) for number, place in route),
                tuple(route.index(served[index, stop]) if (index, stop) in served else SKIPPED for stop in stops),
            )
        return runs

    def _time(self, found: clingo.Model, index: int, number: int, place: int) -> int:
        """The highest rung of a ladder that holds."""
        point = clingo.parse_term(f"({self.terms.trains[index]},{number},{place})")
        node = lanes_of(self.instance, index).all[number].nodes[place]
        rungs = range(node.earliest + 1, self.horizons[index] - node.rest + 1)

        def fails(step: int) -> bool:
            return not found.contains(clingo.Function("after", [point, clingo.Number(step)]))

        return node.earliest + bisect_left(rungs, True, key=fails)

"""The order model: routes, who passes shared track first, and the times that follow."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Mapping

import clingo
from clingo import ast
from clingodl import ClingoDLTheory

from aspflat.engines.exact.lanes import Lane, lanes_of
from aspflat.engines.exact.model import Model
from aspflat.engines.exact.windows import window_of
from aspflat.model.plan import SKIPPED, Run, Runs
from aspflat.model.train import FOREVER

_FIRST_ROOM = 48


class OrderModel(Model):
    name = "order"
    encoding = "order/main.lp"
    options = ("--configuration=trendy", "--opt-usc-shrink=min")

    @property
    def covers_all_routes(self) -> bool:
        return not self._loop_fits(self.horizons)

    def room(self, index: int, delay: int | None) -> int:
        """Delay costs this model next to nothing to ground, while each further shot repeats a proof.

        But as long as no loop fits into the delay, its bounds hold for all plans, so it pauses at that point.
        """
        wanted = _FIRST_ROOM if delay is None else 2 * delay + _FIRST_ROOM
        soonest = window_of(self.instance, index).soonest or 0
        lanes = lanes_of(self.instance, index)
        loopless = bisect_left(range(1, wanted + 1), True, key=lambda room: lanes.loop_fits(soonest + room))
        return loopless if delay is None or loopless > delay else wanted

    def extend(self, horizons: Mapping[int, int]) -> None:
        """Trains for which a loop would fit come last. After them, nothing is gained by keeping the others short."""
        loopless = {index: new for index, new in horizons.items() if not self._loop_fits({index: new})}
        if loopless and horizons.keys() <= self.horizons.keys() and self.covers_all_routes:
            horizons = loopless
        everyone = {**self.horizons, **horizons}
        wider = dict(horizons)
        if self._loop_fits(everyone):
            roomy = {index: window_of(self.instance, index).horizon(_FIRST_ROOM) for index in everyone}
            wider |= {index: roomy[index] for index, new in everyone.items() if roomy[index] > new}
        super().extend(wider)

    def _prepare(self) -> None:
        self._theory.prepare(self.control)

    def _loop_fits(self, horizons: Mapping[int, int]) -> bool:
        return any(lanes_of(self.instance, index).loop_fits(new) for index, new in horizons.items())

    def _load(self, control: clingo.Control, trees: list[ast.AST]) -> None:
        self._theory = ClingoDLTheory()
        self._theory.register(control)
        with ast.ProgramBuilder(control) as builder:
            for tree in trees:
                # clingo-dl spreads out the pools of whatever it rewrites, which can change a conditional literal.
                if tree.ast_type == ast.ASTType.Rule and tree.head.ast_type == ast.ASTType.TheoryAtom:
                    self._theory.rewrite_ast(tree, builder.add)
                else:
                    builder.add(tree)

    def estimate(self, horizons: Mapping[int, int]) -> int:
        """Any two trains may have to be ordered on each state that they share."""
        states = sum(len(window_of(self.instance, index).states(-1, new)) for index, new in horizons.items())
        return states * len(horizons) // 2

    def _facts(self, horizons: Mapping[int, int], before: Mapping[int, int], tag: str) -> str:
        facts = [super()._facts(horizons, before, tag)]
        for index, new in {**before, **horizons}.items():
            name, train, lanes = self.terms.trains[index], self.instance.trains[index], lanes_of(self.instance, index)
            for number in lanes.within(new):
                lane = lanes.all[number]
                *_, (_, rest) = self._points(index, lane)
                until = FOREVER if rest < 0 and train.at_goal != "vanish" else new - rest + train.headway
                facts.append(f"span({name},{number},{lane.nodes[0].earliest},{until},{tag}).")
        return "".join(facts)

    def _train_facts(self, index: int, old: int, new: int, tag: str, joins: bool) -> list[str]:
        name = self.terms.trains[index]
        lanes = lanes_of(self.instance, index)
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
        train = self.instance.trains[index]
        last = lane.nodes[-1]
        yield from ((node.earliest, node.rest) for node in lane.nodes)
        togo = lanes_of(self.instance, index).togo[last.state]
        for beyond in range(1, train.length + 1):
            cells = togo - beyond
            earliest = last.earliest + (int(min(beyond, togo) / train.speed) + max(0, -cells))
            yield earliest, int(cells / train.speed) if cells > 0 else cells

    def _decode(self, found: clingo.Model) -> Runs:
        turns = {}
        served = {}
        running = set()
        self._theory.on_model(found)
        times = {str(point): int(str(step)) for point, step in self._theory.assignment(found.thread_id)}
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
            train = self.instance.trains[index]
            lanes = lanes_of(self.instance, index).all
            route = [(0, len(train.body))]
            while (index, route[-1][0]) in turns:
                number = turns[index, route[-1][0]]
                route += [(number, place) for place in range(len(lanes[number].nodes))]
            stops = range(1, len(train.stops) + 1)
            runs[index] = Run(
                tuple(lanes[number].nodes[place].state for number, place in route),
                tuple(times[f"({self.terms.trains[index]},{number},{place})"] for number, place in route),
                tuple(route.index(served[index, stop]) if (index, stop) in served else SKIPPED for stop in stops),
            )
        return runs

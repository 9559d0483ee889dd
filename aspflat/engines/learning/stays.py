"""From lawful runs to the least stays and halts that they suggest for all trains.

The simplest explanation that fits all runs is taken: that a stay depends on the speed, on the kind of track, on the
cell, or else on the very train. What no run has shown is taken to be free, until a plan turns out to break it.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

from aspflat.model.instance import Instance
from aspflat.model.network import Network
from aspflat.model.plan import SKIPPED, Run, Runs
from aspflat.model.train import Train


class _Stay(NamedTuple):
    train: Train
    here: int
    there: int
    steps: int
    known: int
    """The steps that the instance asks for anyway."""
    is_least: bool
    """The train could not have left sooner. Otherwise it is only known that the steps were enough."""


class _Feature(NamedTuple):
    """What is taken to matter for a stay: something of the train, and something of its move between two states."""

    of_train: Callable[[Train], Hashable]
    of_move: Callable[[Network, int, int], Hashable]

    def of(self, network: Network, train: Train, here: int, there: int) -> Hashable:
        return self.of_train(train), self.of_move(network, here, there)


def _kind(network: Network, state: int) -> object:
    """The kind of track: a switch or crossing, straight track, or a curve."""
    tile = network.tiles.item(network.cell(state))
    return "switch" if tile.bit_count() > 2 else tile in (1025, 32800)


def _anyone(train: Train) -> None:
    return None


def _anywhere(network: Network, here: int, there: int) -> None:
    return None


def _on_cell(network: Network, here: int, there: int) -> Hashable:
    return network.cell(here)


_OF_MOVES: tuple[Callable[[Network, int, int], Hashable], ...] = (
    _anywhere,
    lambda network, here, there: _kind(network, here),
    lambda network, here, there: _kind(network, there),
    lambda network, here, there: (_kind(network, here), network.heading.item(here) == network.heading.item(there)),
    _on_cell,
    lambda network, here, there: (here, there),
)
_SPEED, _LENGTH, _ID = attrgetter("speed"), attrgetter("length"), attrgetter("id")
_OF_STAYS = [_Feature(of_train, of_move) for of_move in _OF_MOVES for of_train in (_anyone, _SPEED)]
_OF_STAYS += [_Feature(_ID, of_move) for of_move in _OF_MOVES]
_OF_HALTS = [_Feature(of_train, _anywhere) for of_train in (_anyone, _SPEED, _LENGTH)]
_OF_HALTS += [_Feature(_anyone, _on_cell), _Feature(_ID, _on_cell)]
"""The simplest come first."""


def with_stays_like(instance: Instance, least: Runs, enough: Runs) -> Instance:
    """The `least` runs wait only where they have to. The other runs are lawful, but may wait for other trains."""
    runs = [(index, run, some is least) for some in (least, enough) for index, run in some.items()]
    network, seen = instance.network, [stay for one in runs for stay in _stays(instance, *one)]
    feature, table = _explained(network, seen, _OF_STAYS)
    links = [(here, there) for here in range(network.size) for there in network.onward(here)]
    shared = {}

    def with_stays(train: Train) -> Train:
        if (like := (train.speed, feature.of_train(train))) not in shared:
            stays = dict(train.stays)
            for here, there in links:
                if (steps := table.get(feature.of(network, train, here, there), 0)) > stays.get(here, 0):
                    stays[here] = steps
            shared[like] = stays
        return replace(train, stays=shared[like])

    instance = replace(instance, trains=tuple(map(with_stays, instance.trains))) if table else instance
    return _with_halts(instance, [halt for one in runs for halt in _halts(instance, *one)])


def waiting_in(instance: Instance, index: int, run: Run) -> int:
    """The steps by which the stays and halts of the run differ from those that the instance asks for."""
    seen = (*_stays(instance, index, run, True), *_halts(instance, index, run, True))
    return sum(abs(stay.steps - stay.known) for stay in seen if stay.is_least)


def _stays(instance: Instance, index: int, run: Run, is_least: bool) -> Iterator[_Stay]:
    """The stays of a run that serve no stop, and are not the wait of a train on the map for its earliest departure."""
    train = instance.trains[index]
    for visit in range(train.on_map, len(run.steps) - 1):
        if visit not in run.halts:
            here, there = run.states[visit : visit + 2]
            steps = run.steps[visit + 1] - run.steps[visit]
            yield _Stay(train, here, there, steps, instance.least_stay(train, visit, here), is_least)


def _halts(instance: Instance, index: int, run: Run, is_least: bool) -> Iterator[_Stay]:
    """The halts of a run. Their steps are those that they take more than passing."""
    train = instance.trains[index]
    for stop, visit in ((stop, visit) for stop, visit in enumerate(run.halts) if 0 <= visit < len(run.steps) - 1):
        here, there = run.states[visit : visit + 2]
        steps = max(0, run.steps[visit + 1] - run.steps[visit] - instance.least_stay(train, visit, here))
        yield _Stay(train, here, there, steps, train.stops[stop].dwell, is_least and _is_least_halt(train, run, stop))


def _is_least_halt(train: Train, run: Run, stop: int) -> bool:
    """The timetable may have made a halt longer, unless the train could have spent that time in its depot."""
    is_first = not train.on_map and all(visit == SKIPPED for visit in run.halts[:stop])
    free_from = max(train.stops[stop].earliest_departure, train.earliest_departure + 1)
    return is_first or run.steps[run.halts[stop] + 1] > free_from


def _with_halts(instance: Instance, seen: list[_Stay]) -> Instance:
    feature, table = _explained(instance.network, seen, _OF_HALTS)

    def with_dwells(train: Train) -> Train:
        dwells = (
            [table.get(feature.of(instance.network, train, one, one), 0) for one in stop.platforms]
            for stop in train.stops
        )
        stops = (replace(stop, dwell=max([stop.dwell, *some])) for stop, some in zip(train.stops, dwells, strict=True))
        return replace(train, stops=tuple(stops))

    return replace(instance, trains=tuple(map(with_dwells, instance.trains))) if table else instance


def _explained(
    network: Network, seen: list[_Stay], features: Iterable[_Feature]
) -> tuple[_Feature, dict[Hashable, int]]:
    """The first feature on which the least steps depend, or else the last; and the steps for its values.

    At a speed such as 2/3, stays differ by a step anyway.
    """
    longer = [stay for stay in seen if stay.is_least and stay.steps > stay.known]
    for feature in features:
        table: dict[Hashable, int] = {}
        for stay in longer:
            value = feature.of(network, *stay[:3])
            table[value] = max(stay.steps, table.get(value, 0))
        if not table or all(
            table.get(feature.of(network, *stay[:3]), 0) <= stay.steps + (stay.train.speed.numerator > 1)
            for stay in seen
        ):
            break
    return feature, table

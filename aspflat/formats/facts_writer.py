"""An instance as canonical ASP facts: what the encodings are grounded on, and what `aspflat facts` prints."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from aspflat.formats.building import loose_ends
from aspflat.formats.drawn_facts import drawn_track
from aspflat.model.instance import Instance
from aspflat.model.network import HEADINGS, NO_HEADING, Network
from aspflat.model.train import Train


def instance_facts(instance: Instance, empty_cells: bool = True) -> str:
    """Defaults are left out. Without `empty_cells`, size/2 stands in for the cells that have no track."""
    return _facts(instance, _track(instance.network, empty_cells))


def drawn_facts(instance: Instance) -> str:
    """The same instance, with a drawing in place of cell/2."""
    network = instance.network
    return "\n".join([*drawn_track(network, list(loose_ends(network))), *_loose(network), "", _facts(instance, ())])


def facts_beside_cells(instance: Instance) -> str:
    """All but cell/2, free/1 and loose_end/1."""
    return _facts(instance, [_size(instance.network)])


def _facts(instance: Instance, track: Iterable[str]) -> str:
    trains = (" ".join(_train(instance.network, train)) for train in instance.trains)
    return "\n".join([*_episode(instance), *trains, *track, *_restrictions(instance), ""])


def transition_facts(network: Network, with_states: bool = True) -> str:
    """The states and links that the transition bits stand for. Readers accept these facts and need none of them."""
    lines = []
    for state, successors in enumerate(network.successors.tolist()):
        here = place_text(network, state)
        links = [f"transition({here},{place_text(network, there)})." for there in successors if there >= 0]
        lines.append(" ".join([f"orientation({here}).", *links] if with_states else links))
    return "\n".join(lines) + "\n"


def cell_text(cell: Sequence[int]) -> str:
    return "({},{})".format(*cell)


def heading_name(network: Network, state: int) -> str:
    heading = network.heading[state]
    return "any" if heading == NO_HEADING else HEADINGS[heading]


def place_text(network: Network, state: int) -> str:
    """A state as two arguments: `(Y,X),Heading`."""
    return f"{cell_text(network.cell(state))},{heading_name(network, state)}"


def _episode(instance: Instance) -> Iterator[str]:
    if instance.horizon is not None:
        yield f"global({instance.horizon})."
    if instance.scoring.base.name != "default":
        yield f"scoring({instance.scoring.base.name})."
    yield from (f'scoring({name},"{weight!r}").' for name, weight in instance.scoring.changes.items())
    for kind in instance.breakdowns:
        where = "at_stops" if kind.at_stops else "anywhere"
        yield f'breakdowns({where},"{kind.rate!r}",{kind.min_duration},{kind.max_duration},{kind.earliest}).'


def _track(network: Network, empty_cells: bool) -> Iterator[str]:
    every_cell = empty_cells and not network.is_grid
    if not every_cell:
        yield _size(network)
    rows, columns = np.nonzero(np.ones_like(network.tiles) if every_cell else network.tiles)
    for row, column, bits in zip(rows.tolist(), columns.tolist(), network.tiles[rows, columns].tolist(), strict=True):
        yield f"free(({row},{column}))." if network.is_grid else f"cell(({row},{column}),{bits})."
    yield from _loose(network)


def _loose(network: Network) -> Iterator[str]:
    return (f"loose_end({cell_text(cell)})." for cell in loose_ends(network))


def _size(network: Network) -> str:
    return "size({},{}).".format(*network.tiles.shape)


def _restrictions(instance: Instance) -> Iterator[str]:
    yield from (f"crossing({cell_text(cell)})." for cell in sorted(instance.network.crossings))
    yield from (f"limit({cell_text(cell)},{steps})." for cell, steps in sorted(instance.network.limits.items()))
    yield from (f"closed({cell_text(cell)},{first},{last})." for cell, first, last in instance.closures)
    yield from (f"wait_limit({cell_text(cell)},{steps})." for cell, steps in instance.wait_limits.items())
    for name, cells, capacity in instance.sections:
        yield from (f"section({name},{cell_text(cell)})." for cell in cells)
        if capacity != 1:
            yield f"capacity({name},{capacity})."
    yield from (f"station({name},{cell_text(cell)})." for cell, name in instance.stations.items())
    yield from ("outage({},{},{}).".format(*one) for one in instance.outages if str(one[0]) in instance.indices)
    for line in instance.lines:
        (first, _), *copies = zip(instance.ids(line), line.values(), strict=True)
        yield from (f"repeats({copy},{first},{offset})." for copy, offset in copies)


def _train(network: Network, train: Train) -> Iterator[str]:
    name = train.id
    target = cell_text(train.target)
    start = cell_text(network.cell(train.start))
    heading = heading_name(network, train.start)
    yield f"train({name}). start({name},{start},{train.earliest_departure},{heading})."
    yield f"end({name},{target})." if train.latest_arrival is None else f"end({name},{target},{train.latest_arrival})."
    cells = "" if train.speed.numerator == 1 else f"{train.speed.numerator},"
    yield f"speed({name},{cells}{train.speed.denominator})."
    if set(train.goals) != set(network.states_at(train.target)):
        goals = [place_text(network, goal) for goal in train.goals] or [f"{target},none"]
        yield from (f"goal({name},{goal})." for goal in goals)
    if train.length > 1:
        yield f"length({name},{train.length})."
    if train.headway:
        yield f"headway({name},{train.headway})."
    if train.at_goal != "vanish" or network.is_grid:
        yield f"at_goal({name},{train.at_goal})."
    if train.on_map:
        yield f"on_map({name})."
    yield from (f"body({name},{car},{place_text(network, state)})." for car, state in enumerate(train.body, 1))
    for number, stop in enumerate(train.stops, 1):
        yield f"stop({name},{number})."
        yield from (f"platform({name},{number},{place_text(network, state)})." for state in stop.platforms)
        if stop.latest_arrival is not None:
            yield f"stop_arrival({name},{number},{stop.latest_arrival})."
        if stop.earliest_departure:
            yield f"stop_departure({name},{number},{stop.earliest_departure})."
        if stop.dwell != 1:
            yield f"dwell({name},{number},{stop.dwell})."
    for number, states in train.via:
        yield from (f"via({name},{number},{cell_text(cell)})." for cell in dict.fromkeys(map(network.cell, states)))
    if train.weight != 1:
        yield f"weight({name},{train.weight})."

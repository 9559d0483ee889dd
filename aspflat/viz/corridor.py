"""The track between stations, for the axis of a diagram."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from aspflat.formats.fact_schema import nearest
from aspflat.model.distances import UNREACHABLE, Distances
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.kinds import States
from aspflat.model.network import Cell
from aspflat.model.routes import shortest_way
from aspflat.model.words import unquoted


def corridor(instance: Instance, stations: Sequence[str]) -> list[Cell]:
    """The cells of a shortest way from each of the named stations to the next."""
    if len(stations) == 1:
        raise InputError("--station is given once for each end of the diagram, and for any stations between them")
    network = instance.network
    way: list[int] = []
    for here, there in pairwise(stations):
        goals = _states(instance, there)
        distances = Distances(network.predecessors, [goals])[goals]
        start = min(_states(instance, here), key=distances.item)
        if distances[start] == UNREACHABLE:
            raise InputError(f"--station: no track leads from {here} to {there}")
        if way and distances[way[-1]] < distances[start] + len(_states(instance, here)):
            start = way.pop()
        way += [start, *shortest_way(network, distances, start)]
    return list(map(network.cell, way))


def _states(instance: Instance, name: str) -> States:
    cells = [cell for cell, term in instance.stations.items() if name in (term, unquoted(term))]
    if not cells:
        names = list(map(unquoted, instance.stations.values()))
        hint = f"the nearest is {nearest(name, names)}" if names else "the instance has no fact station(Name,Cell)"
        raise InputError(f"--station: there is no station {name}; {hint}")
    return tuple(state for cell in cells for state in instance.network.states_at(cell))

"""The facts of Potsdam's toolkit that aspflat states in another way."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator

from aspflat.formats.facts_writer import place_text, transition_facts
from aspflat.formats.limits import MAX_STEP
from aspflat.formats.terms import Atom
from aspflat.model.instance import Instance
from aspflat.model.kinds import Signature

WAYPOINT, TRANSITION = ("waypoint", 6), ("transition", 4)


def with_stops(atoms: Iterable[Atom]) -> Iterator[Atom]:
    """`waypoint(ID,Stop,Cell,Heading,Latest,Earliest)` is a stop with one platform."""
    for atom in atoms:
        if atom.signature != WAYPOINT:
            yield atom
            continue
        train, stop, cell, heading, latest, earliest = atom.arguments
        rests = {"stop": (), "platform": (cell, heading), "stop_arrival": (latest,), "stop_departure": (earliest,)}
        yield from (atom._replace(name=name, arguments=(train, stop, *rest)) for name, rest in rests.items())


def facts_on_demand(instance: Instance, wanted: Collection[Signature]) -> Iterator[str]:
    """For an encoding that reads the `wanted` predicates. As in the toolkit, a waypoint is a stop's first platform."""
    if TRANSITION in wanted and TRANSITION not in instance.own_facts:
        yield transition_facts(instance.network, with_states=False)
    for train in instance.trains if WAYPOINT in wanted else ():
        for number, stop in enumerate(train.stops, 1):
            latest = (instance.horizon or MAX_STEP) if stop.latest_arrival is None else stop.latest_arrival
            for place in (place_text(instance.network, state) for state in stop.platforms[:1]):
                yield f"waypoint({train.id},{number},{place},{latest},{stop.earliest_departure})."

"""Closures, wait limits, sections and scripted breakdowns, from their facts."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

from aspflat.formats.fact_schema import Fact, Facts, keyed, nearest
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.network import NO_HEADING, Cell, Network
from aspflat.model.restrictions import Closure, Section
from aspflat.model.train import TrainId


def check_on_track(network: Network, facts: Facts) -> None:
    """A fact about a place that the track does not have would be void."""
    goals = [fact for fact in facts["goal"] if fact.values["GoalHeading"] is not None]
    names = "limit", "closed", "wait_limit", "section", "via", "platform", "station"
    others = (fact for name in names for fact in facts[name])
    for values, atom in (*goals, *others):
        if not network.states_at(values["Cell"]):
            raise InputError(f"{atom}: the cell {values['Cell']} is off the track; cells are (row,column)")
    usable = {
        atom.arguments[:2]
        for values, atom in facts["platform"]
        if values["Heading"] == NO_HEADING or network.state(values["Cell"], values["Heading"]) is not None
    }
    for _, atom in facts["platform"]:
        if atom.arguments[:2] not in usable:
            raise InputError(f"{atom}: no train can be on this cell with that heading, so the stop has no platform")


def with_restrictions(instance: Instance, facts: Facts) -> Instance:
    """Of several wait limits for one cell, the strictest holds."""
    wait_limits = dict(sorted((tuple(fact.values.values()) for fact in facts["wait_limit"]), reverse=True))
    members: dict[str, dict[Cell, Fact]] = defaultdict(dict)
    for fact in facts["section"]:
        members[fact.values["Name"]][fact.values["Cell"]] = fact
    capacities = {name: values["Trains"] for name, values in keyed(facts["capacity"], "Name").items()}
    sections = (Section(name, tuple(sorted(members[name])), capacities.get(name, 1)) for name in sorted(members))
    for values, atom in facts["capacity"]:
        if values["Name"] not in members:
            hint = f"; the nearest is {nearest(values['Name'], members)}" if members else ""
            raise InputError(f"{atom}: no section has that name{hint}")
    restricted = replace(
        instance,
        closures=tuple(sorted(set(map(_closure, facts["closed"])))),
        wait_limits=dict(sorted(wait_limits.items())),
        sections=tuple(sections),
        outages=tuple(dict.fromkeys(map(_outage, facts["outage"]))),
    )
    _check_standing(restricted, facts, members)
    return restricted


def _outage(fact: Fact) -> tuple[TrainId, int, int]:
    train, first, last = fact.values.values()
    if last < max(1, first):
        raise InputError(f"{fact.atom}: this breakdown ends before it begins, or before step 1")
    return train, first, last


def _closure(fact: Fact) -> Closure:
    closure = Closure(*fact.values.values())
    if closure.last < closure.first:
        raise InputError(f"{fact.atom}: this closure ends before it begins")
    return closure


def _check_standing(instance: Instance, facts: Facts, members: dict[str, dict[Cell, Fact]]) -> None:
    """What the trains that start on the map rule out, whatever they do."""
    under = defaultdict(list)
    for train in (train for train in instance.trains if train.on_map):
        for state in (train.start, *train.body):
            under[instance.network.cell(state)].append(train)
    starts = {fact.values["ID"]: fact.atom for fact in facts["start"]}
    for values, atom in facts["closed"]:
        for train in under.get(values["Cell"], ()):
            if values["From"] <= train.earliest_departure:
                raise InputError(f"{atom} contradicts {starts[train.id]}: train {train.id} still stands there")
    for section in instance.sections:
        inside = {train.id: cell for cell in section.cells for train in under.get(cell, ())}
        if len(inside) > section.capacity:
            last, cell = inside.popitem()
            stated = (fact for fact in facts["capacity"] if fact.values["Name"] == section.name)
            raise InputError(
                f"{next(stated, members[section.name][cell]).atom} contradicts {starts[last]}: "
                f"the section is for {section.capacity}, but at step 0 it has {len(inside) + 1} trains"
            )

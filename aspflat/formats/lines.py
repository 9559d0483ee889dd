"""Periodic lines, from the facts repeats/3."""

from __future__ import annotations

from dataclasses import replace

from aspflat.formats.fact_schema import Facts, keyed, nearest
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.train import Train
from aspflat.model.words import trains_named


def with_lines(instance: Instance, facts: Facts) -> Instance:
    """Each chain is followed to the train that repeats no other."""
    stated = keyed(facts["repeats"], "ID")
    repeats = {}
    for values, atom in facts["repeats"]:
        original = values["Original"]
        if str(original) not in instance.indices and original not in instance.cut_off:
            hint = nearest(str(original), instance.indices)
            raise InputError(f"{atom}: there is no train {original}; the nearest is {hint}")
        chain = {values["ID"]: values["Offset"]}
        while original in stated:
            if original in chain:
                raise InputError(f"{atom}: there is a circle of repetitions among {trains_named(list(chain))}")
            chain[original] = stated[original]["Offset"]
            original = stated[original]["Original"]
        repeats[values["ID"]] = original, sum(chain.values())
    instance = replace(instance, repeats=repeats)
    check_lines(instance)
    return instance


def check_lines(instance: Instance) -> None:
    """The trains of a line may differ only in their timetables, weights and headways."""
    for line in instance.lines:
        first, *copies = (instance.trains[index] for index in line)
        for copy in copies:
            claim = f"train {copy.id} cannot repeat train {first.id}"
            if first.on_map or copy.on_map:
                raise InputError(f"{claim}: the trains of a line set out from a depot, and not on the map")
            if differing := [name for name, its in _traits(copy).items() if its != _traits(first)[name]]:
                raise InputError(f"{claim}: they differ in their {' and '.join(differing)}")


def _traits(train: Train) -> dict[str, object]:
    return {
        "start": train.start,
        "goal": (set(train.goals), train.at_goal),
        "speed": train.speed,
        "length": train.length,
        "stops": [(set(stop.platforms), stop.dwell) for stop in train.stops],
        "via points": [set(point.states) for point in train.via],
    }

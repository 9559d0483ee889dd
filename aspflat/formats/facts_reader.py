"""Instances from ASP facts, in the form of Potsdam's Flatland toolkit with aspflat's optional additions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from fractions import Fraction
from pathlib import PurePath

import numpy as np

from aspflat.formats.building import (
    StopDraft,
    TrainDraft,
    build_instance,
    checked_breakdowns,
    checked_scoring,
    loose_ends,
    note_on_loose_ends,
)
from aspflat.formats.drawn_facts import with_cells
from aspflat.formats.fact_schema import DERIVED, Fact, Facts, keyed, nearest, typed_facts
from aspflat.formats.grounding import program_facts
from aspflat.formats.limits import check_size
from aspflat.formats.lines import with_lines
from aspflat.formats.own_facts import by_predicate, unwrapped
from aspflat.formats.reading import located
from aspflat.formats.restrictions import check_on_track, with_restrictions
from aspflat.formats.terms import Atom
from aspflat.formats.toolkit import with_stops
from aspflat.model.errors import InputError
from aspflat.model.instance import Breakdowns, Instance
from aspflat.model.kinds import Constants, Json
from aspflat.model.network import NO_HEADING, Network
from aspflat.model.scoring import SCORINGS, Scoring
from aspflat.model.train import TrainId


def parse_facts(
    text: str,
    name: str = "facts",
    first: int | None = None,
    migrated: Callable[[list[Atom]], list[Atom]] = list,
    constants: Constants = (),
) -> Instance:
    """`name` is the file's path: errors begin with it. With `first`, the trains after so many are not looked at."""
    with located(name):
        program = program_facts(text, constants)
        atoms, wrappers = unwrapped(with_cells(list(with_stops(migrated(program.atoms)))))
        facts, own = typed_facts(atoms)
        lines = {fact.atom.key: fact.atom.line for some in facts.values() for fact in some}
        read = program.read | DERIVED | {(wrappers.train, 1)}
        unread = {atom.signature: str(atom) for atom in reversed(own) if atom.signature not in read}
        instance = instance_from(facts, PurePath(name).stem, program.warnings, first)
    return replace(
        instance,
        file=name,
        line_numbers=lines,
        own_facts=by_predicate(own),
        unread=unread,
        constants=program.constants,
        wrappers=wrappers,
    )


def instance_from(facts: Facts, name: str, notes: list[str], first: int | None = None) -> Instance:
    trains = _by_train(facts)
    _check_complete(trains, first)
    drafts = [_train(train, own) for train, own in list(trains.items())[:first]]
    instance = build_instance(
        name,
        _network(facts, notes),
        drafts,
        horizon=_single(facts["global"]).get("Horizon"),
        scoring=_scoring(facts["scoring"], notes),
        breakdowns=dict.fromkeys(map(_breakdowns, facts["breakdowns"])),
        notes=notes,
    )
    stations = {cell: values["Name"] for cell, values in keyed(facts["station"], "Cell").items()}
    instance = replace(instance, cut_off=frozenset(list(trains)[len(drafts) :]), stations=stations)
    return with_restrictions(with_lines(instance, facts), facts)


def _single(facts: Iterable[Fact]) -> Json:
    return keyed(facts, None).get(None, {})


def _scoring(facts: list[Fact], notes: list[str]) -> Scoring:
    base = _single(fact for fact in facts if "Scoring" in fact.values).get("Scoring", SCORINGS["default"])
    weights = keyed((fact for fact in facts if "Penalty" in fact.values), "Penalty")
    if base is None and not weights:
        notes.append("scoring(custom) does not say its weights, so the default ones count")
    return checked_scoring(base or SCORINGS["default"], {name: values["Weight"] for name, values in weights.items()})


def _network(facts: Facts, notes: list[str]) -> Network:
    if facts["free"] and (rails := facts["cell"] + facts["crossing"]):
        raise InputError(f"{rails[0].atom} is for rails, but {facts['free'][0].atom} is for a grid")
    cells = keyed(facts["cell"] or facts["free"], "Cell")
    if not cells:
        raise InputError(
            'there is no track: expected facts row(Y,"Text") or cell((Y,X),Bits), or free((Y,X)) for a grid'
        )
    rows, columns = np.array(list(cells)).T
    size = _single(facts["size"])
    height = size.get("Height", int(rows.max()) + 1)
    width = size.get("Width", int(columns.max()) + 1)
    check_size(height, width)
    if outside := next((cell for cell in cells if cell[0] >= height or cell[1] >= width), None):
        raise InputError(f"the cell {outside} lies outside {facts['size'][0].atom}")
    tiles = np.zeros((height, width), np.uint16)
    tiles[rows, columns] = [values.get("Bits", 1) for values in cells.values()]
    limits = {cell: values["Steps"] for cell, values in keyed(facts["limit"], "Cell").items()}
    if facts["free"]:
        network = Network.grid(tiles, _is_headed(facts), limits)
    else:
        network = Network.rail(tiles, keyed(facts["crossing"], "Cell"), limits)
        notes += note_on_loose_ends(loose_ends(network).keys() - keyed(facts["loose_end"], "Cell").keys())
    check_on_track(network, facts)
    return network


def _is_headed(facts: Facts) -> bool:
    def has_heading(fact: Fact) -> bool:
        return fact.values.get("Heading", fact.values.get("GoalHeading")) not in (NO_HEADING, None)

    headed = next(filter(has_heading, facts["start"] + facts["goal"] + facts["body"] + facts["platform"]), None)
    if headed and (bare := next((fact for fact in facts["start"] if not has_heading(fact)), None)):
        raise InputError(f"{bare.atom} needs a heading, because {headed.atom} has one")
    return headed is not None


def _by_train(facts: Facts) -> dict[TrainId, Facts]:
    """Numbered trains in ascending order, then the others as they come."""
    trains: dict[TrainId, dict[str, list[Fact]]] = defaultdict(lambda: defaultdict(list))
    for name, group in list(facts.items()):
        for fact in group if group and "ID" in group[0].values else ():
            trains[fact.values["ID"]][name].append(fact)
    return {train: trains[train] for train in sorted(trains, key=lambda id: (0, id) if isinstance(id, int) else (1, 0))}


def _check_complete(trains: dict[TrainId, Facts], first: int | None) -> None:
    complete = [str(train) for train, facts in trains.items() if facts["start"] and facts["end"]]
    for train, facts in list(trains.items())[:first]:
        for needed in (name for name in ("start", "end") if not facts[name]):
            is_misspelt = complete and not isinstance(train, int)
            hint = f"; the nearest train is {nearest(str(train), complete)}" if is_misspelt else ""
            raise InputError(f"{next(iter(facts.values()))[0].atom}: train {train} has no {needed} fact{hint}")


def _train(train: TrainId, facts: Facts) -> TrainDraft:
    start, end, speed = (_single(facts[name]) for name in ("start", "end", "speed"))
    goals = [(fact.values["Cell"], fact.values["GoalHeading"]) for fact in facts["goal"]]
    return TrainDraft(
        id=train,
        start=(start["Cell"], start["Heading"]),
        target=end["Cell"],
        goals=[goal for goal in goals if goal[1] is not None] if goals else None,
        earliest_departure=start.get("Earliest", 0),
        latest_arrival=end.get("Latest"),
        speed=Fraction(speed.get("Cells", 1), speed.get("Steps", 1)),
        length=_single(facts["length"]).get("Cells", 1),
        headway=_single(facts["headway"]).get("Headway", 0),
        at_goal=_single(facts["at_goal"]).get("AtGoal", "vanish"),
        on_map=bool(facts["on_map"]),
        body=[(car["Cell"], car["Heading"]) for car in _numbered(facts["body"], "Car")],
        stops=_stops(facts),
        via=[(fact.values["Number"], fact.values["Cell"]) for fact in facts["via"]],
        weight=_single(facts["weight"]).get("Times", 1),
    )


def _numbered(facts: list[Fact], key: str) -> list[Json]:
    values = keyed(facts, key)
    for fact in facts:
        if fact.values[key] > 1 and fact.values[key] - 1 not in values:
            raise InputError(f"{fact.atom}: there is no {key.lower()} {fact.values[key] - 1}; they count from 1")
    return [values[number] for number in sorted(values)]


def _stops(facts: Facts) -> list[StopDraft]:
    stops = {values["Stop"]: StopDraft() for values in _numbered(facts["stop"], "Stop")}
    for fact in facts["platform"] + facts["stop_arrival"] + facts["stop_departure"] + facts["dwell"]:
        if fact.values["Stop"] not in stops:
            raise InputError(f"{fact.atom}: there is no fact stop({fact.values['ID']},{fact.values['Stop']})")
    for values, _ in facts["platform"]:
        stops[values["Stop"]].platforms.append((values["Cell"], values["Heading"]))
    for number, values in keyed(facts["stop_arrival"], "Stop").items():
        stops[number].latest_arrival = values["Latest"]
    for number, values in keyed(facts["stop_departure"], "Stop").items():
        stops[number].earliest_departure = values["Earliest"]
    for number, values in keyed(facts["dwell"], "Stop").items():
        stops[number].dwell = values["Steps"]
    return list(stops.values())


def _breakdowns(fact: Fact) -> Breakdowns:
    at_stops, rate, shortest, longest, earliest = fact.values.values()
    with located(fact.atom):
        return checked_breakdowns(rate, shortest, longest, at_stops, earliest)

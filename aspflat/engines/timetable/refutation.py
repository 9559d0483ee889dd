"""Narrowing permits until no rule can be broken by what trains leave undone. See engine/refutation.lp."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Literal

import clingo

from aspflat.asp.terms import terms_of
from aspflat.engines.timetable.events import ARRIVES, DEPARTS, What
from aspflat.engines.timetable.model import Timetable
from aspflat.engines.timetable.offers import Offer
from aspflat.engines.timetable.options import Option, Options, settled_facts
from aspflat.engines.timetable.programs import Module
from aspflat.engines.timetable.request import Request
from aspflat.formats.asp_control import Control, first_answer
from aspflat.model.instance import Instance

_MOST_REFUTATIONS = 400


def refute(
    module: Module, instance: Instance, timetable: Timetable, request: Request, offers: Mapping[int, list[Offer]]
) -> Iterator[tuple[int, Literal["runs", "keeps to its way"]]]:
    """Refuse those of the offers that could break a rule. Yields what else the rules need of these trains."""
    terms = terms_of(instance)
    by_event = {index: {one.event.what: one for one in its} for index, its in offers.items()}
    facts = list(timetable.facts)
    for index, name in enumerate(terms.trains):
        if index in offers and timetable.runs[index].arrival is not None:
            facts += _options(instance, index, timetable, request, by_event[index]).facts(name)
        else:
            facts += settled_facts(name, timetable.events[index])
    control = module.grounded(facts, request.latest)
    assumed = list[int]()
    turns = random.Random(request.seed).sample(range(len(terms.trains)), len(terms.trains))
    for _ in range(_MOST_REFUTATIONS):
        if not (differences := first_answer(control, assumed)):
            return
        difference = min(differences, key=lambda atom: turns[terms.train_index[atom.arguments[0]]])
        (train, shift), index = difference.arguments, terms.train_index[difference.arguments[0]]
        if difference.name == "_out":
            assumed += _assumption(control, True, "_goes", train)
            yield index, "runs"
        elif difference.name == "_strays":
            assumed += _assumption(control, False, "_strays", train)
            yield index, "keeps to its way"
        elif difference.name == "_departs":
            for further in by_event[index][DEPARTS].refuse_from(shift.number):
                assumed += _assumption(control, False, "_takes", train, 0, further)
        else:
            offer = by_event[index][ARRIVES]
            for further in offer.refuse_from(shift.number):
                assumed += _assumption(control, False, "_ends", train, offer.event.first + further)


def _options(
    instance: Instance, index: int, timetable: Timetable, request: Request, offers: Mapping[What, Offer]
) -> Options:
    """The permits as options. Any permitted departure goes with any permitted arrival."""
    run = timetable.runs[index]
    events = timetable.events[index]
    arrival = next(event.first for event in events if event.what == ARRIVES)
    shifts, delays = ([0, *(offers[what].shifts if what in offers else ())] for what in (DEPARTS, ARRIVES))
    options, way = [Option(0, shift, arrival + min(delays)) for shift in shifts], (*run.steps[:-1], arrival)
    arrivals = sorted(arrival + delay for delay in delays)
    return Options([replace(run, steps=way)], [events], request.origin(instance, index), options, arrivals)


def _assumption(control: Control, value: bool, name: str, train: clingo.Symbol, *numbers: int) -> list[int]:
    """The literal that gives the atom this value, or none if the grounder has dropped the atom."""
    atom = control.symbolic_atoms[clingo.Function(name, [train, *map(clingo.Number, numbers)])]
    return [atom.literal if value else -atom.literal] if atom is not None and atom.literal else []

"""Permits: what the heuristic may do around a timetable without doing worse under some rules that relate events.

engine/permits.lp finds them. They are a good guess and no proof, so each plan is evaluated afterwards.
"""

from __future__ import annotations

import random
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from aspflat.asp.problem import Problem
from aspflat.asp.terms import as_facts
from aspflat.engines.timetable.events import ARRIVES, TIMELESS, WHAT, Event, What, taboos_on
from aspflat.engines.timetable.handling import SortedRules
from aspflat.engines.timetable.model import Timetable
from aspflat.engines.timetable.offers import Offer, gaps
from aspflat.engines.timetable.options import AllowedSteps, settled_facts
from aspflat.engines.timetable.programs import Module, judging, with_made_choices
from aspflat.engines.timetable.refutation import refute
from aspflat.engines.timetable.request import Request
from aspflat.formats.asp_control import first_answer
from aspflat.model.objective import earliest_arrival
from aspflat.model.taboo import HARD, Restrictions, Toll, pinning
from aspflat.model.train import FOREVER
from aspflat.rules.degrees import degrees
from aspflat.rules.scopes import Scope

_FIRST_RANK, _TIES = 28_000, 4
_REFUSED = re.compile(rf"^_refused\({WHAT},(-?\d+),\((.*),\)\)\.$", re.MULTILINE)
_REWARD = re.compile(r"^_budget\(.*,-\d+\)\.$", re.MULTILINE)


class Permits:
    def __init__(self, problem: Problem, sorting: SortedRules, rules: Sequence[Scope]) -> None:
        self._instance = problem.as_edited
        self._names = problem.terms.trains
        self._watched = sorting.watched(rules)
        made = ((problem.program.normal.own.index(rule.statement), with_made_choices(rule.statement)) for rule in rules)
        judges = [(number, statement) for number, statement in made if statement]
        non_monotone = [judge for judge in judges if not sorting.fixed.holds(judge[1])]
        self._has_costs = any(rule.is_weak for rule in rules)
        self._has_non_monotone = bool(non_monotone)
        self._granting = Module(problem, (judging(*judge) for judge in judges), "engine/permits.lp", True)
        refutable = judges if self._has_costs else non_monotone
        trees = (tree for judge in refutable for tree in (judging(*judge), *degrees(*judge, problem.program.normal)))
        self._refuting = Module(problem, trees, "engine/refutation.lp", True)

    def around(self, timetable: Timetable, request: Request, allowed: AllowedSteps) -> Restrictions:
        """Taboos on all that the rules look at and that is not permitted, and tolls for the trains that they need."""
        found = Restrictions([], [])
        offers = {
            index: list(self._offers(index, timetable, request, allowed))
            for index, watched in enumerate(self._watched)
            if watched
        }
        if not offers:
            return found
        self._grant(offers, timetable, request)
        refutes = self._has_non_monotone or (self._has_costs and _REWARD.search(timetable.allowance))
        needs = refute(self._refuting, self._instance, timetable, request, offers) if refutes else ()
        for index, need in needs:
            if need == "runs":
                found.tolls.append(Toll(index, "stay out", 0, FOREVER, 1, HARD))
            else:
                is_timed = any(what.cells and what.word not in TIMELESS for what in self._watched[index])
                found.taboos.extend(pinning(self._instance.network, index, timetable.runs[index], is_timed))
        for index, its in offers.items():
            spans: dict[What, list[tuple[int, int]]] = defaultdict(list)
            for offer in its:
                spans[offer.event.what] += offer.permitted()
            for what in self._watched[index]:
                for first, last in () if what.word in TIMELESS and spans[what] else gaps(spans[what]):
                    found.taboos.extend(taboos_on(self._instance, index, what, first, last))
        return found

    def _offers(self, index: int, timetable: Timetable, request: Request, allowed: AllowedSteps) -> Iterator[Offer]:
        """Only steps that the train can still make, and that no taboo forbids anyway, are counted and offered."""
        watched = self._watched[index]
        ready = request.origin(self._instance, index).ready
        sampling = request.sampling
        yield from (Offer(Event(what, 0, 0), [], [0]) for what in watched if what.word in TIMELESS)
        for event in (one for one in timetable.events[index] if one.what in watched and one.what.word not in TIMELESS):
            soonest = earliest_arrival(self._instance, self._instance.trains[index]) if event.what == ARRIVES else None
            is_over = event.last < ready - 1 or (event.last < ready and not event.what.cells)
            steps = allowed.steps(index, event.what, max(ready, soonest or 0), -1 if is_over else request.latest)
            yield Offer(event, sampling.of(steps[steps < event.first][::-1]), sampling.of(steps[steps > event.last]))

    def _grant(self, offers: Mapping[int, list[Offer]], timetable: Timetable, request: Request) -> None:
        """Note what is refused. If clingo finds no answer, that is all but the timetable's own events."""
        facts, series, rng = list(timetable.facts), dict[tuple[int, ...], int](), random.Random(request.seed)
        for index, name in enumerate(self._names):
            facts += settled_facts(name, timetable.events[index])
            tie = rng.randrange(_TIES)
            for offer in offers.get(index, ()):
                number = series.setdefault(tuple(offer.shifts), len(series))
                facts.append("_offered({},{},{},{},{},{}).".format(name, *offer.event, number, tie))
        for shifts, number in series.items():
            facts += [f"_away({number},{shift},{max(1, _FIRST_RANK - _TIES * abs(shift))})." for shift in shifts]
        answer = first_answer(self._granting.grounded(facts, request.latest))
        refused = defaultdict(set)
        for what, step, name in _REFUSED.findall(as_facts(answer or ())):
            refused[name, what].add(int(step))
        for index, offer in ((index, offer) for index, its in offers.items() for offer in its):
            offer.refused.update(refused[self._names[index], str(offer.event.what)])
            if answer is None and not (offer.event.what.word in TIMELESS and offer.event in timetable.events[index]):
                offer.refused.update(offer.earlier, offer.later)

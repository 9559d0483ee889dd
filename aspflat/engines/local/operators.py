"""Replanning one train: which guides and MDDs clingo is offered, in which order, until it finds a lawful run.

No operator knows what the rules say. Each is tried the more often, the more it has lately achieved for its time, as in
adaptive large neighbourhood search (Ropke and Pisinger 2006).
"""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from aspflat.asp.vocabulary import last_step
from aspflat.engines.local.model import LocalModel, Outcome
from aspflat.engines.mdd.exclusions import Exclusions
from aspflat.engines.mdd.guides import Guides
from aspflat.engines.mdd.sweep import Style
from aspflat.engines.mdd.taboo_steps import TabooSteps
from aspflat.engines.parameters import LocalParameters
from aspflat.model.origin import Origin
from aspflat.model.plan import SKIPPED, Run
from aspflat.model.traffic import Traffic
from aspflat.model.train import FOREVER
from aspflat.rules.classification import Depth


class Operator(NamedTuple):
    """A way to get a guide, and the width of the MDD around it. Most take the fastest run in some style."""

    name: str
    slack: int = 0
    """The MDD's steps on either side of the guide. With none, clingo only checks the guide."""
    margin: int = 0
    any_route: bool = False


WIDE = 512
FASTEST = Operator("fastest")
OPERATORS = (
    Operator("hint"),
    FASTEST,
    Operator("margin", margin=1),
    Operator("any route", 2, any_route=True),
    Operator("margin", margin=3),
    Operator("margin", margin=6),
    Operator("margin", 6, margin=2),
    Operator("detour", 8),
    Operator("any route", 16, any_route=True),
    Operator("wide", WIDE, any_route=True),
)
"""Those that tend to give the better run come first. `detour` goes by way of a cell that a rule asks for."""
_ROUNDS_A_GUIDE, _TRIES_FOR_LESS = 5, 3


class Request(NamedTuple):
    train: int
    violations: int = 0
    """The run may add at most so many."""
    hint: Run = Run()
    """A run that is tried first."""
    effort: int = 0
    """Each level from 0 up allows more tries, longer detours and rarer operators."""
    alone: Outcome | None = None
    """The train's best run without the others. One that the user's weak constraints charge no more is taken at once."""


class Replanner:
    def __init__(self, model: LocalModel, rng: random.Random, parameters: LocalParameters) -> None:
        self._model, self._rng, self._parameters = model, rng, parameters
        self._operators = [operator for operator in OPERATORS if parameters.uses(operator.name)]
        self.origins: Mapping[int, Origin] = {}
        """In an episode, this says what has happened."""
        self.deadline = 0.0
        self._exclusions, self._taboos = Exclusions(model.instance, ()), TabooSteps(())
        self._wins, self.tries = Counter[Operator](), Counter[str]()
        self._seconds = {operator: 0.02 * (1 + operator.slack / 4) for operator in OPERATORS}

    @property
    def exclusions(self) -> Exclusions:
        if self._exclusions.all is not (known := self._model.knowledge.steering.exclusions):
            self._exclusions = Exclusions(self._model.instance, known)
        return self._exclusions

    def guides(self, index: int, traffic: Traffic, roominess: int = 0) -> Guides:
        instance, least_end = self._model.instance, last_step(self._model.problem, 0)
        origin = self.origins.get(index) or Origin.at_first(instance, index)
        if self._taboos.all is not (taboos := self._model.knowledge.steering.taboos):
            self._taboos = TabooSteps(taboos)
        return Guides(instance, index, origin, traffic, self._rng, least_end, roominess, self._taboos.of(index))

    def guide(self, operator: Operator, hint: Run, guides: Guides, departures: range = range(FOREVER)) -> Run | None:
        """None if the operator does not apply, or finds no run."""
        self._model.clock.count(_ROUNDS_A_GUIDE)
        style = Style(operator.margin, self._exclusions_for(operator))
        if operator.name == "hint":
            return hint if guides.fits(hint) else None
        if operator.name == "detour":
            sought = set(map(guides.instance.network.cell, self._model.sought_states(guides.index)))
            graph = guides.detour(sought, hint if hint.steps else guides.best(style) or hint) if sought else None
            return guides.run(graph, style, departures) if graph else None
        return guides.best(style, departures)

    def plan(self, request: Request, traffic: Traffic) -> Outcome | None:
        """After each lap of operators that fails, the train departs later, by twice as much as the time before."""
        guides = self.guides(request.train, traffic, min(request.effort, 3))
        departures, tried = range(FOREVER), set[tuple[Run, int]]()
        for lap in range(self._parameters.laps if not guides.origin.past.steps else 2):
            if outcome := self._lap(request, guides, departures, tried):
                return outcome
            spent = sum(1 if slack else 0.4 for _, slack in tried)
            fastest = guides.best(Style(exclusions=self._exclusions_for(FASTEST)), departures)
            if fastest is None or spent >= 5 * (1 + request.effort) or self._model.clock.now() > self.deadline:
                break
            if not guides.origin.past.steps:
                departures = range(fastest.steps[0] + self._rng.randint(1 << lap, 3 << lap), FOREVER)
        return None

    def _offer(self, operator: Operator, guide: Run, request: Request, guides: Guides) -> Outcome | None:
        """What clingo makes of the guide, or of the MDD around it."""
        model, index = self._model, request.train
        if not operator.slack and model.instance.trains[index].length == 1:
            return model.check({index: guide}, guides.traffic, request.violations)
        most = self._parameters.positions[operator.slack == WIDE]
        style = Style(exclusions=self._exclusions_for(operator))
        has_stops = any(halt != SKIPPED for halt in guide.halts)
        graph = guides.route_graph(stops=has_stops, slack=operator.slack) if operator.any_route else None
        mdd = guides.mdd(guide, operator.slack, most, style, graph)
        outcome = model.plan({index: mdd}, guides.traffic, request.violations) if mdd.arrivals else None
        return outcome if outcome and (index not in self.origins or guides.fits(outcome.runs[index])) else None

    def _lap(self, request: Request, guides: Guides, departures: range, tried: set[tuple[Run, int]]) -> Outcome | None:
        best: tuple[Outcome, Operator] | None = None
        tries, is_thorough = 0, request.effort and not departures.start
        for operator in self._drawn(request, is_first_lap=not tried):
            began = self._model.clock.now()
            if began > self.deadline or (tries >= self._parameters.tries_a_lap + request.effort and not is_thorough):
                break
            guide = self.guide(operator, request.hint, guides, departures)
            if guide is not None and (guide, operator.slack) not in tried:
                tried.add((guide, operator.slack))
                outcome, tries = self._offer(operator, guide, request, guides), tries + 1
                self.tries[operator.name] += 1
                if outcome and (best is None or outcome.cost < best[0].cost):
                    best = outcome, operator
            self._seconds[operator] += self._model.clock.now() - began
            if best and (self._is_good(best[0], request) or tries >= _TRIES_FOR_LESS + 4 * request.effort):
                break
        if best:
            self._wins[best[1]] += 1
        return best and best[0]._replace(operator=best[1].name)

    def _is_good(self, outcome: Outcome, request: Request) -> bool:
        """Whether no further operator is likely to find a run that the user's weak constraints charge less."""
        model = self._model
        if not model.has_costs:
            return True
        if request.alone:
            return model.users_part(outcome) <= model.users_part(request.alone)
        return model.problem.bounds_hold and not any(model.users_part(outcome))

    def _drawn(self, request: Request, is_first_lap: bool) -> Iterator[Operator]:
        """Without rules, there is nothing to check a guide against, so clingo plans every run in an MDD."""
        is_plain = self._model.problem.law.depth == Depth.NONE
        merits = {
            operator: (self._wins[operator] + 1) / self._seconds[operator]
            for operator in self._operators
            if (operator.slack or not is_plain)
            and (operator.slack < WIDE or request.effort > 1)
            and (operator.name != "hint" or (request.hint.steps and is_first_lap))
        }
        bar = max(merits.values(), default=0) / 2 ** (1 + 2 * request.effort + (not is_first_lap))
        return (one for one, merit in merits.items() if merit >= bar * self._rng.random())

    def _exclusions_for(self, operator: Operator) -> Exclusions | None:
        """Exclusions are guesses, so the widest MDD does not keep to them."""
        return self.exclusions if operator.slack < WIDE and self.exclusions.all else None

"""One small program: the law and the user's rules for a few free trains, with what they can meet of the others."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import clingo
import numpy as np
from clingo.ast import AST

from aspflat.asp.problem import Problem
from aspflat.asp.terms import as_facts, runs_in
from aspflat.asp.vocabulary import journey_facts, last_step, place_facts, vocabulary_facts
from aspflat.engines.local import programs
from aspflat.engines.local.bands import Band
from aspflat.engines.local.frozen import (
    Area,
    Reach,
    footprint,
    held_facts,
    in_sections,
    retraced_facts,
    retraced_visits,
)
from aspflat.engines.local.tables import Tables
from aspflat.engines.timetable.handling import admitted_by
from aspflat.formats.asp_control import costs, last_model
from aspflat.formats.asp_trees import add_to
from aspflat.model.facts import breaks_alone, clashes
from aspflat.model.kinds import Atoms
from aspflat.model.network import Mask
from aspflat.model.objective import Cost
from aspflat.model.plan import Run, Runs
from aspflat.model.train import FOREVER
from aspflat.rules.classification import Charge
from aspflat.rules.degrees import GRAVITY
from aspflat.rules.scopes import CELL_PLACES, JOURNEY_WORDS, scopes_of

LAW = "the law"
"""Stands for a rule's place where it is noted how far an edit reaches."""
_OPTIONS = ("--heuristic=Domain", "--solve-limit=2000", "--eq=0", "--sat-prepro=no")


class Question(NamedTuple):
    bands: Mapping[int, Band]
    frozen: Runs
    reach: Mapping[str, Reach]
    """It is known for the rules that have been broken or paid for. The others need not see frozen trains yet."""
    chosen: Atoms
    """The atoms that the user's rules have chosen for the whole plan."""
    violations: int | None = None
    """Runs that add more violations are of no use."""
    is_hurried: bool = False
    """The trains wait only where they have to."""


class Outcome(NamedTuple):
    runs: Runs
    cost: Cost
    """What the free trains add: to the violations, and then at each level of the cost."""


def best_runs(problem: Problem, question: Question) -> Outcome | None:
    """The task for a worker. It keeps what is static from one question to the next."""
    return _model(problem).answer(question)


def objective_cost(problem: Problem, runs: Runs) -> Cost:
    """What the runs cost by the bundled objective alone, in the form of an Outcome's cost."""
    return 0, *problem.cost(runs)


class LocalModel:
    def __init__(self, problem: Problem) -> None:
        program = problem.program.normal
        self._problem, self._instance, self._terms = problem, problem.as_edited, problem.terms
        self._has_costs = program.classification.charge > Charge.NONE
        self._has_law = program.reads_the_law
        self._levels = (GRAVITY, *problem.levels)
        self._shared = [rule for rule in scopes_of(program).rules if not rule.one_train]
        """The rules between trains."""
        self._words = frozenset(name for rule in self._shared for name in rule.words)
        planning = programs.planning(program)
        checking = [] if self._has_law else programs.checking(program)
        self._tables = Tables(problem, planning, programs.supplied(program, planning))
        self._rule_tables = Tables(problem, checking, programs.supplied(program, planning) | program.dynamic)
        self._planning = programs.able_to_fire(planning, self._tables.present)
        self._checking = programs.able_to_fire(checking, self._tables.present)

    def answer(self, question: Question) -> Outcome | None:
        """None if the bands hold no runs that obey the law."""
        bands = question.bands
        runs = {index: band.guide for index, band in bands.items()}
        if self._has_law or any(band.slack for band in bands.values()):
            outcome = self._planned(question)
            if outcome is None or self._has_law or not self._has_costs:
                return outcome
            bands = {index: Band(run, 0, bands[index].origin) for index, run in outcome.runs.items()}
            return self._checked(question._replace(bands=bands))
        near = Area(self._instance, bands).near(question.frozen, Reach())
        others = [*near, *(index for index, *_ in in_sections(self._instance, question.frozen, bands))]
        if any(clashes(self._instance, runs | {index: question.frozen[index] for index in others})):
            return None
        if any(breaks_alone(self._instance, index, band.guide, band.origin.ready) for index, band in bands.items()):
            return None
        return self._checked(question)

    def _planned(self, question: Question) -> Outcome | None:
        """By the law and the rules."""
        problem = self._problem
        bands = question.bands
        area = Area(self._instance, bands)
        end = self._last_step(question)
        from_soonest = self._has_law and self._has_costs
        facts = [fact for index, band in bands.items() for fact in band.facts(problem, index, from_soonest)]
        if question.is_hurried:
            facts.append("_hurried.")
        for index, section, since, until in in_sections(problem.instance, question.frozen, bands):
            last = "ever" if until == FOREVER else until - 1
            facts.append(f"_inside({self._terms.trains[index]},{self._terms.sections[section]},{since},{last}).")
        states = self._states(bands)
        contested = set[int]()
        for index, close in () if self._has_law else area.near(question.frozen, Reach()).items():
            facts += self._held(index, question.frozen[index], np.flatnonzero(close).tolist(), contested)
        frozen = self._frozen(area, question, end, facts, states)
        # Where nobody else is near, a short train cannot collide, and the law need not know what it holds.
        if len(bands) > 1 or self._has_law or self._instance.trains[min(bands)].length > 1:
            contested |= states
        links = {link for band in bands.values() for link in pairwise(band.guide.states)}
        facts.append(self._tables.facts(bands, frozen, states, links, contested))
        found = self._solve(self._planning, question, end, facts)
        if found is None:
            return None
        runs = runs_in(problem.instance, found[1], bands)
        return Outcome(runs, found[0] if self._has_costs else (found[0][0], *objective_cost(problem, runs)[1:]))

    def _checked(self, question: Question) -> Outcome | None:
        """By the rules alone, for guides that are known to obey the law."""
        end = self._last_step(question)
        runs = {index: band.guide for index, band in question.bands.items()}
        facts = list(vocabulary_facts(self._problem, runs, end, self._problem.program.words))
        states = self._states(question.bands)
        frozen = self._frozen(Area(self._instance, question.bands), question, end, facts, states)
        facts.append(self._rule_tables.facts(runs, frozen, states))
        found = self._solve(self._checking, question._replace(violations=None), end, facts)
        if found is None:
            return None
        return Outcome(runs, tuple(map(sum, zip(found[0], objective_cost(self._problem, runs), strict=True))))

    def _states(self, bands: Mapping[int, Band]) -> set[int]:
        return {one.state for index, band in bands.items() for one in footprint(self._instance, index, band.guide).held}

    def _visible(self, area: Area, question: Question) -> dict[int, Mask]:
        """The holdings of each frozen train that the law, or a rule between trains, may join with the area."""
        frozen = question.frozen
        found = area.near(frozen, question.reach.get(LAW, Reach())) if self._has_law else {}
        for rule in self._shared:
            reach = question.reach.get(rule.place) if rule.monotone else Reach(8 * FOREVER, 8 * FOREVER)
            if reach and rule.words - JOURNEY_WORDS:
                trains, mask = admitted_by(self._problem, rule)
                for index, close in area.near({one: frozen[one] for one in frozen if one in trains}, reach).items():
                    close &= mask[footprint(self._instance, index, frozen[index]).cells]
                    found[index] = close | found.get(index, False)
        return found

    def _frozen(self, area: Area, question: Question, end: int, facts: list[str], states: set[int]) -> Collection[int]:
        """Add the facts of what the rules can see of the frozen trains, and its states. Returns those trains."""
        visible = self._visible(area, question)
        trains = question.frozen if self._words - CELL_PLACES.keys() else visible
        for index in trains:
            facts += journey_facts(self._problem, index, question.frozen[index])
        for index, close in visible.items():
            train, run, places = self._instance.trains[index], question.frozen[index], np.flatnonzero(close).tolist()
            held = footprint(self._instance, index, run).held
            if self._has_law and run.steps:
                visits = retraced_visits(train, run, places)
                facts += retraced_facts(self._terms, index, train, run, visits)
                states.update(train.body, (run.states[visit] for visit in visits))
            else:
                facts += place_facts(self._problem, index, run, held, places, end, self._words)
                facts += self._held(index, run, places, states) if self._has_law else ()
                states.update(held[place].state for place in places)
        return trains

    def _held(self, index: int, run: Run, places: list[int], states: set[int]) -> list[str]:
        """The facts about these holdings. The `states` get all that lie on their cells, or on those before them."""
        held = footprint(self._instance, index, run).held
        cells = {self._instance.network.cell(held[max(0, place - back)].state) for place in places for back in (0, 1)}
        states.update(state for cell in cells for state in self._instance.network.states_at(cell))
        return list(held_facts(self._terms, index, self._instance.trains[index], held, places))

    def _solve(self, trees: list[AST], question: Question, end: int, facts: list[str]) -> tuple[Cost, str] | None:
        """What the free trains add to the program's cost at best, and the shown atoms."""
        control = self._problem.search_control(_OPTIONS, exact=False)
        has_base = self._shared or self._has_law
        facts += [f"last_step({end}).", "_perhaps_present." if has_base else "_present."]
        facts += [f"_free({self._terms.trains[index]})." for index in question.bands]
        facts += [f"_chosen({atom})." for atom in question.chosen]
        add_to(control, trees)
        control.add("".join(facts))
        control.ground()
        base = self._optimum(control, present=False) if has_base else ((0,) * len(self._levels), "")
        if base and question.violations is not None:
            control.configuration.solve.opt_mode = f"opt,{base[0][0] + question.violations}"  # type: ignore[union-attr]
        best = base and self._optimum(control, present=True)
        return base and best and (tuple(paid - anyway for paid, anyway in zip(best[0], base[0], strict=True)), best[1])

    def _optimum(self, control: clingo.Control, present: bool) -> tuple[Cost, str] | None:
        with last_model(control, [(clingo.Function("_present"), present)]) as found:
            if found is None:
                return None
            paid = costs(control, found.priority)
            return tuple(paid.get(level, 0) for level in self._levels), as_facts(found.symbols(shown=True))

    def _last_step(self, question: Question) -> int:
        ends = [step + band.slack for band in question.bands.values() for step in band.guide.steps[-1:]]
        ends += [step for run in question.frozen.values() for step in run.steps[-1:]]
        return last_step(self._problem, max(ends, default=0))


_model = lru_cache(maxsize=2)(LocalModel)

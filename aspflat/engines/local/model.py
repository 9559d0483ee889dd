"""One small program: the law and the user's rules for a few free trains, with what they can meet of the others."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

import clingo
import numpy as np
from clingo.ast import AST
from numpy.typing import NDArray

from aspflat.asp.frozen import held_facts, in_shot, spare_facts
from aspflat.asp.problem import Problem
from aspflat.asp.static import admitted
from aspflat.asp.terms import as_facts, terms_of
from aspflat.asp.vocabulary import journey_facts, last_step, place_facts
from aspflat.engines.local import programs
from aspflat.engines.local.facts import mdd_facts, retraced_facts, retraced_visits
from aspflat.engines.local.tables import Tables
from aspflat.engines.mdd.exclusions import Exclusion
from aspflat.engines.mdd.sweep import Mdd
from aspflat.formats.asp_control import costs, last_model
from aspflat.formats.asp_trees import add_to
from aspflat.model.clock import Clock
from aspflat.model.objective import Cost, least_cost, runs_cost
from aspflat.model.occupancy import holdings
from aspflat.model.plan import SKIPPED, Run
from aspflat.model.steps import last_of
from aspflat.model.taboo import Taboo
from aspflat.model.traffic import EVERYWHERE, Area, Reach, Traffic
from aspflat.rules.classification import Charge, Depth
from aspflat.rules.degrees import GRAVITY
from aspflat.rules.scopes import CELL_PLACES, JOURNEY_WORDS, Scope, scopes_of

LAW = "the law"
"""Stands for a rule's place where it is noted how far an edit reaches."""
_ROUNDS_A_PROGRAM, _LETTERS_A_ROUND = 30, 100
_OPTIONS = ("--heuristic=Domain", "--solve-limit=2000", "--eq=0", "--sat-prepro=no")
_SHOWN = re.compile(r"^(visit|serves)\((.*),(\(\(\d+,\d+\),\w+\)|\d+),(\d+)\)\.$", re.MULTILINE)
_AGAINST = re.compile(r"^_against\((.*)\)\.$", re.MULTILINE)


class Steering(NamedTuple):
    """What guides keep to, so that fewer of them break a rule."""

    exclusions: tuple[Exclusion, ...] = ()
    taboos: tuple[Taboo, ...] = ()


@dataclass
class Knowledge:
    """What evaluating the whole plan has shown."""

    reach: dict[str, Reach] = field(default_factory=dict)
    """It is known for the rules that have been broken or paid for. The others need not see frozen trains yet."""
    chosen: tuple[str, ...] = ()
    """The atoms that the user's rules have chosen."""
    steering: Steering = Steering()  # noqa: RUF009


class Outcome(NamedTuple):
    runs: dict[int, Run]
    cost: Cost
    """What the free trains add: to the violations, and then at each level of the cost."""
    against: tuple[int, ...] = ()
    """The other trains that a rule names in the violations of a checked run."""
    operator: str = ""
    """The one that has found the run."""


@lru_cache(maxsize=2)
def _grounded(problem: Problem) -> tuple[Tables, list[AST], Tables, list[AST]]:
    """The static tables and the statements of the program that plans, and then of the one that checks."""
    program = problem.law.program.normal
    planning, checking = programs.planning(program), programs.checking(program) if program.depth < Depth.LAW else []
    tables = Tables(problem, planning, programs.supplied(program, planning))
    firing = [programs.able_to_fire(statements, tables.present) for statements in (planning, checking)]
    return tables, firing[0], tables.for_statements(checking), firing[1]


class LocalModel:
    def __init__(self, problem: Problem, clock: Clock | None = None) -> None:
        self.problem, self.knowledge, self.clock = problem, Knowledge(), clock or Clock()
        self.instance = problem.as_learned
        self.programs = 0
        program, self._terms = problem.law.program.normal, terms_of(problem.instance)
        unlearned = replace(problem, learned=None)  # No lesson changes what is static, so it is grounded only once.
        self.rules, self._filters = scopes_of(program).rules, admitted(unlearned)
        self.shared = [rule for rule in self.rules if not rule.one_train]
        """The rules between trains."""
        self.has_costs, self._needs_law = program.charge > Charge.NONE, program.depth >= Depth.LAW
        self._tables, self._planning, self._rule_tables, self._checking = _grounded(unlearned)
        self._levels = (GRAVITY, *problem.law.levels(problem.instance, problem.objective))
        self._shared_words = frozenset(name for rule in self.shared for name in rule.words)
        self._admitted = {rule: (self.trains_of(rule), self._cell_mask(rule)) for rule in self.shared}

    def trains_of(self, rule: Scope) -> set[int] | None:
        """The trains that a rule looks at; None if it may be any."""
        names = None if rule.trains is None else set().union(*(self._filters[one] for one in rule.trains))
        return None if names is None else {index for index, name in enumerate(self._terms.trains) if name in names}

    def states_of(self, filters: Sequence[int]) -> list[int]:
        cells = set().union(*(self._filters[one] for one in filters))
        return [state for state, cell in enumerate(self._terms.cells) if cell in cells] if cells else []

    def sought_states(self, index: int) -> set[int]:
        """Those that a non-monotone rule about this train names, such as the stations at which it may have to halt."""
        rules = (rule for rule in self.rules if not rule.monotone)
        mine = (rule for rule in rules if (trains := self.trains_of(rule)) is None or index in trains)
        return {state for rule in mine for state in self.states_of(rule.landmarks)}

    def objective_cost(self, runs: Mapping[int, Run]) -> Cost:
        """What the runs cost by the bundled objective alone, in the form of an Outcome's cost."""
        law, instance, objective = self.problem.law, self.problem.instance, self.problem.objective
        return 0, *law.widened(runs_cost(instance, objective, runs), instance, objective)

    def users_part(self, outcome: Outcome) -> Cost:
        """What the outcome costs beyond the bundled objective."""
        return tuple(paid - own for paid, own in zip(outcome.cost, self.objective_cost(outcome.runs), strict=True))

    def least_objective_cost(self, index: int) -> Cost:
        law, instance, objective = self.problem.law, self.problem.instance, self.problem.objective
        return 0, *law.widened(least_cost(self.instance, objective, self.instance.trains[index]), instance, objective)

    def plan(
        self, mdds: Mapping[int, Mdd], traffic: Traffic, violations: int | None = None, hurried: bool = False
    ) -> Outcome | None:
        """The best runs within the MDDs, if they add at most so many `violations`. `hurried` ones put waits off."""
        stays = [stay for index, mdd in mdds.items() for stay in mdd.stays(self.instance, index)]
        area, states, contested = Area(self.instance, stays), {state for state, _, _ in stays}, set[int]()
        end = self._last_step(traffic, [last_of(mdd.arrivals) for mdd in mdds.values()])
        from_soonest = self._needs_law and self.has_costs
        facts = [one for index, mdd in mdds.items() for one in mdd_facts(self.problem, index, mdd, from_soonest)]
        for index, close in () if self._needs_law else traffic.near(area, Reach()):
            facts += self._held(index, traffic, np.flatnonzero(close).tolist(), contested)
        facts += ["_hurried."] * hurried
        facts += in_shot(spare_facts(self._terms, traffic.sections, stays, len(mdds)))
        frozen = self._frozen(area, traffic, end, facts, states)
        alone = len(mdds) == 1 and not self._needs_law and self.instance.trains[min(mdds)].length == 1
        links = {link for mdd in mdds.values() for link in mdd.links}
        # Where nobody else is near, a short train cannot collide, and the law need not know what it holds.
        facts.append(self._tables.facts(mdds, frozen, states, links, contested if alone else states | contested))
        found = self._solve(self._planning, mdds, end, facts, violations)
        if found is None:
            return None
        runs = self._decode(found[1], mdds)
        if not self.has_costs:
            return Outcome(runs, (found[0][0], *self.objective_cost(runs)[1:]))
        return Outcome(runs, found[0]) if self._needs_law else self.check(runs, traffic)

    def check(self, runs: Mapping[int, Run], traffic: Traffic, violations: int | None = None) -> Outcome | None:
        """What these runs add. Unless the law is edited, it is taken for granted that they obey it."""
        if self._needs_law:
            mdds = {index: Mdd.of_run(self.instance, index, run) for index, run in runs.items()}
            return self.plan(mdds, traffic, violations)
        if not self.rules:
            return Outcome(dict(runs), self.objective_cost(runs))
        end = self._last_step(traffic, [run.steps[-1] for run in runs.values() if run.steps])
        facts, states = list[str](), set[int]()
        for index, run in runs.items():
            held = holdings(self.instance.trains[index], run)
            facts += journey_facts(self.problem, index, run)
            facts += place_facts(
                self.problem, index, run, held, range(len(held)), end, self.problem.law.program.normal.words
            )
            states.update(holding.state for holding in held)
        frozen = self._frozen(Area.of_runs(self.instance, runs), traffic, end, facts, states) if self.shared else ()
        facts.append(self._rule_tables.facts(runs, frozen, states))
        found = self._solve(self._checking, runs, end, facts, violations)
        if found is None:
            return None
        named = set(_AGAINST.findall(found[1]))
        cost = tuple(map(sum, zip(found[0], self.objective_cost(runs), strict=True)))
        return Outcome(dict(runs), cost, tuple(index for index in traffic.runs if self._terms.trains[index] in named))

    def visible(self, area: Area, traffic: Traffic) -> dict[int, NDArray[np.bool_]]:
        """The holdings of each frozen train that a rule between trains may join with something in the area."""
        found = dict(traffic.near(area, self.knowledge.reach.get(LAW, Reach()))) if self._needs_law else {}
        for rule in self.shared:
            reach = self.knowledge.reach.get(rule.place) if rule.monotone else EVERYWHERE
            trains, cells = self._admitted[rule]
            for index, close in traffic.near(area, reach) if reach and rule.words - JOURNEY_WORDS else ():
                close = close if cells is None else close & cells[traffic.footprints[index].cells]
                if (trains is None or index in trains) and close.any():
                    found[index] = close | found[index] if index in found else close
        return found

    def _frozen(self, area: Area, traffic: Traffic, end: int, facts: list[str], states: set[int]) -> Collection[int]:
        """Add the facts of what the rules can see of the frozen trains, and its states. Returns those trains."""
        visible = self.visible(area, traffic)
        frozen = traffic.runs if self._shared_words - CELL_PLACES.keys() else visible
        for index in frozen:
            facts += journey_facts(self.problem, index, traffic.runs[index])
        for index, close in visible.items():
            train, run, places = self.instance.trains[index], traffic.runs[index], np.flatnonzero(close).tolist()
            held = traffic.footprints[index].held
            if self._needs_law and run.steps:
                visits = retraced_visits(train, run, places)
                facts += retraced_facts(self._terms, index, train, run, visits)
                states.update(train.body, (run.states[visit] for visit in visits))
            else:
                facts += place_facts(self.problem, index, run, held, places, end, self._shared_words)
                facts += self._held(index, traffic, places, states) if self._needs_law else ()
                states.update(held[place].state for place in places)
        return frozen

    def _held(self, index: int, traffic: Traffic, places: list[int], states: set[int]) -> list[str]:
        held, cell = traffic.footprints[index].held, self.instance.network.cell
        cells = {cell(held[max(0, place - back)].state) for place in places for back in (0, 1)}
        states.update(state for one in cells for state in self.instance.network.states_at(one))
        return in_shot(held_facts(self._terms, index, self.instance.trains[index], held, places))

    def _solve(
        self, trees: list[AST], free: Collection[int], end: int, facts: list[str], violations: int | None
    ) -> tuple[Cost, str] | None:
        """What the free trains add to the program's cost at best, and the shown atoms."""
        self.programs += 1
        self.clock.count(_ROUNDS_A_PROGRAM + sum(map(len, facts)) // _LETTERS_A_ROUND)
        control = self.problem.law.search_control(self.problem.objective, _OPTIONS, exact=False)
        has_base = bool(self.shared) or self._needs_law
        facts += [f"last_step({end}).", "_perhaps_present." if has_base else "_present."]
        facts += [f"_free({self._terms.trains[index]})." for index in free]
        facts += [f"_chosen({atom})." for atom in self.knowledge.chosen]
        add_to(control, trees)
        control.add("".join(facts))
        control.ground()
        base = self._optimum(control, present=False) if has_base else ((0,) * len(self._levels), "")
        if base is not None and violations is not None:
            control.configuration.solve.opt_mode = f"opt,{base[0][0] + violations}"  # type: ignore[union-attr]
        best = base and self._optimum(control, present=True)
        return base and best and (tuple(paid - anyway for paid, anyway in zip(best[0], base[0], strict=True)), best[1])

    def _optimum(self, control: clingo.Control, present: bool) -> tuple[Cost, str] | None:
        with last_model(control, [(clingo.Function("_present"), present)]) as found:
            if found is None:
                return None
            paid = costs(control, found.priority)
            return tuple(paid.get(level, 0) for level in self._levels), as_facts(found.symbols(shown=True))

    def _last_step(self, traffic: Traffic, arrivals: list[int]) -> int:
        others = () if self.instance.horizon else (run.steps[-1] for run in traffic.runs.values() if run.steps)
        return last_step(self.problem, max([0, *arrivals, *others]))

    def _decode(self, shown: str, trains: Collection[int]) -> dict[int, Run]:
        visits: dict[str, list[tuple[int, int]]] = defaultdict(list)
        served: dict[tuple[str, int], int] = {}
        for word, name, what, step in _SHOWN.findall(shown):
            if word == "visit":
                visits[name].append((int(step), self._terms.state_index[what]))
            else:
                served[name, int(what)] = int(step)
        runs = dict.fromkeys(trains, Run())
        for index in (index for index in trains if visits[self._terms.trains[index]]):
            name, stops = self._terms.trains[index], range(1, len(self.instance.trains[index].stops) + 1)
            steps, states = zip(*sorted(visits[name]), strict=True)
            halts = (steps.index(served[name, stop]) if (name, stop) in served else SKIPPED for stop in stops)
            runs[index] = Run(states, steps, tuple(halts))
        return runs

    def _cell_mask(self, rule: Scope) -> NDArray[np.bool_] | None:
        if rule.cells is None:
            return None
        network, states = self.instance.network, self.states_of(rule.cells)
        mask = np.zeros(network.tiles.shape, bool)
        mask[network.row[states], network.col[states]] = True
        return mask.ravel()

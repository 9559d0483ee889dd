"""The timetable model: the user's rules for all trains at once, without the track. See engine/timetable.lp."""

from __future__ import annotations

import random
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import clingo

from aspflat.asp import choices
from aspflat.asp.problem import Problem
from aspflat.asp.terms import as_facts
from aspflat.engines.timetable.drawing import Drawing
from aspflat.engines.timetable.events import Event, events_of
from aspflat.engines.timetable.handling import SortedRules
from aspflat.engines.timetable.options import AllowedSteps, Options, settled_facts
from aspflat.engines.timetable.programs import Module, with_free_choices
from aspflat.engines.timetable.request import Request
from aspflat.formats.asp_control import interrupted_after, last_model
from aspflat.model.facts import has_to_run
from aspflat.model.kinds import Atoms
from aspflat.model.plan import Run

_AS_BEFORE = 19_500
"""The level, among the heuristics of engine/timetable.lp, at which the user's choices for the plan are tried again."""
_AMBITIONS, _CONFLICTS = (2, 1, 0), 500


class _Answer(NamedTuple):
    shown: list[clingo.Symbol]
    chosen: Atoms


@dataclass
class Timetable:
    runs: list[Run]
    """The runs of all trains. They may well run into each other."""
    events: list[list[Event]]
    moved: list[int]
    """The trains whose events are not those of the plan."""
    chosen: Atoms
    allowance: str
    """Its violations and costs, as the facts of engine/allowance.lp."""
    violations: int
    seconds: float
    """The time that the model took."""

    @property
    def facts(self) -> list[str]:
        """The timetable's choices and allowance, for a program in which the choices are made."""
        return [self.allowance, *(f"{atom}." for atom in self.chosen)]


class TimetableModel:
    def __init__(self, problem: Problem, rules: SortedRules) -> None:
        self._problem, self._instance, self._terms = problem, problem.as_edited, problem.terms
        trees = with_free_choices(problem.program.normal, [rule.statement for rule in rules.timetabled])
        self._module = Module(problem, trees, "engine/timetable.lp", choices_are_made=False)
        self._watched = rules.watched(rules.timetabled)

    def solve(self, request: Request, allowed: AllowedSteps) -> Timetable | None:
        """None if the rules' own choices cannot be made in time."""
        rng = random.Random(request.seed)
        began = time.monotonic()
        events = [self._events(index, run, request) for index, run in enumerate(request.plan.runs)]
        options = Drawing(self._instance, request, allowed, self._watched, rng).options()
        facts = list[str]()
        for index in rng.sample(range(len(events)), len(events)):
            facts += self._facts(index, options.get(index), events[index], request)
        answer = self._answer(self._module.grounded(facts, request.latest), request)
        return answer and self._decoded(answer, options, events, request, time.monotonic() - began)

    def _answer(self, control: clingo.Control, request: Request) -> _Answer | None:
        """The best answer that a short search finds, at the highest ambition that gives one."""
        literals = dict(choices.options(control, self._problem.program.normal.chosen))
        choices.prefer(control, literals.items(), request.chosen, _AS_BEFORE)
        configuration: Any = control.configuration
        configuration.solve.solve_limit, configuration.solve.opt_mode = str(_CONFLICTS), "opt"
        configuration.solver.opt_strategy = "bb,hier"
        for ambition in _AMBITIONS:
            for other in _AMBITIONS:
                control.assign_external(clingo.Function("_ambition", [clingo.Number(other)]), other == ambition)
            with interrupted_after(control, 2 * request.seconds), last_model(control) as found:
                if found is not None:
                    chosen = tuple(text for text, literal in literals.items() if found.is_true(literal))
                    return _Answer(list(found.symbols(shown=True)), chosen)
        return None

    def _events(self, index: int, run: Run, request: Request) -> list[Event]:
        return events_of(self._instance, index, run, self._watched[index], request.latest)

    def _facts(self, index: int, options: Options | None, events: list[Event], request: Request) -> Iterator[str]:
        name = self._terms.trains[index]
        train = self._instance.trains[index]
        yield from options.facts(name, train.weight) if options else settled_facts(name, events)
        yield from (f"_same_line({name},{self._terms.trains[other]})." for other in self._instance.line(index))
        has_set_out = index in request.origins and request.origins[index].past.steps
        if options and request.plan.runs[index].arrival and (has_set_out or has_to_run(self._instance, index)):
            yield f"_must_run({name})."

    def _decoded(
        self,
        answer: _Answer,
        options: Mapping[int, Options],
        before: list[list[Event]],
        request: Request,
        seconds: float,
    ) -> Timetable:
        runs = list(request.plan.runs)
        events = list(before)
        taken: dict[int, list[int]] = {index: [] for index in options}
        for name in ("_takes", "_ends"):
            for train, *numbers in (atom.arguments for atom in answer.shown if atom.name == name):
                taken[self._terms.train_index[train]] += [number.number for number in numbers]
        for index, its in taken.items():
            runs[index] = options[index].run_with(*its[:2]) if its else Run()
            events[index] = options[index].events_with(*its) if its else self._events(index, Run(), request)
        moved = [index for index in options if set(events[index]) != set(before[index])]
        allowance = [atom for atom in answer.shown if atom.name in ("_tolerated", "_weighed", "_budget")]
        violations = sum(atom.name == "_tolerated" for atom in allowance)
        return Timetable(runs, events, moved, answer.chosen, as_facts(allowance), violations, seconds)

"""The last word on a plan: the user's statements as they were written, on the whole plan, by clingo's own answer.

No constraint is rewritten here and nothing is sampled: the plan is lawful if and only if clingo finds an answer set.
Statements that use only the vocabulary get its words as facts. Edits, and rules that read more of the law, are
grounded with the law, whose choices are fixed to the plan's.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import clingo
from clingo.ast import AST

from aspflat.asp.choices import Guess, start_from
from aspflat.asp.problem import Problem
from aspflat.asp.terms import as_facts
from aspflat.checks.candidate import Candidate
from aspflat.checks.certify import Certificate, law_of_one_plan
from aspflat.checks.evaluation import cost_of, unexplained
from aspflat.checks.rule_check import plan_facts, static_law
from aspflat.formats.asp_control import Control, costs, interrupted_after, last_model, true_atoms
from aspflat.formats.asp_trees import number
from aspflat.formats.fact_schema import RENAME
from aspflat.model.errors import InputError
from aspflat.model.plan import Plan
from aspflat.rules.classification import Depth, depth_of, plan_predicates
from aspflat.rules.names import PRIVATE, RESULTS
from aspflat.rules.program import Program
from aspflat.rules.rewriting import paying
from aspflat.rules.statement import (
    Statement,
    binding,
    defined_by,
    in_layers,
    needed,
    open_predicates,
    showing,
    weak_constraints,
    without_shows,
)
from aspflat.workers.worker import Abandoned

_PAID = "_paid"
_PRIVATE_NAME = re.compile(rf"^(-?[\w']+){PRIVATE}(?=[(.])", re.MULTILINE)


class Layer(NamedTuple):
    """What is being grounded now: the statement at this place, with all that it needs."""

    place: str
    binds: bool
    """The verdict depends on it. Otherwise it only adds atoms to the answer."""


def needs_the_law(program: Program) -> bool:
    """Whether the verdict has to ground the law too. Statements that only show count here as well."""
    return program.is_edited or depth_of(plan_predicates(program.as_written, program.dynamic)) == Depth.LAW


def judge(
    problem: Problem, plan: Plan, guess: Guess, seconds: float, shows: bool = True
) -> Iterator[Layer | Certificate]:
    """The rules' own choices are searched for so many seconds. Without `shows`, only what binds is grounded."""
    program = problem.program
    control = problem.control()
    words = plan_predicates(program.as_written, program.dynamic)
    candidate = Candidate(problem, plan) if needs_the_law(program) else None
    control.add(candidate.facts if candidate else plan_facts(problem, plan, words))
    for place, (layer, trees) in enumerate(_layers(program)):
        if layer.binds or shows:
            yield layer
            control.ground_layer(place, trees, candidate, layer.place)
    yield Layer("", True)
    warnings = control.messages.undefined_operations(statement.file for statement in program.as_written)
    if guess is not None:
        start_from(control, open_predicates(program.as_written), guess)
    found = _solved(problem, plan, control, seconds)
    if found is None and guess is not None:
        configuration: Any = control.configuration
        configuration.solve.solve_limit = "umax"
        found = _solved(problem, plan, control, seconds)
    if found is None:
        raise Abandoned("clingo could not tell in time whether the rules' own choices can be made")
    yield replace(found, warnings=warnings, seconds=control.seconds)


def _solved(problem: Problem, plan: Plan, control: Control, seconds: float) -> Certificate | None:
    """None if clingo was stopped before it had an answer either way."""
    has_law = needs_the_law(problem.program)
    with interrupted_after(control, seconds), last_model(control) as found:
        is_over = bool(control.statistics["summary"]["exhausted"])
        if found is None:
            return Certificate([unexplained(problem, plan)], problem.cost(plan.by_index)) if is_over else None
        _check_shown_terms(problem, found)
        answer = _PRIVATE_NAME.sub(r"\1", as_facts(found.symbols(shown=True)))
        cost = cost_of(problem, plan, costs(control, found.priority), has_law)
        paid = _paid(problem.program, found)
        return Certificate([], cost, answer, is_least=is_over or not found.priority, paid=paid)


def _check_shown_terms(problem: Problem, found: clingo.Model) -> None:
    """A `#show` of a variable may bring a term that would pass for one of the law's atoms."""
    for term in found.symbols(terms=True) if problem.law.rules else ():
        if any(term.match(*name) for name in RESULTS) and not found.contains(term):
            raise InputError(
                f"{problem.law.files}: rules cannot show {term}, as {term.name} is aspflat's word; {RENAME}"
            )


def _paid(program: Program, found: clingo.Model) -> dict[str, dict[int, int]]:
    """A tuple that several weak constraints have counts once, for the first of them."""
    weak = weak_constraints(program.as_written)
    paid: dict[str, dict[int, int]] = {statement.place: {} for statement in weak}
    payers = {}
    for payer, *key in sorted((atom.symbol.arguments for atom in true_atoms(found, _PAID, 4)), reverse=True):
        payers[tuple(key)] = paid[weak[payer.number].place]
    for (priority, _, weight), sums in payers.items():
        if priority.type == weight.type == clingo.SymbolType.Number:
            sums[priority.number] = sums.get(priority.number, 0) + weight.number
    return paid


@lru_cache(maxsize=4)
def _layers(program: Program) -> list[tuple[Layer, list[AST]]]:
    """The law, then the statements that bind, then the others: a statement that never ends can so be named."""
    own = program.as_written
    hiding = showing([("", 0)])
    law = (
        law_of_one_plan(program) if needs_the_law(program) else static_law(program) + program.module("engine/screen.lp")
    )
    law = needed(law + hiding, own)
    statements = law + own + _default_shows(own)
    judging = binding(own)
    leaders = [(Layer("", True), [statement for statement in law if not statement.is_definition])]
    leaders += [(Layer(statement.place, True), [statement]) for statement in judging]
    leaders += [(Layer(one.place, False), [one]) for one in own if not (one.is_definition and not one.tree.body)]
    leaders.append((Layer("", False), statements))
    weak = weak_constraints(own)
    payments = {statement: paying(statement, _PAID, number(place)) for place, statement in enumerate(weak)}
    return [
        (layer, [*program.trees(some), *(payments[one] for one in some if one in payments)])
        for (layer, _), some in zip(leaders, in_layers(statements, (group for _, group in leaders)), strict=True)
        if some
    ]


def _default_shows(own: list[Statement]) -> list[Statement]:
    """Without any #show, all predicates that the user's statements define are shown."""
    return showing(defined_by(own)) if without_shows(own) == own else []

"""Grounding what holds whatever the plan is."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

from clingo import ast

from aspflat.asp.problem import Problem
from aspflat.asp.terms import as_facts, terms_of
from aspflat.asp.vocabulary import last_step
from aspflat.formats.asp_control import true_atoms
from aspflat.formats.asp_trees import NOWHERE, Signature, add_to
from aspflat.rules.scopes import CELL_FILTER, TRAIN_FILTER, scopes_of
from aspflat.rules.statement import Statement, needed


def static_rows(
    problem: Problem, static: Sequence[Statement], wanted: Iterable[Signature], latest: int = 0
) -> dict[Signature, list[str]]:
    """The facts of these predicates, which the static definitions and the instance give, for a plan to `latest`."""
    terms = terms_of(problem.instance)
    rows = {}
    control = problem.law.control(problem.objective)
    shows = [Statement(ast.ShowSignature(NOWHERE, *name, 1), "") for name in wanted]
    add_to(control, problem.law.program.trees(needed(static, shows)))
    control.add(terms.facts + terms.objective_facts(problem.objective))
    control.add(f"guided. last_step({last_step(problem, latest)}).")
    control.ground()
    with control.solve(yield_=True) as handle:
        found = next(iter(handle), None)
        for name in (name for show in shows for name in show.mentions):
            atoms = true_atoms(found, name[0].lstrip("-"), name[1], not name[0].startswith("-")) if found else ()
            rows[name] = as_facts([atom.symbol for atom in atoms]).split(".\n")[:-1]
    return rows


@lru_cache(maxsize=2)
def admitted(problem: Problem) -> Mapping[int, list[str]]:
    """For each filter of rules/scopes.py, the terms of the trains or cells that it lets through."""
    program = problem.law.program.normal
    found = defaultdict(list)
    filters = [Statement(rule, "") for rule in scopes_of(program).filters]
    if not filters:
        return {}
    for rows in static_rows(problem, program.static + filters, [(TRAIN_FILTER, 2), (CELL_FILTER, 2)]).values():
        for number, _, value in (row[row.index("(") + 1 : -1].partition(",") for row in rows):
            found[int(number)].append(value)
    return found

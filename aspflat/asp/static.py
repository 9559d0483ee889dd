"""Grounding what holds whatever the plan is."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache

from aspflat.asp.problem import Problem
from aspflat.asp.terms import as_facts
from aspflat.asp.vocabulary import last_step
from aspflat.formats.asp_control import Control, last_model, true_atoms
from aspflat.formats.asp_trees import add_to
from aspflat.model.kinds import Signature
from aspflat.rules.scopes import CELL_FILTER, TRAIN_FILTER, scopes_of
from aspflat.rules.statement import Statement, needed, showing


def on_instance(problem: Problem, statements: Iterable[Statement], latest: int = 0) -> Control:
    """The statements, grounded on the instance alone, for plans that end by the step `latest`."""
    control = problem.control()
    add_to(control, problem.program.trees(statements))
    control.add(f"{problem.facts(has_map=True)} guided. last_step({last_step(problem, latest)}).")
    control.ground()
    return control


def static_rows(
    problem: Problem, static: Sequence[Statement], wanted: Collection[Signature], latest: int = 0
) -> dict[Signature, list[str]]:
    """The facts of these predicates, which the static definitions and the instance give."""
    rows = {}
    with last_model(on_instance(problem, needed(static, showing(wanted)), latest)) as found:
        for name, arity in wanted:
            atoms = true_atoms(found, name.lstrip("-"), arity, not name.startswith("-")) if found else ()
            rows[name, arity] = as_facts([atom.symbol for atom in atoms]).split(".\n")[:-1]
    return rows


@lru_cache(maxsize=2)
def admitted(problem: Problem) -> Mapping[int, list[str]]:
    """For each filter of rules/scopes.py, the terms of the trains or cells that it lets through."""
    program = problem.program.normal
    found = defaultdict(list)
    filters = list(map(Statement, scopes_of(program).filters))
    if not filters:
        return {}
    for rows in static_rows(problem, program.static + filters, [(TRAIN_FILTER, 2), (CELL_FILTER, 2)]).values():
        for number, _, value in (row[row.index("(") + 1 : -1].partition(",") for row in rows):
            found[int(number)].append(value)
    return found

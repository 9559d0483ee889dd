"""What in a user's rules and edits leaves aspflat without an argument for its bounds and proofs."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from aspflat.asp.program.names import HANDOVER, OF_GROUPS, PRIVATE
from aspflat.asp.program.program import Program
from aspflat.asp.program.signs import conditions_for
from aspflat.asp.program.statement import Statement, dependents
from aspflat.formats.reading import printable

NO_PROOF = "so there is no lower bound and no proof"
_OF_THE_SEARCH = OF_GROUPS - {("joins", 2)} | HANDOVER | {("last_step", 1), ("arrived", 2), ("latest", 2), ("seed", 4)}
_OF_THE_SEARCH |= {("togo", 3), ("travel", 2), ("expires", 5), ("distant", 4), ("ready", 5)}
"""Predicates that depend on how a plan is looked for, and not on the plan alone."""


def doubts_about(program: Program) -> list[str]:
    """Warnings that name the line and the remedy. Without any, and with no negative weight in a table, proofs hold."""
    found = [*_edits(program), *(doubt for statement in program.own for doubt in _rule(statement, program))]
    return list(dict.fromkeys(found))


def negative_weight(weak: Statement, verb: str) -> str:
    return (
        f"{weak.place}: this weight {verb} negative, {NO_PROOF}; charge for the opposite instead of rewarding, "
        "or if the weight is never below 0, say so by a literal such as `Weight >= 0`"
    )


def _edits(program: Program) -> Iterator[str]:
    folder, remedy = program.encodings.folder, "a constraint or a weak constraint that is only added keeps them"
    if not program.encodings.searches_alike:
        yield f"{folder}: a file in engine/ or order/ is edited, {NO_PROOF}; {remedy}"
    elif program.redefined:
        yield f"{program.redefined[0].place}: this edit may make plans cheaper, {NO_PROOF}; {remedy}"
    elif program.alters_costs:
        gone = next(filter(program.may_alter_costs, program.removed))
        yield f"{folder / Path(gone.file).name}: `{printable(gone.text)}` is changed or gone, {NO_PROOF}; {remedy}"


def _rule(statement: Statement, program: Program) -> Iterator[str]:
    for name, arity in sorted(statement.mentions & _OF_THE_SEARCH)[:1]:
        yield f"{statement.place}: a proof cannot judge {name}/{arity}, {NO_PROOF}; say it in the vocabulary for rules"
    if statement.is_weak and conditions_for(statement, program) is None:
        yield negative_weight(statement, "may be")
    if statement.external_value not in (None, "false", "release") and _depends_on_grounding(statement, program):
        name = min(statement.defines)[0].removesuffix(PRIVATE)
        yield f"{statement.place}: the value of {name} depends on what is grounded, {NO_PROOF}; use a fact or a choice"


def _depends_on_grounding(external: Statement, program: Program) -> bool:
    """An external exists for whatever its body might match, and ends where some rule might derive its atom."""
    others = [statement for statement in program.own if statement is not external]
    varying = dependents(program.core + others, program.dynamic - external.defines | {("last_step", 1)})
    return bool(external.mentions & varying) or any(statement.defines & external.defines for statement in others)

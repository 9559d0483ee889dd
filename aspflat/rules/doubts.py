"""What in a user's rules and edits leaves aspflat without an argument for its bounds and proofs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path

from aspflat.formats.reading import printable
from aspflat.rules.names import OF_THE_SEARCH, PRIVATE
from aspflat.rules.program import Program
from aspflat.rules.signs import conditions_for
from aspflat.rules.statement import Statement, dependents

NO_PROOF = "so there is no lower bound and no proof"
_UNLESS_SMALL = "unless the instance is so small that clingo solves its whole episode at once"


def doubts_about(program: Program) -> list[str]:
    """Warnings that name the line and the remedy. Tables of weights and edits are looked at with the instance."""
    found = [doubt for statement in program.own for doubt in _rule(statement, program)]
    if not program.encodings.searches_alike:
        found.insert(0, f"{program.encodings.folder}: a file in engine/ or order/ is edited, {NO_PROOF}")
    return list(dict.fromkeys(found))


def doubtful_edits(program: Program, statements: Iterable[Statement], cause: str) -> list[str]:
    """A warning for the first of them in each file. Of a changed statement, that names the line of the new one."""
    found: dict[str, str] = {}
    for statement in statements:
        name = Path(statement.file).name
        place = f"{statement.place}: this edit"
        if statement in program.edits.removed:
            place = f"{program.encodings.folder / name}: `{printable(statement.text)}` is changed or gone, which"
        found.setdefault(
            name, f"{place} {cause}, {NO_PROOF}, {_UNLESS_SMALL}; a constraint that is only added keeps them"
        )
    return list(found.values())


def negative_weight(weak: Statement, verb: str) -> str:
    return (
        f"{weak.place}: this weight {verb} negative, {NO_PROOF}; charge for the opposite instead of rewarding, "
        "or if the weight is never below 0, say so by a literal such as `Weight >= 0`"
    )


def _rule(statement: Statement, program: Program) -> Iterator[str]:
    for name, arity in sorted(statement.mentions & OF_THE_SEARCH)[:1]:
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

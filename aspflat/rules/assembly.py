"""From the user's files to a Program: what is refused, what is renamed, and which statement has which role."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from pathlib import Path

from clingo.ast import AST, ASTType

from aspflat.formats.asp_control import Control
from aspflat.formats.asp_trees import add_to, children, function, signature, walk
from aspflat.formats.fact_schema import FACTS, RAILS, RENAME, STATABLE
from aspflat.model.errors import InputError
from aspflat.model.kinds import Signature, signatures
from aspflat.rules.constants import Constants, constants_of, evaluated, option_definition
from aspflat.rules.edits import Edits
from aspflat.rules.encodings import TOP, Encodings, bundled_code, law_predicates
from aspflat.rules.names import (
    DECISIONS,
    EARLIER_WORDS,
    FASTEST,
    HANDOVER,
    OF_GROUPS,
    RESERVED,
    RESULTS,
    STATIC_WORDS,
    SUPPLIED,
    made_private,
    private,
    shown,
    unsigned,
)
from aspflat.rules.objectives import applies
from aspflat.rules.program import Program
from aspflat.rules.sources import Source, parse
from aspflat.rules.statement import Statement, binding, defined_by, dependents, mentioned_by, needed, without_shows

_OF_A_RUN = signatures("runs/1 sets_out/3 move/6 visit/5 ends/3")
"""The predicates by which aspflat reads a plan from an answer set, and gives one to the law."""


@lru_cache(maxsize=4)
def program_of(
    encodings: Encodings,
    sources: tuple[Source, ...],
    options: tuple[tuple[str, str], ...],
    given: frozenset[Signature],
    objective: str | None,
) -> Program:
    law = _without_parts(encodings.statements(TOP))
    known = encodings.unedited(TOP)
    added = [statement for statement in law if statement.text not in known]
    rules = [statement for source in sources for statement in _without_parts(parse(source))]
    written = added + rules
    constants = constants_of(written, [option_definition(*option) for option in options])
    added, rules = _with_values(added, rules, constants)
    _check_definitions(added, rules)
    added, rules = _with_private_names(added, rules, given)
    unedited = [statement for statement in law if statement.text in known]
    unedited, added, rules = ([one for one in some if applies(one, objective)] for some in (unedited, added, rules))

    facts = _stating_facts(unedited, added, rules)
    redefined = [one for one in added if one.defines & (law_predicates() | FACTS | SUPPLIED) and one not in facts]
    core = unedited + redefined
    _check_describes_runs(core, encodings.folder)
    edits = _edits(law, unedited, redefined, objective)
    additions = [statement for statement in added if statement not in redefined and statement not in facts]
    in_copy = edits.added + edits.removed + binding(additions)
    if not (edits and edits.cost_levels):
        additions = list(map(_with_own_tuples, additions))
    others = additions + [_with_own_tuples(one) for one in rules if one not in facts or one.defines & RAILS]

    helpers = needed(others, facts, only_users=True)
    used = set(others).difference(helpers)
    used.update(needed(helpers, [*used, *redefined], only_users=True))
    as_written = [statement for statement in others if statement in used]
    own = _deciding(as_written, redefined)
    return Program(
        encodings,
        objective,
        given,
        written,
        constants,
        core,
        edits,
        redefined,
        in_copy,
        helpers + facts,
        as_written,
        own,
    )


def _without_parts(statements: Iterable[Statement]) -> list[Statement]:
    """The part `instance` is for facts, which mean the same in `base`."""
    found = []
    part = "base"
    for statement in statements:
        if statement.kind == ASTType.Program:
            part = statement.tree.name
            if part not in ("base", "instance") or statement.tree.parameters:
                raise InputError(
                    f"{statement.place}: this part would never be grounded; "
                    "the #program parts of rules are base and instance"
                )
        elif part == "instance" and "body" in statement.tree.child_keys and binding([statement]):
            raise InputError(
                f"{statement.place}: the facts of #program instance. come from facts and plain rules alone; "
                "constraints and choices are for plans, under #program base."
            )
        else:
            found.append(statement)
    return found


def _with_values(
    edits: list[Statement], rules: list[Statement], constants: Constants
) -> tuple[list[Statement], list[Statement]]:
    """In a copy of the encodings, the law's own names, such as the heading n, keep their meaning."""
    for statement in edits + rules:
        if re.search("[&@#]", statement.text) and (what := next(_unsupported(statement.tree), None)):
            raise InputError(f"{statement.place}: {what} not supported in rules or edits")
    for constant in constants.values():
        evaluated(constant, constants)
    free = {name: constant for name, constant in constants.items() if name not in _law_names()}
    edits = [evaluated(statement, free) for statement in edits if statement.kind != ASTType.Definition]
    rules = [evaluated(statement, constants) for statement in rules if statement.kind != ASTType.Definition]
    _check_safety(edits + rules)
    return edits, rules


def _unsupported(tree: AST) -> Iterator[str]:
    if tree.ast_type in (ASTType.TheoryAtom, ASTType.TheoryDefinition):
        yield "theory atoms, such as clingo-dl's &diff, are"
    elif tree.ast_type == ASTType.Script or (tree.ast_type == ASTType.Function and tree.external):
        yield "#script and @-functions are"
    for child in children(tree):
        yield from _unsupported(child)


def _check_safety(statements: list[Statement]) -> None:
    if statements:
        control = Control(statements[0].file)
        with control.messages.raising():
            add_to(control, (statement.tree for statement in statements))
        control.ground([])


def _check_definitions(edits: list[Statement], rules: list[Statement]) -> None:
    """Only an edit can change a word of the law. A rule may repeat a static word: that is checked on the instance."""
    taken = [(edit, name) for edit in edits for name in sorted(edit.defines & (EARLIER_WORDS | {FASTEST}))]
    taken += [(rule, name) for rule in rules for name in sorted(rule.defines & RESERVED - STATIC_WORDS)]
    for show in (rule for rule in rules if rule.kind == ASTType.ShowTerm):
        terms = walk(show.tree.term, ASTType.Function)
        taken += [(show, signature(term)) for term in terms if signature(term) in RESULTS]
    for statement, name in taken:
        raise InputError(f"{statement.place}: rules cannot define {shown(name)}, which is aspflat's word; {RENAME}")


def _with_private_names(
    edits: list[Statement], rules: list[Statement], given: frozenset[Signature]
) -> tuple[list[Statement], list[Statement]]:
    """Rename the user's predicates where the encodings have the same names for their own purposes."""
    defined = defined_by(rules) - STATABLE
    foreign = (
        unsigned(name for rule in rules for name in rule.mentions) - law_predicates() - STATABLE - RESERVED - HANDOVER
    )
    clashing = {name for name in defined | foreign if name[0].startswith("_") or f"{name[0]}(" in bundled_code()}
    clashing |= foreign & SUPPLIED
    clashing -= mentioned_by(edits)
    clashing |= defined & (law_predicates() | SUPPLIED | RESERVED)
    return made_private(edits, given - law_predicates()), made_private(rules, clashing | given)


def _stating_facts(law: list[Statement], edits: list[Statement], rules: list[Statement]) -> list[Statement]:
    """The statements that state facts of the instance. Only an edit may make those depend on the plan."""
    theirs = edits + rules
    if not (found := [statement for statement in theirs if statement.defines & STATABLE]):
        return []
    chosen = {name for statement in theirs if not statement.is_definition for name in statement.defines}
    others = [statement for statement in law + theirs if statement not in found]
    varying = dependents(others, DECISIONS | OF_GROUPS | HANDOVER | chosen)
    for rule in (rule for rule in found if rule.mentions & varying and rule in rules):
        fact = min(rule.defines & STATABLE)
        cause = min(rule.mentions & varying - rule.defines, default=None)
        raise InputError(
            f"{rule.place}: {shown(fact)} is a fact of the instance, which comes before any plan, "
            f"so it cannot depend on {shown(cause) if cause else 'a choice'}; {RENAME}"
        )
    return [statement for statement in found if not statement.mentions & varying]


def _check_describes_runs(law: list[Statement], folder: Path) -> None:
    for name in sorted(_OF_A_RUN.difference(*(statement.defines for statement in law))):
        raise InputError(
            f"{folder}: nothing defines {shown(name)} any more, by which aspflat reads plans; "
            "keep its name and arguments, or run the encoding with --custom"
        )


def _edits(law: list[Statement], unedited: list[Statement], redefined: list[Statement], objective: str | None) -> Edits:
    """The `unedited` statements include those that the copy has kept of the release that it was made from."""
    bundled = [statement for statement in _without_parts(Encodings().statements(TOP)) if applies(statement, objective)]
    kept = {statement.text for statement in law}
    today = {statement.text for statement in bundled}
    removed = [statement for statement in bundled if statement.text not in kept and _matters(statement)]
    older = [statement for statement in unedited if statement.text not in today and _matters(statement)]
    return Edits(bundled, removed, redefined + older)


def _matters(statement: Statement) -> bool:
    """Whether removing a statement of the law changes which plans there are, or what they cost."""
    only_shows = Path(statement.file).name == "actions.lp"
    return statement.kind in (ASTType.Rule, ASTType.Minimize, ASTType.External) and not only_shows


def _with_own_tuples(statement: Statement) -> Statement:
    """clingo counts equal tuples once. A user's weak constraint adds to the objective even if it has the same one."""
    if not statement.is_weak:
        return statement
    return Statement(statement.tree.update(terms=[*statement.tree.terms, function(private("tuple"))]), statement.file)


def _deciding(statements: list[Statement], redefined: list[Statement]) -> list[Statement]:
    """Those that bind, what they and the edits need, and the hints for clingo."""
    statements = without_shows(statements)
    judging = binding(statements)
    deciding = {*judging, *needed(statements, judging + redefined, only_users=True)}
    return [one for one in statements if one in deciding or one.kind in (ASTType.Heuristic, ASTType.Defined)]


@cache
def _law_names() -> set[str]:
    """The names that the law uses as plain terms."""
    return {word for s in Encodings().statements(TOP) for word in re.findall(r"\b[a-z]\w*\b(?!\()", s.text)}

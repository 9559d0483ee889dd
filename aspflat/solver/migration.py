"""A stored law of format 1, put into words that mean today what it meant then.

Its rules could define the documented facts and words for their own purposes, so those predicates get other names. Its
copy of the encodings could lack the originals, and be older than some of the words.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace

from clingo import ast
from clingo.ast import AST, ASTType

from aspflat.formats.fact_schema import FACTS
from aspflat.formats.folder import NEWER_FACTS
from aspflat.model.instance import Instance
from aspflat.model.kinds import Signature, signatures
from aspflat.rules.encodings import EXPLAIN, TOP, Encodings, today
from aspflat.rules.law import Law
from aspflat.rules.lint import read_by
from aspflat.rules.names import FASTEST, PRIVATE, RESERVED, WORDS, made_private, private
from aspflat.rules.sources import Source, parse
from aspflat.rules.statement import Statement, dependents, mentioned_by, needed

_DWELL = ("dwell", 3)
_ALWAYS_RESERVED = WORDS - signatures("waits/3 enters/3 late/2 delayed/2 serves/4")
"""Rules never saw a file's own facts of these names, so they go."""


def migrated(law: Law, instance: Instance) -> tuple[Law, Instance]:
    statements = [pair for source in law.rules for pair in _in_parts(parse(source))]
    defined = {name for statement, _ in statements for name in statement.defines}
    in_base = {name for statement, is_in_base in statements if is_in_base for name in statement.defines}
    read = read_by(statement for statement, _ in statements)
    own_facts = {
        (private(name), arity) if (name, arity) in RESERVED else (name, arity): texts
        for (name, arity), texts in instance.own_facts.items()
        if (name, arity) not in _ALWAYS_RESERVED
    }
    renamed = {(name.removesuffix(PRIVATE), arity) for name, arity in own_facts if name.endswith(PRIVATE)}
    names = renamed | defined & RESERVED | in_base & FACTS | defined & read & {_DWELL} | defined & NEWER_FACTS
    encodings = law.encodings if law.encodings.original or not law.encodings.copies else _completed(law.encodings)
    if any(FASTEST in statement.defines for statement in encodings.statements(TOP)):
        names.add(FASTEST)
        encodings = replace(encodings, copies=tuple((name, _renamed(one, {FASTEST})) for name, one in encodings.copies))
    facts = {
        name: tuple(text if text.startswith(name[0]) else text.replace("(", f"{PRIVATE}(", 1) for text in texts)
        for name, texts in own_facts.items()
    }
    rules = tuple(_renamed(source, names) for source in law.rules)
    return replace(law, rules=rules, encodings=encodings), replace(instance, own_facts=facts)


def _in_parts(statements: Collection[Statement]) -> Iterator[tuple[Statement, bool]]:
    """Each statement, and whether it stands in the part `base`."""
    is_in_base = True
    for statement in statements:
        is_in_base = statement.tree.name == "base" if statement.kind == ASTType.Program else is_in_base
        yield statement, is_in_base


def _renamed(source: Source, names: Collection[Signature]) -> Source:
    """Each statement stays on its line. Under `#program instance.`, one that states a fact keeps doing so."""
    if not any(f"{name}(" in one.code for name, _ in names for one in source):
        return source
    trees: list[AST] = []
    ast.parse_string(source.code, trees.append)
    lines = [""] * (source.code.count("\n") + 1)
    for statement, is_in_base in _in_parts([Statement(tree, source.file) for tree in trees[1:]]):
        kept = set() if is_in_base else statement.defines & FACTS - {_DWELL} - NEWER_FACTS
        (statement,) = made_private([statement], set(names) - kept)
        lines[statement.tree.location.begin.line - 1] += f"{statement.text} "
    return Source(source.file, "\n".join(lines), tuple(_renamed(one, names) for one in source.included))


def _completed(copy: Encodings) -> Encodings:
    """The law's files of a copy, with today's statements for the documented predicates that it does not know."""
    files = dict(copy.copies)
    bundled = Encodings().statements(TOP)
    known = mentioned_by(parse(files[TOP]))
    newer = [statement for statement in bundled if statement.defines and statement.defines.isdisjoint(known)]
    lacking = dependents(newer, (RESERVED | FACTS) - known)
    added = [statement for statement in bundled if statement.mentions & lacking or statement.kind == ASTType.Defined]
    added += needed(newer, added, only_users=True)
    code = " ".join([files[TOP].code, *dict.fromkeys(statement.text for statement in added)])
    files[TOP] = replace(files[TOP], code=code)
    kept = tuple((name, source) for name, source in files.items() if name in (TOP, "handover.lp", EXPLAIN))
    return Encodings(copy.folder, kept, today())

"""Mistakes in a user's rules that can be found before any search."""

from __future__ import annotations

import re
from collections.abc import Iterable
from difflib import get_close_matches

from clingo.ast import ASTType

from aspflat.asp.program.program import PRIVATE, SUPPLIED, WORDS, Program
from aspflat.asp.program.statement import Statement
from aspflat.formats.asp_trees import Signature, atoms, number_in, signature
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance

_PRIORITIES = range(-99, 1_000_000)
"""Below and above are aspflat's own: see arrival.lp and engine/report.lp."""


def priorities(weak: list[Statement]) -> set[int]:
    """The levels of the user's weak constraints."""
    levels = set()
    for statement in weak:
        if (level := number_in(statement.tree.priority)) is None or level not in _PRIORITIES:
            raise InputError(f"{statement.place}: a priority must be a number from -99 to 999999")
        levels.add(level)
    return levels


def unknown_names(program: Program, constants: Iterable[str]) -> list[str]:
    """Warnings about predicates that nothing defines, and about constants that nothing uses."""
    statements = program.core + program.own
    known = {name for s in statements for name in s.defines} | program.facts | SUPPLIED
    known |= {(s.tree.name, s.tree.arity) for s in program.own if s.kind == ASTType.Defined}
    public = WORDS | program.facts | program.helpers | {("step", 1)}
    warnings = [
        f"{statement.place}: nothing defines {_shown(name)}, so it is never true; "
        f"the nearest known name is {_shown(_nearest(name, public))}"
        for statement in (statements if program.altered else program.own)
        for name in sorted(statement.mentions - known)
    ]
    for name in constants:
        if not any(re.search(rf"\b{re.escape(name)}\b(?!\()", statement.text) for statement in program.written):
            warnings.append(f"-c {name}: no rule uses this constant")
    for statement in program.written:
        if statement.kind == ASTType.Definition and statement.tree.name == "objective":
            warnings.append(f"{statement.place}: --objective takes the place of this constant")
    return list(dict.fromkeys(warnings))


def unknown_places(program: Program, instance: Instance) -> list[str]:
    """Warnings about trains and cells, written out in a word of the vocabulary, that the instance does not have."""
    trains, warnings = {str(train.id) for train in instance.trains}, []
    for statement in program.own:
        for atom in (atom for atom in atoms(statement.tree) if signature(atom) in WORDS):
            train, *others = map(str, atom.arguments)
            if train.isdigit() and train not in trains:
                warnings.append(f"{statement.place}: the instance has no train {train}")
            for cell in filter(None, (re.fullmatch(r"\((\d+),(\d+)\)", other) for other in others)):
                if not instance.network.states_at((int(cell[1]), int(cell[2]))):
                    warnings.append(f"{statement.place}: there is no track on {cell[0]}; cells are (row,column)")
    return warnings


def _nearest(name: Signature, known: Iterable[Signature]) -> Signature:
    known = sorted(known, key=lambda other: (abs(other[1] - name[1]), other))
    nearest = get_close_matches(name[0], [other for other, _ in known], n=1, cutoff=0)[0]
    return next(other for other in known if other[0] == nearest)


def _shown(name: Signature) -> str:
    return f"{name[0].removesuffix(PRIVATE)}/{name[1]}"

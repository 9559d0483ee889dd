"""What a file of facts says in its author's own way: further predicates, and wrapped trains and headings."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import starmap

from aspflat.formats.fact_schema import FACTS, HEADING_NAMES
from aspflat.formats.facts_writer import drawn_facts, instance_facts
from aspflat.formats.terms import Atom, Function, Term, plain_atoms, term_text
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance, Wrappers
from aspflat.model.kinds import Atoms, Signature

_NAME = re.compile(r"-?_*[a-z][\w']*")


def by_predicate(atoms: Iterable[Atom]) -> dict[Signature, Atoms]:
    found: dict[Signature, dict[str, None]] = {}
    for atom in (atom for atom in atoms if _NAME.fullmatch(atom.name)):
        found.setdefault(atom.signature, {})[atom.text] = None
    return {predicate: tuple(texts) for predicate, texts in found.items()}


def all_facts(instance: Instance, empty_cells: bool = True, drawn: bool = False) -> str:
    """The instance and the file's own facts."""
    if drawn and instance.network.is_grid:
        raise InputError(f"{instance.file}: only rails can be drawn, and this is a grid")
    for name in sorted({"row", "rail"}.intersection(name for name, _ in instance.own_facts)) * drawn:
        raise InputError(f"{instance.file}: its own facts named {name} would be taken for part of the drawing")
    facts = drawn_facts(instance) if drawn else instance_facts(instance, empty_cells)
    return facts + "".join(f"{text}.\n" for texts in instance.own_facts.values() for text in texts)


def unwrapped(atoms: Sequence[Atom]) -> tuple[list[Atom], Wrappers]:
    """`agent(0). start(agent(0),(0,1),2,dir(e)).` is about train 0, heading e.

    Any term can be a train's id. So `agent(0)` stays one unless the file would otherwise make no sense.
    """
    starts = [atom.arguments for atom in atoms if atom.name == "start" and atom.arguments]
    heading = _wrapper(start[-1] for start in starts)
    train = _wrapper(start[0] for start in starts)
    declared = {atom.text for atom in atoms if atom.name == train}
    is_declared = all(term_text(start[0]) in declared for start in starts)
    wrappers = Wrappers(train if is_declared and (heading or train == "train") else "", heading)

    def bare(place: int, term: Term) -> Term:
        if not isinstance(term, Function) or len(term.arguments) != 1:
            return term
        is_heading = term.name == wrappers.heading and term.arguments[0] in HEADING_NAMES
        return term.arguments[0] if is_heading or (place == 0 and term.name == wrappers.train) else term

    def read(atom: Atom) -> Atom:
        is_wrapped = any(wrappers) and atom.signature in FACTS
        return atom._replace(arguments=tuple(starmap(bare, enumerate(atom.arguments)))) if is_wrapped else atom

    return list(map(read, atoms)), wrappers


def as_written(instance: Instance, empty_cells: bool = True) -> str:
    """All facts, with the trains and headings of start/4, end/3 and speed/2 wrapped as the file had them."""
    facts = all_facts(instance, empty_cells)
    (train, heading) = instance.wrappers

    def wrapped(atom: Atom) -> Atom:
        terms = list(atom.arguments)
        if train and atom.name in ("start", "end", "speed"):
            terms[0] = Function(train, (terms[0],))
        if heading and atom.name == "start":
            terms[-1] = Function(heading, (terms[-1],))
        return atom._replace(arguments=tuple(terms))

    if not (train or heading):
        return facts
    return "".join(f"{wrapped(atom).text}.\n" for atom in plain_atoms(facts))


def _wrapper(terms: Iterable[Term]) -> str:
    """The name of the function of one argument that all these terms have; or nothing."""
    names = {term.name if isinstance(term, Function) and len(term.arguments) == 1 else "" for term in terms}
    return names.pop() if len(names) == 1 else ""

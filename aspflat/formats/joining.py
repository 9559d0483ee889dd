"""Further facts join an instance, as if they stood in its file."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

from aspflat.formats.drawn_facts import with_rails
from aspflat.formats.fact_schema import RAILS, typed_facts
from aspflat.formats.facts_reader import instance_from
from aspflat.formats.facts_writer import instance_facts
from aspflat.formats.reading import located
from aspflat.formats.terms import Atom, plain_atoms
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance

_KEPT = ("file", "notes", "own_facts", "unread", "cut_off", "wrappers", "random_state", "constants")
"""The fields of an instance that no fact states."""


def atoms_of(instance: Instance) -> list[Atom]:
    return plain_atoms(instance_facts(instance, empty_cells=False))


def joined(instance: Instance, more: Sequence[Atom], without: Collection[str] = ()) -> Instance:
    """The atoms name their files. The facts with the texts `without` are taken out first."""
    lines = instance.line_numbers or {}
    file = instance.file or instance.name or "the instance"
    # These are written out even where no file has said them.
    defaults = ("headway",) if instance.line_numbers is None else ("headway", "speed", "at_goal", "size")
    replaced = {atom.key for atom in more if atom.name in defaults} - lines.keys()
    atoms = [
        atom._replace(file=file, line=lines.get(atom.key))
        for atom in atoms_of(instance)
        if atom.key not in replaced and not (without and atom.text in without)
    ]
    rails = [atom for atom in more if atom.signature in RAILS]
    facts, _ = typed_facts([*(with_rails(atoms, rails, instance.network) if rails else atoms), *more])
    notes: list[str] = []
    try:
        whole = instance_from(facts, instance.name, notes)
        if rails and notes:
            raise InputError(notes[0].partition(";")[0])
    except InputError as error:
        files = list(dict.fromkeys(filter(None, (atom.file for atom in more))))
        if file in str(error) and any(other in str(error) for other in files):
            raise
        with located(" with ".join([file, *files])):
            raise
    return replace(whole, **{name: getattr(instance, name) for name in _KEPT})

"""A user's own complete encoding, written for Potsdam's toolkit: its facts in, action/3 out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path

import clingo
from clingo.script import enable_python

from aspflat.asp.law import Law
from aspflat.asp.syntax import add_to, parse, reporting_errors
from aspflat.formats.facts_writer import instance_facts
from aspflat.model.instance import Instance


def answers(instance: Instance, files: Sequence[Path], law: Law) -> Iterator[str]:
    """Each answer set that clingo reports, as facts: the shown atoms, and action/3 whether shown or not."""
    enable_python()
    made: list[clingo.Control] = []

    def ground(log: clingo.Logger) -> None:
        constants = [f"--const={name}={value}" for name, value in law.constants]
        made.append(clingo.Control([*constants, *law.options], logger=log))
        add_to(made[0], (statement.tree for path in files for statement in parse(path)))
        made[0].add(instance_facts(instance))
        made[0].ground([("base", [])])

    reporting_errors(ground, str(files[0]))
    actions = list(made[0].symbolic_atoms.by_signature("action", 3))
    with made[0].solve(yield_=True) as handle:
        for found in handle:
            atoms = [*found.symbols(shown=True), *(atom.symbol for atom in actions if found.is_true(atom.literal))]
            yield "".join(f"{atom}.\n" for atom in dict.fromkeys(atoms))

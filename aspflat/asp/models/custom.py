"""A user's own complete encoding, written for Potsdam's toolkit: its facts in, action/3 out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from clingo.script import enable_python

from aspflat.asp.problem import Problem
from aspflat.asp.program.constants import checked_trees
from aspflat.asp.program.sources import Source, parse
from aspflat.formats.asp_control import Control
from aspflat.formats.asp_trees import add_to
from aspflat.formats.facts_writer import instance_facts


def answers(problem: Problem, files: Sequence[Source]) -> Iterator[str]:
    """Each answer set that clingo reports, as facts: the shown atoms, and action/3 whether shown or not."""
    enable_python()
    constants = [f"--const={name}={value}" for name, value in problem.law.constants]
    control = Control(files[0].file, [*constants, *problem.law.options])
    with control.messages.raising():
        for source in files:
            add_to(control, (tree for statement in parse(source) for tree in checked_trees(statement)))
        control.add(instance_facts(problem.instance))
        control.ground()
        actions = list(control.symbolic_atoms.by_signature("action", 3))
        with control.solve(yield_=True) as handle:
            for found in handle:
                atoms = [*found.symbols(shown=True), *(one.symbol for one in actions if found.is_true(one.literal))]
                yield "".join(f"{atom}.\n" for atom in dict.fromkeys(atoms))

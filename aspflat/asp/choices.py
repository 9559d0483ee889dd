"""Settling the choices that a user's rules make for themselves, which can be a hard problem even for a fixed plan."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator
from typing import Any

import clingo

from aspflat.model.kinds import Signature
from aspflat.rules.names import NEGATED

Guess = Collection[str] | None
"""Chosen atoms to start from, as the search names them. With a guess, clingo soon stops, and its answer set may break
more rules or cost more than it must. With None, it solves to the end."""
MOST_CONFLICTS = 5000


def options(control: clingo.Control, chosen: Iterable[Signature]) -> Iterator[tuple[str, int]]:
    """The name and the literal of each atom of these predicates that may be true."""
    for name, arity in sorted(chosen):
        is_negated = name.startswith("-")
        for atom in control.symbolic_atoms.by_signature(name.lstrip("-"), arity, not is_negated):
            if literal := atom.literal:
                text = str(atom.symbol)
                yield name[1:] + NEGATED + text.removeprefix(name) if is_negated else text, literal


def start_from(control: clingo.Control, chosen: Iterable[Signature], guess: Collection[str]) -> None:
    """Make the next search try these atoms first, and stop soon."""
    configuration: Any = control.configuration
    configuration.solver.heuristic, configuration.solve.solve_limit = "Domain", str(MOST_CONFLICTS)
    prefer(control, list(options(control, chosen)), guess, 2)


def prefer(control: clingo.Control, found: Collection[tuple[str, int]], guess: Collection[str], level: int) -> None:
    """Of these options, the guessed ones are tried as true at this heuristic level, and the others as false at 1."""
    wanted = set(guess)
    with control.backend() as backend:
        for text, literal in found:
            kind = clingo.HeuristicType.True_ if text in wanted else clingo.HeuristicType.False_
            backend.add_heuristic(literal, kind, level if text in wanted else 1, 1, [])

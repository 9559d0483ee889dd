"""One classification for each of a user's statements. That of a whole program is the greatest of theirs."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple

from aspflat.model.kinds import Signature
from aspflat.rules.names import ORDER_WORDS, WORDS
from aspflat.rules.statement import Statement, defined_by, mentioned_by


class Depth(IntEnum):
    """How far a statement reaches into the law. The deeper it does, the fewer shortcuts the engines may take."""

    NONE = 0
    """It changes neither which plans are lawful nor what they cost, though it may show more atoms."""
    ROUTES = 1
    """It speaks only of who runs, by which cells, and of departures and arrivals. The order model can read it."""
    VOCABULARY = 2
    """It reads any word of the vocabulary. It can be judged on a plan without grounding the law."""
    LAW = 3
    """It reads the law's own predicates, so it is always grounded together with the law."""
    EDIT = 4
    """It is a change of the law itself, so the heuristic's idea of a valid plan may be wrong."""


class Charge(IntEnum):
    """What a statement does to the cost of a plan."""

    NONE = 0
    """The plan costs what its trains do by the bundled objective, so groups of trains can be bounded apart."""
    ADDED = 1
    """A weak constraint adds to that."""
    EDITED = 2
    """The law's own weak constraints are edited, and only clingo can tell what they charge."""


class Classification(NamedTuple):
    depth: Depth = Depth.NONE
    charge: Charge = Charge.NONE
    reads_map: bool = False
    """It may look at track that no train comes near. Otherwise a program needs only what its trains can reach."""


def greatest(classifications: Iterable[Classification]) -> Classification:
    return Classification(*map(max, zip(Classification(), Classification(), *classifications, strict=True)))


def plan_predicates(statements: Sequence[Statement], dynamic: set[Signature]) -> set[Signature]:
    """The predicates about the plan that these statements read, and do not define themselves."""
    defined = defined_by(statements)
    return mentioned_by(statements) & dynamic - defined


def depth_of(read: set[Signature]) -> Depth:
    """The depth of a rule that reads these predicates about the plan."""
    return Depth.ROUTES if read <= ORDER_WORDS else Depth.VOCABULARY if read <= WORDS else Depth.LAW

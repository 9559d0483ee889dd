"""What a search has to show: the best plan so far, and lower bounds on the cost of any plan."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from aspflat.model.kinds import Atoms
from aspflat.model.objective import Cost
from aspflat.model.plan import Plan


@dataclass(frozen=True)
class Incumbent:
    """A lawful plan with its cost."""

    plan: Plan
    cost: Cost
    chosen: Atoms | None = None
    """The atoms that the user's rules chose, if other choices might make the same plan cost less."""


class Bound(NamedTuple):
    """No plan costs less than the first, and none whose trains pass each state only once less than the second."""

    over_all_plans: Cost
    over_loop_free_routes: Cost

    @classmethod
    def of(cls, cost: Cost) -> Bound:
        return cls(cost, cost)

    def raised_to(self, other: Bound) -> Bound:
        return Bound(*map(max, self, other))


@dataclass(frozen=True)
class Pair:
    """What is proved about two trains that are in each other's way, whatever the others do."""

    trains: tuple[int, int]
    excluded: tuple[tuple[int, int], ...]
    """For each of these pairs of steps: the two do not both arrive by theirs."""
    delay: int
    """If both arrive, they lose at least so many steps together."""


@dataclass(frozen=True)
class GroupBound:
    """These trains cost at least so much, even without the others."""

    trains: tuple[int, ...]
    cost: Cost


@dataclass(frozen=True)
class Refuted:
    """A bound that was taken for proved lies above what a lawful plan costs: an error of aspflat's."""

    bound: Cost
    cost: Cost

"""What can be set in the search for proofs. Shares are of the time limit."""

from __future__ import annotations

from dataclasses import dataclass

from aspflat.model.distances import UNREACHABLE
from aspflat.model.instance import Instance
from aspflat.model.parameters import EngineParameters


@dataclass(frozen=True, kw_only=True)
class ExactParameters(EngineParameters):
    OPERATORS = ("pairs",)
    few_trains: int = 30
    """Up to this many trains, a proof often comes within seconds, so it is tried from the start."""
    few_cells: int = 400
    """If the shortest routes have at most so many cells together, no pairs are swept."""
    small_trains: int = 8
    small_cells: int = 1000
    small_seconds: float = 1
    """Up to so many trains, and cells on their shortest routes, clingo has this long before the heuristic is loaded."""
    pairs_share: float = 0.2
    small_episode: int = 60_000
    """An edited law is first solved over the whole episode at once, if that has at most so many positions."""
    largest_episode: int = 600_000
    """Up to so many, that is tried after the other models."""
    least_seconds: float = 0.5
    """If the search under rules has nothing left to try, a proof is begun only with this much time left."""

    def is_small(self, instance: Instance) -> bool:
        return len(instance.trains) <= self.small_trains and shortest_cells(instance) <= self.small_cells


def shortest_cells(instance: Instance) -> int:
    return sum(instance.route_cells(train) % UNREACHABLE for train in instance.trains)

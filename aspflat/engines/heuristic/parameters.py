"""What can be set in the search without rules. Shares are of the time limit."""

from __future__ import annotations

from dataclasses import dataclass

from aspflat.model.parameters import EngineParameters


@dataclass(frozen=True, kw_only=True)
class HeuristicParameters(EngineParameters):
    OPERATORS = ("breakout", "any wait")
    orders_to_plan: int = 1000
    """The engine `pp` ends when priority orders have failed in a row until so many trains were planned in vain."""
    fruitless_orders: tuple[int, int] = (4, 40)
    """That is at least the first number of orders, and at most the second."""
    slice_seconds: tuple[float, float] = (0.02, 0.2)
    """The first and the longest search between two looks at clingo. Tiny instances are proved within milliseconds."""
    stalled_share: float = 1 / 3
    """After so long without a gain, a core goes to the bound."""
    slight_share: float = 0.1
    """At the last level, it does once the latter half of the search has closed less than this share of the gap."""
    cores_for_plans: int = 2
    """With more cores than this, one works on the bound from the start."""
    first_seconds: float = 0.3
    """Before so long, a slight gain says nothing."""
    small_gap: int = 600
    """A proof is also tried once only the cost's last level is open, by at most this much. Few trains then interact."""

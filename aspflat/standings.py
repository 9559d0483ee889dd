"""What all engines share: the best plan, the best bounds, and how they came about."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, field

from aspflat.asp.explain import Contradiction
from aspflat.asp.groups import Bound, Incumbent
from aspflat.asp.horizons import Shot
from aspflat.asp.verdict import Violation
from aspflat.model.objective import Cost
from aspflat.model.record import Progress


@dataclass(frozen=True)
class Listener:
    """Whoever wants to watch a search."""

    on_stage: Callable[[str], None] = lambda text: None
    on_notice: Callable[[str], None] = lambda text: None
    on_progress: Callable[[Progress], None] = lambda progress: None
    on_shot: Callable[[Shot], None] = lambda shot: None


@dataclass
class Standings:
    listener: Listener
    bound: Bound | None
    """None where an edit has made bounds unsound."""
    began: float = field(default_factory=time.monotonic)
    best: Incumbent | None = None
    found_by: str | None = None
    first_plan_seconds: float | None = None
    improved_at: float = 0
    history: list[Progress] = field(default_factory=list)
    contradiction: Contradiction | None = None
    broken: list[Violation] = field(default_factory=list)
    """What the heuristic's latest plan still violated."""
    notes: list[str] = field(default_factory=list)
    repairs: dict[str, dict[str, int]] = field(default_factory=dict)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.began

    @property
    def lower_bound(self) -> Cost | None:
        return self.bound.over_all_plans if self.bound else None

    @property
    def proof(self) -> str | None:
        """That no plan costs less than the best: none at all, or none whose trains pass each state once."""
        if self.best is None or self.bound is None:
            return None
        if self.best.cost <= self.bound.over_all_plans:
            return "complete"
        return "loop-free" if self.best.cost <= self.bound.over_loop_free_routes else None

    def would_gain(self, cost: Cost) -> bool:
        return self.best is None or cost < self.best.cost

    def offer(self, candidate: Incumbent, found_by: str) -> bool:
        """Keep a lawful plan if it is the best so far."""
        if not self.would_gain(candidate.cost):
            return False
        if self.best is None:
            self.first_plan_seconds = self.seconds
        self.best, self.found_by, self.improved_at = candidate, found_by, self.seconds
        self._record()
        return True

    def raise_bound(self, bound: Bound) -> None:
        if self.bound is not None:
            before = self.bound
            self.bound = Bound(
                max(before.over_all_plans, bound.over_all_plans),
                max(before.over_loop_free_routes, bound.over_loop_free_routes),
            )
            if self.bound.over_all_plans > before.over_all_plans:
                self._record()

    def _record(self) -> None:
        self.history.append(Progress(round(self.seconds, 3), self.best.cost if self.best else None, self.lower_bound))
        self.listener.on_progress(self.history[-1])

"""How to search."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import get_args

from aspflat.engines.parameters import Parameters
from aspflat.formats.limits import whole
from aspflat.formats.system import usable_cores
from aspflat.model.clock import ROUND_SECONDS, Clock
from aspflat.model.errors import InputError
from aspflat.model.objective import Objective
from aspflat.model.parameters import EngineName

_MOST_THREADS, _MOST_PLANS, _MOST_ROUNDS = 256, 1000, 10**12


@dataclass(frozen=True)
class Settings:
    engine: EngineName = "auto"
    objective: Objective = "punctuality"
    time_limit: float = 10
    seed: int = 0
    threads: int | None = None
    verify: bool = True
    plans: int | None = None
    """How many to hand out, if the user has asked for a list."""
    rounds: int | None = None
    """The work after which the search ends. It then runs on one core, and repeats unless the time limit ends it."""
    parameters: Parameters = field(default_factory=Parameters)

    def __post_init__(self) -> None:
        if self.engine not in get_args(EngineName):
            raise InputError(f"the engine is one of {', '.join(get_args(EngineName))}, not {self.engine!r}")
        if not 0 < self.time_limit < math.inf:
            raise InputError(f"the time limit is a positive number of seconds, not {self.time_limit}")
        if self.plans is not None:
            whole(self.plans, "the number of plans", 1, _MOST_PLANS)
        if self.rounds is not None:
            whole(self.rounds, "the number of rounds", 1, _MOST_ROUNDS)
        if self.threads is not None and not 1 <= self.threads <= _MOST_THREADS:
            raise InputError(f"the number of threads is from 1 to {_MOST_THREADS}, not {self.threads}")

    @cached_property
    def cores(self) -> int:
        return 1 if self.rounds else self.threads or usable_cores()

    @property
    def needs_heuristic(self) -> bool:
        return self.engine in ("auto", "pp", "lns", "local")

    @property
    def length(self) -> float:
        """How long the search may take, in the seconds of its clock."""
        return self.rounds * ROUND_SECONDS if self.rounds else self.time_limit

    def share(self, share: float) -> Settings:
        """The settings for a search that gets only this much of the time and of the rounds."""
        return replace(self, time_limit=share * self.time_limit, rounds=self.rounds and math.ceil(share * self.rounds))

    def new_clock(self) -> Clock:
        """A clock for a search that begins now."""
        return Clock(bool(self.rounds), self.time_limit)

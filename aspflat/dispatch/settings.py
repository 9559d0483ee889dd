"""How an episode is dispatched."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import get_args

from aspflat.model.errors import InputError
from aspflat.model.parameters import Mode
from aspflat.rules.law import Law
from aspflat.solver.settings import Settings

LONGEST_STEP = 8.0
"""Flatland's evaluator allows a step ten seconds."""


@dataclass(frozen=True)
class DispatchSettings:
    mode: Mode = "replan"
    step_limit: float = 0.02
    """Seconds of search at each step after the first."""
    search: Settings = field(default_factory=Settings)
    """The settings for the first plan. Their time limit also caps a recovery, and the repair of a broken rule."""
    law: Law = field(default_factory=Law)
    episode_time: float | None = None
    """Seconds of search for the whole episode, the first plan's included."""
    longest_step: float = LONGEST_STEP
    """The most seconds that a step after the first spends on search, recovery and rules together."""
    keeps_timetable: bool = False
    """The first plan is the user's, so nothing is replanned before a train is late."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "law", self.law.under(self.search.objective))
        if self.mode not in get_args(Mode):
            raise InputError(f"the way of dispatching is one of {', '.join(get_args(Mode))}, not {self.mode!r}")
        if not 0 <= self.step_limit < math.inf:
            raise InputError(f"the step limit is a number of seconds, 0 or more, not {self.step_limit}")
        if not 0 < self.longest_step < math.inf:
            raise InputError(f"the longest step is a positive number of seconds, not {self.longest_step}")
        if self.episode_time is not None and not 0 < self.episode_time < math.inf:
            raise InputError(f"the episode time is a positive number of seconds, not {self.episode_time}")

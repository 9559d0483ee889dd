"""The clock that a search goes by: the machine's, or a count of the work done, by which a search repeats exactly."""

from __future__ import annotations

import math
import time

from aspflat.model.kinds import Condition

ROUND_SECONDS = 1e-4
"""What one round stands for: about what the heuristic takes to replan one neighbourhood."""
_AFTER_EVERYTHING = 1e15


class Clock:
    """Deadlines of a search are values of `now()`."""

    def __init__(self, counts: bool = False, most_seconds: float = math.inf) -> None:
        """A clock that `counts` moves only when it is told to, but every deadline has passed after `most_seconds`."""
        self.counts = counts
        self._counted = 0.0
        self._end = time.monotonic() + most_seconds

    def now(self) -> float:
        if not self.counts:
            return time.monotonic()
        return self._counted if time.monotonic() < self._end else _AFTER_EVERYTHING

    @property
    def was_cut_short(self) -> bool:
        """The machine's time has run out under a clock that counts, so the search would not repeat."""
        return self.now() == _AFTER_EVERYTHING

    def count(self, rounds: float) -> None:
        self._counted += rounds * ROUND_SECONDS

    def seconds_to(self, deadline: float) -> float:
        """How long to wait, in real seconds, for work that does not count itself while it runs."""
        return min(max(0.0, (self._end if self.counts else deadline) - time.monotonic()), 1e6)


def after(seconds: float) -> Condition:
    """A condition that holds once so many seconds of the machine's time have passed."""
    deadline = time.monotonic() + seconds
    return lambda: time.monotonic() > deadline

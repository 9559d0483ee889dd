"""Where the time of a command goes."""

from __future__ import annotations

import time
from collections import defaultdict

from aspflat.engines.state import Listener


class Stopwatch:
    """At every moment exactly one stage runs, so the stages' seconds add up to the whole."""

    def __init__(self, listener: Listener, began: float = 0) -> None:
        """It begins in the stage `load`, by default now."""
        self.listener = listener
        self._stage = "load"
        self._since = began or time.monotonic()
        self._seconds: dict[str, float | None] = defaultdict(float)

    def begin(self, stage: str, in_words: str = "") -> None:
        """The stage is a key of the summary's `seconds`. The words are shown as progress."""
        now = time.monotonic()
        self._seconds[self._stage] = (self._seconds[self._stage] or 0) + now - self._since
        self._stage = stage
        self._since = now
        if in_words:
            self.listener.on_stage(in_words)

    def note(self, name: str, seconds: float | None) -> None:
        """A figure that is part of some stage, such as the time to the first plan."""
        self._seconds[name] = seconds

    def seconds(self, *always: str) -> dict[str, float | None]:
        """The time of each stage so far. The stages named here are listed even if they have not run."""
        self.begin(self._stage)
        listed = self._seconds | {stage: 0 for stage in always if stage not in self._seconds}
        return {name: value and round(value, 3) for name, value in listed.items()}

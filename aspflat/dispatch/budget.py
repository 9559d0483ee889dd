"""One budget of search for a whole episode: saved in quiet steps, and spent after breakdowns."""

from __future__ import annotations

import math

FIRST_PLAN_SHARE = 0.5
"""The first plan gets at most this share of the time for the whole episode."""
_OPENING_SHARE, _CALM_OPENING_SHARE = 0.1, 0.6
"""Of what the first plan has left, for the rest of step 0, while all is still open; more if nothing breaks down."""
_LONG_QUIET = 40
"""After so many steps without a delay, half of the savings are spent anyway."""
_MEMORY = 0.9


class Budget:
    def __init__(self, seconds: float | None, step_limit: float, is_calm: bool) -> None:
        """Without `seconds`, each step gets the limit."""
        self.left = math.inf if seconds is None else seconds
        self._step_limit = step_limit
        self._opening = _CALM_OPENING_SHARE if is_calm else _OPENING_SHARE
        self._saved = self._usual_delay = 0.0
        self._quiet = 0

    def allowance(self, delay: int, steps_to_go: float, may_gain: bool) -> float:
        """Seconds for this step, in which arrivals have moved later by `delay` in all.

        Each step earns in proportion to the trains that are not home, which have `steps_to_go` on average.
        """
        usual = self._step_limit if may_gain else 0.0
        if self.left == math.inf:
            return usual
        self._saved += (self.left - self._saved) / max(1.0, steps_to_go)
        self._quiet = 0 if delay > 0 else self._quiet + 1
        if self._opening:
            self._saved = wanted = self._opening * self.left
            self._opening = 0.0
        elif delay > 0:
            self._usual_delay = delay + (self._usual_delay - delay) * (_MEMORY if self._usual_delay else 0)
            wanted = self._saved * delay / (delay + self._usual_delay)
        else:
            wanted = 0.0 if self._quiet % _LONG_QUIET else self._saved / 2
        return max(wanted, min(usual, self._saved))

    def spend(self, seconds: float) -> None:
        self.left, self._saved = max(0.0, self.left - seconds), max(0.0, self._saved - seconds)

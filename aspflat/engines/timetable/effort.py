"""How large the programs of the timetable model are made, so that a round takes a small share of the time."""

from __future__ import annotations

import math

from aspflat.engines.timetable.offers import Sampling

_FIRST = {3: (200, 4), 4: (100, 2)}
_FIRST_OTHERWISE = 800, 10
"""Options for all trains, and offers on each side of an event, by the most events that a rule joins."""
_OPTIONS, _OFFERS = range(30, 4001), range(1, 41)
_REACH_OF_OFFERS, _OPTIONS_WITHOUT_A_CLOCK = 60, 250


class Effort:
    def __init__(self, degree: int, seconds: float) -> None:
        """Each program is to take about so many `seconds`; with no end to those, their sizes do not depend on time."""
        options, offers = _FIRST.get(min(degree, max(_FIRST)), _FIRST_OTHERWISE)
        self.options = options if seconds < math.inf else min(options, _OPTIONS_WITHOUT_A_CLOCK)
        self.sampling, self.seconds = Sampling(offers, _REACH_OF_OFFERS), seconds

    def note_failure(self) -> bool:
        """A round has had no answer in time. False if the programs cannot be made smaller."""
        before = self.options, self.sampling
        self._scale(1 / 8, 1 / 4)
        return before != (self.options, self.sampling)

    def note_seconds(self, timetable: float | None, permits: float) -> None:
        """Take the times of the last round. The timetable's is None if it had no options."""
        if self.seconds < math.inf:
            self._scale(1 if timetable is None else self._growth(timetable), self._growth(permits))

    def _growth(self, taken: float) -> float:
        return min(2, max(0.3, math.sqrt(self.seconds / max(taken, 1e-3))))

    def _scale(self, options: float, offers: float) -> None:
        self.options = _within(_OPTIONS, self.options * options)
        self.sampling = Sampling(_within(_OFFERS, self.sampling.offers * offers), _REACH_OF_OFFERS)


def _within(allowed: range, value: float) -> int:
    return min(allowed[-1], max(allowed[0], round(value)))

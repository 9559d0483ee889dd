"""The steps at which an event of the timetable is offered as well, and what is permitted once some are refused."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from aspflat.engines.timetable.events import Event
from aspflat.model.train import FOREVER


class Sampling(NamedTuple):
    """How many steps are offered on either side of an event, and how far off the last is. The gaps grow on the way."""

    offers: int
    reach: int

    def of(self, steps: np.ndarray) -> list[int]:
        """Some of these steps, which are listed from the nearest on."""
        spare = max(1, self.reach - self.offers + 1)
        numbers = np.arange(1, self.offers + 1)
        places = numbers - 2 + np.round(spare ** (numbers / self.offers)).astype(int)
        return steps[np.unique(places.clip(max=len(steps) - 1))].tolist() if len(steps) else []


@dataclass
class Offer:
    event: Event
    earlier: list[int]
    later: list[int]
    """The nearest first. An event without a step is offered as the step 0 among these."""
    refused: set[int] = field(default_factory=set)

    @property
    def shifts(self) -> list[int]:
        """The distances from the event to each offered step that is not refused."""
        earlier = [step - self.event.first for step in self.earlier if step not in self.refused]
        return earlier + [step - self.event.last for step in self.later if step not in self.refused]

    def refuse_from(self, shift: int) -> list[int]:
        """Refuse this shift and all that go further, and return them."""
        further = [other for other in self.shifts if other * shift >= shift * shift]
        self.refused.update((self.event.last if shift > 0 else self.event.first) + other for other in further)
        return further

    def permitted(self) -> list[tuple[int, int]]:
        """Spans of steps. The steps between two offers count as permitted if no nearer offer is refused: a guess."""
        if self.event.first in self.refused:
            return []
        sides = self.earlier, self.later
        earlier, later = (list(takewhile(lambda step: step not in self.refused, side)) for side in sides)
        single = [(step, step) for side in sides for step in side if step not in self.refused]
        return [(min([self.event.first, *earlier]), max([self.event.last, *later])), *single]


def gaps(spans: Iterable[tuple[int, int]]) -> Iterator[tuple[int, int]]:
    """The runs of steps that lie in none of the spans."""
    reached = -1
    for first, last in [*sorted(spans), (FOREVER + 1, 0)]:
        if first > reached + 1:
            yield reached + 1, first - 1
        reached = max(reached, last)

"""Drawing the options of one round: which trains get any, and which ways and shifts those are."""

from __future__ import annotations

import random
from collections.abc import Iterator

import numpy as np

from aspflat.engines.timetable.events import ARRIVES, DEPARTS, What, events_of
from aspflat.engines.timetable.options import AllowedSteps, Option, Options
from aspflat.engines.timetable.request import Request
from aspflat.model.instance import Instance
from aspflat.model.origin import Origin
from aspflat.model.plan import Run
from aspflat.model.routes import at_full_speed

_MANY, _FEW = 32, 14
"""One train gets at most and at least so many options, and one that is left out three times as many."""
_SOONER = 16
"""A train is offered departures up to so many steps before the one that it has."""


class Drawing:
    def __init__(
        self,
        instance: Instance,
        request: Request,
        allowed: AllowedSteps,
        watched: list[dict[What, None]],
        rng: random.Random,
    ) -> None:
        """For each train, the rules look at the `watched` events."""
        self._instance, self._request, self._allowed, self._rng = instance, request, allowed, rng
        self._watched = watched

    def options(self) -> dict[int, Options]:
        """For the suspects, and for as many other trains as there are options left. The rest stay as they are."""
        runs = self._request.plan.runs
        trains = [index for index in range(len(runs)) if self._watched[index] and self._is_movable(index)]
        self._rng.shuffle(trains)
        trains.sort(key=lambda index: index not in self._request.suspects)
        each = max(_FEW, min(_MANY, self._request.options // max(1, len(trains)) * 2 // 3))
        drawn = trains[: self._request.options // each]
        found: dict[int, Options] = {}
        for index in (index for index in drawn if index not in found):
            options = self._of(index, each if runs[index].steps else 3 * each)
            found |= {other: self._later(options, other, steps) for other, steps in self._instance.line(index).items()}
        return found

    def _later(self, options: Options, index: int, steps: int) -> Options:
        """The options with their events, for the train of the same line that runs so many steps later."""
        ways = [way.shifted(steps) for way in options.ways]
        return Options(
            ways,
            [events_of(self._instance, index, way, self._watched[index], self._request.latest) for way in ways],
            self._request.origin(self._instance, index),
            [option._replace(arrival=option.arrival + steps) for option in options.options],
            [arrival + steps for arrival in options.arrivals],
        )

    def _is_movable(self, index: int) -> bool:
        run = self._request.plan.runs[index]
        past = self._request.origin(self._instance, index).past
        return index in self._request.ways if run.arrival is None else len(run.steps) > len(past.steps)

    def _of(self, index: int, count: int) -> Options:
        request = self._request
        origin = request.origin(self._instance, index)
        run = request.plan.runs[index]
        ways = [run] if run.arrival is not None else []
        ways += request.ways.get(index, ())
        way = ways[0]
        ways += {at_full_speed(self._instance, index, way, len(origin.past.steps))} - {way}
        arrivals = self._allowed.steps(index, ARRIVES, origin.ready, request.latest)
        shares = [max(count // 2, count - 4 * (len(ways) - 1)), *[max(4, count // 4)] * (len(ways) - 1)]
        options = [
            Option(number, *option)
            for number, (way, share) in enumerate(zip(ways, shares, strict=True))
            for option in self._shifts(index, origin, way, share, arrivals)
        ]
        if run.arrival is not None:
            options = [Option(0, 0, run.arrival), *(option for option in options if option[:2] != (0, 0))]
        later = self._drawn(arrivals[arrivals > way.steps[-1]], count // 4) if ARRIVES in self._watched[index] else ()
        return Options(ways, [], origin, options, sorted({*(option.arrival for option in options), *later}))

    def _shifts(
        self, index: int, origin: Origin, way: Run, count: int, arrivals: np.ndarray
    ) -> Iterator[tuple[int, int]]:
        """Some shifts of the way, each with the soonest arrival that goes with it. Most make it later."""
        made = len(origin.past.steps)
        last = way.steps[made] + int(arrivals.max(initial=0)) - way.steps[-1]
        steps = np.arange(origin.ready, last + 1) if made else self._allowed.steps(index, DEPARTS, origin.ready, last)
        shifts = steps - way.steps[made]
        later = self._drawn(shifts[shifts >= 0], count * 7 // 8)
        sooner = self._drawn(shifts[shifts < 0][::-1][:_SOONER], count // 6)
        for shift in sorted({*sooner, *later}):
            yield shift, int(arrivals[np.searchsorted(arrivals, way.steps[-1] + shift)])

    def _drawn(self, values: np.ndarray, count: int) -> list[int]:
        """About `count` of the values: the first ones, some that are near them, and some from anywhere."""
        rng = self._rng
        count = max(1, count) if len(values) else 0
        first = min(10, (count + 1) // 2)
        near = min(7, (count + 1) // 3)
        places, spread = [*range(first), *(int(len(values) ** rng.random()) for _ in range(near))], count - first - near
        places += [int((part + rng.random()) * len(values) / spread) for part in range(spread)]
        return values[[place for place in places if place < len(values)]].tolist()

"""Drawing the options of one round: which trains get any, and which ways and shifts those are."""

from __future__ import annotations

import random
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from aspflat.engines.timetable.events import ARRIVES, DEPARTS, What, events_of
from aspflat.engines.timetable.obstacles import Obstacles
from aspflat.engines.timetable.options import AllowedSteps, Option, Options
from aspflat.engines.timetable.request import Request
from aspflat.model.instance import Instance
from aspflat.model.origin import Origin
from aspflat.model.plan import SKIPPED, Run

_MANY, _FEW, _FOR_ONE_THAT_IS_OUT = 32, 14, 80
"""One train gets at most and at least so many options; one that is left out and is to be inserted gets more."""
_AROUND_AN_ALIGNMENT = (1, 1), (2, 12), (13, 40), (-20, 0)
"""One shift is drawn from each of these ranges around one that puts an event at the step of another train's."""
_AN_OBSTACLE = 3
"""Steps that a train in the way is taken to cost."""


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
        request, runs = self._request, self._request.plan.runs
        trains = [index for index in self._order() if self._watched[index] and not self._is_over(index)]
        trains = [index for index in trains if runs[index].arrival is not None or index in request.ways]
        suspects, counts = [index for index in trains if index in request.suspects], dict[int, int]()
        for some in (suspects, [index for index in trains if index not in request.suspects]):
            left = request.options - sum(counts.values())
            each = max(_FEW, min(_MANY, left // max(1, len(some)) * 2 // 3))
            counts |= dict.fromkeys(some[: left // each], each)
        counts |= {
            index: min(_FOR_ONE_THAT_IS_OUT, 3 * counts[index])
            for index in suspects
            if runs[index].arrival is None and index in counts
        }
        found = ((index, self._of(index, count)) for index, count in counts.items())
        return {index: options for index, options in found if options}

    @cached_property
    def _obstacles(self) -> Obstacles:
        return Obstacles(self._instance, self._request.plan)

    def _is_over(self, index: int) -> bool:
        run = self._request.plan.runs[index]
        return run.arrival is not None and len(run.steps) <= len(self._request.origin(self._instance, index).past.steps)

    def _order(self) -> list[int]:
        """All trains at random, or else those first that depart or arrive about when some suspect does."""
        runs, rng = self._request.plan.runs, self._rng
        order, ends = rng.sample(range(len(runs)), len(runs)), [(*run.steps[:1], *run.steps[-1:]) for run in runs]
        steps = [step for index in sorted(self._request.suspects) for step in ends[index]]
        if steps and rng.random() < 0.6:
            moment = rng.choice(steps)
            order.sort(key=lambda index: min((abs(step - moment) for step in ends[index]), default=0))
        return order

    def _of(self, index: int, count: int) -> Options | None:
        instance, request = self._instance, self._request
        origin, run = request.origin(instance, index), request.plan.runs[index]
        ways = [run] if run.arrival is not None else []
        ways += request.ways.get(index, ())
        way = ways[0]
        ways += _without_waits(instance, index, origin, way)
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
        events = [events_of(instance, index, way, self._watched[index], request.latest) for way in ways]
        return Options(ways, events, origin, options, sorted({*(option.arrival for option in options), *later}))

    def _shifts(
        self, index: int, origin: Origin, way: Run, count: int, arrivals: np.ndarray
    ) -> Iterator[tuple[int, ...]]:
        """Some shifts of the way, each with its arrival and a price for the trains in its way. Half have the fewest."""
        made, run = len(origin.past.steps), self._request.plan.runs[index]
        last = way.steps[made] + int(arrivals.max(initial=0)) - way.steps[-1]
        steps = np.arange(origin.ready, last + 1) if made else self._allowed.steps(index, DEPARTS, origin.ready, last)
        shifts = steps - way.steps[made]
        met = self._obstacles.at_shifts(index, way, shifts) * ((shifts != 0) | (way != run))
        is_near = shifts >= -self._request.reach
        places = np.arange(len(shifts))
        clear = places[met <= met[shifts != 0].min(initial=met.max(initial=0)) + (self._rng.random() < 0.3)]
        drawn = {
            *self._drawn(places[shifts >= 0], count * 5 // 8),
            *self._drawn(places[is_near & (shifts < 0)][::-1], count // 8),
            *self._drawn(clear[shifts[clear] > 0], count // 4),
            *self._drawn(clear[shifts[clear] < 0][::-1], count // 8),
        }
        hints = self._request.suspects.get(index, ())
        for hint in self._rng.sample(hints, min(len(hints), 1 + count // 16)):
            near = [hint + self._rng.randint(*steps) for steps in _AROUND_AN_ALIGNMENT]
            drawn |= {place for place in np.searchsorted(shifts, near).tolist() if place < len(shifts)}
        for place in sorted(drawn):
            shift = int(shifts[place])
            arrival = int(arrivals[np.searchsorted(arrivals, way.steps[-1] + shift)])
            gain = max(0, (run.arrival or 0) - arrival)
            yield shift, arrival, int(met[place] and _AN_OBSTACLE * met[place] + gain)

    def _drawn(self, values: np.ndarray, count: int) -> list[int]:
        """About `count` of the values: the first ones, some that are near them, and some from anywhere."""
        rng, count = self._rng, max(1, count) if len(values) else 0
        first, near = min(10, (count + 1) // 2), min(7, (count + 1) // 3)
        places, spread = [*range(first), *(int(len(values) ** rng.random()) for _ in range(near))], count - first - near
        places += [int((part + rng.random()) * len(values) / spread) for part in range(spread)]
        return values[[place for place in places if place < len(values)]].tolist()


def _without_waits(instance: Instance, index: int, origin: Origin, run: Run) -> Iterator[Run]:
    """The same route at full speed from its next visit on, if that is another run and it serves no stop."""
    train, made = instance.trains[index], len(origin.past.steps)
    stays = (instance.least_stay(train, visit, state) for visit, state in enumerate(run.states[:-1]) if visit >= made)
    steps = (*run.steps[:made], *accumulate(stays, initial=run.steps[made]))
    if steps != run.steps and all(halt == SKIPPED for halt in run.halts):
        yield replace(run, steps=steps)

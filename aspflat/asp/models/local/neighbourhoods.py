"""Which trains are replanned together with one that costs more than it would alone."""

from __future__ import annotations

import random
from collections.abc import Mapping
from dataclasses import replace

from aspflat.asp.models.local.guides import in_the_way
from aspflat.asp.models.local.model import LocalModel
from aspflat.asp.models.local.tactics import Request, Tactic, Tactician
from aspflat.asp.models.local.traffic import Area, Traffic
from aspflat.model.occupancy import holdings
from aspflat.model.plan import Run
from aspflat.model.train import FOREVER

MOST_IN_THE_WAY, MOST_PUSHED = 4, 12
_SHIFTS, _WAITS, _LONGEST_CHAIN = 6, 4, 32


class Neighbourhoods:
    def __init__(self, model: LocalModel, tactician: Tactician, traffic: Traffic, rng: random.Random) -> None:
        self._model, self._tactician, self._traffic, self._rng = model, tactician, traffic, rng
        self._instance = model.instance

    def obstacles(self, seed: int, ideal: Run, run: Run) -> list[int]:
        """Those that the train would meet if it ran as it could alone, at some time before it does."""
        rng, guides = self._rng, self._tactician.guides(seed, self._traffic)
        latest = max(0, (run.steps[-1] - 1 if run.steps else guides.end) - ideal.steps[-1])
        latest = latest if run.steps or rng.random() < 0.5 else latest >> rng.randint(1, 5)
        delays = [rng.randint(0, latest) for _ in range(1 if run.steps else _SHIFTS)]
        delays = [0] if guides.origin.past.steps or (run.steps and rng.random() < 0.4) else delays
        met, wanted = self._least_met(seed, ideal, delays)
        count = rng.randint(1, MOST_IN_THE_WAY) if run.steps or len(met) > 2 * MOST_IN_THE_WAY else len(met)
        chosen = met[:count] if rng.random() < 0.5 else rng.sample(met, min(count, len(met)))
        if self._model.shared and (not chosen or rng.random() < (0.1 if self._tactician.exclusions.all else 0.5)):
            near = list(self._model.visible(Area.of_runs(self._instance, {seed: wanted}), self._traffic)) or self._akin(
                seed
            )
            chosen += rng.sample(near, min(len(near), rng.randint(0 if chosen else 1, 2)))
        chosen = list(dict.fromkeys(chosen))
        rng.shuffle(chosen)
        return chosen

    def met(self, runs: Mapping[int, Run]) -> list[int]:
        """Trains without which these runs would neither collide nor go against an exclusion."""
        met = dict.fromkeys(in_the_way(self._instance, self._traffic, runs))
        for index, run in runs.items():
            held = holdings(self._instance.trains[index], run)
            for trains, allowed in self._tactician.exclusions.causes(self._traffic, held):
                others = [train for train in trains if train not in met]
                too_many = min(len(others), self._rng.randint(1, 3)) if allowed else len(others)
                met.update(dict.fromkeys(self._rng.sample(others, too_many)))
        return list(met)

    def ejection_chain(self, seed: int, style: Tactic, obstacles: list[int]) -> dict[int, Run]:
        """Guides, in their order: each train pushes those that a rule sets against it, and they do the same.

        A train can nearly always be made later, and seldom earlier. So it waits for those that arrive after it.
        """
        traffic, guides = self._traffic, dict[int, Run]()
        before, queue = {index: traffic.runs[index] for index in (seed, *obstacles)}, [seed, *obstacles]
        for index in queue:
            traffic.take_out(index)
        try:
            for _ in range(_LONGEST_CHAIN):
                index = queue.pop(0)
                guides[index], pushed = self._after_later_ones(index, style, is_urgent=not before[seed].steps)
                is_loss = not guides[index].steps and (index == seed or before[seed].steps)
                if is_loss or self._model.clock.now() > self._tactician.deadline:
                    break
                for other in pushed:
                    before.setdefault(other, traffic.runs[other])
                    guides.pop(other, None)
                    traffic.take_out(other)
                traffic.place(index, guides[index])
                queue = sorted([*queue, *pushed], key=lambda train: before[train].arrival or 0)
                if not queue:
                    return guides
            return {}
        finally:
            for index, run in before.items():
                traffic.place(index, run)

    def _after_later_ones(self, index: int, style: Tactic, is_urgent: bool) -> tuple[Run, list[int]]:
        """A guide that goes against no train that arrives later, and those that it does go against or runs into."""
        guides, departures = self._tactician.guides(index, self._traffic), range(FOREVER)
        for _ in range(_WAITS):
            guide = self._tactician.guide(style, Request(index), guides, departures)
            if is_urgent and not guides.origin.past.steps and (guide is None or self._rng.random() < 0.3):
                guide = self._cutting_in(index, style, departures.start, guide)
            if guide is None or (outcome := self._model.check({index: guide}, self._traffic)) is None:
                break
            last = max((self._traffic.runs[other].arrival or 0 for other in outcome.against), default=0)
            if last <= guide.steps[-1]:
                return guide, list(dict.fromkeys([*outcome.against, *self.met({index: guide})]))
            departures = range(guide.steps[0] + last + 1 - guide.steps[-1], FOREVER)
        return Run(), []

    def _cutting_in(self, index: int, style: Tactic, first: int, guide: Run | None) -> Run | None:
        """A run from this departure on that arrives before the guide, and runs into few trains."""
        guides = self._tactician.guides(index, Traffic(self._instance, {}))
        ideal = self._tactician.guide(style, Request(index), guides, range(first, FOREVER))
        latest = (guide.steps[-1] - 1 if guide else guides.end) - ideal.steps[-1] if ideal else -1
        if ideal is None or latest < 0:
            return guide
        met, wanted = self._least_met(index, ideal, [self._rng.randint(0, latest) for _ in range(_SHIFTS)])
        return wanted if len(met) <= (2 if guide else MOST_IN_THE_WAY) else guide

    def _least_met(self, index: int, run: Run, delays: list[int]) -> tuple[list[int], Run]:
        shifted = (replace(run, steps=tuple(step + delay for step in run.steps)) for delay in delays)
        return min(((self.met({index: one}), one) for one in shifted), key=lambda pair: len(pair[0]))

    def _akin(self, seed: int) -> list[int]:
        """For rules about departures and arrivals: the trains with the same start or target, or else all."""
        trains, others = self._instance.trains, list(self._traffic.runs)
        start, target = trains[seed].start, trains[seed].target
        akin = [index for index in others if trains[index].start == start or trains[index].target == target]
        return akin if akin and self._rng.random() < 0.8 else others

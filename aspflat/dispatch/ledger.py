"""What became of each train's planned arrival in an episode, and which breakdown is to blame."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from aspflat.model.instance import Instance
from aspflat.model.kinds import Json
from aspflat.model.plan import Plan
from aspflat.model.record import Outage
from aspflat.model.train import FOREVER


class Ledger:
    """Each change of a planned arrival is entered once, under a breakdown or under None for the dispatcher's own doing.

    What replanning regains for a train is taken off its latest breakdowns. What others lose by that goes to the
    breakdown of which most was regained.
    """

    def __init__(self, instance: Instance, plan: Plan) -> None:
        self._instance = instance
        self._expected = np.array([run.arrival or 0 for run in plan.runs])
        """Each train's last planned arrival, or 0 if it never had one."""
        self._is_in_time = self._expected > 0
        self._delays: list[Counter[Outage | None]] = [Counter() for _ in plan.runs]
        self._lost: dict[int, tuple[int, Outage | None]] = {}
        """The step from which on a train was no longer to arrive, and the cause."""

    def enter(self, now: int, arrivals: NDArray[np.int64], begun: Sequence[Outage] = ()) -> None:
        """The `arrivals` are those of the plan now, with 0 for none. The breakdowns have `begun` since the last."""
        changes = np.where((arrivals > 0) & (self._expected > 0), arrivals - self._expected, 0)
        self._expected = np.where(arrivals > 0, arrivals, self._expected)
        blame = Counter({outage: outage.last + 1 - outage.first for outage in begun})
        for train in np.flatnonzero(changes < 0):
            delays = self._delays[train]
            for outage in filter(None, reversed(delays)):
                regained = min(-int(changes[train]), delays[outage])
                delays[outage] -= regained
                changes[train] += regained
                blame[outage] += regained
        own = {outage.train: outage for outage in begun}
        cause = max(+blame, key=blame.__getitem__, default=None)
        for train in np.flatnonzero(changes).tolist():
            self._delays[train][own.get(train, cause) if changes[train] > 0 else None] += int(changes[train])
        is_in_time = (arrivals > 0) & (arrivals <= (self._instance.horizon or FOREVER))
        for train in np.flatnonzero(self._is_in_time & ~is_in_time).tolist():
            self._lost[train] = now, own.get(train, cause)
        self._is_in_time = is_in_time

    def reasons(self, played: Plan) -> dict[int, str]:
        """When and why each train was lost that did not arrive."""
        found = {}
        for train, (step, outage) in self._lost.items():
            states = played.runs[train].states
            what = f"the dispatcher gave it up at step {step}"
            if states:
                place = self._instance.place(self._instance.network.cell(states[-1]))
                what = f"it got as far as {place}, and was too late for the episode from step {step} on"
            why = "for the sake of other trains"
            if outage:
                why = f"through the breakdown of {self._instance.named([outage.train])} at step {outage.first}"
            found[train] = f"{what}, {why}" if outage or not states else what
        return found

    def keys(self, played: Plan, outages: Sequence[Outage]) -> Json:
        """For the summary. Only the delays of the trains that have arrived count."""
        trains = self._instance.trains
        reached: dict[Outage | None, dict[int, int]] = defaultdict(dict)
        for train, delays in enumerate(self._delays):
            for outage in (one for one in delays if delays[one] and played.runs[train].arrival is not None):
                reached[outage][train] = delays[outage]
        lost = defaultdict(list)
        for train in self._lost.keys() & played.left_out:
            lost[self._lost[train][1]].append(train)
        incidents: list[Json] = [
            {
                **outage._asdict(),
                "train": trains[outage.train].id,
                "primary": reached[outage].pop(outage.train, 0),
                "knock_on": sum(reached[outage].values()),
                "reached": [{"train": trains[train].id, "steps": steps} for train, steps in reached[outage].items()],
                "lost": self._instance.ids(sorted(lost[outage])),
            }
            for outage in outages
        ]
        delay = {kind: sum(one[kind] for one in incidents) for kind in ("primary", "knock_on")}
        delay["dispatching"] = sum(reached[None].values())
        return {"incidents": incidents, "delay": {"total": sum(delay.values()), **delay}}

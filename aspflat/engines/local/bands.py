"""A band is what clingo may do with a free train: to take the route of a guide, some steps sooner or later."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from aspflat.asp.problem import Problem
from aspflat.model.objective import earliest_arrival
from aspflat.model.origin import Origin
from aspflat.model.plan import Run
from aspflat.model.train import FOREVER


class Band(NamedTuple):
    guide: Run
    slack: int
    """The steps on either side of the guide. With none, clingo only checks it."""
    origin: Origin

    def facts(self, problem: Problem, index: int, from_soonest: bool) -> Iterator[str]:
        """The facts of engine/local.lp. An edited objective may need the horizon to begin at the soonest arrival."""
        name = problem.terms.trains[index]
        entries = self._entries(problem.as_edited.horizon or FOREVER)
        if not entries:
            yield f"horizon({name},-1,0,k). final({name},k)."
            return
        first, last = entries[-1]
        soonest = earliest_arrival(problem.as_edited, problem.as_edited.trains[index]) if from_soonest else None
        yield f"horizon({name},{min(first, soonest or first) - 1},{last},k). final({name},k)."
        yield f"may_depart({name},{entries[0][0]},{entries[0][1]},k). _arrival({name},{first},{last})."
        leaving = [last for _, last in entries[1:]] + [0]
        for state, (first, last), left in zip(self.guide.states, entries, leaving, strict=True):
            yield f"_band({name},{problem.terms.states[state]},{first},{last},{left})."

    def _entries(self, end: int) -> list[tuple[int, int]]:
        """For each visit, the first and the last step at which it can be made. What has happened stays as it is."""
        made = len(self.origin.past.steps)
        steps = self.guide.steps
        ahead = [(max(self.origin.ready, step - self.slack), min(end, step + self.slack)) for step in steps[made:]]
        return [(step, step) for step in steps[:made]] + ahead

"""The search under rules: an adaptive large neighbourhood search (Ropke and Pisinger 2006) in which clingo judges."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from aspflat.engines.engine import Draft, Judged, Search
from aspflat.model.objective import Cost, first_difference

_SLIGHT = 0.1
"""Gains far below this tell little about which alternative is better."""


class Operator(NamedTuple):
    name: str
    work: Callable[[Judged], int]
    """How much it could mend in a plan. With 0, it does not apply."""
    apply: Callable[[Judged, float], Draft]
    """Another plan, after about so many seconds."""


class Scores:
    """What each of some alternatives has lately gained, and how long it has taken for that."""

    def __init__(self, half_life: float, curiosity: float) -> None:
        self._half_life = half_life
        self._curiosity = curiosity
        self._gained = defaultdict[Hashable, float](float)
        self._spent = defaultdict[Hashable, float](float)

    def rate(self, name: Hashable) -> float:
        """Its gain for each second. One that has not been tried for long comes to rate highest."""
        credit = self._curiosity * (sum(self._gained.copy().values()) + _SLIGHT)
        return (self._gained[name] + credit) / (self._spent[name] + 1e-3)

    def note(self, name: Hashable, gain: float, seconds: float) -> None:
        for tally in (self._gained, self._spent):
            for other in list(tally):
                tally[other] *= 0.5 ** (seconds / self._half_life)
        self._gained[name] += gain
        self._spent[name] += seconds


@dataclass
class Loop:
    """Each attempt changes the best plan by one of the `searches`. The `repairs` then make the outcome lawful."""

    search: Search
    searches: Sequence[Operator]
    repairs: Sequence[Operator]
    observe: Callable[[Judged], None]
    """It is shown each plan that is evaluated."""

    def only(self, *names: str) -> Loop:
        searches, repairs = ([one for one in some if one.name in names] for some in (self.searches, self.repairs))
        return Loop(self.search, searches, repairs, self.observe)

    def run(self, first: Judged) -> None:
        search = self.search
        parameters = self.search.parameters.loop
        scores = Scores(parameters.memory_share * search.length, parameters.curiosity)
        fruitless = 0
        patience = parameters.patience * (2 + len(first.plan.runs))

        # The opening would gain much whoever played it, so it earns no credit.
        began = search.clock.now()
        opening = self.searches[0]
        self.repaired(self.applied(opening, first, parameters.opening_share))
        scores.note(opening.name, 0, search.clock.now() - began)

        while search.has_time() and fruitless < patience and (best := search.best):
            operators = [one for one in self.searches if one.work(best)]
            if not operators:
                break
            operator = max(operators, key=lambda one: scores.rate(one.name))
            began = search.clock.now()
            outcome = self.repaired(self.applied(operator, best, parameters.slice_share))
            gain = relative_gain(best.rank, outcome.rank)
            scores.note(operator.name, gain, search.clock.now() - began)
            fruitless = 0 if gain else fruitless + 1

    def repaired(self, current: Judged) -> Judged:
        """The repairs take their turns. Each goes on for as long as it lessens its work."""
        self.observe(current)
        for operator in self.repairs:
            work = operator.work(current)
            while work and self.search.has_time():
                current = self.applied(operator, current, self.search.parameters.loop.slice_share)
                left = operator.work(current)
                work = left if left < work else 0
        return current

    def applied(self, operator: Operator, current: Judged, share: float) -> Judged:
        """The operator gets this share of the time limit, but little at first, as small instances are soon solved."""
        search = self.search
        search.clock.count(1)
        search.poll()  # A proof may have ended.
        draft = operator.apply(current, min(share * search.length, 0.05 + search.state.seconds / 2))
        is_new = (draft.plan, draft.chosen) != (current.plan, current.evaluation.chosen)
        judged = search.evaluate(draft) if is_new else current
        self.observe(judged)
        search.state.count(f"loop: {operator.name}", gains=judged.rank < current.rank)
        return judged


def relative_gain(before: Cost, after: Cost) -> float:
    """The share by which the most important level has fallen. It counts less for each level above that is not 0."""
    place = first_difference(before, after)
    if place is None or after > before:
        return 0
    return (before[place] - after[place]) / (abs(before[place]) + 1) * 0.2 ** sum(map(bool, before[:place]))

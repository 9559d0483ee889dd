"""Looking among many trains for those that can meet a demand without moving any other."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from aspflat.asp.models.local.costs import total
from aspflat.asp.models.local.moves import Moves, Runs
from aspflat.asp.models.local.tactics import Request, Tactic
from aspflat.model.objective import Cost
from aspflat.model.plan import Run
from aspflat.model.train import FOREVER

_CANVASSED, _TRIES_A_TRAIN, _OFFERS, _CANVASS_SECONDS = 16, 3, 3, 1
_ON_TIME = (Tactic("timed", patience=0), Tactic("timed via", patience=0))
_AT_ANY_TIME = (Tactic("via", 8), Tactic("via"), Tactic("fastest", 8))


class _Offer(NamedTuple):
    change: Cost
    train: int
    run: Run


def canvass(moves: Moves, trains: Sequence[int], attempt: int) -> Runs:
    """Quick tries with one train after the other, for runs that lessen the violations: at first the best of a few."""
    traffic, deadline = moves.traffic, moves.tactician.deadline
    before, runs, tries = dict(traffic.runs), dict[int, Run](), _CANVASSED << min(attempt, 2)
    turns = (index for index in moves.rng.sample(trains, len(trains)) * _TRIES_A_TRAIN if index not in runs)
    until = min(deadline, moves.model.clock.now() + _CANVASS_SECONDS)
    while not runs or moves.model.clock.now() < until:
        offers, may_stay_out = list[_Offer](), any(not run.steps for run in runs.values())
        wanted = 1 if len(runs) > 1 else min(_OFFERS, len(trains))
        for index in islice(turns, tries):
            offers += _volunteer(moves, index)
            enough = sum(may_stay_out or bool(offer.run.steps) for offer in offers) >= wanted
            if enough or moves.model.clock.now() > deadline:
                break
        if not offers:
            break
        _, index, run = min(offers, key=lambda offer: offer.change)
        runs[index], tries = run, _CANVASSED // 2
        traffic.place(index, run)
    for index in runs:
        traffic.place(index, before[index])
    return runs


def _volunteer(moves: Moves, index: int) -> Iterator[_Offer]:
    """A run that lessens the violations, or else staying out if that does."""
    tactician, traffic, rng = moves.tactician, moves.traffic, moves.rng
    with traffic.without([index]) as before:
        old, guides = moves.costs.of(index, before[index], traffic), tactician.guides(index, traffic)
        request, ready, outcome = Request(index, old[0] - 1, before[index]), guides.origin.ready, None
        is_timed = moves.model.can_time and rng.random() < 0.8
        first = 0 if rng.random() < (0.6 if is_timed else 0.3) else rng.randint(ready, max(ready, guides.end))
        for tactic in _ON_TIME if is_timed else rng.sample(_AT_ANY_TIME, 2):
            if not outcome and (guide := tactician.guide(tactic, request, guides, range(first, FOREVER))):
                outcome = tactician.offer(tactic, guide, request, traffic)
        outcome = outcome or (moves.costs.staying_out(index) if old[0] > 0 else None)
    if outcome and outcome.cost[0] < old[0]:
        yield _Offer(total([outcome.cost, tuple(-paid for paid in old)]), index, outcome.runs[index])


def divert(moves: Moves, trains: Sequence[int]) -> Runs:
    """Send one train after the other by way of a landmark, for a demand that no single one can meet."""
    tactician, traffic, via = moves.tactician, moves.traffic, Tactic("via")
    before, runs = dict(traffic.runs), dict[int, Run]()
    try:
        for index in moves.rng.sample(trains, len(trains)):
            traffic.take_out(index)
            request = Request(index, hint=before[index])
            guide = tactician.guide(via, request, tactician.guides(index, traffic))
            allowed = moves.costs.of(index, before[index], traffic)[0] if guide else 0
            outcome = guide and tactician.offer(via, guide, request._replace(violations=allowed), traffic)
            runs.update(outcome.runs if outcome else {})
            traffic.place(index, runs.get(index, before[index]))
            if outcome and outcome.cost[0] < allowed:
                return runs
            if moves.model.clock.now() > tactician.deadline:
                break
        return {}
    finally:
        for index in runs:
            traffic.place(index, before[index])

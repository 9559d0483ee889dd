"""Meeting demands: violations that no train ends by staying out, and trains that can only run together."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from aspflat.asp.models.local.band import Band, Style
from aspflat.asp.models.local.costs import total
from aspflat.asp.models.local.model import Outcome
from aspflat.asp.models.local.moves import Moves, Runs
from aspflat.asp.models.local.neighbourhoods import MOST_IN_THE_WAY, MOST_PUSHED
from aspflat.asp.models.local.tactics import WIDE, Request, Tactic
from aspflat.asp.models.local.traffic import Area, Traffic
from aspflat.model.objective import Cost
from aspflat.model.occupancy import FOREVER
from aspflat.model.plan import Run

_MOST_TOGETHER, _JOINT_POSITIONS = 3, 5000
_BESIDE_A_PARTNER = Tactic("hint", 12)
_CANVASSED, _TRIES_A_TRAIN, _OFFERS, _CANVASS_SECONDS = 16, 3, 3, 1
_ON_TIME = (Tactic("timed", patience=0), Tactic("timed via", patience=0))
_AT_ANY_TIME = (Tactic("via", 8), Tactic("via"), Tactic("fastest", 8))


class _Offer(NamedTuple):
    change: Cost
    train: int
    run: Run


def mend(moves: Moves, trains: Sequence[int], attempt: int, hints: Mapping[int, Run]) -> Runs:
    """By one of the violation's trains among all others, or else by pushing others aside."""
    model, traffic, rng = moves.model, moves.traffic, moves.rng
    index, effort = trains[attempt % len(trains)], 1 + attempt // len(trains)
    if not hints and (runs := _canvass(moves, trains, attempt)):
        return runs
    if not hints and (runs := moves.replan([index], {index: traffic.runs[index]}, effort, mends=True)):
        return runs
    if not hints and len(trains) > _MOST_TOGETHER and attempt and (runs := _divert(moves, trains)):
        return runs
    if not hints and (runs := _cut_in(moves, index, is_mending=True)):
        return runs
    group = list(hints or trains)
    if len(group) > _MOST_TOGETHER and not hints:
        group = [index, *rng.sample([train for train in trains if train != index], attempt % _MOST_TOGETHER)]
    wanted = dict(hints) or _mended_alone(moves, index, group, effort)
    if not wanted:
        return {}
    with traffic.without(wanted):
        near = model.visible(Area.of_runs(model.instance, wanted), traffic) if attempt % 2 else ()
        against = outcome.against if (outcome := model.check(wanted, traffic)) else ()
        pushed = list(dict.fromkeys([*moves.neighbourhoods.met(wanted), *against]))
    more = sorted(set(near) - set(pushed))
    pushed += rng.sample(more, min(len(more), MOST_IN_THE_WAY))
    return _push(moves, wanted, pushed) if len(pushed) <= MOST_PUSHED << attempt // 4 else {}


def couple(moves: Moves, seed: int) -> Runs:
    """Replan a train that has no lawful run alone, and then the partners that a rule asks for, at its times."""
    model, traffic, tactician = moves.model, moves.traffic, moves.tactician

    def lead() -> Outcome | None:
        guides = tactician.guides(seed, traffic)
        guide = guides.best(Style(), range(guides.origin.ready + delay, FOREVER))
        return model.check({seed: guide}, traffic) if guide else None

    delay = moves.rng.randrange(1 << moves.rng.randrange(8))
    with traffic.without([seed]):
        partners = list(found.against) if (found := lead()) else []
    if found and not partners and model.can_time:
        return _cut_in(moves, seed, is_mending=False)
    if found and not partners:
        moves.costs.excess[seed] = 0
    if not 0 < len(partners) <= _MOST_TOGETHER:
        return {}
    with traffic.without([seed, *partners]) as before:
        old, outcomes = total(moves.costs.in_turn(before, list(before)).values()), []
        for index in before:
            outcome = lead() if index == seed else _beside(moves, index, traffic.runs[seed])
            if outcome is None:
                return {}
            outcomes.append(outcome)
            traffic.place(index, outcome.runs[index])
        runs = {index: traffic.runs[index] for index in before}
        if moves.costs.ranked(total(one.cost for one in outcomes), runs) >= moves.costs.ranked(old, before):
            return {}
    for index, outcome in zip(runs, outcomes, strict=True):
        moves.costs.note_excess(index, (0, *outcome.cost[1:]))
    return runs


def _beside(moves: Moves, index: int, lead: Run) -> Outcome | None:
    """The best run that departs or arrives about when the lead does either."""
    guides = moves.tactician.guides(index, moves.traffic)
    if (fastest := guides.best(Style())) is None:
        return None
    trip, outcomes = fastest.steps[-1] - fastest.steps[0], list[Outcome]()
    departures = (step - ahead for step in (lead.steps[0], lead.steps[-1]) for ahead in (0, trip))
    for guide in filter(None, dict.fromkeys(guides.best(Style(), range(step, FOREVER)) for step in departures)):
        outcomes += filter(None, [moves.tactician.offer(_BESIDE_A_PARTNER, guide, Request(index), moves.traffic)])
        if outcomes and outcomes[-1].cost[0] < 0:
            break
    return min(outcomes, key=lambda outcome: outcome.cost, default=None)


def _canvass(moves: Moves, trains: Sequence[int], attempt: int) -> Runs:
    """Quick tries with one train after the other, for runs that lessen the violations: at first the best of a few."""
    traffic, deadline = moves.traffic, moves.tactician.deadline
    before, runs, tries = dict(traffic.runs), dict[int, Run](), _CANVASSED << min(attempt, 2)
    turns = (index for index in moves.rng.sample(trains, len(trains)) * _TRIES_A_TRAIN if index not in runs)
    until = min(deadline, time.monotonic() + _CANVASS_SECONDS)
    while not runs or time.monotonic() < until:
        offers, may_stay_out = list[_Offer](), any(not run.steps for run in runs.values())
        wanted = 1 if len(runs) > 1 else min(_OFFERS, len(trains))
        for index in islice(turns, tries):
            offers += _volunteer(moves, index)
            enough = sum(may_stay_out or bool(offer.run.steps) for offer in offers) >= wanted
            if enough or time.monotonic() > deadline:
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


def _cut_in(moves: Moves, index: int, is_mending: bool) -> Runs:
    """Time a train as the rules ask, as if the track were free, and push aside those that it runs into."""
    traffic, rng, style = moves.traffic, moves.rng, Style(patience=0)
    guides, options = moves.tactician.guides(index, Traffic(moves.model.instance, {})), list[tuple[list[int], Run]]()
    with traffic.without([index]) as before:
        request = Request(index, moves.costs.of(index, before[index], traffic)[0] - is_mending)
        first, last = guides.origin.ready, before[index].steps[0] if before[index].steps else guides.end
        for _ in range(_OFFERS * moves.model.can_time):
            departures = range(rng.randint(first, max(first, last)) if options or not is_mending else first, FOREVER)
            trip = guides.best(style, departures)
            if run := moves.tactician.timed(request, guides, trip, style, departures, traffic):
                options.append((moves.neighbourhoods.met({index: run}), run))
            elif not options:
                last = departures.start // 2
    pushed, run = min(options, key=lambda option: len(option[0]), default=([], Run()))
    return _push(moves, {index: run}, pushed) if run.steps and len(pushed) <= MOST_PUSHED else {}


def _divert(moves: Moves, trains: Sequence[int]) -> Runs:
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
            if time.monotonic() > tactician.deadline:
                break
        return {}
    finally:
        for index in runs:
            traffic.place(index, before[index])


def _mended_alone(moves: Moves, index: int, group: list[int], effort: int) -> Runs:
    """Runs that end a violation if no train but those of the group were there: for one of them, or else for all."""
    model, runs = moves.model, moves.traffic.runs
    others = Traffic(model.instance, {other: runs[other] for other in group if other != index})
    request = Request(index, moves.costs.of(index, runs[index], others)[0] - 1, runs[index], effort + 1)
    if outcome := moves.tactician.plan(request, others):
        return outcome.runs
    nobody, bands = Traffic(model.instance, {}), dict[int, Band]()
    for member in group if len(group) > 1 else ():
        guides = moves.tactician.guides(member, nobody)
        if guide := guides.best(Style()):
            bands[member] = guides.band(guide, WIDE, _JOINT_POSITIONS, Style())
    old = model.check({member: runs[member] for member in bands}, nobody) if bands else None
    outcome = old and model.plan(bands, nobody, old.cost[0] - 1)
    return outcome.runs if outcome else {}


def _push(moves: Moves, wanted: Runs, pushed: list[int]) -> Runs:
    traffic = moves.traffic
    with traffic.without([*wanted, *pushed]) as before:
        old = moves.costs.in_turn(before, list(before))
        if (first := moves.model.check(wanted, traffic)) is None:
            return {}
        outcomes = [first]
        for index, run in wanted.items():
            traffic.place(index, run)
        for turn, index in enumerate(pushed):
            with moves.pending(pushed[turn + 1 :]):
                outcome = moves.tactician.plan(Request(index, min(0, old[index][0]), before[index]), traffic)
            if (outcome := outcome or moves.costs.staying_out(index)) is None:
                return {}
            outcomes.append(outcome)
            traffic.place(index, outcome.runs[index])
    runs = {index: run for outcome in outcomes for index, run in outcome.runs.items()}
    return runs if total(outcome.cost for outcome in outcomes) < total(old.values()) else {}

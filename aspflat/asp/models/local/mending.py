"""Meeting demands on the track: violations that no train ends by staying out, and trains that can only run together."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from aspflat.asp.models.local.band import Band, Style
from aspflat.asp.models.local.costs import total
from aspflat.asp.models.local.model import Outcome
from aspflat.asp.models.local.moves import Moves, Runs
from aspflat.asp.models.local.neighbourhoods import MOST_IN_THE_WAY, MOST_PUSHED
from aspflat.asp.models.local.tactics import WIDE, Request, Tactic
from aspflat.asp.models.local.traffic import Area, Traffic
from aspflat.model.plan import Run
from aspflat.model.train import FOREVER

_MOST_TOGETHER, _JOINT_POSITIONS = 3, 5000
_BESIDE_A_PARTNER = Tactic("hint", 12)


def mend(moves: Moves, rule: str, trains: Sequence[int], attempt: int, hints: Mapping[int, Run]) -> Runs:
    """By one of the violation's trains among all others, or else by pushing others aside."""
    model, traffic, rng = moves.model, moves.traffic, moves.rng
    index, effort = trains[attempt % len(trains)], 1 + attempt // len(trains)
    if not hints and (runs := moves.replan([index], {index: traffic.runs[index]}, effort, mends=True)):
        return runs
    group = list(hints or trains)
    if len(group) > _MOST_TOGETHER and not hints:
        group = [index, *rng.sample([train for train in trains if train != index], attempt % _MOST_TOGETHER)]
    with model.focused(rule):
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

"""Moves of the local search: a few trains are taken out, and replanned in turn if that lowers the true cost."""

from __future__ import annotations

import random
import time
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import zip_longest

from aspflat.asp.models.local.band import Band, Style
from aspflat.asp.models.local.guides import in_the_way
from aspflat.asp.models.local.model import LocalModel, Outcome
from aspflat.asp.models.local.tactics import STYLES, WIDE, Request, Tactic, Tactician
from aspflat.asp.models.local.traffic import Area, Traffic
from aspflat.asp.problem import Problem
from aspflat.model.objective import TIME, Cost
from aspflat.model.occupancy import holdings
from aspflat.model.plan import Run

Runs = dict[int, Run]
_MOST_IN_THE_WAY, _MOST_PUSHED, _MOST_TOGETHER = 4, 12, 3
_SHIFTS = 6
_JOINT_POSITIONS = 5000
_UNLAWFUL = 1 << 20
"""Violations, for a run that has no answer set at all."""


class Moves:
    """Each returns the runs that change, in the order in which they were planned, and leaves the plan as it was."""

    def __init__(self, problem: Problem, seed: int) -> None:
        self.model, self._rng = LocalModel(problem), random.Random(seed)
        self._instance = self.model.instance
        self.traffic = Traffic(self._instance, {})
        self.tactician = Tactician(self.model, self._rng)
        self.suspects: Collection[int] = ()
        """The trains that take part in a violation."""
        self.excess: dict[int, float] = {}
        """For the trains lately looked at: how much more they cost than alone, as one number."""
        self._alone: dict[int, tuple[int, Outcome | None]] = {}
        self._costs: dict[int, Outcome] = {}
        self._adds_up = all(rule.monotone and not rule.is_weak for rule in self.model.shared)
        """Then a lawful run costs the same among any others."""

    def forget(self) -> None:
        """After a change of the user's choices, or of what is past."""
        self._alone.clear()
        self._costs.clear()

    def replan(
        self,
        order: Sequence[int],
        hints: Mapping[int, Run],
        effort: int = 0,
        mends: bool = False,
        style: Tactic | None = None,
    ) -> Runs:
        """With `mends`, the first train has to end a violation."""
        with self._without(order) as before:
            old = self._costs_in_turn(before, order[::-1])
            budget, new = _total(old.values()), dict[int, Outcome]()
            for turn, index in enumerate(order):
                allowed = max(0, old[index][0]) if mends and turn else old[index][0] - (mends or old[index][0] > 0)
                alone = self._alone_outcome(index) if self.model.has_costs else None
                request = Request(index, allowed, hints.get(index, Run()), effort if not turn else 0, alone, style)
                with self._pending(order[turn + 1 :]):
                    outcome = self.tactician.plan(request, self.traffic)
                if outcome is None or self._may_prefer_to_stay_out(outcome):
                    options = filter(None, (outcome, None if mends and not turn else self._staying_out(index)))
                    outcome = min(options, key=lambda option: option.cost, default=None)
                if outcome is None:
                    return {}
                new[index] = outcome
                self.traffic.place(index, outcome.runs[index])
                rest = (_total([self._least(later), (min(0, old[later][0]),)]) for later in order[turn + 1 :])
                if not self._is_makespan and _total([*(one.cost for one in new.values()), *rest]) >= budget:
                    return {}
            runs = {index: outcome.runs[index] for index, outcome in new.items()}
            if self._ranked(_total(one.cost for one in new.values()), runs) >= self._ranked(budget, before):
                return {}
        for index, outcome in new.items():
            self._costs[index] = outcome
            self._note_excess(index, outcome.cost)
        return runs

    def improve(self, seed: int, effort: int = 0) -> Runs:
        """A train that costs more than it would alone, and a few that are in its way."""
        ideal, run = self._alone_outcome(seed, effort), self.traffic.runs[seed]
        with self._without([seed]) as before:
            cost = self._costs_in_turn(before, [seed])[seed]
            self._note_excess(seed, cost)
            if ideal is None or not self.excess[seed]:
                self.excess[seed] = 0
                return {}
            others = self._obstacles(seed, ideal.runs[seed], run)
        self._rng.shuffle(others)
        order = [seed, *others]
        style = self.tactician.likely_style()
        if guides := self._dry_run(order, style):
            return self.replan(order, guides, effort, style=style)
        is_unexplained = effort or (self.model.has_costs and not others and self._rng.random() < 0.2)
        return self.replan(order, {seed: ideal.runs[seed]}, effort) if is_unexplained else {}

    def mend(self, trains: Sequence[int], attempt: int, hints: Mapping[int, Run]) -> Runs:
        """End a violation of these trains: by one of them among all others, or else by pushing others aside."""
        index, effort = trains[attempt % len(trains)], 1 + attempt // len(trains)
        if not hints and (runs := self.replan([index], {index: self.traffic.runs[index]}, effort, mends=True)):
            return runs
        if not hints and len(trains) > _MOST_TOGETHER and attempt and (runs := self._divert(trains)):
            return runs
        group = list(hints or trains)
        if len(group) > _MOST_TOGETHER and not hints:
            group = [index, *self._rng.sample([t for t in trains if t != index], attempt % _MOST_TOGETHER)]
        wanted = dict(hints) or self._mended_alone(index, group, effort)
        if not wanted:
            return {}
        with self._without(wanted):
            near = self.model.visible(Area.of_runs(self._instance, wanted), self.traffic) if attempt % 2 else ()
            pushed = self._met(wanted)
        pushed += self._rng.sample(sorted(set(near) - set(pushed)), min(len(set(near) - set(pushed)), _MOST_IN_THE_WAY))
        return self._push(wanted, pushed) if len(pushed) <= _MOST_PUSHED << attempt // 4 else {}

    def _divert(self, trains: Sequence[int]) -> Runs:
        """Send one train after the other by way of a landmark, for a demand that no single one can meet."""
        before, runs = dict(self.traffic.runs), dict[int, Run]()
        try:
            for index in self._rng.sample(trains, len(trains)):
                self.traffic.take_out(index)
                request = Request(index, hint=before[index])
                guide = self.tactician.guide(Tactic("via"), request, self.tactician.guides(index, self.traffic))
                allowed = self._cost_of(index, before[index], self.traffic)[0] if guide else 0
                outcome = guide and self.tactician.offer(
                    Tactic("via"), guide, request._replace(violations=allowed), self.traffic
                )
                runs.update(outcome.runs if outcome else {})
                self.traffic.place(index, runs.get(index, before[index]))
                if outcome and outcome.cost[0] < allowed:
                    return runs
                if time.monotonic() > self.tactician.deadline:
                    break
            return {}
        finally:
            for index in runs:
                self.traffic.place(index, before[index])

    def _mended_alone(self, index: int, group: list[int], effort: int) -> Runs:
        """Runs that end a violation if no train but those of the group were there: for one of them, or else for all."""
        others = Traffic(self._instance, {other: self.traffic.runs[other] for other in group if other != index})
        run = self.traffic.runs[index]
        request = Request(index, self._cost_of(index, run, others)[0] - 1, run, effort + 1)
        if outcome := self.tactician.plan(request, others):
            return outcome.runs
        nobody, bands = Traffic(self._instance, {}), dict[int, Band]()
        for member in group if len(group) > 1 else ():
            guides = self.tactician.guides(member, nobody)
            if guide := guides.best(Style()):
                bands[member] = guides.band(guide, WIDE, _JOINT_POSITIONS, Style())
        old = self.model.check({member: self.traffic.runs[member] for member in bands}, nobody) if bands else None
        outcome = old and self.model.plan(bands, nobody, old.cost[0] - 1)
        return outcome.runs if outcome else {}

    def _push(self, wanted: Runs, pushed: list[int]) -> Runs:
        with self._without([*wanted, *pushed]) as before:
            old, first = (
                _total(self._costs_in_turn(before, list(before)).values()),
                self.model.check(wanted, self.traffic),
            )
            if first is None:
                return {}
            outcomes = [first]
            for index, run in wanted.items():
                self.traffic.place(index, run)
            for turn, index in enumerate(pushed):
                with self._pending(pushed[turn + 1 :]):
                    outcome = self.tactician.plan(Request(index, 0, before[index]), self.traffic)
                if (outcome := outcome or self._staying_out(index)) is None:
                    return {}
                outcomes.append(outcome)
                self.traffic.place(index, outcome.runs[index])
        runs = {index: run for outcome in outcomes for index, run in outcome.runs.items()}
        return runs if _total(outcome.cost for outcome in outcomes) < old else {}

    def _obstacles(self, seed: int, ideal: Run, run: Run) -> list[int]:
        """Those that the train would meet if it ran as it could alone, at some time before it does."""
        rng, guides = self._rng, self.tactician.guides(seed, self.traffic)
        latest = max(0, (run.steps[-1] - 1 if run.steps else guides.end) - ideal.steps[-1])
        delays = (
            [0] if guides.origin.past.steps else [rng.randint(0, latest) for _ in range(1 if run.steps else _SHIFTS)]
        )
        delays = [0] if run.steps and rng.random() < 0.4 else delays
        shifted = [{seed: replace(ideal, steps=tuple(step + delay for step in ideal.steps))} for delay in delays]
        met, wanted = min(((self._met(one), one) for one in shifted), key=lambda pair: len(pair[0]))
        count = rng.randint(1, _MOST_IN_THE_WAY) if run.steps or len(met) > 2 * _MOST_IN_THE_WAY else len(met)
        chosen = met[:count] if rng.random() < 0.5 else rng.sample(met, min(count, len(met)))
        if self.model.shared and (not chosen or rng.random() < (0.1 if self.tactician.exclusions.all else 0.5)):
            near = list(self.model.visible(Area.of_runs(self._instance, wanted), self.traffic)) or self._akin(seed)
            chosen += rng.sample(near, min(len(near), rng.randint(0 if chosen else 1, 2)))
        return list(dict.fromkeys(chosen))

    def _met(self, runs: Runs) -> list[int]:
        """Trains without which these runs would neither collide nor go against an exclusion."""
        met = dict.fromkeys(in_the_way(self._instance, self.traffic, runs))
        for index, run in runs.items():
            for trains, allowed in self.tactician.exclusions.causes(
                self.traffic, holdings(self._instance.trains[index], run)
            ):
                others = [train for train in trains if train not in met]
                too_many = len(others) if not allowed else min(len(others), self._rng.randint(1, 3))
                met.update(dict.fromkeys(self._rng.sample(others, too_many)))
        return list(met)

    def _akin(self, seed: int) -> list[int]:
        """For rules about departures and arrivals: the trains with the same start or target, or else all."""
        train, others = (
            self._instance.trains[seed],
            {index: self._instance.trains[index] for index in self.traffic.runs},
        )
        akin = [index for index, one in others.items() if one.start == train.start or one.target == train.target]
        return akin if akin and self._rng.random() < 0.8 else list(others)

    def _dry_run(self, order: list[int], style: Tactic) -> Runs:
        """The guides for this order, if they could gain. Most neighbourhoods end here, without clingo."""
        model, tactician, guides = self.model, self.tactician, dict[int, Run]()
        with self._without(order) as before:
            budget = _total(self._costs_in_turn(before, order[::-1]).values())
            least = {index: self._least(index) for index in order}
            for turn, index in enumerate(order):
                request = Request(index, alone=self._alone_outcome(index) if model.has_costs else None)
                with self._pending(order[turn + 1 :]):
                    options = tactician.guides(index, self.traffic)
                    guide = tactician.guide(style, request, options) or tactician.guide(STYLES[0], request, options)
                guides[index] = guide or Run()
                self.traffic.place(index, guides[index])
                more = model.users_part(request.alone) if guide and request.alone else ()
                least[index] = _total([model.objective_cost({index: guides[index]}), more])
                if not self._is_makespan and _total(least.values()) >= budget:
                    return {}
        return guides if self._ranked(_total(least.values()), guides) < self._ranked(budget, before) else {}

    def _costs_in_turn(self, runs: Runs, order: Sequence[int]) -> dict[int, Cost]:
        """What each run adds as they come back in this order."""
        costs = {}
        for index in order:
            costs[index] = self._cost_of(index, runs[index], self.traffic)
            if len(order) > 1 and (not self._adds_up or index in self.suspects):
                self.traffic.place(index, runs[index])
        for index in order:
            self.traffic.take_out(index)
        return costs

    def _cost_of(self, index: int, run: Run, traffic: Traffic) -> Cost:
        known, is_lawful = self._costs.get(index), self._adds_up and index not in self.suspects
        if is_lawful and not self.model.has_costs:
            return self.model.objective_cost({index: run})
        if is_lawful and known and known.runs[index] == run:
            return known.cost
        outcome = self.model.check({index: run}, traffic)
        if outcome and is_lawful:
            self._costs[index] = outcome
        return outcome.cost if outcome else (_UNLAWFUL, *self.model.objective_cost({index: run})[1:])

    def _staying_out(self, index: int) -> Outcome | None:
        guides = self.tactician.guides(index, self.traffic)
        if (index in self.tactician.origins and guides.origin.past.steps) or not guides.fits(Run()):
            return None
        return self.model.check({index: Run()}, self.traffic)

    def _may_prefer_to_stay_out(self, outcome: Outcome) -> bool:
        return outcome.cost[1:] >= self.model.objective_cost(dict.fromkeys(outcome.runs, Run()))[1:]

    def _alone_outcome(self, index: int, effort: int = 0) -> Outcome | None:
        known = self._alone.get(index)
        if known is None or known[0] < effort:
            hint = known[1].runs[index] if known and known[1] else self.traffic.runs.get(index, Run())
            request = Request(
                index,
                0,
                Run() if not self.model.has_costs and not effort else hint,
                max(effort, 1) if known else effort,
            )
            found = self.tactician.plan(request, Traffic(self._instance, {}))
            options = filter(None, (found, known and known[1]))
            known = self._alone[index] = effort, min(options, key=lambda option: option.cost, default=None)
        return known[1]

    def _least(self, index: int) -> Cost:
        """What the train costs at best, as far as is known."""
        known = self._alone_outcome(index) if self.model.has_costs else self._alone.get(index, (0, None))[1]
        return (
            min(known.cost, self.model.objective_cost({index: Run()}))
            if known
            else self.model.least_objective_cost(index)
        )

    def _note_excess(self, index: int, cost: Cost) -> None:
        self.excess[index] = excess(cost, self._least(index))

    @property
    def _is_makespan(self) -> bool:
        return self.model.problem.objective == "makespan"

    def _ranked(self, cost: Cost, runs: Runs) -> Cost:
        """Each train has counted its own arrival as the makespan. Their sum only breaks ties."""
        if not self._is_makespan:
            return cost
        problem, arrivals = self.model.problem, sum(run.arrival or 0 for run in runs.values())
        last = max(run.arrival or 0 for run in {**self.traffic.runs, **runs}.values())
        place = 1 + problem.law.levels(problem.instance, problem.objective).index(TIME)
        return *cost[:place], cost[place] - arrivals + last, *cost[place + 1 :], arrivals

    @contextmanager
    def _without(self, trains: Collection[int]) -> Iterator[Runs]:
        before = {index: self.traffic.runs[index] for index in trains}
        for index in before:
            self.traffic.take_out(index)
        try:
            yield before
        finally:
            for index, run in before.items():
                self.traffic.place(index, run)

    @contextmanager
    def _pending(self, trains: Sequence[int]) -> Iterator[None]:
        """Trains on the map that wait for their turn keep their place for the time that it takes them to leave it."""
        origins = {index: self.tactician.guides(index, self.traffic).origin for index in trains}
        standing = {index: origin for index, origin in origins.items() if origin.past.steps}
        for index, (past, ready) in standing.items():
            train = self._instance.trains[index]
            self.traffic.reserve(
                (*past.states[::-1], *train.body)[: train.length], ready + train.steps_for(train.length) - 1
            )
        try:
            yield
        finally:
            self.traffic.release()


def excess(cost: Cost, least: Cost) -> float:
    """By how much a cost lies above the least, as one number that grows slowly, and faster at important levels."""
    for place, (paid, anyway) in enumerate(zip(cost, least, strict=True)):
        if paid != anyway:
            return max(0, paid - anyway) ** 0.5 * 8 ** min(3, len(cost) - 1 - place)
    return 0


def _total(costs: Iterable[Cost]) -> Cost:
    return tuple(map(sum, zip_longest(*costs, fillvalue=0)))

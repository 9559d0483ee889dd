"""A move: a few trains are taken out, and get new runs in turn. The heuristic proposes each, and clingo disposes."""

from __future__ import annotations

import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from aspflat.engines.briefing import Briefing
from aspflat.engines.engine import Search
from aspflat.engines.heuristic.free_running import detours, run_alone
from aspflat.engines.heuristic.planner import Planner
from aspflat.engines.local.bands import Band
from aspflat.engines.local.frozen import Reach
from aspflat.engines.local.model import Outcome, Question, best_runs, objective_cost
from aspflat.engines.loop import Scores
from aspflat.model.facts import FACTS
from aspflat.model.kinds import Atoms
from aspflat.model.objective import Cost, combined
from aspflat.model.plan import SKIPPED, Plan, Run, Runs
from aspflat.model.taboo import Taboo, pinning
from aspflat.model.train import FOREVER
from aspflat.rules.classification import Charge


class Style(NamedTuple):
    """How a guide is made, and how much freedom clingo gets around it."""

    route: str = "best"
    """`best` among the others; the one that the train has `alone`; an `other` than the best; or a `detour` by a cell
    that a rule asks for. With `through`, the guide is the run alone, which an edited law may let pass other trains."""
    margin: int = 0
    slack: int = 0


STYLES = (
    Style("through"),
    Style(),
    Style(margin=1),
    Style(slack=3),
    Style(margin=3),
    Style("alone"),
    Style("other"),
    Style(margin=6),
    Style(margin=10),
    Style("detour", slack=8),
    Style(slack=16),
)
"""Those that tend to give the better run come first."""


def ask(search: Search, question: Question) -> Outcome | None:
    """Have a worker solve one small program."""
    began = search.clock.now()
    outcome = search.ask(best_runs, question, rounds=sum(40 + 20 * band.slack for band in question.bands.values()))
    search.state.report.programs.append(search.clock.now() - began)
    return outcome


@dataclass
class Move:
    search: Search
    briefing: Briefing
    planner: Planner
    """It holds the `plan`."""
    plan: Plan
    order: Sequence[int]
    """The trains to replan. The first is the pivot, for whose sake the move is made."""
    is_repair: bool
    """The pivot has to end a violation."""
    reach: Mapping[str, Reach]
    chosen: Atoms
    scores: Scores
    rng: random.Random

    def __post_init__(self) -> None:
        self._problem = self.search.state.problem
        self._has_costs = self._problem.law.charge > Charge.NONE
        self._may_meet = self._problem.law.is_edited and self._problem.program.edits.let_trains_meet
        self._may_meet &= not self.briefing.origins
        self._placed: list[Outcome] = []

    def runs(self) -> Runs:
        """The new runs, if they are better than the old ones."""
        if not (self.is_repair or self._has_costs or self._may_meet):
            dry_run = self.planner.propose(self.order)  # Most moves end here, without clingo.
            if not dry_run or objective_cost(self._problem, dry_run) >= objective_cost(self._problem, self._old):
                return {}
        old = self._old_costs()
        self._budget = self._total(old)
        allowed = [cost[0] for cost in old]
        allowed[0] -= self.is_repair
        self._fewest = sum(allowed)
        for index, violations in zip(self.order, allowed, strict=True):
            outcome = self._best_run(index, violations)
            if outcome is None:
                return {}
            self._placed.append(outcome)
        is_gain = self._total([one.cost for one in self._placed]) < self._budget
        return self._new if is_gain and not any(FACTS["line"].violations(self.briefing.instance, self._new)) else {}

    def still_gains(self, runs: Runs) -> bool:
        """Whether runs that were found for an earlier plan are better than those of this one."""
        outcome = self._ask({index: Band(run, 0, self.briefing.origin(index)) for index, run in runs.items()}, {})
        return outcome is not None and outcome.cost < self._total(self._old_costs())

    @property
    def _old(self) -> Runs:
        return {index: self.plan.runs[index] for index in self.order}

    @property
    def _new(self) -> Runs:
        return {index: run for outcome in self._placed for index, run in outcome.runs.items()}

    def _total(self, costs: Sequence[Cost]) -> Cost:
        return combined(self._problem.objective, costs)

    def _old_costs(self) -> list[Cost]:
        """What each old run adds to those before it. clingo is asked only if a rule can make a difference."""
        costs = []
        before = Runs()
        is_plain = self.briefing.handlings.is_monotone and not (self._has_costs or self.is_repair)
        for index, run in self._old.items():
            outcome = None if is_plain else self._ask({index: Band(run, 0, self.briefing.origin(index))}, before)
            costs.append(outcome.cost if outcome else objective_cost(self._problem, {index: run}))
            before[index] = run
        return costs

    def _ask(self, bands: Mapping[int, Band], before: Runs, violations: int | None = None) -> Outcome | None:
        frozen = {index: run for index, run in enumerate(self.plan.runs) if index not in self.order} | before
        return ask(self.search, Question(bands, frozen, self.reach, self.chosen, violations))

    def _best_run(self, index: int, allowed: int) -> Outcome | None:
        """The first lawful run that is found. If it skips a stop, or the user's rules charge it, more are tried."""
        best = None
        for style, guide in islice(self._guides(index), self.search.parameters.loop.tries):
            began = self.search.clock.now()
            outcome = self._ask({index: Band(guide, style.slack, self.briefing.origin(index))}, self._new, allowed)
            is_gain = outcome is not None and outcome.cost[0] <= allowed and (best is None or outcome.cost < best.cost)
            self.scores.note(style, is_gain, self.search.clock.now() - began)
            best = outcome if is_gain else best
            is_free = best and best.cost[1:] <= objective_cost(self._problem, best.runs)[1:]
            if best and is_free and best.runs[index].halts.count(SKIPPED) <= guide.halts.count(SKIPPED):
                break
        return best

    def _guides(self, index: int) -> Iterator[tuple[Style, Run]]:
        """Those with which the move could gain. With each lap of styles the train departs later; last, it stays out."""
        for other, offset in self.briefing.instance.line(index).items():
            if other in self._new:
                yield Style(), self._new[other].shifted(-offset)
                return
        network = self.briefing.instance.network
        origin = self.briefing.origin(index)
        taboos = [taboo for other, run in self._new.items() for taboo in pinning(network, other, run, timed=True)]
        tried = set[tuple[Run, int]]()
        is_ahead = not origin.past.steps
        for lap in range(self.search.parameters.loop.tries if is_ahead else 1):
            runs = self.planner.propose(self.order, taboos)
            fastest = runs.get(index, Run())
            for style in self._styles(is_ahead):
                proposed = self._proposal(index, style, runs, taboos)
                guide = proposed.get(index, Run())
                if guide.steps and (guide, style.slack) not in tried and self._could_gain(proposed):
                    tried.add((guide, style.slack))
                    yield style, guide
            if not (fastest.steps and self._could_gain(runs) and self.search.has_time()):
                break
            taboos.append(Taboo(index, "depart", 0, fastest.steps[0] + self.rng.randrange(4 << 2 * lap)))
        may_stay = is_ahead or not self.briefing.origins
        if may_stay and self._could_gain(runs | {index: Run()}):
            yield Style(), Run()

    def _styles(self, is_ahead: bool) -> list[Style]:
        """Each is drawn the more often, the more it has lately gained. Without rules, only those with slack are."""
        styles = [one for one in STYLES if (one.slack or self._problem.law.has_rules) and (is_ahead or not one.margin)]
        styles = [one for one in styles if one.route != "through" or self._may_meet]
        rates = [self.scores.rate(style) for style in styles]
        bar = sorted(rates)[-2]
        return [style for style, rate in zip(styles, rates, strict=True) if rate >= bar * self.rng.random()]

    def _proposal(self, index: int, style: Style, best: Runs, taboos: list[Taboo]) -> Runs:
        """Runs for all trains of the move, with this train's in that style. `best` are those without any style."""
        instance = self.briefing.instance
        objective = self._problem.objective
        fastest = best.get(index, Run())
        if style.route == "best":
            return self.planner.propose(self.order, taboos, {index: style.margin}) if style.margin else best
        if style.route == "other" and fastest.steps:
            avoided = Taboo(index, "enter", 0, FOREVER, self.rng.choice(fastest.states))
            return self.planner.propose(self.order, [*taboos, avoided])
        route = run_alone(instance, objective, index)
        if style.route == "through":
            return best | {index: route}
        if style.route == "detour":
            sought = self.briefing.handlings.landmarks(index, are_sought=True)
            ways = detours(instance, objective, index, old if (old := self.plan.runs[index]).steps else route, sought)
            route = next((way for way in ways if self.rng.random() < 0.3), Run())
        if not route.steps:
            return {}
        return self.planner.propose(self.order, [*taboos, *pinning(instance.network, index, route, timed=False)])

    def _could_gain(self, proposed: Runs) -> bool:
        """Whether the move would gain if clingo took these runs for the trains that have none yet."""
        rest = {index: proposed.get(index, Run()) for index in self.order[len(self._placed) :]}
        end = self.briefing.instance.horizon or FOREVER
        if not self.briefing.origins and any((run.arrival or 0) > end for run in rest.values()):
            return False
        least = self._total([*(one.cost for one in self._placed), objective_cost(self._problem, rest)])
        return (self._fewest, *least[1:]) < self._budget

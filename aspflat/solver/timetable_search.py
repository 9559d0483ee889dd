"""The heuristic under a user's rules: clingo plans the timetable and hands out permits, the heuristic plans the track.

In a round, clingo tells the heuristic what it must not do; the heuristic replans the trains that are affected, and
searches at its full speed; and the plan is evaluated. Only evaluated plans count, so permits may be guesses. An attempt
is a series of rounds that starts from the best plan with one of the operators, and ends when it no longer gains.
"""

from __future__ import annotations

import math
import random
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import permutations
from typing import TYPE_CHECKING, Literal, NamedTuple, get_args

from aspflat.asp.models.local.corridor import Origin
from aspflat.asp.models.local.guides import in_the_way
from aspflat.asp.models.local.traffic import Traffic
from aspflat.asp.models.timetable.classification import Handling, Handlings, handlings_of
from aspflat.asp.models.timetable.request import Request
from aspflat.asp.models.timetable.rounds import Orders, lasting_restrictions, next_orders
from aspflat.asp.problem import Problem
from aspflat.asp.worker import Abandoned
from aspflat.checks.evaluation import Evaluation, Violation
from aspflat.checks.rule_check import evaluate_rules
from aspflat.model.clock import ROUND_SECONDS
from aspflat.model.objective import Cost
from aspflat.model.plan import Plan
from aspflat.model.taboo import Restrictions
from aspflat.model.train import FOREVER
from aspflat.solver.lanes import Ask, Lane, Search, Steps, run_lanes
from aspflat.solver.local_pool import LocalPool
from aspflat.solver.rule_report import RuleReport
from aspflat.solver.timetable_effort import Effort

if TYPE_CHECKING:
    from aspflat.heuristic.planner import Planner

Operator = Literal["mend", "insert", "lower costs", "keep", "favour", "unguarded", "free"]
"""What a round starts with. The first three give trains options in the timetable model: those that break a rule, those
that are left out, and those that a weak constraint charges. `keep` searches within the permits around the plan as it
is, `favour` gives a few delayed trains wide permits first, `unguarded` searches without regard to weak constraints, and `free` searches without permits."""
_FAVOURED, _MOST_ALIGNED = 4, 4
_PATIENCE, _PATIENCE_A_TRAIN = 4, 2
"""After so many attempts in a row without a gain, the search ends."""


@dataclass(frozen=True)
class TimetableParameters:
    """Shares are of the time limit."""

    lanes: int = 2
    program_share: float = 0.02
    """For each of a round's programs."""
    track_share: float = 0.025
    """For the heuristic in a round, at least."""
    opening_share: float = 0.15
    """For the first search without permits."""
    costless_share: float = 0.25
    """For the heuristic alone, before weak constraints that relate events are looked at."""
    elastic_rounds: int = 2
    """An attempt's permits are tolls instead of taboos until so many rounds have failed to lessen the violations."""
    further_rounds: int = 2
    """Of an attempt, once its plan is lawful."""


class Judged(NamedTuple):
    plan: Plan
    evaluation: Evaluation

    @property
    def rank(self) -> tuple[int, Cost]:
        return len(self.evaluation.violations), self.evaluation.cost


@dataclass
class _Walker:
    """The state of one lane."""

    planner: Planner
    current: Judged | None = None
    chosen: tuple[str, ...] = ()


class TimetableSearch:
    def __init__(
        self,
        problem: Problem,
        planner: Planner,
        pool: LocalPool,
        report: RuleReport,
        offer: Callable[[Plan, Evaluation], object],
        length: float,
        seed: int,
        parameters: TimetableParameters = TimetableParameters(),
    ) -> None:
        """`length` is the time limit. Plans are offered only if no rule is left to the local model."""
        self._problem, self._pool, self._report, self._offer = problem, pool, report, offer
        self._clock, self._length, self._rng, self._parameters = planner.clock, length, random.Random(seed), parameters
        self._walkers, self._born = [_Walker(planner)], planner.clock.now()
        self._too_large: frozenset[Handling] = frozenset()
        self.handlings = Handlings({}, False, False, 0)
        self.lasting = self.by_choices = Restrictions([], [])
        self.best: Judged | None = None
        self.tally = {operator: {"tries": 0, "gains": 0} for operator in get_args(Operator)}
        self._merit = dict.fromkeys(get_args(Operator), 0.5)
        self._origins: Mapping[int, Origin] = {}
        self._until, self._overhead, self._evaluating, self._needs_rounds = 0.0, 0.05, 0.02, False
        self._track_share, self._fruitless = parameters.track_share, 0

    @property
    def planner(self) -> Planner:
        return self._walkers[0].planner

    @property
    def has_local_rules(self) -> bool:
        return self._problem.law.altered or "local" in self.handlings.by_place.values()

    def prepare(self, over: Callable[[], bool]) -> None:
        """Classify the rules, and tell the heuristic the taboos and tolls that no choice changes."""
        planner, until = self._walkers[0].planner, self._clock.now() + self._patience
        self._latest = min(self._problem.instance.horizon or FOREVER, 4 * planner.plan().makespan + 500)
        self._classify(over)
        try:
            self.lasting = self._pool.call(
                lambda: over() or self._clock.now() > until, lasting_restrictions, self._too_large, self._latest
            )
        except Abandoned:
            self._classify(over, "taboos")
        planner.restrict(*self.lasting)

    def start_from(self, plan: Plan, chosen: tuple[str, ...] = (), origins: Mapping[int, Origin] | None = None) -> None:
        """Forget the best plan. In an episode, `origins` says what has happened."""
        self.best, self._origins, self._fruitless, walker = None, origins or {}, 0, self._walkers[0]
        walker.current, walker.chosen = None, chosen or walker.chosen
        if plan != walker.planner.plan():
            walker.planner.adopt(plan)

    def improve(self, until: float, end: float, over: Callable[[], bool], cores: Callable[[], int]) -> bool:
        """True if that gained. The planner is left with the best plan. The heuristic cools down by the `end`."""
        before, self._track_share = self.best, self._parameters.track_share
        lanes: list[Lane] = []
        lanes.append(self._first_lane(lanes, end, cores))
        self._run(lanes, until, over, cores)
        return self.best is not before

    def mend(self, until: float, over: Callable[[], bool], track_share: float) -> None:
        """One attempt to end the violations, in which the heuristic gets this share of the time for each round."""
        self._track_share = track_share
        self._run([self._mending(self._walkers[0])], until, over, lambda: 1)

    def _run(self, lanes: list[Lane], until: float, over: Callable[[], bool], cores: Callable[[], int]) -> None:
        self._until = until
        run_lanes(lanes, self._pool, cores, over)
        if self._has_given_up:
            self._classify(over, "timetable")
        self._return_to_best(self._walkers[0])
        self._walkers[0].planner.restrict(*self.lasting.joined(self.by_choices))

    def _classify(self, over: Callable[[], bool], *too_large: Handling) -> None:
        self._too_large = self._too_large.union(too_large)
        self.handlings, self._has_given_up = self._pool.call(over, handlings_of, self._too_large), False
        self._report.handlings = self.handlings.by_place
        seconds = math.inf if self._clock.counts else self._parameters.program_share * self._length
        self._effort = Effort(self.handlings.degree, max(0.1, seconds), self._latest)

    @property
    def _patience(self) -> float:
        """Seconds after which a program counts as too large."""
        return max(2, self._length / 5)

    @property
    def _left(self) -> float:
        left = self._until - self._clock.now() - 1.5 * self._evaluating
        return 0 if self._has_given_up or left < ROUND_SECONDS else left

    def _first_lane(self, lanes: list[Lane], end: float, cores: Callable[[], int]) -> Lane:
        """As long as the heuristic's own plans are lawful, it is left alone. Then rounds begin, on all lanes."""
        walker, handlings = self._walkers[0], self.handlings
        if handlings.has_joint_costs:
            end = min(end, self._born + self._parameters.costless_share * self._length)
        judged = walker.current or (yield from self._evaluate(walker))
        while self._left > 0 and self._clock.now() < end and not (self._needs_rounds or walker.planner.settled):
            if handlings.needs_timetable and judged.evaluation.violations:
                break
            now, before = self._clock.now(), walker.planner.fingerprints()
            seconds = min(self._left, max(0.05, (now - self._born) / 4, 8 * self._evaluating))
            yield Search(walker.planner, min(end, now + seconds), end - 1.5 * self._evaluating)
            if (before != walker.planner.fingerprints()).any():
                judged = yield from self._evaluate(walker)
        self._needs_rounds |= handlings.needs_timetable and bool(judged.rank[0] or handlings.has_joint_costs)
        if self._needs_rounds and handlings.needs_timetable:
            while len(self._walkers) < min(self._parameters.lanes, cores(), self._pool.size):
                self._walkers.append(_Walker(walker.planner.twin(self._rng.randrange(1 << 30))))
            lanes += [self._attempts(other) for other in self._walkers[1:]]
            yield from self._attempts(walker)

    def _mending(self, walker: _Walker) -> Lane:
        judged = walker.current or (yield from self._evaluate(walker))
        if judged.evaluation.violations and self.handlings.needs_timetable:
            yield from self._attempt(walker, "mend")

    def _attempts(self, walker: _Walker) -> Lane:
        while self._left > 0 and self._fruitless < _PATIENCE + _PATIENCE_A_TRAIN * len(walker.planner.instance.trains):
            yield from self._attempt(walker, self._next_operator(walker))

    def _next_operator(self, walker: _Walker) -> Operator:
        """The more an operator has lately gained, the more often it is drawn."""
        assert self.best is not None
        if not self.tally["free"]["tries"] and (self.tally["mend"]["tries"] or walker is not self._walkers[0]):
            return "free"
        if self.best.evaluation.violations:
            return "mend"
        operators: list[Operator] = ["keep", "favour", "free"]
        operators += ["unguarded", "lower costs"] if self.handlings.has_joint_costs else []
        operators += ["insert"] * 2 if self.best.plan.left_out else []
        return self._rng.choices(operators, [self._merit[operator] + 0.1 for operator in operators])[0]

    def _attempt(self, walker: _Walker, operator: Operator) -> Lane:
        start = last = self._return_to_best(walker)
        assert start is not None and last is not None
        self.tally[operator]["tries"] += 1
        is_urgent = start.evaluation.violations and self.tally["mend"]["tries"] == 1 and operator == "mend"
        elastic, further = 0 if is_urgent else self._parameters.elastic_rounds, self._parameters.further_rounds
        following, fewest = operator, math.inf
        while self._left > 0:
            is_elastic = elastic > 0 and following in ("mend", "insert") and self._left > 3 * self._overhead + 0.5
            judged = yield from self._round(walker, last, following, is_elastic)
            violations, is_loose = judged.rank[0], following in ("free", "unguarded")
            elastic, fewest = elastic - (violations >= fewest), min(fewest, violations or fewest)
            further -= not violations and not is_loose
            has_stalled = judged.rank >= last.rank and last is not start and not is_elastic
            is_as_good = not violations and judged.rank <= self.best.rank  # type: ignore[union-attr]
            following, last = self._following(judged, is_loose), judged
            if is_as_good or has_stalled or further < 0:
                break
        self._note_outcome(operator, start, last)

    def _following(self, judged: Judged, was_loose: bool) -> Operator:
        """How an attempt goes on from a plan that is worse than the best."""
        assert self.best is not None
        if judged.evaluation.violations:
            return "mend"
        if len(judged.plan.left_out) > len(self.best.plan.left_out):
            return "insert"
        return "lower costs" if was_loose and self.handlings.has_joint_costs else "favour"

    def _note_outcome(self, operator: Operator, start: Judged, last: Judged) -> None:
        """A slight gain at the cost's last level counts for little."""
        has_gained, (before, after) = last.rank < start.rank, ((one.rank[0], *one.rank[1]) for one in (start, last))
        is_slight = before[:-1] == after[:-1] and before[-1] - after[-1] < abs(before[-1]) / 200
        self.tally[operator]["gains"] += has_gained
        self._fruitless = 0 if has_gained else self._fruitless + 1
        self._merit[operator] += 0.3 * (has_gained * (0.2 if is_slight else 1) - self._merit[operator])
        if operator == "lower costs":
            self._effort.note_ambition(has_gained and not is_slight)

    def _return_to_best(self, walker: _Walker) -> Judged | None:
        if self.best and (walker.current is not self.best or walker.planner.plan() != self.best.plan):
            walker.planner.adopt(self.best.plan)
            walker.current, walker.chosen = self.best, self.best.evaluation.chosen
        return self.best

    def _round(self, walker: _Walker, last: Judged, operator: Operator, is_elastic: bool) -> Steps[Judged]:
        planner, began, effort = walker.planner, self._clock.now(), self._effort
        seconds = self._track_share and max(self._track_share * self._length, self._overhead) * self._rng.choice(
            (1, 1, 2)
        )
        orders: Orders | None = None
        if operator == "free":
            planner.restrict(*self.lasting)
            is_opening = self.tally["free"]["tries"] == 1
            seconds = min(max(seconds, is_opening * self._parameters.opening_share * self._length), self._left / 2)
        else:
            request = self._request(walker, last, operator, is_elastic)
            orders = yield Ask(next_orders, (self._too_large, request), began + self._patience)
            self._overhead += (
                min(2 * self._overhead, self._clock.now() - began + self._evaluating) - self._overhead
            ) / 2
            if orders is None:
                self._has_given_up = not effort.note_failure()
                return last
            effort.note_seconds(orders.seconds[0] if request.options == effort.options else None, orders.seconds[1])
            self._report.rounds += 1
            self._obey(walker, orders)
            seconds /= 5 if orders.violations else 1
        planner.begin_anew()
        yield Search(planner, pause := self._clock.now() + min(seconds, self._left), pause)
        judged = yield from self._evaluate(walker)
        if orders and not (orders.violations or is_elastic or planner.offenders):
            needed = (toll.train for toll in orders.by_permits.tolls if toll.kind == "stay out")
            effort.note_guess(
                not judged.evaluation.violations or not all(judged.plan.runs[one].steps for one in needed)
            )
        if orders and judged is self.best:
            self.by_choices = orders.by_choices
        return judged

    def _request(self, walker: _Walker, last: Judged, operator: Operator, is_elastic: bool) -> Request:
        effort, rng, evaluation = self._effort, self._rng, last.evaluation
        blamed = evaluation.violations if operator == "mend" else evaluation.penalties * (operator == "lower costs")
        suspects, favoured = _alignments(blamed), list[int]()
        if operator == "insert":
            out = rng.sample(last.plan.left_out, min(len(last.plan.left_out), rng.choice((1, 3, 12))))
            suspects, favoured = {train: [] for train in out}, out[:_FAVOURED] if rng.random() < 0.5 else []
            if rng.random() < 0.5:  # The timetable then starts from runs that fit on the track.
                walker.planner.restrict(*self.lasting)
                walker.planner.replan(sorted(suspects), self._until)
        if operator == "favour":
            favoured = list(
                dict.fromkeys(
                    walker.planner.hard_neighbourhood(1)[0] for _ in range(_FAVOURED) if not walker.planner.settled
                )
            )
        options = min(effort.options, rng.choice((effort.options, 200 + 50 * len(suspects))))
        return Request(
            walker.planner.plan(),
            evaluation.chosen,
            self._latest,
            rng.randrange(1 << 30),
            effort.sampling,
            self._origins,
            suspects,
            favoured,
            0 if operator in ("keep", "favour", "unguarded") else options,
            effort.reach if last is self.best else 8 * effort.reach,
            effort.seconds,
            operator != "unguarded",
            is_elastic,
        )

    def _obey(self, walker: _Walker, orders: Orders) -> None:
        """The trains that a rule needs are replanned first, and those in the way of their runs after them."""
        planner, walker.chosen = walker.planner, orders.chosen
        planner.restrict(*self.lasting.joined(orders.by_choices).joined(orders.by_permits))
        runs, needed = planner.plan().runs, {toll.train for toll in orders.by_permits.tolls if toll.kind == "stay out"}
        wanted = {index: runs[index] for index in planner.offenders} | orders.runs
        if first := {index: run for index, run in wanted.items() if index in needed and run.steps}:
            others = Traffic(planner.instance, {index: run for index, run in enumerate(runs) if index not in wanted})
            wanted |= {index: runs[index] for index in in_the_way(planner.instance, others, first)}
        order = sorted(wanted, key=lambda index: (index not in first, wanted[index].steps[:1] or (math.inf,)))
        planner.replan(order, self._until)

    def _evaluate(self, walker: _Walker) -> Steps[Judged]:
        """By all rules but those of the local model."""
        began, plan = self._clock.now(), walker.planner.plan()
        local = frozenset(place for place, handling in self.handlings.by_place.items() if handling == "local")
        evaluation = yield Ask(evaluate_rules, (plan, walker.chosen, local))
        if evaluation is None:
            raise Abandoned("the plan could not be evaluated")
        self._evaluating = self._clock.now() - began
        self._report.note_evaluation(evaluation)
        judged = walker.current = Judged(plan, evaluation)
        walker.chosen = evaluation.chosen
        if self.best is None or judged.rank < self.best.rank:
            self.best = judged
            if not (evaluation.violations or self.has_local_rules):
                self._offer(plan, evaluation)
        return judged


def _alignments(violations: Iterable[Violation]) -> dict[int, list[int]]:
    """The trains of the violations, each with the shifts that take one of its events to the step of another train's."""
    found: dict[int, list[int]] = {}
    for violation in violations:
        found |= {train: [] for train in violation.trains if train not in found}
        timed = [(atom.train, atom.step) for atom in violation.atoms[:_MOST_ALIGNED] if atom.step is not None]
        for (train, step), (other, its_step) in permutations(timed, 2):
            found[train] += [its_step - step] * (train != other)
    return found

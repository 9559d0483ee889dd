"""One round of the search under rules, and the best plan that the rounds have found.

clingo plans the timetable and hands out permits; the heuristic replans the trains that are outside theirs, and searches
at its full speed; and the plan is evaluated. Only evaluated plans count, so permits may be guesses.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import permutations
from typing import TYPE_CHECKING, Literal

from aspflat.checks.evaluation import Violation
from aspflat.checks.rule_check import evaluate_rules
from aspflat.engines.coroutines import Ask, Improve, Steps
from aspflat.engines.engine import Judged, Search
from aspflat.engines.timetable.effort import Effort
from aspflat.engines.timetable.handling import Handling, Handlings, handlings_of
from aspflat.engines.timetable.orders import Orders, lasting_restrictions, next_orders
from aspflat.engines.timetable.request import Request
from aspflat.model.clock import ROUND_SECONDS
from aspflat.model.origin import Origin
from aspflat.model.taboo import Restrictions
from aspflat.model.train import FOREVER
from aspflat.rules.classification import Depth
from aspflat.workers.worker import Abandoned

if TYPE_CHECKING:
    from aspflat.engines.heuristic.planner import Planner

Operator = Literal["repair", "insert", "lower costs", "keep", "free"]
"""What a round starts with. The first three let the timetable model move trains: those that break a rule, those that
are left out, and those that a weak constraint charges. `keep` searches within permits around the plan as it is, and
`free` without permits."""
_MOST_ALIGNED = 4
_INSERTED, _EARLIER, _EARLIER_IF_WORSE = (1, 3, 12), 8, 64
"""How many trains are inserted at once; and how much earlier a train may become in the best plan, and in another."""


@dataclass
class Walker:
    """A planner, with the verdict on its plan and the user's choices for it."""

    planner: Planner
    current: Judged | None = None
    chosen: tuple[str, ...] = ()


class Rounds:
    def __init__(self, search: Search, rng: random.Random) -> None:
        """Lawful plans are offered only if no rule is left to the local model."""
        self._search, self._problem, self._report = search, search.state.problem, search.state.report
        self._clock, self._parameters, self._rng = search.clock, search.parameters.timetable, rng
        self._too_large: frozenset[Handling] = frozenset()
        self.handlings = Handlings({}, False, False, 0)
        self.lasting = self._by_choices = Restrictions([], [])
        """`lasting` has the taboos and tolls that no choice changes, and the other those of the best plan's choices."""
        self.pins = Restrictions([], [])
        """Taboos that no rule states. They keep the heuristic to runs that clingo has found."""
        self.best: Judged | None = None
        self.origins: Mapping[int, Origin] = {}
        """In an episode, this says what has happened."""
        self.until = 0.0
        self.overhead, self.evaluating = 0.05, 0.02
        """The seconds that clingo lately takes for a round, and for an evaluation."""
        self._has_given_up = False

    @property
    def has_local_rules(self) -> bool:
        return self._problem.law.depth == Depth.EDIT or "local" in self.handlings.by_place.values()

    @property
    def restrictions(self) -> Restrictions:
        """What the rules about single events come to under the best plan's choices."""
        return self.lasting.joined(self._by_choices)

    @property
    def left(self) -> float:
        """Seconds for which a search can go on and still be evaluated in time."""
        left = self.until - self._clock.now() - 1.5 * self.evaluating
        return 0 if self._has_given_up or left < ROUND_SECONDS else left

    def prepare(self, makespan: int) -> None:
        """Sort the rules and find the lasting restrictions, for plans of about this `makespan`."""
        limit = self._clock.now() + self._longest_program
        self._latest = min(self._problem.instance.horizon or FOREVER, 4 * makespan + 500)
        self._sort_rules()
        try:
            self.lasting = self._search.ask(lasting_restrictions, self._too_large, self._latest, limit=limit)
        except Abandoned:
            self._sort_rules("taboos")

    def hand_over_if_too_large(self) -> None:
        """If even the smallest timetable model has had no answer in time, its rules go to the local model."""
        if self._has_given_up:
            self._sort_rules("timetable")

    def return_to_best(self, walker: Walker) -> None:
        if self.best and (walker.current is not self.best or walker.planner.plan() != self.best.plan):
            walker.planner.adopt(self.best.plan)
            walker.current, walker.chosen = self.best, self.best.evaluation.chosen

    def play(self, walker: Walker, last: Judged, operator: Operator, seconds: float, is_elastic: bool) -> Steps[Judged]:
        """One round from the walker's plan, `last`. The heuristic searches for about so many `seconds`."""
        planner, orders = walker.planner, None
        if operator == "free":
            planner.restrict(*self.lasting.joined(self.pins))
        elif (orders := (yield from self._orders(self._request(walker, last, operator, is_elastic)))) is None:
            return last
        else:
            self._obey(walker, orders)
            seconds /= 5 if orders.violations else 1
        planner.begin_anew()
        yield Improve(planner, pause := self._clock.now() + min(seconds, self.left), pause)
        judged = yield from self.evaluate(walker)
        if orders and judged is self.best:
            self._by_choices = orders.by_choices
        return judged

    def evaluate(self, walker: Walker) -> Steps[Judged]:
        """Judge the walker's plan by all rules but those of the local model."""
        search, began, plan = self._search, self._clock.now(), walker.planner.plan()
        if search.draft and search.draft.plan == plan and self.best is None and not self.has_local_rules:
            judged = search.draft
            if not self._clock.counts:  # Real seconds must not steer a search that has to repeat.
                self.evaluating += 2 * sum(judged.evaluation.seconds.values())
        else:
            local = frozenset(place for place, handling in self.handlings.by_place.items() if handling == "local")
            if (evaluation := (yield Ask(evaluate_rules, (plan, walker.chosen, local)))) is None:
                raise Abandoned("the plan could not be evaluated")
            judged, self.evaluating = Judged(plan, evaluation), self._clock.now() - began
            self._report.note_evaluation(evaluation)
        walker.current, walker.chosen = judged, judged.evaluation.chosen
        if self.best is None or judged.rank < self.best.rank:
            self.best = judged
            if not self.has_local_rules:
                search.draft = judged
                if not judged.violations:
                    search.offer(judged, "lns" if walker.planner.stats.rounds else "pp")
        return judged

    @property
    def _longest_program(self) -> float:
        """Seconds after which a program counts as too large."""
        return max(2, self._search.length / 5)

    def _sort_rules(self, *too_large: Handling) -> None:
        self._too_large = self._too_large.union(too_large)
        self.handlings, self._has_given_up = self._search.ask(handlings_of, self._too_large), False
        self._report.handlings = self.handlings.by_place
        seconds = math.inf if self._clock.counts else self._parameters.program_share * self._search.length
        self.effort = Effort(self.handlings.degree, max(0.1, seconds))

    def _orders(self, request: Request) -> Steps[Orders | None]:
        began, effort = self._clock.now(), self.effort
        orders = yield Ask(next_orders, (self._too_large, request), began + self._longest_program)
        self.overhead = (self.overhead + min(2 * self.overhead, self._clock.now() - began + self.evaluating)) / 2
        if orders is None:
            self._has_given_up = not effort.note_failure()
        else:
            effort.note_seconds(orders.seconds[0] if request.options else None, orders.seconds[1])
            self._report.rounds += 1
        return orders

    def _request(self, walker: Walker, last: Judged, operator: Operator, is_elastic: bool) -> Request:
        effort, rng, evaluation = self.effort, self._rng, last.evaluation
        blamed = evaluation.violations if operator == "repair" else evaluation.penalties * (operator == "lower costs")
        suspects = _alignments(blamed)
        if operator == "insert":
            out = last.plan.left_out
            suspects = {train: [] for train in rng.sample(out, min(len(out), rng.choice(_INSERTED)))}
        return Request(
            walker.planner.plan(),
            evaluation.chosen,
            self._latest,
            rng.randrange(1 << 30),
            effort.sampling,
            self.origins,
            suspects,
            0 if operator == "keep" else effort.options,
            _EARLIER if last is self.best else _EARLIER_IF_WORSE,
            effort.seconds,
            is_elastic,
            self._parameters,
        )

    def _obey(self, walker: Walker, orders: Orders) -> None:
        """The trains that the timetable has moved, or that are outside their permits, are replanned by departure."""
        planner, walker.chosen = walker.planner, orders.chosen
        planner.restrict(*self.lasting.joined(self.pins).joined(orders.by_choices).joined(orders.by_permits))
        wanted = {index: planner.run(index) for index in planner.offenders} | orders.runs
        planner.replan(sorted(wanted, key=lambda index: wanted[index].steps[:1] or (math.inf,)), self.until)


def _alignments(violations: Iterable[Violation]) -> dict[int, list[int]]:
    """The trains of the violations, each with the shifts that take one of its events to the step of another train's."""
    found: dict[int, list[int]] = {}
    for violation in violations:
        found |= {train: [] for train in violation.trains if train not in found}
        timed = [(atom.train, atom.step) for atom in violation.atoms[:_MOST_ALIGNED] if atom.step is not None]
        for (train, step), (other, its_step) in permutations(timed, 2):
            found[train] += [its_step - step] * (train != other)
    return found

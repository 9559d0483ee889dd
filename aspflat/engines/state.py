"""What all engines share: the incumbent, the best bounds, and how they came about."""

from __future__ import annotations

import time
import traceback
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, field
from operator import itemgetter
from typing import NamedTuple

from aspflat.asp.problem import Problem
from aspflat.checks.evaluation import Violation
from aspflat.engines.exact.horizons import Shot
from aspflat.engines.exact.infeasibility import Contradiction
from aspflat.engines.rule_report import RuleReport
from aspflat.model.clock import Clock
from aspflat.model.facts import has_to_run
from aspflat.model.incumbent import Bound, GroupBound, Incumbent, Pair, Refuted
from aspflat.model.kinds import Notify
from aspflat.model.objective import Cost, first_difference
from aspflat.model.record import Progress
from aspflat.model.train import TrainId

_SPARE_PLANS = 3


class Gain(NamedTuple):
    """The most important level of the cost that has fallen, by its place, and by how much."""

    place: int
    amount: int


@dataclass(frozen=True)
class Listener:
    """Whoever wants to watch a search."""

    on_stage: Notify = lambda text: None
    on_notice: Notify = lambda text: None
    on_progress: Callable[[Progress], None] = lambda progress: None
    on_shot: Callable[[Shot], None] = lambda shot: None


@dataclass
class SearchState:
    problem: Problem
    """It has what the search has learned about the instance."""
    listener: Listener
    bound: Bound | None
    """None where an edit has made bounds unsound, or one has turned out wrong."""
    report: RuleReport
    clock: Clock = field(default_factory=Clock)
    began: float = field(init=False)
    """On the search's clock, as is `improved_at`. What is reported is in real seconds."""
    best: Incumbent | None = None
    found_by: str | None = None
    before: list[tuple[Incumbent, str | None]] = field(default_factory=list)
    """The first plan and the last few before the best, each with who found it, in case the best fails."""
    first_plan_seconds: float | None = None
    improved_at: float = 0
    costs: list[tuple[float, Cost]] = field(default_factory=list)
    """The cost of each best plan, with the seconds of the search's clock at which it came."""
    gaining: Gain | None = None
    """What the last part of the search has gained, if it was ended by its limit."""
    history: list[Progress] = field(default_factory=list)
    contradiction: Contradiction | None = None
    broken: list[Violation] = field(default_factory=list)
    """What the heuristic's latest plan still violated."""
    obstacle: str | None = None
    """Why there is no plan, if no rule is to blame."""
    notes: list[str] = field(default_factory=list)
    own_notes: list[str] = field(default_factory=list)
    """Those of the notes that only tell how the search went."""
    repairs: dict[str, dict[str, int]] = field(default_factory=dict)
    """For each operator, its `tries` and `gains`."""
    pairs: tuple[Pair, ...] = ()
    groups: dict[tuple[int, ...], Cost] = field(default_factory=dict)
    """The groups that cost more than their parts do apart, each with its best bound."""
    on_best: Callable[[], None] = lambda: None
    must_leave: dict[int, TrainId] = field(default_factory=dict)
    """The trains that stand on track that will be closed. A search may leave one there, but that is no plan."""
    errors: list[str] = field(default_factory=list)
    """The crashes, and the claims that have turned out wrong. After any, no further claim is made."""

    def __post_init__(self) -> None:
        self.began = self.clock.now()
        self._really_began = time.monotonic()

    @classmethod
    def at_first(cls, problem: Problem, listener: Listener, clock: Clock) -> SearchState:
        """Without a plan, and with the bound of free running."""
        law = problem.law
        instance = problem.as_edited
        least = problem.free_running_bound()
        trains = enumerate(instance.trains if not law.is_edited else ())  # An edited law judges every plan itself.
        must_leave = {index: train.id for index, train in trains if has_to_run(instance, index)}
        least = (0,) * len(least) if problem.overcharge else least
        bound = Bound.of(least) if law.doubts == () else None
        return cls(problem, listener, bound, RuleReport(law), clock, must_leave=must_leave)

    @property
    def seconds(self) -> float:
        return self.clock.now() - self.began

    @property
    def lower_bound(self) -> Cost | None:
        return self.bound.over_all_plans if self.bound else None

    @property
    def proof(self) -> str | None:
        """That no plan costs less than the best: none at all, or none whose trains pass each state once."""
        if self.best is None or self.bound is None:
            return None
        if self.best.cost <= self.bound.over_all_plans:
            return "complete"
        return "loop-free" if self.best.cost <= self.bound.over_loop_free_routes else None

    def remark(self, note: str) -> None:
        self.notes.append(note)
        self.own_notes.append(note)

    def count(self, operator: str, tries: int = 1, gains: int = 0) -> None:
        tally = self.repairs.setdefault(operator, {"tries": 0, "gains": 0})
        tally["tries"], tally["gains"] = tally["tries"] + tries, tally["gains"] + gains

    def cost_at(self, seconds: float) -> Cost:
        """The cost of the plan that was the best after so many seconds, or else that of the first."""
        return self.costs[max(0, bisect_right(self.costs, seconds, key=itemgetter(0)) - 1)][1]

    def gain_since(self, seconds: float) -> Gain | None:
        if self.best is None or (place := first_difference(before := self.cost_at(seconds), self.best.cost)) is None:
            return None
        return Gain(place, before[place] - self.best.cost[place])

    def offer(self, candidate: Incumbent, found_by: str) -> bool:
        """Keep a lawful plan if it is the best so far."""
        if stuck := [name for index, name in self.must_leave.items() if not candidate.plan.runs[index].steps]:
            self.obstacle = f"train {stuck[0]} stands on track that will be closed, and no way off it was found"
            return False
        if self.best and self.best.cost <= candidate.cost:
            return False
        if self.best is None:
            self.first_plan_seconds = time.monotonic() - self._really_began
        else:
            self.before = [*self.before[:1], *self.before[1:][1 - _SPARE_PLANS :], (self.best, self.found_by)]
        self.best, self.found_by, self.improved_at = candidate, found_by, self.seconds
        self.costs.append((self.seconds, candidate.cost))
        self._check_claims(candidate)
        self._record()
        self.on_best()
        return True

    def raise_bound(self, bound: Bound) -> None:
        """Take in the bound of a model with horizons. Such a model may run although its bounds do not hold."""
        if self.problem.bounds_hold:
            self._raise_bound(bound)

    def _raise_bound(self, bound: Bound) -> None:
        if self.bound is not None:
            before = self.bound
            self.bound = before.raised_to(bound)
            if self.best:
                self._check_claims(self.best)
            if self.bound and self.bound.over_all_plans > before.over_all_plans:
                self._record()

    def note_group(self, group: GroupBound) -> None:
        if self.problem.bounds_hold and self.bound:
            self.groups[group.trains] = max(group.cost, self.groups.get(group.trains, ()))

    def settle(self, least: Cost | None) -> None:
        """Take in a proof over the whole episode, which holds even where other bounds do not. None is for no plan."""
        if not self.errors:
            self.bound = self.bound or Bound((), ())
            if least is not None:
                self._raise_bound(Bound.of(least))
            else:
                trains = range(len(self.problem.instance.trains))
                self.contradict(Contradiction(tuple(trains), tuple(self.problem.program.judging)))

    def contradict(self, contradiction: Contradiction) -> None:
        self.contradiction = contradiction if self.bound else None
        if self.best:
            self._check_claims(self.best)

    def refute(self, refuted: Refuted) -> None:
        self._withdraw(f"the lower bound {list(refuted.bound)} lies above a lawful plan's cost, {list(refuted.cost)}")

    def confirm(self, certified: Cost, is_least: bool) -> None:
        """Take the best plan's cost from its certificate. Unless it `is_least`, other choices may cost less."""
        if self.best and self.best.chosen is not None and certified < self.best.cost:
            self.offer(Incumbent(self.best.plan, certified), self.found_by or "")
        elif self.best and certified != self.best.cost:
            if is_least or certified < self.best.cost:
                self._withdraw(
                    f"the search put the cost at {list(self.best.cost)}, but certifying at {list(certified)}"
                )
            self.best = Incumbent(self.best.plan, certified)

    def fall_back(self, broken: list[Violation]) -> None:
        """The best plan has turned out to be unlawful, so the one before it takes its place."""
        self._withdraw(f"the search took a plan for lawful that breaks the rule at {broken[0].rule}")
        self.broken, (self.best, self.found_by) = broken, self.before.pop() if self.before else (None, None)

    def note_crash(self, error: Exception) -> None:
        """An engine has failed, which must not cost the plan that is already found."""
        self._withdraw(f"the search ended with {''.join(traceback.format_exception_only(error)).splitlines()[-1]}")

    def _check_claims(self, lawful: Incumbent) -> None:
        if self.contradiction:
            self._withdraw("the rules were taken to contradict each other, but a plan obeys them")
        if self.bound and lawful.cost < self.bound.over_loop_free_routes:
            is_loop_free = all(len(set(run.states)) == len(run.states) for run in lawful.plan.runs)
            claim = self.bound.over_loop_free_routes if is_loop_free else self.bound.over_all_plans
            if lawful.cost < claim:
                self.refute(Refuted(claim, lawful.cost))

    def _withdraw(self, error: str) -> None:
        self.bound = self.contradiction = None
        self.pairs = ()
        self.groups = {}
        self.history = [progress._replace(lower_bound=None) for progress in self.history]
        self.errors.append(f"internal error, please report it: {error}; all bounds and proofs are withdrawn")

    def _record(self) -> None:
        seconds = round(time.monotonic() - self._really_began, 3)
        self.history.append(Progress(seconds, self.best.cost if self.best else None, self.lower_bound))
        self.listener.on_progress(self.history[-1])

"""Keeping a user's rules while the plan changes."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

from aspflat.asp.problem import Problem
from aspflat.checks.checker import check_plan
from aspflat.checks.evaluation import Evaluation
from aspflat.checks.soundness import as_edited
from aspflat.checks.violations import as_played, rule_and_trains
from aspflat.dispatch.settings import DispatchSettings
from aspflat.dispatch.tracker import Tracker
from aspflat.engines.briefing import Briefing
from aspflat.engines.engine import Draft, Judged, Search
from aspflat.engines.operators import loop_for
from aspflat.engines.rule_report import RuleReport
from aspflat.engines.state import Listener, SearchState
from aspflat.model.kinds import Condition, Notify
from aspflat.model.plan import Run
from aspflat.workers.pool import Pool
from aspflat.workers.worker import Abandoned

_EVALUATIONS, _LEAST_SECONDS = 60, 0.6
"""A repair gets about as long as this many evaluations take."""
_SLICE_SHARE = 0.01
"""Of the time for a step: what each operator gets."""


class RuleMonitor:
    """Judges the plan whenever it has changed, repairs what it can, and reports once what it cannot."""

    def __init__(self, tracker: Tracker, settings: DispatchSettings, warn: Notify) -> None:
        self._tracker, self._seconds, self._warn = tracker, settings.search.length, warn
        self._clock = tracker.planner.clock
        self._step_ends = math.inf
        problem = as_edited(Problem(settings.law, tracker.instance, settings.search.objective))
        state = SearchState(problem, Listener(), None, RuleReport(settings.law), self._clock)
        limits = settings.search
        length = min(self._seconds, settings.longest_step)
        parameters = replace(limits.parameters, loop=replace(limits.parameters.loop, slice_share=_SLICE_SHARE))
        self._search = Search(state, Pool(problem), length, 1, limits.seed, parameters)
        self._briefing: Briefing | None = None
        self._is_first = True
        """The workers have to ground their tables first."""
        self._judged: list[Run] | None = None
        self._given_up: set[tuple[str, tuple[int, ...]]] = set()

    def close(self) -> None:
        self._search.pool.close()

    def keep(self, search: Condition | None, step_ends: float) -> None:
        """If the plan has changed: repair it, and try `search` once. That plan stands if the rules like it no less."""
        tracker = self._tracker
        self._step_ends = step_ends
        if tracker.runs == self._judged:
            return
        evaluation = self._repair()
        if search and evaluation:
            plan = tracker.planner.plan()
            if search() and not _is_no_worse(self._repair(), evaluation):
                tracker.planner.adopt(plan)
        tracker.refresh()
        self._judged = list(tracker.runs)
        for violation in evaluation.violations if evaluation else ():
            if (violation.rule, violation.trains) not in self._given_up:
                self._given_up.add((violation.rule, violation.trains))
                self._warn(
                    f"step {tracker.now}: no way was found to keep {rule_and_trains(tracker.instance, violation)}"
                )

    def _repair(self) -> Evaluation | None:
        """The evaluation of the plan as this leaves it, or None if there was no time for one."""
        search = self._search
        planner = self._tracker.planner
        began = self._clock.now()
        seconds = min(self._seconds, (self._step_ends - began) / 2)
        search.deadline, search.best = began + seconds, None
        try:
            if self._briefing is None:
                self._briefing = Briefing.of(search, planner.instance, planner.plan().makespan)
                planner.restrict(*self._briefing.restrictions)
            judged = search.evaluate(Draft(planner.plan(), ""))
        except Abandoned as reason:
            self._warn(f"step {self._tracker.now}: the plan could not be judged against the rules: {reason}")
            return None
        if any((one.rule, one.trains) not in self._given_up for one in judged.evaluation.violations):
            allowance = seconds if self._is_first else max(_LEAST_SECONDS, _EVALUATIONS * search.evaluating)
            search.deadline, self._is_first = min(search.deadline, self._clock.now() + allowance), False
            judged = self._repaired(judged, self._briefing)
        return judged.evaluation

    def _repaired(self, broken: Judged, briefing: Briefing) -> Judged:
        """The loop's repairs, with the past pinned. The heuristic goes on from the outcome, if Flatland allows it."""
        search = self._search
        planner = self._tracker.planner
        origins = {train: self._tracker.origin(train, run) for train, run in enumerate(broken.plan.runs)}
        briefing = replace(briefing, origins=origins)
        restrictions = briefing.restrictions
        with suppress(Abandoned):
            restrictions = briefing.under(search, broken.evaluation.chosen)
            planner.restrict(*restrictions)
            planner.replan(planner.offenders, search.deadline)
            loop = loop_for(search, briefing, planner, search.seed + self._tracker.now)
            loop.repaired(search.evaluate(broken.with_plan(planner.plan())))
        best = search.best or broken
        played = as_played(self._tracker.instance)
        if search.state.problem.law.is_edited and check_plan(played, best.plan) and not check_plan(played, broken.plan):
            best = broken
        planner.restrict(*restrictions)
        planner.adopt(best.plan)
        return best


def _is_no_worse(new: Evaluation | None, old: Evaluation) -> bool:
    broken = {(violation.rule, violation.trains) for violation in old.violations}
    return new is not None and new.cost <= old.cost and all((v.rule, v.trains) in broken for v in new.violations)

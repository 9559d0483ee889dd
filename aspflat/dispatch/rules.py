"""Keeping a user's rules while the plan changes."""

from __future__ import annotations

import time
from collections.abc import Callable

from aspflat.asp.worker import Abandoned
from aspflat.checks.evaluation import Evaluation
from aspflat.checks.violations import rule_and_trains
from aspflat.dispatch.settings import DispatchSettings
from aspflat.dispatch.tracker import Tracker
from aspflat.model.plan import Run
from aspflat.solver.taboo_search import TabooSearch

_EVALUATIONS, _LEAST_SECONDS = 30, 0.3
"""Mending gets about as long as this many evaluations take."""


class RuleMonitor:
    """Judges the plan whenever it has changed, mends what it can, and reports once what it cannot."""

    def __init__(self, tracker: Tracker, settings: DispatchSettings, warn: Callable[[str], None]) -> None:
        self._tracker, self._seconds, self._warn = tracker, settings.search.time_limit, warn
        self._taboos = TabooSearch(settings.law, tracker.instance, settings.search.objective)
        self._judged: list[Run] | None = None
        self._given_up: set[tuple[str, tuple[int, ...]]] = set()

    def close(self) -> None:
        self._taboos.close()

    def keep(self, search: Callable[[], bool] | None) -> None:
        """If the plan has changed: mend it, and try `search` once. Its plan stands only if the rules like it better."""
        tracker = self._tracker
        if tracker.runs == self._judged:
            return
        evaluation = self._mend()
        if search and evaluation and tracker.now:
            plan = tracker.planner.plan()
            if search() and not _is_no_worse(self._mend(), evaluation):
                tracker.planner.adopt(plan)
        tracker.refresh()
        self._judged = list(tracker.runs)
        for violation in evaluation.violations if evaluation else ():
            if (violation.rule, violation.trains) not in self._given_up:
                self._given_up.add((violation.rule, violation.trains))
                self._warn(
                    f"step {tracker.now}: no way was found to keep {rule_and_trains(tracker.instance, violation)}"
                )

    def _mend(self) -> Evaluation | None:
        """The evaluation of the plan as this leaves it, or None if there was no time for one."""
        planner, taboos = self._tracker.planner, self._taboos
        try:
            began = time.monotonic()
            evaluation = taboos.evaluate(planner.plan(), began + self._seconds)
            if all((violation.rule, violation.trains) in self._given_up for violation in evaluation.violations):
                return evaluation
            allowance = min(self._seconds, max(_LEAST_SECONDS, _EVALUATIONS * (time.monotonic() - began)))
            taboos.enforce(planner, time.monotonic() + allowance, self._tracker.now)
            return taboos.evaluation or taboos.evaluate(planner.plan(), time.monotonic() + self._seconds)
        except Abandoned as reason:
            self._warn(f"step {self._tracker.now}: the plan could not be judged against the rules: {reason}")
            return None


def _is_no_worse(new: Evaluation | None, old: Evaluation) -> bool:
    broken = {(violation.rule, violation.trains) for violation in old.violations}
    return new is not None and new.cost <= old.cost and all((v.rule, v.trains) in broken for v in new.violations)

"""Keeping a user's rules while the plan changes."""

from __future__ import annotations

import time
from collections.abc import Callable

from aspflat.asp.verdict import Verdict
from aspflat.asp.worker import Abandoned
from aspflat.checking import rule_and_trains
from aspflat.dispatch.settings import DispatchSettings
from aspflat.dispatch.tracker import Tracker
from aspflat.enforce import Enforcer
from aspflat.model.plan import Run

_VERDICTS, _LEAST_SECONDS = 30, 0.3
"""Mending gets about as long as this many verdicts take."""


class RuleKeeper:
    """Judges the plan whenever it has changed, mends what it can, and reports once what it cannot."""

    def __init__(self, tracker: Tracker, settings: DispatchSettings, warn: Callable[[str], None]) -> None:
        self._tracker, self._seconds, self._warn = tracker, settings.search.time_limit, warn
        self._enforcer = Enforcer(settings.law, tracker.instance, settings.search.objective)
        self._judged: list[Run] | None = None
        self._given_up: set[tuple[str, tuple[int, ...]]] = set()

    def close(self) -> None:
        self._enforcer.close()

    def keep(self, search: Callable[[], bool] | None) -> None:
        """If the plan has changed: mend it, and try `search` once. Its plan stands only if the rules like it better."""
        tracker = self._tracker
        if tracker.runs == self._judged:
            return
        verdict = self._mend()
        if search and verdict and tracker.now:
            plan = tracker.planner.plan()
            if search() and not _is_no_worse(self._mend(), verdict):
                tracker.planner.adopt(plan)
        tracker.refresh()
        self._judged = list(tracker.runs)
        for violation in verdict.violations if verdict else ():
            if (violation.rule, violation.trains) not in self._given_up:
                self._given_up.add((violation.rule, violation.trains))
                self._warn(
                    f"step {tracker.now}: no way was found to keep {rule_and_trains(tracker.instance, violation)}"
                )

    def _mend(self) -> Verdict | None:
        """The verdict on the plan as this leaves it, or None if there was no time for one."""
        planner, enforcer = self._tracker.planner, self._enforcer
        try:
            began = time.monotonic()
            verdict = enforcer.judge(planner.plan(), began + self._seconds)
            if all((violation.rule, violation.trains) in self._given_up for violation in verdict.violations):
                return verdict
            allowance = min(self._seconds, max(_LEAST_SECONDS, _VERDICTS * (time.monotonic() - began)))
            enforcer.enforce(planner, time.monotonic() + allowance, self._tracker.now)
            return enforcer.verdict or enforcer.judge(planner.plan(), time.monotonic() + self._seconds)
        except Abandoned as reason:
            self._warn(f"step {self._tracker.now}: the plan could not be judged against the rules: {reason}")
            return None


def _is_no_worse(new: Verdict | None, old: Verdict) -> bool:
    broken = {(violation.rule, violation.trains) for violation in old.violations}
    return new is not None and new.cost <= old.cost and all((v.rule, v.trains) in broken for v in new.violations)

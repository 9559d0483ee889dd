"""The dispatcher: from where the trains are to what they do next."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from aspflat.dispatch.budget import Budget
from aspflat.dispatch.first_plan import episode_planner, first_plan, with_safe_gaps
from aspflat.dispatch.recovery import as_they_stand, reasons_for_standing, without_hindrances
from aspflat.dispatch.reservation import refused_departures
from aspflat.dispatch.rules import RuleMonitor
from aspflat.dispatch.settings import DispatchSettings
from aspflat.dispatch.switches import SwitchGuard
from aspflat.dispatch.tracker import Tracker
from aspflat.engines.heuristic.planner import Planner, compile_kernels
from aspflat.engines.state import Listener
from aspflat.model.clock import Clock
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.kinds import Notify
from aspflat.model.plan import Plan
from aspflat.simulator.position import DEPOT, Position

_PATIENCE, _QUIET_STEPS = 16, 8
"""After so many steps without a delay or a gain, the search runs only once in so many steps."""
_KNOCK_ON, _LARGEST_BUFFER, _BUFFER_STEPS = 4, 0.3, 20
"""Breakdowns delay a train about so many times as long as it stands broken itself. That is the buffer, up to this share
of the steps that are left, and it is set anew after so many steps."""


class Dispatcher:
    """Drives one episode. Its plan is valid at every step: delays push it later and keep its order of trains.

    Without a `plan` to start from, the first `act` finds one that has safe gaps.
    """

    def __init__(self, instance: Instance, settings: DispatchSettings, warn: Notify, plan: Plan | None = None) -> None:
        self._instance = instance if plan else with_safe_gaps(instance)
        self._settings = settings
        self._warn = warn
        self._plan = plan
        self.pushed = self.arrivals = np.zeros(len(instance.trains), np.int64)
        """The planned arrivals in the last step: after the delays were taken in, and after the search."""
        self._tracker: Tracker | None = None
        self._guard: SwitchGuard | None = None
        self._rules: RuleMonitor | None = None
        self._fruitless = self._delay = self._last_turn = 0
        self._is_punctual = bool(instance.lines) or settings.keeps_timetable
        """A periodic or given timetable is kept as it is until the first delay."""
        self._clock = Clock(counts=bool(settings.search.rounds))
        self._step_ends = math.inf
        self.budget = Budget(settings.episode_time, settings.step_limit, is_calm=not instance.breakdowns)

    def close(self) -> None:
        if self._rules:
            self._rules.close()

    @property
    def is_idle(self) -> bool:
        """No train has anything left to do."""
        return self._tracker is not None and self._tracker.planner.next_moves().steps.max() < 0

    def act(self, now: int, positions: Sequence[Position]) -> dict[int, str]:
        """The actions for the step after `now`, for the trains that need one."""
        tracker = self._tracker
        self._step_ends = self._clock.now() + self._settings.longest_step if now else math.inf
        if tracker is None and now == 0 and _at_their_starts(self._instance, positions):
            tracker = self._begin(positions)
        elif tracker is None or not tracker.observe(now, positions):
            tracker = self._recover(now, positions)
        arrivals = tracker.planner.arrivals()
        is_delayed = tracker.catch_up()
        self.pushed = tracker.planner.arrivals()
        if is_delayed:
            self._fruitless = 0
            self._delay += int((self.pushed - arrivals).clip(0).sum())
        may_search = self._settings.mode == "replan" and not (self._guard and self._guard.is_committed)
        may_search &= now > 0 or self._settings.episode_time is not None
        if may_search and not self._rules and now % _BUFFER_STEPS == 1:
            self._keep_buffer(tracker)
        self._is_punctual &= not is_delayed
        may_search &= not self._is_punctual
        if self._rules:
            self._rules.keep((lambda: self._search(tracker, True)) if may_search else None, self._step_ends)
        elif may_search:
            self._search(tracker, self._fruitless < _PATIENCE or now % _QUIET_STEPS == 0 or self.is_idle)
        if self._settings.mode == "reserve":
            self._reserve(tracker)
        if self._guard:
            self._guard.hold_back()
        self.arrivals = tracker.planner.arrivals()
        return tracker.actions()

    def _keep_buffer(self, tracker: Tracker) -> None:
        """A train that is to arrive just before the episode's end is lost to the next breakdown ahead of it."""
        instance = tracker.instance
        anywhere = (kind for kind in instance.breakdowns if not kind.at_stops)
        standing = sum(kind.rate * (kind.min_duration + kind.max_duration) / 2 for kind in anywhere)
        if standing and instance.horizon and self._settings.search.objective in ("punctuality", "flowtime"):
            share = min(_LARGEST_BUFFER, _KNOCK_ON * standing)
            tracker.planner.keep_buffer(int(share * (instance.horizon - tracker.now)))

    def _deadline(self, share_of_step: float = 1) -> float:
        now = self._clock.now()
        return now + min(self._settings.search.length, share_of_step * (self._step_ends - now))

    def _begin(self, positions: Sequence[Position]) -> Tracker:
        if (plan := self._plan) is None:
            compile_kernels(self._warn, dispatching=True)
            state = first_plan(self._instance, self._settings, Listener(on_notice=self._warn))
            self.budget.spend(state.seconds)
            if state.best is None:
                causes = [state.obstacle or "", *(f"the rule at {one.rule} is broken" for one in state.broken[:1])]
                causes += state.contradiction.rules if state.contradiction else ()
                raise InputError("; ".join(filter(None, ["no lawful plan was found to start with", *causes])))
            plan = state.best.plan
        planner = episode_planner(self._instance, self._settings, self._clock)
        planner.adopt(plan)
        return self._follow(planner, 0, positions)

    def _recover(self, now: int, positions: Sequence[Position]) -> Tracker:
        """Keep the runs that still hold, and plan the other trains from where they are."""
        deadline = self._deadline(share_of_step=0.5)
        old = self._tracker
        stuck_before = set(old.stuck()) if old else set()
        instance, rest = as_they_stand(old.instance if old else self._instance, positions, old)
        tracker = self._plan_on(instance, rest, now, positions, stuck_before if old else None, deadline)
        if not stuck_before.issuperset(tracker.stuck()) and (lenient := without_hindrances(instance, tracker.stuck())):
            trains = instance.named(tracker.stuck())
            self._warn(f"step {now}: to get {trains} going, wait limits and their via points no longer count")
            tracker = self._plan_on(lenient, tracker.planner.plan(), now, positions, None, self._deadline())
        if set(tracker.stuck()) != stuck_before:
            for reason in reasons_for_standing(tracker):
                self._warn(f"step {now}: {reason}")
        self._fruitless = 0
        return tracker

    def _plan_on(
        self,
        instance: Instance,
        rest: Plan,
        now: int,
        positions: Sequence[Position],
        stuck: set[int] | None,
        deadline: float,
    ) -> Tracker:
        """`stuck` are the trains that had no way on before, if there was a plan."""
        planner = episode_planner(instance, self._settings, self._clock)
        planner.adopt(rest)
        tracker = self._follow(planner, now, positions)
        tracker.catch_up()
        if stuck is not None:
            planner.replan([*tracker.stuck(), *planner.plan().left_out], deadline)
            tracker.refresh()
        if stuck is None or not stuck.issuperset(tracker.stuck()):
            planner.prioritize(deadline)
            planner.replan(planner.plan().left_out, deadline)
            tracker.refresh()
        return tracker

    def _follow(self, planner: Planner, now: int, positions: Sequence[Position]) -> Tracker:
        self.close()
        self._tracker = tracker = Tracker(planner, now, positions)
        at_risk = planner.instance.breakdowns and not planner.instance.may_wait.all()
        self._guard = SwitchGuard(tracker) if at_risk else None
        self._rules = None if not self._settings.law.has_rules else RuleMonitor(tracker, self._settings, self._warn)
        return tracker

    def _search(self, tracker: Tracker, can_pay: bool) -> bool:
        """True if the plan has changed."""
        began = self._clock.now()
        to_go = (arrivals := tracker.planner.arrivals())[arrivals > tracker.now] - tracker.now
        turns = to_go.mean() / max(1, tracker.now - self._last_turn) if len(to_go) else 0  # Rules skip quiet steps.
        seconds = self.budget.allowance(self._delay, turns, can_pay)
        self._delay = 0
        self._last_turn = tracker.now
        if not seconds:
            return False
        deadline = min(began + seconds, self._step_ends)
        has_gained = tracker.planner.improve(deadline, self._settings.search.cores, end=deadline)
        self._fruitless = 0 if has_gained else self._fruitless + 1
        self.budget.spend(self._clock.now() - began)
        return tracker.refresh()

    def _reserve(self, tracker: Tracker) -> None:
        """A train that may not set out gets a new run round the others, so that none of them waits for it."""
        if refused := refused_departures(tracker):
            tracker.planner.forbid(refused)
            tracker.planner.replan([taboo.train for taboo in refused], self._deadline())
            if not self._rules:  # The taboos have done their work, and only the rules' own must stay.
                tracker.planner.restrict(())
            tracker.refresh()


def _at_their_starts(instance: Instance, positions: Sequence[Position]) -> bool:
    starts = (train.start if train.on_map else DEPOT for train in instance.trains)
    return all(start == at.state for start, at in zip(starts, positions, strict=True))

"""Plan and repair: the heuristic plans with what it can be told of the rules, and the local model does the rest."""

from __future__ import annotations

from aspflat.engines.engine import Search
from aspflat.engines.local.engine import LocalEngine
from aspflat.engines.timetable.engine import TimetableEngine


class FirstPlanEngine:
    """The heuristic plans under the taboos. Leaving out the trains that still break a rule gives a lawful plan."""

    def __init__(self, search: Search, timetable: TimetableEngine, local: LocalEngine) -> None:
        self._search, self._timetable, self._local = search, timetable, local

    def search(self, until: float) -> None:
        planner = self._timetable.planner
        self._timetable.prepare()
        if offenders := planner.offenders:
            planner.leave_out(offenders)
            planner.prioritize(until)
        self._local.start_from(planner.plan(), "pp")
        self._local.leave_out_offenders()


class RepairEngine:
    """It repairs as many of the heuristic's plans as are worth while. The last part of the time is left over."""

    def __init__(
        self, search: Search, timetable: TimetableEngine, local: LocalEngine, only_first: bool = False
    ) -> None:
        """With `only_first`, the heuristic does not search on from the plan that it has."""
        self._search, self._state, self._parameters = search, search.state, search.parameters.repair
        self._timetable, self._local, self._only_first = timetable, local, only_first

    def search(self, until: float) -> None:
        search, state, timetable, parameters = self._search, self._state, self._timetable, self._parameters
        if search.over():
            return
        if self._only_first:
            timetable.repair(until, track_share=0, attempts=parameters.attempts)
            if timetable.has_local_rules or state.best is None or state.best.plan.left_out:
                self._repair("pp", 1)
            return
        if timetable.rounds.handlings.needs_timetable:
            timetable.improve(self._from_now(parameters.share))
        seconds, is_light = self._repair("pp", parameters.share)
        is_early = state.seconds < parameters.late_share * search.length
        if not is_light and is_early and timetable.improve(self._from_now(parameters.heavy_share)):
            seconds, is_light = self._repair("lns", 1)
        while is_light and not search.over() and not timetable.planner.settled:
            last_share = parameters.last_shares[bool(state.best and state.best.plan.left_out)]
            now, end = search.clock.now(), until - 1.2 * seconds - last_share * search.length
            if now + seconds / 4 >= end:
                break
            length = max(parameters.light_round_share * search.length, parameters.rounds_over_repairs * seconds)
            if timetable.improve(end if now + length + seconds > end else now + length, end):
                seconds, is_light = self._repair("lns", parameters.share)
            elif search.clock.now() == now or self._has_stalled:
                break

    @property
    def _has_stalled(self) -> bool:
        return self._state.seconds - self._state.improved_at > self._parameters.stalled_share * self._search.length

    def _repair(self, found_by: str, share: float) -> tuple[float, bool]:
        """Make the heuristic's plan lawful within a share of the time. Returns the seconds, and if rules are light."""
        search, local, best = self._search, self._local, self._timetable.rounds.best
        began, plan = search.clock.now(), self._timetable.planner.plan()
        if local.warm_start != plan:
            local.start_from(plan, found_by, chosen=best.evaluation.chosen if best else ())
        is_done = local.repair(until := self._from_now(share))
        while not (self._state.best or is_done or search.over()) and local.violations and until < search.deadline:
            is_done = local.repair(until := self._from_now(share))  # Another plan would have to start anew.
        is_light = local.changed + len(local.penalized) <= self._parameters.light_share * len(plan.runs)
        is_light &= len(local.plan.left_out) <= len(plan.left_out)
        return search.clock.now() - began, is_light and local.is_evaluated and not local.violations

    def _from_now(self, share: float) -> float:
        return self._search.after(share, since=self._search.clock.now())

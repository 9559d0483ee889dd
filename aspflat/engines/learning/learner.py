"""Learning from the violations of the heuristic's first plan. A lesson is kept if the next plan fares better for it.

A train that breaks a rule by itself is solved alone by clingo, and its run shows the stays and halts that
it needs. Trains that break one together show a headway or a section. A few that a non-monotone constraint ties are
solved together, and keep those runs. A lesson only steers the search: each plan is still evaluated.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from itertools import islice
from typing import NamedTuple

from aspflat.checks.evaluation import Violation, trains_of
from aspflat.engines.briefing import Briefing
from aspflat.engines.engine import Draft, Judged, Search
from aspflat.engines.heuristic.free_running import detours, run_alone, runs_beside
from aspflat.engines.heuristic.planner import Planner
from aspflat.engines.learning.spacing import with_headways_for, with_sections_for, without_waits
from aspflat.engines.learning.stays import waiting_in, with_stays_like
from aspflat.engines.local.bands import Band
from aspflat.engines.local.frozen import Reach
from aspflat.engines.local.model import LAW, Question
from aspflat.engines.local.moves import ask
from aspflat.engines.violations import cover
from aspflat.model.facts import clashes
from aspflat.model.giving_way import making_way, without
from aspflat.model.instance import Instance
from aspflat.model.plan import SKIPPED, Plan, Run, Runs
from aspflat.model.taboo import Restrictions, Taboo, TabooKind, pinning
from aspflat.model.words import counted

Lesson = Callable[[Instance, Plan, list[Violation]], Instance]
_WIDE = 20
"""The slack of a band in which a train is to do what a non-monotone constraint asks of it."""
_LEFT_OVER = 0.15
"""A stricter instance is kept only if less than this share of some rule's violations is left."""


class Trial(NamedTuple):
    """What the heuristic has been told, and its plan after that."""

    briefing: Briefing
    planner: Planner
    judged: Judged

    @property
    def violations(self) -> list[Violation]:
        """Those of the law and of the rules about the track, and the appointments that single trains have missed."""
        appointments = self.briefing.violations(self.judged, "timetable")
        appointments = [one for one in appointments if one in self.briefing.without_trains and len(one.trains) == 1]
        return self.briefing.violations(self.judged, "local") + appointments

    def among(self, trains: Mapping[int, object]) -> int:
        return sum(trains.keys() >= {*one.trains} for one in self.violations)


class Learner:
    def __init__(self, search: Search, first: Trial) -> None:
        self._search, self._parameters, self._first = search, search.parameters.loop, first
        self._until = search.state.began + self._parameters.learning_share * search.length
        self._objective = first.planner.objective
        self._base = first.briefing.instance
        self._alone: Runs = {}
        """The lawful runs of the trains that were solved alone. They wait only where they have to."""
        self._enough: Runs = {}
        """Lawful runs that may wait for other trains too."""
        self._pinned: Runs = {}
        self._slack = 5
        self._lost = len((search.best or first.judged).plan.left_out)
        """So many trains are out if the first plan is made lawful. No lesson may cost more."""

    def best_trial(self) -> Trial:
        trial = self._improved("stays", self._first, self._from_stays, lambda one: one.among(self._alone))
        if self._search.earlier is None:  # These would move trains that an earlier plan could keep.
            trial = self._stricter("sections", trial, with_sections_for)
            trial = self._stricter("headways", trial, with_headways_for, with_headways_for)
            trial = self._stricter("no waits", trial, without_waits, with_headways_for, with_headways_for)
        trial = self._improved("groups", trial, self._from_groups, lambda one: one.among(self._pinned))
        pinned = len(self._pinned) if trial.briefing.restrictions != self._first.briefing.restrictions else 0
        self._search.state.report.learned = list(_in_words(self._base, trial.briefing.instance, pinned))
        return trial

    def _improved(
        self, name: str, trial: Trial, learn: Callable[[Trial], Briefing], faults: Callable[[Trial], int]
    ) -> Trial:
        """Learn in one way for as long as that lessens the `faults`."""
        while self._parameters.uses(name) and trial.violations and self._search.has_time(self._until):
            briefing = learn(trial)
            if briefing == trial.briefing:
                break
            other = self._trial(briefing, trial)
            has_gained = faults(other) < faults(trial)
            self._search.state.count(f"loop: {name}", gains=has_gained)
            if not has_gained:
                break
            trial = other
        return trial

    def _stricter(self, name: str, trial: Trial, *lessons: Lesson) -> Trial:
        """The lessons add up until they all but end a rule's violations. Otherwise none is kept."""
        other = trial
        unspaced = trial.briefing.unspaced or trial.briefing.instance
        for lesson in lessons:
            if not (self._parameters.uses(name) and trial.violations and self._search.has_time(self._until)):
                break
            instance = lesson(other.briefing.instance, other.judged.plan, other.violations)
            if instance is other.briefing.instance:
                break
            other = self._trial(replace(other.briefing, instance=instance, unspaced=unspaced), other)
            before, after = (Counter(one.rule for one in some.violations) for some in (trial, other))
            is_ended = any(after[rule] < _LEFT_OVER * count for rule, count in before.items())
            lost = other.judged.plan.left_out + cover(other.judged.plan, other.violations)
            has_gained = is_ended and len(lost) <= self._lost
            self._search.state.count(f"loop: {name}", gains=has_gained)
            trial = other if has_gained else trial
        return trial

    def _trial(self, briefing: Briefing, before: Trial) -> Trial:
        """The first plan of a new planner. Of an earlier plan, that keeps the runs that break no rule."""
        search = self._search
        instance = briefing.instance
        plan = before.judged.plan
        planner = before.planner.twin(search.seed, instance)
        planner.restrict(*briefing.restrictions)
        kept = without(instance, plan, cover(plan, before.violations) if search.earlier else range(len(plan.runs)))
        planner.adopt(making_way(instance, kept, self._pinned))
        planner.prioritize(search.deadline)
        return Trial(briefing, planner, search.evaluate(Draft(planner.plan(), "pp", before.judged.evaluation.chosen)))

    def _from_stays(self, trial: Trial) -> Briefing:
        """Trains are solved alone, one of each speed in turn, until several in a row have shown nothing new."""
        offenders = trains_of(trial.violations)
        self._enough |= {index: run for index, run in enumerate(trial.judged.plan.runs) if index not in offenders}
        alone = {one.trains[0] for one in trial.violations if len(one.trains) == 1}
        waiting = _by_turns_of_speed(self._base, alone - self._alone.keys() - trial.briefing.required)
        instance = trial.briefing.instance
        in_vain = 0
        while waiting and in_vain < self._parameters.in_vain and self._search.has_time(self._until):
            for runs in self._solved([(index,) for index in waiting[: self._search.workers]], {}):
                index = waiting.pop(0)
                in_vain += 1 if runs else 2
                self._alone |= runs
                if runs and waiting_in(instance, index, runs[index]):
                    self._slack = max(self._slack, 5 * waiting_in(self._base, index, runs[index]) // 4)
                    learned = with_stays_like(self._base, self._alone, self._enough)
                    if learned.trains != instance.trains:
                        instance = learned
                        in_vain = 0
        return replace(trial.briefing, instance=instance)

    def _from_groups(self, trial: Trial) -> Briefing:
        """Each group is solved beside those that are pinned already, in the order of their departures."""
        briefing = trial.briefing
        runs = trial.judged.plan.runs
        pinned = self._pinned
        tied = {
            one.trains
            for one in trial.violations
            if not one.monotone and len(one.trains) <= self._parameters.largest_group
        }
        tied = {group for group in tied if len(group) > 1 or briefing.required.intersection(group)}
        waiting = sorted(tied, key=lambda group: (max(runs[index].steps[:1] for index in group), group))
        until = self._until if self._search.state.best else math.inf
        while (waiting := [group for group in waiting if pinned.keys().isdisjoint(group)]) and self._search.has_time(
            until
        ):
            groups = waiting[: self._search.workers]
            waiting = waiting[self._search.workers :]
            for group, found in zip(groups, self._solved(groups, dict(pinned), briefing.instance), strict=True):
                if any(clashes(briefing.instance, pinned | found)) and group != groups[0]:
                    waiting.insert(0, group)
                elif pinned.keys().isdisjoint(group):
                    pinned |= found
        pins = [one for index, run in pinned.items() for one in pinning(self._base.network, index, run, timed=True)]
        return replace(briefing, restrictions=self._first.briefing.restrictions.joined(Restrictions(pins, [])))

    def _solved(self, groups: Sequence[tuple[int, ...]], beside: Runs, instance: Instance | None = None) -> list[Runs]:
        jobs = [partial(self._lawful_runs, instance or self._base, group, beside) for group in groups]
        return self._search.side_by_side(jobs)

    def _lawful_runs(self, instance: Instance, group: tuple[int, ...], beside: Runs) -> Runs:
        """The quickest runs of a group beside just these others, in narrow bands or else in wide ones; or none.

        Skipping a stop is lawful, so runs that do are taken only if no other band has better ones.
        """
        briefing = self._first.briefing
        fallback = Runs()
        tried = []
        chosen = self._first.judged.evaluation.chosen
        staying = {index: Band(Run(), 0, briefing.origin(index)) for index in group}
        question = Question(staying, beside, {LAW: Reach(1, 4)}, chosen, 0, is_hurried=True)
        owed = sum(set(group).issuperset(one.trains) for one in briefing.without_trains if one.trains)
        if owed and (outcome := ask(self._search, question._replace(violations=None))):
            question = question._replace(violations=outcome.cost[0] - owed)
        # Longer stays add up along a route, but a non-monotone constraint tends to ask for one.
        is_like_stays = len(group) == 1 and group[0] not in briefing.required
        slacks = [self._slack, 8 * self._slack] if is_like_stays else [_WIDE // len(group)]
        for slack in slacks:
            for runs in self._guides(instance, group, beside):
                bands = {index: Band(run, slack, briefing.origin(index)) for index, run in runs.items()}
                positions = slack * sum(len(run.steps) for run in runs.values())
                if bands in tried or not all(run.steps for run in runs.values()):
                    continue
                if positions > self._parameters.most_positions or not self._search.has_time():
                    return fallback
                tried.append(bands)
                if outcome := ask(self._search, question._replace(bands=bands)):
                    if all(run.halts.count(SKIPPED) <= runs[i].halts.count(SKIPPED) for i, run in outcome.runs.items()):
                        return outcome.runs
                    fallback = fallback or outcome.runs
        return fallback

    def _guides(self, instance: Instance, group: tuple[int, ...], beside: Runs) -> Iterator[Runs]:
        """On the routes that the trains have alone: runs that depart together, and runs that arrive together.

        A single train also gets a few detours. Trains that have to run get ever later runs.
        """
        briefing = self._first.briefing
        routes = [{index: run_alone(instance, self._objective, index) for index in group}]
        if not all(run.steps for run in routes[0].values()):
            return
        departure, arrival = (max(run.steps[visit] for run in routes[0].values()) for visit in (0, -1))

        def along(runs: Runs, event: TabooKind, first: int) -> Runs:
            taboos = [one for index, run in runs.items() for one in pinning(instance.network, index, run, timed=False)]
            taboos += [Taboo(index, event, 0, first - 1) for index in group]
            return runs_beside(instance, self._objective, group, beside, taboos)

        yield along(routes[0], "depart", departure)
        yield along(routes[0], "arrive", arrival)
        if len(group) == 1:
            sought = briefing.handlings.landmarks(group[0], are_sought=True)
            ways = islice(detours(instance, self._objective, group[0], routes[0][group[0]], sought), 6)
            routes += [{group[0]: way} for way in ways if way.steps]
            yield from routes[1:]
        # What one rule asks of several trains tends to lie at one time. Bands that overlap come last.
        likely = max((run.steps[0] for run in beside.values()), default=departure)
        steps = range(departure + _WIDE, briefing.latest, _WIDE) if briefing.required.intersection(group) else range(0)
        for step in sorted(steps, key=lambda step: (steps.index(step) % 2 == 0, abs(step - likely))):
            yield from (along(runs, "depart", step) for runs in routes[:2])


def _by_turns_of_speed(instance: Instance, trains: Iterable[int]) -> list[int]:
    """The first train of each speed, then the second of each, and so on."""
    seen = Counter[Fraction]()
    turns = {}
    for index in sorted(trains):
        speed = instance.trains[index].speed
        turns[index] = seen[speed]
        seen[speed] += 1
    return sorted(turns, key=turns.__getitem__)


def _in_words(before: Instance, learned: Instance, pinned: int) -> Iterator[str]:
    pairs = list(zip(before.trains, learned.trains, strict=True))
    lessons = {
        "headways of up to {} steps": [new.headway for old, new in pairs if new.headway != old.headway],
        "stays of up to {} steps": [max(new.stays.values()) for old, new in pairs if new.stays != old.stays],
        "halts of up to {} steps": [
            max(one.dwell for one in new.stops) for old, new in pairs if new.stops != old.stops
        ],
        "runs that clingo has found": [1] * pinned,
    }
    yield from (
        f"{what.format(max(values))} for {len(values)} of the trains" for what, values in lessons.items() if values
    )
    if learned.wait_limits != before.wait_limits:
        yield "no waits on the track"
    if sections := learned.sections[len(before.sections) :]:
        room = max(one.capacity for one in sections)
        yield f"{counted(len(sections), 'section')} with room for up to {room}"

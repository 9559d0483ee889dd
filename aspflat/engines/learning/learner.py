"""The three ways of learning from the violations of a plan.

A train that breaks a rule by itself is solved alone by clingo, and its run shows the stays, halts and via points that
it needs. Trains that break a rule in pairs show the headway. A few trains that a non-monotone constraint ties together
are solved together, and keep those runs.
"""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from aspflat.checks.evaluation import Violation
from aspflat.engines.coroutines import Ask, Coroutine, interleave
from aspflat.engines.engine import Search
from aspflat.engines.learning.alone import run_alone, run_together
from aspflat.engines.learning.headways import with_headways_for
from aspflat.engines.learning.stays import places_of_waiting, waiting_in, with_stays_like, with_way_of
from aspflat.engines.local.model import Knowledge
from aspflat.model.facts import clashes
from aspflat.model.instance import Instance
from aspflat.model.plan import Plan, Run
from aspflat.model.taboo import Taboo, pinning
from aspflat.rules.scopes import scopes_of

_Group = tuple[int, ...]


@dataclass(frozen=True)
class Lesson:
    """All that the heuristic is told."""

    instance: Instance
    pinned: Mapping[int, Run] = field(default_factory=dict)
    """The runs that some trains have to keep."""
    taught: frozenset[int] = frozenset()
    """The trains from whose lawful runs the latest part of the lesson comes. A headway comes from none."""

    @property
    def taboos(self) -> list[Taboo]:
        return [one for index, run in self.pinned.items() for one in pinning(self.instance.network, index, run, True)]


class Learner:
    """Each way returns the `known` lesson itself if it has learned nothing."""

    def __init__(self, search: Search, knowledge: Knowledge, until: float) -> None:
        self._search, self._parameters = search, search.parameters.learning
        self._knowledge, self._until = knowledge, until
        self._problem, self._base = search.state.problem, search.state.problem.as_learned
        self._least: dict[int, Run] = {}
        """Lawful runs that wait only where they have to."""
        self._enough: dict[int, Run] = {}
        """Lawful runs that may wait for other trains too."""
        self._ways: dict[int, tuple[Run, set[int]]] = {}
        """Runs that say nothing about other trains, each with its states that a non-monotone constraint names."""
        self._tried: set[_Group] = set()
        self._slack = self._parameters.first_slack

    def from_stays(self, known: Lesson, plan: Plan, violations: list[Violation]) -> Lesson:
        offenders = {train for violation in violations for train in violation.trains}
        self._enough |= {index: run for index, run in enumerate(plan.runs) if index not in offenders}
        alone = [violation for violation in violations if len(violation.trains) == 1]
        non_monotone = {rule.place for rule in scopes_of(self._problem.law.program.normal).rules if not rule.monotone}
        owing = {violation.trains[0] for violation in alone if violation.rule in non_monotone}
        return self.from_runs_alone(known, {violation.trains[0] for violation in alone}, owing)

    def from_runs_alone(self, known: Lesson, trains: Iterable[int], owing: set[int]) -> Lesson:
        """The `owing` trains have left something undone that a non-monotone constraint asks of them."""
        instance = known.instance

        def take(group: _Group, result: tuple[Run, set[int]]) -> bool:
            nonlocal instance
            (index,), (run, named) = group, result
            self._slack = max(self._slack, 5 * waiting_in(self._base, index, run) // 4)
            # One wait, or one detour, is how this train pays its debt. Several waits show what the track asks of all.
            is_own = index in owing and places_of_waiting(self._base, index, run) <= 1
            is_news = bool(waiting_in(instance, index, run) or (is_own and named))
            self._least |= {} if is_own else {index: run}
            self._ways |= {index: (run, named)} if is_own and is_news else {}
            if not is_news or (concluded := self._concluded(instance)).trains == instance.trains:
                return False
            instance = concluded
            return True

        def ask(group: _Group) -> Ask:
            return Ask(run_alone, (*group, self._slack, group[0] in owing, self._knowledge), self._until)

        self._solve(deque((index,) for index in self._by_turns(trains)), ask, take)
        taught = frozenset(self._least | self._ways)
        return known if instance is known.instance else Lesson(instance, known.pinned, taught)

    def from_headways(self, known: Lesson, plan: Plan, violations: list[Violation]) -> Lesson:
        pairs = {one.culprits for one in violations if len(one.culprits) == 2 and one.monotone}
        instance = with_headways_for(known.instance, plan, pairs)
        return known if instance.trains == known.instance.trains else Lesson(instance, known.pinned)

    def from_groups(self, known: Lesson, plan: Plan, violations: list[Violation]) -> Lesson:
        """Each group is solved beside those that are pinned already, in the order of their departures."""
        pinned, largest = dict(known.pinned), self._parameters.largest_group
        tied = {one.trains for one in violations if not one.monotone and 1 < len(one.trains) <= largest}
        waiting = deque(sorted(tied, key=lambda group: (max(plan.runs[index].steps[:1] for index in group), group)))

        def take(group: _Group, found: dict[int, Run]) -> bool:
            if any(clashes(known.instance, pinned | found)):  # Another group has come in the meantime.
                self._tried.discard(group)
                waiting.appendleft(group)
            elif pinned.keys().isdisjoint(group):
                pinned.update(found)
            return True

        def ask(group: _Group) -> Ask | None:
            is_free = pinned.keys().isdisjoint(group)
            return Ask(run_together, (group, dict(pinned), self._knowledge), self._until) if is_free else None

        if waiting and known.instance is not self._base:
            self._search.pool.restate(replace(self._problem, learned=known.instance))
        self._solve(waiting, ask, take)
        return known if pinned == known.pinned else Lesson(known.instance, pinned, frozenset(pinned))

    def _solve(
        self, waiting: deque[_Group], ask: Callable[[_Group], Ask | None], take: Callable[[_Group, Any], bool]
    ) -> None:
        """Each group that has not been tried goes to a worker. `take` says whether what that found was news."""
        search, parameters, without_news, without_run = self._search, self._parameters, 0, 0

        def solving() -> Coroutine:
            nonlocal without_news, without_run
            while waiting and without_news < parameters.without_news and without_run < parameters.without_run:
                if (began := search.clock.now()) >= self._until:
                    break
                if (group := waiting.popleft()) not in self._tried and (task := ask(group)):
                    self._tried.add(group)
                    found, programs = (yield task) or (None, 0)
                    search.state.report.note_programs(programs, search.clock.now() - began)
                    without_run = 0 if found else without_run + 1
                    if found:
                        without_news = 0 if take(group, found) else without_news + 1

        interleave([solving() for _ in range(search.workers)], search)

    def _by_turns(self, trains: Iterable[int]) -> list[int]:
        """One train of each speed after the other, as stays tend to depend on the speed."""
        seen, turns = Counter[object](), {}
        for index in sorted(trains):
            seen[self._base.trains[index].speed] += 1
            turns[index] = seen[self._base.trains[index].speed]
        return sorted(turns, key=turns.__getitem__)

    def _concluded(self, known: Instance) -> Instance:
        """The stays and via points that all runs so far suggest, with the headways that are known."""
        general = with_stays_like(self._base, self._least, self._enough)
        ways = {index: with_way_of(general, index, *way) for index, way in self._ways.items()}
        trains = (ways.get(index, train) for index, train in enumerate(general.trains))
        pairs = zip(trains, known.trains, strict=True)
        return replace(general, trains=tuple(replace(train, headway=before.headway) for train, before in pairs))

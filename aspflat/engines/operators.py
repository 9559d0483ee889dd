"""The operators of the search under rules in one list, and the three that are too small for a module of their own."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

from aspflat.checks.evaluation import Violation, trains_of
from aspflat.engines.briefing import Briefing, longest_program
from aspflat.engines.engine import Draft, Judged, Search
from aspflat.engines.exact.infeasibility import Contradiction
from aspflat.engines.exact.tasks import solve_alone
from aspflat.engines.heuristic.engine import note_neighbourhoods
from aspflat.engines.heuristic.planner import Planner
from aspflat.engines.local.search import LocalSearch
from aspflat.engines.loop import Loop, Operator
from aspflat.engines.timetable.rounds import Rounds
from aspflat.engines.violations import cover
from aspflat.model.giving_way import making_way, without
from aspflat.model.plan import Plan, Runs
from aspflat.workers.worker import Abandoned


def loop_for(search: Search, briefing: Briefing, planner: Planner, seed: int, cores: int = 1) -> Loop:
    """The heuristic goes on from the plan of the `planner`. In an episode, all operators have to work on that one."""
    rng = random.Random(seed)
    # Headways and sections may be stricter than the rule, so the local model's further cores plan without them.
    further = (planner.twin(seed + core, briefing.unspaced) for core in range(1, min(cores, search.workers)))
    scratch = [planner] if briefing.origins else [planner.twin(rng.getrandbits(30)), *further]
    heuristic = FreeSearch(search, planner, cores)
    rounds = Rounds(search, briefing, scratch[0], rng, cores)
    local = LocalSearch(search, briefing, scratch, rng)
    alone = SolvingAlone(search, briefing)
    leaving_out = LeavingOut(briefing)
    searches = [
        Operator("heuristic", heuristic.work, heuristic.search),
        Operator("permits", rounds.applies, rounds.search_within_permits),
        Operator("insert", rounds.trains_to_insert, rounds.insert),
        Operator("lower costs", rounds.costs_to_lower, rounds.lower_costs),
        Operator("local", local.applies, local.improve),
        Operator("retry", lambda current: current.violations, lambda current, _: current.with_plan(current.plan)),
    ]
    repairs = [
        Operator("elastic", rounds.violations, partial(rounds.repair, is_elastic=True)),
        Operator("timetable", rounds.faults, rounds.repair),
        Operator("step model", alone.work, alone.solve),
        Operator("leave out", leaving_out.work, leaving_out.leave_out),
        Operator("local repair", local.faults, local.repair),
    ]
    parameters = search.parameters.loop
    return Loop(search, searches, repairs, local.note).only(*filter(parameters.uses, parameters.OPERATORS))


class FreeSearch:
    """The heuristic follows its own plan, under no more than the lasting taboos and tolls."""

    def __init__(self, search: Search, planner: Planner, cores: int) -> None:
        self._search, self._planner, self._cores = search, planner, cores

    def work(self, current: Judged) -> int:
        return not self._planner.settled

    def search(self, current: Judged, seconds: float) -> Draft:
        search = self._search
        planner = self._planner
        pause = min(search.last_moment, search.clock.now() + max(seconds, 3 * search.evaluating))
        planner.improve(pause, min(self._cores, search.free_cores), end=search.last_moment)
        note_neighbourhoods(search, planner)
        return Draft(planner.plan(), "lns" if planner.pool.rounds else "pp", current.evaluation.chosen)


class SolvingAlone:
    """The step model solves a few trains that a rule needs. That gives them runs, or proves that there are none."""

    def __init__(self, search: Search, briefing: Briefing) -> None:
        self._search = search
        self._briefing = briefing
        self._tried: set[tuple[int, ...]] = set()

    def work(self, current: Judged) -> int:
        return len(self._groups(current))

    def solve(self, current: Judged, seconds: float) -> Draft:
        """The trains in the way of its runs are left out."""
        search = self._search
        group = self._groups(current)[0]
        self._tried.add(group)
        found: Runs | Contradiction = {}
        limit = search.clock.now() + longest_program(search) / 2
        with suppress(Abandoned):
            found = search.ask(solve_alone, group or (0,), search.parameters.loop.most_positions, limit=limit)
        if isinstance(found, Contradiction):
            search.state.contradict(found)
            found = {}
        return current.with_plan(making_way(search.state.problem.as_edited, current.plan, found))

    def _groups(self, current: Judged) -> list[tuple[int, ...]]:
        briefing = self._briefing
        largest = self._search.parameters.loop.largest_group
        if briefing.origins or not briefing.without_trains:
            return []
        needed = trains_of(briefing.without_trains)
        groups = {one.trains for one in briefing.violations(current) if needed.issuperset(one.trains)}
        return sorted(group for group in groups - self._tried if len(group) <= largest)


class LeavingOut:
    """Few of the trains that break a rule stay out."""

    def __init__(self, briefing: Briefing) -> None:
        self._briefing = briefing
        self._left: Plan | None = None
        self._turns = 0
        """How often in a row this has not been enough."""

    def work(self, current: Judged) -> int:
        is_able = any(one.culprits for one in self._blamed(current))
        return is_able * (len(current.plan.runs) - len(current.plan.left_out))

    def leave_out(self, current: Judged, seconds: float) -> Draft:
        """Where many trains break a rule together, one at a time would take long, so ever more of them go at once."""
        violations = self._blamed(current)
        self._turns = self._turns + 1 if current.plan is self._left else 0
        crowd = Counter(train for one in violations if len(one.culprits) > 2 for train in one.culprits)
        trains = cover(current.plan, violations) + [train for train, _ in crowd.most_common(2**self._turns // 2)]
        self._left = without(self._briefing.instance, current.plan, trains)
        return current.with_plan(self._left)

    def _blamed(self, current: Judged) -> Sequence[Violation]:
        """The violations, with only those culprits that can stay out. A train that has to run is none."""
        briefing = self._briefing
        found = []
        under_way = {index for index, origin in briefing.origins.items() if origin.past.steps}
        free = {index for index, run in enumerate(current.plan.runs) if run.steps} - under_way
        spare = free - briefing.required
        for one in briefing.violations(current):
            if briefing.without_trains or briefing.origins:
                culprits = one.culprits & spare
            else:  # The plan without trains is lawful, so any violation ends once enough of them stay out.
                culprits = one.culprits & free or frozenset(free.intersection(one.trains) or free)
            found.append(replace(one, culprits=culprits))
        return found

"""The operators for rules about the timetable. Each plays one round.

clingo plans the timetable and hands out permits. The heuristic replans the trains that are outside theirs, and searches
at its full speed. Only evaluated plans count, so permits may be guesses.
"""

from __future__ import annotations

import math
import random
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from aspflat.checks.evaluation import trains_of
from aspflat.engines.briefing import Briefing, longest_program
from aspflat.engines.engine import Draft, Judged, Search
from aspflat.engines.heuristic.free_running import detours, run_alone
from aspflat.engines.heuristic.planner import Planner
from aspflat.engines.timetable.offers import Sampling
from aspflat.engines.timetable.orders import Orders, next_orders
from aspflat.engines.timetable.request import Request
from aspflat.model.giving_way import making_way
from aspflat.model.plan import Run
from aspflat.model.taboo import HARD
from aspflat.workers.worker import Abandoned

Suspects = set[int]
_MOST_WAYS = 12
"""In one round, so many trains that are out get a way, and so many suspects get further ones."""


class Rounds:
    def __init__(self, search: Search, briefing: Briefing, planner: Planner, rng: random.Random, cores: int) -> None:
        self._search, self._briefing, self._planner, self._rng, self._cores = search, briefing, planner, rng, cores
        parameters = search.parameters.loop
        self._seconds = math.inf if search.clock.counts else max(0.1, parameters.program_share * search.length)
        # Grounding grows with a power of the options, if a rule joins more than two events.
        self._options = parameters.options / max(1, 4 * (briefing.handlings.degree - 2), 3 * search.clock.counts)
        self._offers = 10 / max(1, 2.5 * (briefing.handlings.degree - 2))

    def applies(self, current: Judged) -> int:
        """Not if even the smallest programs have had no answer in time."""
        return self._briefing.handlings.needs_timetable and self._options >= 10

    def violations(self, current: Judged) -> int:
        has_any = self.applies(current) and self._briefing.violations(current, "timetable", "taboos")
        return current.violations if has_any else 0

    def faults(self, current: Judged) -> int:
        lost = self.applies(current) and self._briefing.lost_trains(self._search, current)
        return self.violations(current) * len(current.plan.runs) + lost

    def trains_to_insert(self, current: Judged) -> int:
        return self.applies(current) and len(current.plan.left_out)

    def costs_to_lower(self, current: Judged) -> int:
        return self.applies(current) and self._briefing.handlings.has_joint_costs

    def search_within_permits(self, current: Judged, seconds: float) -> Draft:
        return self._round(current, seconds, None)

    def repair(self, current: Judged, seconds: float, is_elastic: bool = False) -> Draft:
        """clingo moves the trains that break a rule; without any, those that are out."""
        violations = self._briefing.violations(current, "timetable", "taboos")
        suspects = trains_of(violations) or set(current.plan.left_out)
        return self._round(current, seconds, suspects, is_elastic)

    def insert(self, current: Judged, seconds: float) -> Draft:
        out = current.plan.left_out
        trains = self._rng.sample(out, min(len(out), self._rng.choice((1, 3, _MOST_WAYS))))
        return self._round(current, seconds, set(trains), is_elastic=True)

    def lower_costs(self, current: Judged, seconds: float) -> Draft:
        return self._round(current, seconds, trains_of(current.evaluation.penalties))

    def _round(self, current: Judged, seconds: float, suspects: Suspects | None, is_elastic: bool = False) -> Draft:
        """Without `suspects`, the timetable is the plan's. The heuristic gets half the time, or as much as clingo."""
        search = self._search
        planner = self._planner
        began = self._search.clock.now()
        orders = self._orders(current, suspects, is_elastic and began + 4 * seconds < search.last_moment)
        if orders is None:
            return current.with_plan(current.plan)
        timetable = orders.timetable
        planner.adopt(current.plan)
        planner.restrict(*self._briefing.under(search, timetable.chosen).joined(orders.permits))
        wanted = {index: planner.run(index) for index in planner.offenders}
        wanted |= {index: timetable.runs[index] for index in timetable.moved}
        planner.replan(sorted(wanted, key=lambda index: wanted[index].steps[:1] or (math.inf,)), search.last_moment)
        needed = {toll.train for toll in orders.permits.tolls if toll.level == HARD}
        for index in () if self._briefing.origins else sorted(needed.intersection(planner.plan().left_out)):
            self._put_first(index, timetable.runs[index])
        if self._briefing.only_repairs:
            return Draft(planner.plan(), "pp", timetable.chosen)
        now = search.clock.now()
        seconds = min(max(seconds / 2, now - began), 2 * seconds) / (5 if timetable.violations else 1)
        pause = min(search.last_moment, now + seconds)
        planner.begin_anew()
        planner.improve(pause, min(self._cores, search.free_cores), end=pause)
        return Draft(planner.plan(), "lns", timetable.chosen)

    def _put_first(self, index: int, run: Run) -> None:
        """A train that a rule needs on this run gets it, and those in its way find others."""
        planner = self._planner
        before = self._planner.plan()
        planner.adopt(making_way(self._briefing.instance, before, {index: run}))
        ousted = sorted(set(planner.plan().left_out) - set(before.left_out))
        planner.replan([*planner.offenders, *ousted], self._search.last_moment)

    def _orders(self, current: Judged, suspects: Suspects | None, is_elastic: bool) -> Orders | None:
        """The next programs are made smaller or larger, by the time that these take."""
        search = self._search
        orders = None
        request = Request(
            current.plan,
            current.evaluation.chosen,
            self._briefing.latest,
            self._rng.getrandbits(30),
            Sampling(math.ceil(self._offers), 60),
            self._briefing.origins,
            suspects or set(),
            0 if suspects is None else max(30, round(self._options)),
            self._seconds,
            is_elastic,
            self._briefing.handlings.has_taboos,
            {} if suspects is None else self._ways(current, suspects),
        )
        with suppress(Abandoned):
            orders = search.ask(next_orders, request, limit=search.clock.now() + longest_program(search))
        if orders is None:
            self._options, self._offers = self._options / 8, self._offers / 4
            return None
        search.state.report.rounds += 1
        if not search.clock.counts:
            self._offers = min(40, self._offers * self._growth(orders.seconds))
            if suspects is not None:
                self._options = min(4000, max(30, self._options * self._growth(orders.timetable.seconds)))
        return orders

    def _growth(self, taken: float) -> float:
        return min(2, max(0.3, math.sqrt(self._seconds / (taken + 1e-3))))

    def _ways(self, current: Judged, suspects: Suspects) -> dict[int, list[Run]]:
        """Runs alone for some of the trains that are out, the suspects first, and other routes for some suspects."""
        briefing = self._briefing
        runs = current.plan.runs
        waiting = [index for index in range(len(runs)) if not briefing.origin(index).past.steps or not briefing.origins]
        self._rng.shuffle(waiting)
        waiting.sort(key=lambda index: index not in suspects)
        out = [index for index in waiting if not runs[index].steps][:_MOST_WAYS]
        alone = {index: run_alone(briefing.instance, self._planner.objective, index) for index in out}
        ways = {index: [run] for index, run in alone.items() if run.steps}
        for index in islice((index for index in waiting if index in suspects), _MOST_WAYS):
            run = alone.get(index, runs[index])
            if run.steps:
                ways.setdefault(index, []).extend(self._other_routes(index, run))
        return ways

    def _other_routes(self, index: int, run: Run) -> Iterator[Run]:
        """One by way of a further cell that a rule may ask for, and one round some cells that a rule names."""
        briefing = self._briefing
        objective = self._planner.objective
        rng = self._rng
        instance = briefing.instance
        sought = briefing.handlings.landmarks(index, are_sought=True)
        ways = list(
            islice(detours(instance, objective, index, run, set(rng.sample(sorted(sought), min(len(sought), 8)))), 1)
        )
        named = briefing.handlings.landmarks(index, are_sought=False)
        if met := sorted(named.intersection(map(instance.network.cell, run.states[1:-1]))):
            ways.append(run_alone(instance, objective, index, avoided=tuple(rng.choice((met, [rng.choice(met)])))))
        for way in ways:
            if way.steps:
                delay = min(run.steps[0] - way.steps[0], briefing.latest - way.steps[-1])
                yield way.shifted(max(0, delay))

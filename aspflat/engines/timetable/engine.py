"""The engine for rules about the timetable: which rounds of rounds.py are played, and on which core.

An attempt is a series of rounds. It starts from the best plan with one of the operators, and ends when it is as good as
that plan or no longer gains.
"""

from __future__ import annotations

import math
import random
from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING

from aspflat.engines.coroutines import Coroutine, Improve, interleave
from aspflat.engines.engine import Judged, Search
from aspflat.engines.heuristic.engine import note_neighbourhoods
from aspflat.engines.timetable.rounds import Operator, Rounds, Walker
from aspflat.model.origin import Origin
from aspflat.model.plan import Plan
from aspflat.model.taboo import Restrictions, Taboo

if TYPE_CHECKING:
    from aspflat.engines.heuristic.planner import Planner


class TimetableEngine:
    def __init__(self, search: Search, planner: Planner) -> None:
        self._search, self._parameters, self.planner = search, search.parameters.timetable, planner
        self._clock, self._length, self._rng = search.clock, search.length, random.Random(search.seed)
        self.rounds = Rounds(search, self._rng)
        self._tries = Counter[Operator]()
        self._walkers, self._born = [Walker(planner)], search.clock.now()
        self._track_share, self._fruitless, self._needs_rounds = self._parameters.track_share, 0, False
        self._turn_ends = math.inf
        self._best_known = search.state.best
        """The search's best plan as this engine has last seen it."""

    @property
    def has_local_rules(self) -> bool:
        """Whether some rule or edit is left to the local model, so that this engine's plans need repairs."""
        return self.rounds.has_local_rules

    def prepare(self) -> None:
        """Sort the rules, and tell the heuristic the taboos and tolls that no choice changes."""
        self.rounds.prepare(self.planner.plan().makespan)
        self.planner.restrict(*self.rounds.lasting)
        self._search.taboos = tuple(self.rounds.lasting.taboos)

    def go_on_with(self, planner: Planner, pins: list[Taboo]) -> None:
        """Before any round: take a planner for the instance as it has been learned, which keeps to the `pins`."""
        self.planner, self._walkers, self.rounds.best = planner, [Walker(planner)], None
        self.rounds.pins = Restrictions(pins, [])

    def start_from(self, plan: Plan, chosen: tuple[str, ...] = (), origins: Mapping[int, Origin] | None = None) -> None:
        """Forget the best plan. In an episode, `origins` says what has happened."""
        self.rounds.best, self.rounds.origins, self._fruitless, walker = None, origins or {}, 0, self._walkers[0]
        walker.current, walker.chosen = None, chosen or walker.chosen
        if plan != walker.planner.plan():
            walker.planner.adopt(plan)

    def search(self, until: float) -> None:
        """Attempts are not cut short, so the turn runs over for as long as they gain."""
        search, best = self._search, self._search.state.best
        if search.over():
            return
        if self.rounds.best and best and best is not self._best_known:
            self.start_from(best.plan, best.chosen or ())
        self._turn_ends = until
        self.improve(search.deadline)
        self._turn_ends, self._best_known = math.inf, search.state.best

    def improve(self, until: float, end: float | None = None) -> bool:
        """Search for a while, and say if that gained. The heuristic cools down by the `end`, if that comes later."""
        before, self._track_share, coroutines = self.rounds.best, self._parameters.track_share, list[Coroutine]()
        coroutines.append(self._leading(coroutines, end or until))
        self._run(coroutines, until)
        note_neighbourhoods(self._search, self.planner)
        return self.rounds.best is not before

    def repair(self, until: float, track_share: float, attempts: int = 1) -> None:
        """Try to end the violations, until so many attempts in a row have failed to lessen them.

        The heuristic gets the `track_share` of the time limit in each round.
        """
        self._track_share = track_share
        self._run([self._repairing(self._walkers[0], attempts)], until)

    def _run(self, coroutines: list[Coroutine], until: float) -> None:
        """If rounds were played, the planner is left with the best plan."""
        rounds = self.rounds
        rounds.until = until
        interleave(coroutines, self._search)
        rounds.hand_over_if_too_large()
        if self._needs_rounds or rounds.has_local_rules:
            rounds.return_to_best(self._walkers[0])
        if self._needs_rounds:
            self.planner.restrict(*rounds.restrictions.joined(rounds.pins))
            self._search.taboos = tuple(rounds.restrictions.taboos)

    def _leading(self, coroutines: list[Coroutine], end: float) -> Coroutine:
        """As long as the heuristic's own plans are lawful, it is left alone. Then rounds begin, for all walkers."""
        walker, handlings, shares = self._walkers[0], self.rounds.handlings, self._parameters
        costless, alone, last = (
            min(end, self._born + share * self._length) if handlings.has_joint_costs else end
            for share in (shares.costless_share, *shares.breakout_shares)
        )
        yield from self._searching_alone(walker, costless, last)
        yield from self._searching_alone(walker, alone, last, to_break_out=True)
        assert walker.current is not None
        has_work = self._needs_rounds or walker.current.violations or handlings.has_joint_costs
        if not (handlings.needs_timetable and has_work):
            return
        while len(self._walkers) < min(shares.walkers, self._search.workers):
            self._walkers.append(Walker(walker.planner.twin(self._rng.randrange(1 << 30))))
        coroutines += [self._attempts(other) for other in self._walkers[1:]]
        if len(self._walkers) > 1 and not walker.current.violations:
            yield from self._searching_alone(walker, last, last, to_break_out=True)
        self._needs_rounds |= self.rounds.left > 0
        yield from self._attempts(walker)

    def _searching_alone(self, walker: Walker, pause: float, end: float, to_break_out: bool = False) -> Coroutine:
        """Search without permits, in slices of growing length, after each of which the plan is evaluated."""
        rounds, planner = self.rounds, walker.planner
        judged = walker.current or (yield from rounds.evaluate(walker))
        while self._has_time and (now := self._clock.now()) < pause and not (self._needs_rounds or planner.settled):
            if rounds.handlings.needs_timetable and judged.violations:
                break
            if to_break_out and not (planner.is_breaking_out and self._parameters.uses("breakout")):
                break
            seconds = max(0.05, min(now - self._born, self._length / 5) / 4, 8 * rounds.evaluating)
            before = planner.fingerprints()
            yield Improve(planner, min(pause, now + min(rounds.left, seconds)), end - 1.5 * rounds.evaluating)
            if (before != planner.fingerprints()).any():
                judged = yield from rounds.evaluate(walker)

    def _repairing(self, walker: Walker, attempts: int) -> Coroutine:
        if walker.current is None:
            yield from self.rounds.evaluate(walker)
        self._needs_rounds |= bool(self._best.violations) and self.rounds.handlings.needs_timetable
        while self._needs_rounds and self._best.violations and self._fruitless < attempts and self.rounds.left > 0:
            yield from self._attempt(walker, "repair")

    def _attempts(self, walker: Walker) -> Coroutine:
        anyway, a_train = self._parameters.fruitless_attempts
        while self._has_time and self._fruitless < anyway + a_train * len(walker.planner.instance.trains):
            yield from self._attempt(walker, self._next_operator(walker))

    @property
    def _has_time(self) -> bool:
        is_gaining = self._needs_rounds and self._fruitless < self._parameters.attempts_to_stall
        return self.rounds.left > 0 and (is_gaining or self._clock.now() < self._turn_ends)

    @property
    def _best(self) -> Judged:
        assert self.rounds.best is not None
        return self.rounds.best

    def _next_operator(self, walker: Walker) -> Operator:
        """One attempt searches without permits early on. Otherwise violations come first, and then any operator."""
        is_spare = self._tries["repair"] or (self._best.violations and walker is not self._walkers[0])
        if is_spare and not self._tries["free"] and self._parameters.uses("free"):
            return "free"
        if self._best.violations:
            return "repair"
        operators: list[Operator] = ["keep", "free"]
        operators += ["lower costs"] if self.rounds.handlings.has_joint_costs else []
        operators += ["insert"] * 2 if self._best.plan.left_out else []
        return self._rng.choice(list(filter(self._parameters.uses, operators)) or ["repair"])

    def _attempt(self, walker: Walker, operator: Operator) -> Coroutine:
        rounds, start, parameters = self.rounds, self._best, self._parameters
        rounds.return_to_best(walker)
        self._tries[operator] += 1
        is_urgent = start.violations and self._tries["repair"] == 1 and operator == "repair"
        elastic = parameters.elastic_rounds if parameters.uses("elastic") and not is_urgent else 0
        following, last, fewest, further = operator, start, math.inf, parameters.further_rounds
        while rounds.left > 0:
            is_elastic = elastic > 0 and following in ("repair", "insert") and rounds.left > 3 * rounds.overhead + 0.5
            judged = yield from rounds.play(walker, last, following, self._track_seconds(following), is_elastic)
            if is_elastic:
                self._search.state.count("timetable: elastic", gains=judged.rank < last.rank)
            violations, was_free = judged.violations, following == "free"
            elastic, fewest = elastic - (violations >= fewest), min(fewest, violations or fewest)
            further -= not violations and not was_free
            has_stalled = judged.rank >= last.rank and last is not start and not is_elastic
            following, last = self._following(judged, was_free), judged
            if (not violations and judged.rank <= self._best.rank) or has_stalled or further < 0:
                break
        has_gained = last.rank < start.rank
        self._search.state.count(f"timetable: {operator}", gains=has_gained)
        self._fruitless = 0 if has_gained else self._fruitless + 1

    def _track_seconds(self, operator: Operator) -> float:
        """The heuristic gets at least as long as clingo takes."""
        seconds = max(self._track_share * self._length, self.rounds.overhead) * self._rng.choice((1, 1, 2))
        if operator != "free":
            return seconds * bool(self._track_share)
        is_opening = self._tries["free"] == 1 and self._tries["repair"] > 0
        return min(max(seconds, is_opening * self._parameters.opening_share * self._length), self.rounds.left / 2)

    def _following(self, judged: Judged, was_free: bool) -> Operator:
        """How an attempt goes on from a plan that is worse than the best."""
        if judged.violations:
            return "repair"
        operators: list[Operator] = ["insert"] if len(judged.plan.left_out) > len(self._best.plan.left_out) else []
        operators += ["lower costs", "keep"] if was_free and self.rounds.handlings.has_joint_costs else ["keep"]
        return next(filter(self._parameters.uses, operators), "repair")

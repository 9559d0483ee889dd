"""Planning one train: which bands clingo is offered, in which order, until it finds a lawful run in one.

No tactic knows what the rules say. Each is tried the more often, the more it has lately achieved for its time.
"""

from __future__ import annotations

import random
import time
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from aspflat.asp.models.local.band import Style
from aspflat.asp.models.local.corridor import Corridor, Origin
from aspflat.asp.models.local.guides import Guides
from aspflat.asp.models.local.model import LocalModel, Outcome
from aspflat.asp.models.local.traffic import Traffic
from aspflat.asp.vocabulary import last_step
from aspflat.model.objective import Cost
from aspflat.model.occupancy import FOREVER
from aspflat.model.plan import Run

Guide = Literal["hint", "hint's route", "hint's departure", "fastest", "linger", "pass", "via", "avoid"]
"""The last four are about the landmarks, the cells that a rule singles out: to stay there as long as the other trains
do, not to wait there, to go by way of one, and to keep away from one."""


class Tactic(NamedTuple):
    guide: Guide
    slack: int = 0
    """The band's steps on either side of the guide. With none, clingo only checks the guide."""
    patience: int | None = None
    margin: int = 0
    any_route: bool = False


WIDE = 512
TACTICS = (
    *(Tactic("hint"), Tactic("hint's route"), Tactic("hint's departure"), Tactic("fastest")),
    *(Tactic("pass"), Tactic("linger"), Tactic("fastest", patience=2), Tactic("fastest", margin=1)),
    *(Tactic("fastest", 2, any_route=True), Tactic("fastest", margin=3), Tactic("fastest", patience=0)),
    *(Tactic("fastest", margin=6), Tactic("hint", 6), Tactic("fastest", 6, margin=2), Tactic("via"), Tactic("avoid")),
    *(Tactic("fastest", 16, any_route=True), Tactic("via", 8), Tactic("fastest", 40, patience=0)),
    *(Tactic("fastest", WIDE, any_route=True), Tactic("via", WIDE)),
)
"""Those that tend to give the better run come first."""
_POSITIONS, _WIDE_POSITIONS = 2500, 10_000
_LAPS, _TRIES_A_LAP, _TRIES_FOR_LESS = 9, 4, 3
_LONGEST_LINGER, _MOST_WAYPOINTS = 12, 8


class Request(NamedTuple):
    train: int
    violations: int = 0
    """The most that the run may add."""
    hint: Run = Run()
    effort: int = 0
    """From 0 up. Each level allows more tries, longer detours and rarer tactics."""
    good_enough: Cost | None = None
    """With weak constraints, the first run found is taken if it costs no more than this."""


class Tactician:
    def __init__(self, model: LocalModel, rng: random.Random) -> None:
        self._model, self._rng = model, rng
        self.origins: Mapping[int, Origin] = {}
        """Of the trains that are not at their first."""
        self.deadline = 0.0
        self._wins: Counter[Tactic] = Counter()
        self._seconds = {tactic: 0.02 * (1 + tactic.slack / 4) for tactic in TACTICS}
        marked = [(model.trains_of(rule), model.states_of(rule.landmarks), rule) for rule in model.rules]
        self._marked = [(trains, states, rule) for trains, states, rule in marked if states]
        self._stays: dict[int, int] = {}

    def guides(self, index: int, traffic: Traffic, roominess: int = 0) -> Guides:
        origin = self.origins.get(index) or Origin.at_first(self._model.instance, index)
        return Guides(
            self._model.instance, index, origin, traffic, self._rng, last_step(self._model.problem, 0), roominess
        )

    def fastest(self, guides: Guides, departures: range = range(FOREVER)) -> tuple[Corridor, Run | None]:
        """With its stops, or else without."""
        for stops in (True, False)[: 1 + bool(guides.instance.trains[guides.index].stops)]:
            if run := guides.run(corridor := guides.corridor(stops=stops), Style(), departures):
                break
        return corridor, run

    def plan(self, request: Request, traffic: Traffic) -> Outcome | None:
        """After each lap of tactics that fails, the train departs later, by twice as much as the time before."""
        guides, tries = self.guides(request.train, traffic, min(request.effort, 3)), 5.0 * (1 + request.effort)
        not_before, tried = 0, set[object]()
        for lap in range(_LAPS):
            best: tuple[Outcome, Tactic] | None = None
            failures, departures = 0, range(not_before, FOREVER)
            for tactic in self._drawn(request, lap):
                began = time.monotonic()
                if began > self.deadline or (
                    failures >= _TRIES_A_LAP + request.effort and (best or lap or not request.effort)
                ):
                    break
                if (guide := self._guide(tactic, request, guides, departures)) is None or (
                    guide,
                    tactic.slack,
                ) in tried:
                    continue
                tried.add((guide, tactic.slack))
                outcome = self._offer(tactic, guide, request, guides, departures)
                self._seconds[tactic] += time.monotonic() - began
                failures, tries = failures + 1, tries - (1 if tactic.slack else 0.4)
                if outcome and (best is None or outcome.cost < best[0].cost):
                    best = outcome, tactic
                if best and self._is_good(best[0], request, failures):
                    break
            if best:
                self._wins[best[1]] += 1
                return best[0]
            if tries <= 0 or time.monotonic() > self.deadline or (guides.origin.past.steps and lap > 1):
                break
            if (fastest := self.fastest(guides, departures)[1]) is None:
                break
            not_before = fastest.steps[0] + self._rng.randint(1 << lap, 3 << lap)
        return None

    def note_stays(self, runs: Mapping[int, Run]) -> None:
        """The least that any of these lawful runs stays on each landmark."""
        network, marked = self._model.instance.network, {state for _, states, _ in self._marked for state in states}
        least: dict[tuple[int, int], int] = {}
        for run in runs.values() if marked else ():
            for state, entered, left in zip(run.states, run.steps, run.steps[1:], strict=False):
                if state in marked:
                    least[network.cell(state)] = min(left - entered, least.get(network.cell(state), FOREVER))
        usual = sorted(least.values())[len(least) // 2] if least else 0
        self._stays = {state: min(usual, _LONGEST_LINGER, least.get(network.cell(state), usual)) for state in marked}

    def _is_good(self, outcome: Outcome, request: Request, tries: int) -> bool:
        if not self._model.has_costs or (request.good_enough and outcome.cost <= request.good_enough):
            return True
        return (
            outcome.cost == self._model.objective_cost(outcome.runs) and self._model.problem.law.bounds_hold
        ) or tries >= _TRIES_FOR_LESS + 4 * request.effort

    def _drawn(self, request: Request, lap: int) -> Iterator[Tactic]:
        """Without rules, there is nothing to check a guide against: clingo plans every run."""
        is_plain = self._model.problem.law.is_bundled
        merits = {
            tactic: (self._wins[tactic] + 1) / self._seconds[tactic]
            for tactic in TACTICS
            if (tactic.slack or not is_plain)
            and (tactic.slack < WIDE or request.effort > 1)
            and (not tactic.guide.startswith("hint") or (request.hint.steps and not lap))
        }
        bar = max(merits.values()) / 2 ** (1 + 2 * request.effort + min(lap, 1))
        return (tactic for tactic, merit in merits.items() if merit >= bar * self._rng.random())

    def _guide(self, tactic: Tactic, request: Request, guides: Guides, departures: range) -> Run | None:
        hint, done = request.hint, len(guides.origin.past.states)
        if tactic.guide.startswith("hint") and hint.states[:done] != guides.origin.past.states:
            return None
        if tactic.guide == "hint":
            return hint if tactic.slack or guides.fits(hint) else None
        if tactic.guide == "hint's route":
            return guides.run(guides.route_of(hint), Style(), range(hint.steps[0], FOREVER))
        corridor, fastest = self.fastest(guides, departures)
        if tactic.guide == "hint's departure":
            return guides.run(corridor, Style(), range(hint.steps[0], hint.steps[0] + 1))
        style = Style(tactic.margin, tactic.patience)
        if tactic.guide == "fastest" or fastest is None:
            return fastest and guides.run(corridor, style, departures)
        marked = [(states, rule) for trains, states, rule in self._marked if trains is None or request.train in trains]
        if tactic.guide == "via":
            via = self._via([state for states, rule in marked if not rule.monotone for state in states], hint, fastest)
            return guides.run(guides.corridor(via), style, departures) if via else None
        passed = set(fastest.states[done or 1 : -1]).intersection(state for states, _ in marked for state in states)
        if not passed:
            return None
        if tactic.guide == "avoid":
            network = guides.instance.network
            some = passed if self._rng.random() < 0.3 else [self._rng.choice(sorted(passed))]
            avoided = frozenset(state for one in some for state in network.states_at(network.cell(one)))
            return guides.run(guides.corridor(avoided=avoided), style, departures)
        if tactic.guide == "linger":
            return guides.run(corridor, Style(lingering=tuple(self._stays.items())), departures)
        return guides.run(corridor, Style(restless=frozenset(self._stays)), departures)

    def _via(self, landmarks: list[int], hint: Run, fastest: Run) -> tuple[int, ...]:
        """The landmarks that the train goes out of its way for already, and one more."""
        cell = self._model.instance.network.cell
        anyway, already = ({cell(state) for state in run.states} for run in (fastest, hint))
        by_cell = {cell(state): state for state in landmarks if cell(state) not in anyway}
        kept = [state for place, state in by_cell.items() if place in already]
        new = [state for place, state in by_cell.items() if place not in already]
        return (*self._rng.sample(kept, min(len(kept), _MOST_WAYPOINTS)), *self._rng.sample(new, min(len(new), 1)))

    def _offer(self, tactic: Tactic, guide: Run, request: Request, guides: Guides, departures: range) -> Outcome | None:
        model, index = self._model, request.train
        if not tactic.slack and model.instance.trains[index].length == 1:
            return model.check({index: guide}, guides.traffic, request.violations)
        corridor = self.fastest(guides, departures)[0] if tactic.any_route else None
        band = guides.band(guide, tactic.slack, _WIDE_POSITIONS if tactic.slack == WIDE else _POSITIONS, corridor)
        outcome = model.plan({index: band}, guides.traffic, request.violations) if band.arrivals else None
        return outcome if outcome and (index not in self.origins or guides.fits(outcome.runs[index])) else None

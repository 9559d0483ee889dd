"""Planning one train: which bands clingo is offered, in which order, until it finds a lawful run in one.

No tactic knows what the rules say. Each is tried the more often, the more it has lately achieved for its time.
"""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from aspflat.asp.models.local.band import Style
from aspflat.asp.models.local.bits import span
from aspflat.asp.models.local.corridor import Origin
from aspflat.asp.models.local.exclusions import Exclusions
from aspflat.asp.models.local.guides import Guides
from aspflat.asp.models.local.model import LocalModel, Outcome
from aspflat.asp.models.local.taboo_steps import TabooSteps
from aspflat.asp.models.local.traffic import Traffic
from aspflat.asp.vocabulary import last_step
from aspflat.model.plan import SKIPPED, Run
from aspflat.model.train import FOREVER

Guide = Literal["hint", "hint's route", "as alone", "fastest", "timed", "linger", "pass", "via", "timed via", "avoid"]
"""`as alone` departs when the train would if it were alone, and `timed` when the rules like it best. The last five are
about landmarks, the cells that a rule singles out: to stay there as long as the other trains do, not to wait there, to
go by way of one, to do so when the rules like it best, and to avoid one."""


class Tactic(NamedTuple):
    guide: Guide
    slack: int = 0
    """The band's steps on either side of the guide. With none, clingo only checks the guide."""
    patience: int | None = None
    margin: int = 0
    any_route: bool = False
    wary: bool = True
    """It keeps to the exclusions."""


WIDE = 512
STYLES = (
    *(Tactic("fastest"), Tactic("as alone"), Tactic("timed", patience=0), Tactic("pass"), Tactic("linger")),
    Tactic("fastest", patience=2),
    *(Tactic("fastest", margin=1), Tactic("fastest", patience=0), Tactic("fastest", margin=3)),
    *(Tactic("fastest", margin=6), Tactic("fastest", wary=False)),
)
"""The tactics that need neither a hint nor a band."""
_HINT, _AROUND_HINT = Tactic("hint"), Tactic("hint", 1)
TACTICS = (
    *(_HINT, _AROUND_HINT, Tactic("hint's route"), *STYLES[:7], Tactic("fastest", 2, any_route=True), *STYLES[7:]),
    *(Tactic("hint", 6), Tactic("fastest", 6, margin=2), Tactic("via"), Tactic("timed via", patience=0)),
    Tactic("avoid"),
    *(Tactic("fastest", 16, any_route=True), Tactic("via", 8), Tactic("fastest", 40, patience=0)),
    *(Tactic("fastest", WIDE, any_route=True, wary=False), Tactic("via", WIDE, wary=False)),
)
"""Those that tend to give the better run come first."""
_POSITIONS, _WIDE_POSITIONS = 2500, 10_000
_ROUNDS_A_GUIDE = 5
_LAPS, _TRIES_A_LAP, _TRIES_FOR_LESS = 9, 4, 3
_LONGEST_LINGER, _LONGEST_DELAY, _MOST_WAYPOINTS = 12, 500, 8


class Request(NamedTuple):
    train: int
    violations: int = 0
    """The most that the run may add."""
    hint: Run = Run()
    effort: int = 0
    """From 0 up. Each level allows more tries, longer detours and rarer tactics."""
    alone: Outcome | None = None
    """Its best run without the others. One that the user's weak constraints charge no more is taken at once."""
    style: Tactic | None = None
    """The tactic that the hint comes from."""


class Tactician:
    def __init__(self, model: LocalModel, rng: random.Random) -> None:
        self._model, self._rng = model, rng
        self.origins: Mapping[int, Origin] = {}
        """Of the trains in an episode."""
        self.deadline = 0.0
        self._exclusions, self._taboos = Exclusions(model.instance, ()), TabooSteps(())
        self._wins, self._tries = Counter[Tactic](), Counter[Tactic]()
        self._seconds = {tactic: 0.02 * (1 + tactic.slack / 4) for tactic in TACTICS}
        marked = [(model.trains_of(rule), model.states_of(rule.landmarks), rule) for rule in model.rules]
        self._marked = [(trains, states, rule) for trains, states, rule in marked if states]
        self._stays: dict[int, int] = {}

    @property
    def exclusions(self) -> Exclusions:
        if self._exclusions.all is not (known := self._model.knowledge.steering.exclusions):
            self._exclusions = Exclusions(self._model.instance, known)
        return self._exclusions

    def guides(self, index: int, traffic: Traffic, roominess: int = 0) -> Guides:
        instance, least_end = self._model.instance, last_step(self._model.problem, 0)
        origin = self.origins.get(index) or Origin.at_first(instance, index)
        if self._taboos.all is not (taboos := self._model.knowledge.steering.taboos):
            self._taboos = TabooSteps(taboos)
        return Guides(instance, index, origin, traffic, self._rng, least_end, roominess, self._taboos.of(index))

    def likely_style(self) -> Tactic:
        """The first whose guides clingo tends to accept."""
        styles = (style for style in STYLES if self._tries[style] or style == STYLES[0])
        rates = {style: (self._wins[style] + 1) / (self._tries[style] + 1) for style in styles}
        best = max(rates.values())
        return next(style for style, rate in rates.items() if (rate / best) ** 2 >= self._rng.random())

    def guide(self, tactic: Tactic, request: Request, guides: Guides, departures: range = range(FOREVER)) -> Run | None:
        """None if the tactic does not apply, or finds no run."""
        self._model.clock.count(_ROUNDS_A_GUIDE)
        hint, done = request.hint, len(guides.origin.past.states)
        style = Style(tactic.margin, tactic.patience, exclusions=self._wariness(tactic))
        if tactic.guide.startswith("hint") and hint.states[:done] != guides.origin.past.states:
            return None
        if tactic.guide == "hint":
            return hint if tactic.slack or guides.fits(hint) else None
        if tactic.guide == "hint's route":
            return guides.run(guides.route_of(hint), style, range(hint.steps[0], FOREVER))
        if tactic.guide == "as alone":
            first = request.alone and next(iter(request.alone.runs[request.train].steps), None)
            return guides.best(style, range(first, first + 1)) if first and first >= departures.start else None
        if tactic.guide == "fastest":
            return guides.best(style, departures)
        if tactic.guide == "timed":
            return self._timed(request, guides, guides.best(style, departures), style, departures)
        marked = [(states, rule) for trains, states, rule in self._marked if trains is None or request.train in trains]
        if not marked:
            return None
        if tactic.guide == "linger":
            return guides.best(style._replace(lingering=tuple(self._stays.items())), departures)
        if tactic.guide == "pass":
            return guides.best(style._replace(restless=frozenset(self._stays)), departures)
        fastest, network = guides.best(style, departures) or Run(), guides.instance.network
        if tactic.guide.endswith("via"):
            via = self._via([state for states, rule in marked if not rule.monotone for state in states], hint, fastest)
            trip = guides.run(guides.corridor(via), style, departures) if via else None
            return trip if tactic.guide == "via" else self._timed(request, guides, trip, style, departures)
        passed = sorted(set(fastest.states[done or 1 : -1]).intersection(s for states, _ in marked for s in states))
        some = passed if self._rng.random() < 0.3 else self._rng.sample(passed, min(1, len(passed)))
        avoided = frozenset(state for one in some for state in network.states_at(network.cell(one)))
        return guides.run(guides.corridor(avoided=avoided), style, departures) if avoided else None

    def _timed(self, request: Request, guides: Guides, trip: Run | None, style: Style, departures: range) -> Run | None:
        """The trip at the time that suits the rules best."""
        if trip is None or not self._model.can_time or guides.origin.past.states:
            return None
        route, index = guides.route_of(trip), request.train
        arrivals = guides.arrivals(route, style, departures) & span(0, trip.steps[-1] + _LONGEST_DELAY)
        arrival = self._model.best_arrival(index, trip, arrivals, guides.traffic, request.violations)
        return guides.run(route, style, range(trip.steps[0] + arrival - trip.steps[-1], FOREVER)) if arrival else None

    def plan(self, request: Request, traffic: Traffic) -> Outcome | None:
        """After each lap of tactics that fails, the train departs later, by twice as much as the time before."""
        guides = self.guides(request.train, traffic, min(request.effort, 3))
        departures, tried = range(FOREVER), set[tuple[Run, int]]()
        for lap in range(_LAPS if not guides.origin.past.steps else 2):
            if outcome := self._lap(request, guides, departures, tried):
                return outcome
            spent = sum(1 if slack else 0.4 for _, slack in tried)
            fastest = guides.best(Style(exclusions=self._wariness(STYLES[0])), departures)
            if fastest is None or spent >= 5 * (1 + request.effort) or self._model.clock.now() > self.deadline:
                break
            if not guides.origin.past.steps:
                departures = range(fastest.steps[0] + self._rng.randint(1 << lap, 3 << lap), FOREVER)
        return None

    def offer(self, tactic: Tactic, guide: Run, request: Request, traffic: Traffic) -> Outcome | None:
        """What clingo makes of the guide, or of the band around it."""
        model, index, guides = self._model, request.train, self.guides(request.train, traffic, min(request.effort, 3))
        if not tactic.slack and model.instance.trains[index].length == 1:
            return model.check({index: guide}, guides.traffic, request.violations)
        most, style = _WIDE_POSITIONS if tactic.slack == WIDE else _POSITIONS, Style(exclusions=self._wariness(tactic))
        corridor = (
            guides.corridor(stops=any(halt != SKIPPED for halt in guide.halts), slack=tactic.slack)
            if tactic.any_route
            else None
        )
        band = guides.band(guide, tactic.slack, most, style, corridor)
        outcome = model.plan({index: band}, guides.traffic, request.violations) if band.arrivals else None
        return outcome if outcome and (index not in self.origins or guides.fits(outcome.runs[index])) else None

    def note_stays(self, runs: Mapping[int, Run]) -> None:
        """The least that any of these lawful runs stays on each landmark, or else on most."""
        network, marked = self._model.instance.network, {state for _, states, _ in self._marked for state in states}
        least: dict[tuple[int, int], int] = {}
        for run in runs.values() if marked else ():
            for state, entered, left in zip(run.states, run.steps, run.steps[1:], strict=False):
                if state in marked:
                    least[network.cell(state)] = min(left - entered, least.get(network.cell(state), FOREVER))
        usual = sorted(least.values())[len(least) // 2] if least else 0
        self._stays = {state: min(usual, _LONGEST_LINGER, least.get(network.cell(state), usual)) for state in marked}

    def _lap(self, request: Request, guides: Guides, departures: range, tried: set[tuple[Run, int]]) -> Outcome | None:
        best: tuple[Outcome, Tactic] | None = None
        tries, is_thorough = 0, request.effort and not departures.start
        for tactic in self._drawn(request, is_first_lap=not tried):
            began = self._model.clock.now()
            if began > self.deadline or (tries >= _TRIES_A_LAP + request.effort and not is_thorough):
                break
            guide = self.guide(tactic, request, guides, departures)
            if guide is not None and (guide, tactic.slack) not in tried:
                tried.add((guide, tactic.slack))
                outcome, tries = self.offer(tactic, guide, request, guides.traffic), tries + 1
                credited = request.style if request.style and tactic in (_HINT, _AROUND_HINT) else tactic
                self._tries[credited] += 1
                if outcome and (best is None or outcome.cost < best[0].cost):
                    best = outcome, credited
            self._seconds[tactic] += self._model.clock.now() - began
            if best and (self._is_good(best[0], request) or tries >= _TRIES_FOR_LESS + 4 * request.effort):
                break
        if best:
            self._wins[best[1]] += 1
        return best and best[0]

    def _is_good(self, outcome: Outcome, request: Request) -> bool:
        model = self._model
        if not model.has_costs:
            return True
        if request.alone:
            return model.users_part(outcome) <= model.users_part(request.alone)
        return model.problem.law.bounds_hold and not any(model.users_part(outcome))

    def _drawn(self, request: Request, is_first_lap: bool) -> Iterator[Tactic]:
        """Without rules, there is nothing to check a guide against: clingo plans every run."""
        is_plain = self._model.problem.law.is_bundled
        merits = {
            tactic: (self._wins[tactic] + 1) / self._seconds[tactic]
            for tactic in TACTICS
            if (tactic.slack if is_plain else tactic != _AROUND_HINT)
            and (tactic.slack < WIDE or request.effort > 1)
            and (not tactic.guide.startswith("hint") or (request.hint.steps and is_first_lap))
        }
        bar = max(merits.values()) / 2 ** (1 + 2 * request.effort + (not is_first_lap))
        is_fresh = {_HINT, _AROUND_HINT} if request.style else set()
        return (tactic for tactic, merit in merits.items() if tactic in is_fresh or merit >= bar * self._rng.random())

    def _wariness(self, tactic: Tactic) -> Exclusions | None:
        return self.exclusions if tactic.wary and self.exclusions.all else None

    def _via(self, landmarks: list[int], hint: Run, fastest: Run) -> tuple[int, ...]:
        """The landmarks that the train goes out of its way for already, and one more."""
        cell = self._model.instance.network.cell
        anyway, already = ({cell(state) for state in run.states} for run in (fastest, hint))
        by_cell = {cell(state): state for state in landmarks if cell(state) not in anyway}
        kept = [state for place, state in by_cell.items() if place in already]
        new = [state for place, state in by_cell.items() if place not in already]
        return (*self._rng.sample(kept, min(len(kept), _MOST_WAYPOINTS)), *self._rng.sample(new, min(len(new), 1)))

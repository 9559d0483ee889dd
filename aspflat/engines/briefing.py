"""What the operators of the search under rules know of the instance and the rules. None of them changes it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from aspflat.checks.evaluation import Violation
from aspflat.checks.rule_check import evaluate_rules
from aspflat.engines.engine import Judged, Search
from aspflat.engines.timetable.handling import Handling, Handlings, handlings_of
from aspflat.engines.timetable.single_events import restrictions_of
from aspflat.model.instance import Instance
from aspflat.model.kinds import Atoms
from aspflat.model.origin import Origin
from aspflat.model.plan import Plan
from aspflat.model.taboo import Restrictions
from aspflat.model.train import FOREVER
from aspflat.workers.worker import Abandoned


@dataclass(frozen=True)
class Briefing:
    instance: Instance
    """The instance that the heuristic plans for, with all that is learned."""
    handlings: Handlings
    latest: int
    """No train is to arrive after this step."""
    restrictions: Restrictions
    """The taboos and tolls that no choice of the user's rules changes."""
    without_trains: list[Violation]
    """The violations of the plan in which no train runs."""
    origins: Mapping[int, Origin] = field(default_factory=dict)
    """In an episode, this says what has happened."""
    only_repairs: bool = False
    """The first plan is to become lawful and whole, and to change no further."""
    unspaced: Instance | None = None
    """The instance before any lesson about the room between trains."""

    @classmethod
    def of(cls, search: Search, instance: Instance, makespan: int) -> Briefing:
        """For plans of about this `makespan`. If the taboos take too long to ground, their rules go other ways."""
        latest = min(instance.horizon or FOREVER, 4 * makespan + 500)
        limit = search.clock.now() + longest_program(search)
        try:
            restrictions = search.ask(restrictions_of, None, latest, limit=limit)
            handlings = search.ask(handlings_of, True)
        except Abandoned:
            restrictions = Restrictions([], [])
            handlings = search.ask(handlings_of, False)
        search.state.report.handlings = handlings.by_place
        empty = Plan.empty(instance.trains)
        violations = [] if handlings.is_monotone else search.ask(evaluate_rules, empty).violations
        return cls(instance, handlings, latest, restrictions, violations)

    @property
    def required(self) -> set[int]:
        """The trains that break a rule by staying out."""
        return {one.trains[0] for one in self.without_trains if len(one.trains) == 1}

    def lost_trains(self, search: Search, judged: Judged) -> int:
        """How many more trains the plan leaves out than the best one does."""
        tolerated = 0 if self.only_repairs else len((search.best or judged).plan.left_out)
        return max(0, len(judged.plan.left_out) - tolerated)

    def origin(self, index: int) -> Origin:
        return self.origins.get(index) or Origin.at_first(self.instance, index)

    def under(self, search: Search, chosen: Atoms) -> Restrictions:
        """All taboos and tolls, given these choices of the user's rules."""
        if not self.handlings.taboos_depend_on_choices:
            return self.restrictions
        return self.restrictions.joined(search.ask(restrictions_of, chosen, self.latest))

    def violations(self, judged: Judged, *handlings: Handling) -> list[Violation]:
        """Those that it is not too late to end; if any `handlings` are given, only those of their rules."""
        found = filter(self._is_open, judged.evaluation.violations)
        return [one for one in found if not handlings or self.handlings.by_place.get(one.rule, "local") in handlings]

    def _is_open(self, violation: Violation) -> bool:
        if not (self.origins and violation.monotone and violation.atoms):
            return True
        return any(atom.step is None or atom.step >= self.origins[atom.train].ready for atom in violation.atoms)


def longest_program(search: Search) -> float:
    """The seconds after which a program counts as too large."""
    return max(2, search.length / 5)

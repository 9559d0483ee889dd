"""For each of the user's rules: how it was handled, and what it cost in time."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

from aspflat.checks.evaluation import Evaluation
from aspflat.engines.exact.whole_episode import WholeEpisode
from aspflat.model.instance import Instance
from aspflat.model.traffic import Reach
from aspflat.model.train import FOREVER
from aspflat.rules.classification import Depth
from aspflat.rules.law import Law
from aspflat.rules.scopes import JOURNEY_WORDS, Scope, scopes_of

_SLOW_SECONDS = 1.0
_IN_WORDS = {
    ("taboos", False): "by taboos, which tell the heuristic all that it forbids",
    ("taboos", True): "by tolls, which tell the heuristic what each departure and arrival costs",
    ("timetable", False): "by the timetable model, within whose permits the heuristic searches",
    ("timetable", True): "by the timetable model, which lowers the cost and draws the heuristic after it",
}
_BY_MODEL = {WholeEpisode.name: "by the step model, over the whole episode at once"}


class RuleReport:
    def __init__(self, law: Law) -> None:
        self._law = law
        self.reach: Mapping[str, Reach] = {}
        self.handlings: Mapping[str, str] = {}
        self.rounds = 0
        """How many rounds the timetable model has played."""
        self.models: list[str] = []
        """The models that have searched for a proof under the rules."""
        self._broken: set[str] = set()
        self._seconds: dict[str, list[float]] = defaultdict(list)
        self._learned: list[str] = []
        self._local: Counter[str] = Counter()

    def note_evaluation(self, evaluation: Evaluation) -> None:
        self._broken.update(violation.rule for violation in evaluation.violations + evaluation.penalties)
        self.note_seconds(evaluation.seconds)

    def note_seconds(self, grounding: Mapping[str, float]) -> None:
        for rule, seconds in grounding.items():
            self._seconds[rule].append(seconds)

    def note_lesson(self, before: Instance, learned: Instance, pinned: int) -> None:
        """What the heuristic was told beyond the instance, in words."""
        pairs = list(zip(before.trains, learned.trains, strict=True))
        dwells = [max(stop.dwell for stop in new.stops) if new.stops != old.stops else 0 for old, new in pairs]
        lessons = {
            "headways of up to {} steps": [new.headway * (new.headway != old.headway) for old, new in pairs],
            "stays of up to {} steps": [max(new.stays.values()) if new.stays != old.stays else 0 for old, new in pairs],
            "halts of up to {} steps": dwells,
            "runs that clingo has found for several together": [1] * pinned,
            "up to {} further via points": [len(new.via) - len(old.via) for old, new in pairs],
        }
        self._learned = [
            f"{what.format(max(values))} for {sum(map(bool, values))} of the trains"
            for what, values in lessons.items()
            if any(values)
        ]

    def note_programs(self, programs: int, seconds: float) -> None:
        self._local.update(programs=programs, milliseconds=round(1000 * seconds))

    def summary(self, paid: Mapping[str, Mapping[int, int]] | None = None) -> dict[str, Any]:
        """`paid` is what each weak constraint costs in the plan, by its place and priority."""
        local = {"programs": self._local["programs"], "seconds": self._local["milliseconds"] / 1000}
        return {
            "rules": self._entries(paid or {}),
            "local_model": local if self._local else None,
            "learned": self._learned,
        }

    def _entries(self, paid: Mapping[str, Mapping[int, int]]) -> list[dict[str, Any]]:
        if self._law.depth == Depth.NONE:
            return []
        program = self._law.program.normal
        handled = {rule.place: self._handled(rule) for rule in scopes_of(program).rules}
        fixed = (s.place for s in program.own if (s.is_constraint or s.is_weak) and s.place not in handled)
        handled |= dict.fromkeys(fixed, "it does not depend on the plan")
        edit = self._with_models(
            ["by the local model, with frozen trains led through the edited law"] * bool(self._local)
        )
        handled |= {statement.place: edit for statement in program.redefined}
        return [
            {
                "rule": rule,
                "handled": how,
                "evaluations": len(self._seconds[rule]),
                "seconds": round(sum(self._seconds[rule]), 3),
            }
            | ({"costs": _costs(paid[rule])} if rule in paid else {})
            for rule, how in handled.items()
        ]

    def warnings(self) -> list[str]:
        return [
            f"{rule}: grounding this rule on the whole plan takes {min(times):.1f} s each time; "
            "a rule is quick if it joins trains on one cell and step, or on few"
            for rule, times in self._seconds.items()
            if rule and times and min(times) > _SLOW_SECONDS
        ]

    def _handled(self, rule: Scope) -> str:
        handling, was_broken = self.handlings.get(rule.place, "local"), rule.place in self._broken
        ways = (
            [_IN_WORDS[handling, rule.is_weak]]
            if handling == "taboos" or (handling == "timetable" and self.rounds)
            else []
        )
        if (
            (self._local or self._learned)
            and (was_broken or rule.one_train or not rule.monotone)
            and handling != "taboos"
        ):
            ways.append(f"by the local model, {self._sight(rule)}")
        elif not ways and self._seconds[rule.place] and not was_broken and not self.models:
            ways.append("by evaluation, as no plan went against it")
        return self._with_models(ways)

    def _with_models(self, ways: list[str]) -> str:
        return (
            "; ".join([*ways, *(_BY_MODEL.get(model, f"by the {model} model") for model in self.models)])
            or "by evaluation"
        )

    def _sight(self, rule: Scope) -> str:
        if rule.one_train:
            return "one train at a time"
        if not rule.words:
            return "with the choices of the whole plan"
        if not rule.words - JOURNEY_WORDS:
            return "with all departures and arrivals"
        if not rule.monotone:
            return "with all frozen trains" + (" that it names" if rule.trains or rule.cells else "")
        cells, steps = self.reach.get(rule.place, Reach())
        when = "at any step" if steps >= FOREVER else f"and {steps} step{'s' * (steps != 1)}"
        return f"with frozen trains within {cells} cell{'s' * (cells != 1)} {when}"


def _costs(paid: Mapping[int, int]) -> list[dict[str, int]]:
    return [{"priority": priority, "cost": cost} for priority, cost in sorted(paid.items(), reverse=True)]

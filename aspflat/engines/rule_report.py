"""For each of the user's rules: how it was handled, and what it cost in time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

from aspflat.checks.evaluation import Evaluation
from aspflat.model.kinds import Json
from aspflat.rules.law import Law
from aspflat.rules.scopes import scopes_of

_SLOW_SECONDS = 1.0
_IN_WORDS = {
    ("taboos", False): "by taboos, which tell the heuristic all that it forbids",
    ("taboos", True): "by tolls, which tell the heuristic what each departure and arrival costs",
    ("timetable", False): "by the timetable model, within whose permits the heuristic searches",
    ("timetable", True): "by the timetable model, which lowers the cost and draws the heuristic after it",
}


class RuleReport:
    def __init__(self, law: Law) -> None:
        self._law = law
        self.handlings: Mapping[str, str] = {}
        self.rounds = 0
        """How many rounds the timetable model has played."""
        self.models: list[str] = []
        """The models that have searched for a proof under the rules."""
        self._broken: set[str] = set()
        self._seconds: dict[str, list[float]] = defaultdict(list)
        self.learned: list[str] = []
        """What the heuristic was told beyond the instance, in words."""
        self.programs: list[float] = []
        """The seconds of each of the local model's programs."""

    def note_evaluation(self, evaluation: Evaluation) -> None:
        self._broken.update(violation.rule for violation in evaluation.violations + evaluation.penalties)
        self.note_seconds(evaluation.seconds)

    def note_seconds(self, grounding: Mapping[str, float]) -> None:
        for rule, seconds in grounding.items():
            self._seconds[rule].append(seconds)

    def summary(self, paid: Mapping[str, Mapping[int, int]]) -> Json:
        """`paid` is what each weak constraint costs in the plan, by its place and priority."""
        local = {"programs": len(self.programs), "seconds": round(sum(self.programs), 3)}
        return {
            "rules": self._entries(paid),
            "local_model": local if self.programs else None,
            "learned": self.learned,
        }

    def _entries(self, paid: Mapping[str, Mapping[int, int]]) -> list[Json]:
        if not self._law.has_rules:
            return []
        program = self._law.program.normal
        handled = {
            one.place: "it does not depend on the plan" for one in program.own if one.is_constraint or one.is_weak
        }
        handled |= {rule.place: self._handled(rule.place, rule.is_weak) for rule in scopes_of(program).rules}
        handled |= {statement.place: self._handled(statement.place, False) for statement in program.redefined}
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

    def _handled(self, place: str, is_weak: bool) -> str:
        handling = self.handlings.get(place, "local")
        ways = []
        if handling == "taboos" or (handling == "timetable" and self.rounds):
            ways.append(_IN_WORDS[handling, is_weak])
        if (self.programs or self.learned) and (
            handling == "local" or (handling == "timetable" and place in self._broken)
        ):
            ways.append("by the local model")
        ways += [f"by the {model} model" for model in self.models]
        is_idle = self._seconds[place] and place not in self._broken
        return "; ".join(ways) or ("by evaluation, as no plan went against it" if is_idle else "by evaluation")


def _costs(paid: Mapping[int, int]) -> list[dict[str, int]]:
    return [{"priority": priority, "cost": cost} for priority, cost in sorted(paid.items(), reverse=True)]

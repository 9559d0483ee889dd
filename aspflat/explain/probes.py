"""Which of the user's rules keep a train from going on sooner, where nothing on the track does."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

from aspflat.asp.problem import Problem
from aspflat.checks.rule_check import evaluate_rules
from aspflat.explain.journeys import Journey
from aspflat.model.plan import Plan, Run, Runs


class Span(NamedTuple):
    """Some steps of one of a train's pauses."""

    train: int
    pause: int
    first: int
    last: int


class Shortcut(NamedTuple):
    """The run that a train would have made without its detour at this step."""

    train: int
    step: int
    run: Run


def rules_in_the_way(
    problem: Problem, plan: Plan, runs: Runs, spans: Sequence[Span], shortcuts: Sequence[Shortcut]
) -> Iterator[tuple[Span | Shortcut, str]]:
    """Spans and shortcuts, each with the place of a rule against it. `runs` are those of the trains' journeys.

    A span is tried at its first and its last step, and halved until both give the same rule, or none.
    """
    judge = _Judge(problem, plan)
    journeys = {index: Journey(problem.instance, index, run) for index, run in runs.items()}
    rules = judge.rules([(one.train, one.run) for one in shortcuts])
    yield from ((one, rule) for one, rule in zip(shortcuts, rules, strict=True) if rule)
    known: dict[tuple[int, int, int], str | None] = {}
    while spans:
        asked = sorted({(train, pause, step) for train, pause, *ends in spans for step in ends} - known.keys())
        tried = [(train, journeys[train].going_on(journeys[train].pauses[pause], step)) for train, pause, step in asked]
        known.update(zip(asked, judge.rules(tried), strict=True))
        halves = []
        for span in spans:
            rule, other = (known[span.train, span.pause, step] for step in (span.first, span.last))
            if rule != other:
                middle = (span.first + span.last) // 2
                halves += [span._replace(last=middle), span._replace(first=middle + 1)]
            elif rule:
                yield span, rule
        spans = halves


def joined(found: Mapping[Span | Shortcut, str]) -> dict[Span | Shortcut, str]:
    """The same, with one span for those that follow each other and have one rule."""
    whole: dict[Span | Shortcut, str] = {one: rule for one, rule in found.items() if isinstance(one, Shortcut)}
    before = None
    for span in sorted(one for one in found if isinstance(one, Span)):
        rule = found[span]
        if before and (*before[:2], before.last + 1, whole[before]) == (*span[:3], rule):
            del whole[before]
            span = span._replace(first=before.first)
        whole[before := span] = rule
    return whole


class _Judge:
    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem = problem
        self._plan = plan
        as_it_is = evaluate_rules(problem, plan, None)
        self._cost = as_it_is.cost
        self._guess = as_it_is.chosen
        self._broken_anyway = {(one.rule, one.trains) for one in as_it_is.violations}

    def rules(self, tried: Sequence[tuple[int, Run]]) -> list[str | None]:
        """For each run of a train, a rule that the plan would break with it, or pay more for than it gains."""
        by_train = defaultdict(list)
        found = dict[int, str | None]()
        for number, (train, _) in enumerate(tried):
            by_train[train].append(number)
        for batch in zip_longest(*by_train.values()):
            numbers = {tried[number][0]: number for number in batch if number is not None}
            rules = self._together(dict(tried[number] for number in numbers.values()))
            found |= {numbers[train]: rule for train, rule in rules.items()}
        return [found.get(number) for number in range(len(tried))]

    def _together(self, runs: Runs) -> dict[int, str]:
        """A violation counts against a train if no other that it names has another run. The rest is tried again."""
        evaluation = evaluate_rules(self._problem, self._plan.with_runs(runs), self._guess)
        broken = [one for one in evaluation.violations if (one.rule, one.trains) not in self._broken_anyway]
        if len(runs) == 1:
            (train,) = runs
            against = broken or evaluation.penalties * (evaluation.cost > self._cost)
            return {train: max(against, key=lambda one: train in one.trains).rule} if against else {}
        found = {}
        for one in broken:
            if len(moved := runs.keys() & one.trains) == 1:
                found[moved.pop()] = one.rule
        if not (broken or evaluation.penalties):
            return found
        rest = [pair for pair in runs.items() if pair[0] not in found]
        for part in filter(None, [rest] if found else [rest[::2], rest[1::2]]):
            found |= self._together(dict(part))
        return found

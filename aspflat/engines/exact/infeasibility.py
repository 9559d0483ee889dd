"""Why there is no plan: a small set of trains and rules that cannot hold together."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from aspflat.asp.problem import Problem
from aspflat.engines.exact.model import Model

Item = TypeVar("Item")


@dataclass(frozen=True)
class Contradiction:
    """Proved: no plan for these trains obeys these rules, whatever the other trains do."""

    trains: tuple[int, ...]
    rules: tuple[str, ...]


def contradictions(
    problem: Problem, horizons: Mapping[int, int], new_model: Callable[[Problem], Model]
) -> Iterator[Contradiction]:
    """Ever smaller ones, from horizons without an answer set. First the rules are narrowed down, then the trains."""
    constraints = problem.program.constraints

    def fails(trains: list[int], kept: list[str]) -> bool:
        model = new_model(problem)
        model.waived = set(constraints).difference(kept)
        model.extend({index: horizons[index] for index in trains})
        return model.covers_all_routes and not model.satisfiable()

    def blaming(trains: list[int], kept: list[str]) -> Contradiction:
        return Contradiction(tuple(trains), tuple(kept or sorted({*problem.program.judging} - {*constraints})))

    everyone = sorted(horizons)
    rules = constraints
    yield blaming(everyone, rules)
    for rules in ever_fewer(constraints, partial(fails, everyone)):
        yield blaming(everyone, rules)
    for some in ever_fewer(everyone, partial(fails, kept=rules)):
        yield blaming(some, rules)


def ever_fewer(items: Sequence[Item], suffice: Callable[[list[Item]], bool]) -> Iterator[list[Item]]:
    """Ever fewer of the items that still suffice, until none can be dropped. All go first, then halves, and so on."""
    kept = list(items)
    parts = [list(items)] * bool(items)
    while parts:
        part = parts.pop()
        if suffice(rest := [item for item in kept if item not in part]):
            yield (kept := rest)
        elif len(part) > 1:
            parts += [part[len(part) // 2 :], part[: len(part) // 2]]

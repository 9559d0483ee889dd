"""Why there is no plan: a small set of trains and rules that cannot hold together."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from aspflat.asp.problem import Problem
from aspflat.engines.exact.model import Model


@dataclass(frozen=True)
class Contradiction:
    """Proved: no plan for these trains obeys these rules, whatever the other trains do."""

    trains: tuple[int, ...]
    rules: tuple[str, ...]


def contradictions(
    problem: Problem, horizons: Mapping[int, int], new_model: Callable[[Problem], Model]
) -> Iterator[Contradiction]:
    """Ever smaller ones, from horizons without an answer set. Each train and rule is left out in turn."""
    program = problem.law.program
    places = list(dict.fromkeys(s.place for s in program.binding if not s.is_weak))
    constraints = [s.place for s in program.own if s.only_forbids]
    trains, waived = dict(horizons), set[str]()

    def still_fails(kept: Mapping[int, int], left_out: set[str]) -> bool:
        model = new_model(problem)
        model.waived = left_out
        model.extend(kept)
        return model.covers_all_routes and not model.satisfiable()

    def current() -> Contradiction:
        named = [place for place in places if place not in waived]
        return Contradiction(tuple(sorted(trains)), tuple([p for p in named if p in constraints] or named))

    yield current()
    for place in dict.fromkeys(constraints):
        if still_fails(trains, waived | {place}):
            waived.add(place)
            yield current()
    for index in horizons:
        others = {other: horizon for other, horizon in trains.items() if other != index}
        if still_fails(others, waived):
            trains = others
            yield current()

"""Each hard recipe of the cookbook on an instance, set so that the rule-free plan breaks it.

    python benchmarks/recipes.py INSTANCE [--time-limit 30] [--only closure region]

Whether a plan obeys a recipe is judged here from its visits alone, as plan.json lists them, for trains one cell long.
"""

import argparse
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

import aspflat

RECIPES = Path(__file__).resolve().parent.parent / "docs" / "recipes"
HARD = ("closure", "one_way", "priority", "connection", "region")

Cell = tuple[int, int]
Visits = Mapping[Any, list[tuple[int, int, int]]]


def positions(visits: list[tuple[int, int, int]]) -> Iterator[tuple[Cell, int]]:
    for (row, column, entered), (_, _, left) in pairwise([*visits, (0, 0, visits[-1][2] + 1)] if visits else []):
        yield from (((row, column), step) for step in range(entered, left))


def moves(plan: Visits) -> Counter[tuple[Cell, Cell]]:
    return Counter(((a[0], a[1]), (b[0], b[1])) for visits in plan.values() for a, b in pairwise(visits))


def crowd(plan: Visits, top: int, left: int, bottom: int, right: int) -> int:
    """The most trains that are in the rectangle at one step."""
    everywhere = (position for visits in plan.values() for position in positions(visits))
    inside = Counter(step for (row, column), step in everywhere if top <= row <= bottom and left <= column <= right)
    return max(inside.values(), default=0)


def obeys(recipe: str, values: Mapping[str, Any], plan: Visits) -> bool:
    if recipe == "closure":
        steps = (step for visits in plan.values() for cell, step in positions(visits) if cell == values["place"])
        return not any(values["from"] <= step <= values["to"] for step in steps)
    if recipe == "one_way":
        return (values["from"], values["to"]) not in moves(plan)
    if recipe == "priority":
        latest = dict(positions(plan[values["first"]]))
        return not any(step < latest.get(cell, 0) for cell, step in positions(plan[values["second"]]))
    if recipe == "connection":
        feeder, onward = plan[values["feeder"]], plan[values["onward"]]
        return not (feeder and onward) or onward[0][2] >= feeder[-1][2] + values["change"]
    return crowd(plan, values["top"], values["left"], values["bottom"], values["right"]) <= values["most"]


def constants(recipe: str, plan: Visits) -> dict[str, Any]:
    """Values that aim the recipe at busy track, or at two trains in the first half of the plan."""
    plan = {train: visits for train, visits in plan.items() if visits}
    entries = [((row, column), step) for visits in plan.values() for row, column, step in visits]
    (busiest, _), *_ = Counter(cell for cell, _ in entries).most_common(1)
    end, by_departure = max(step for _, step in entries), sorted(plan, key=lambda train: plan[train][0][2])
    if recipe == "closure":
        steps = sorted(step for cell, step in entries if cell == busiest)
        return {"place": busiest, "from": steps[len(steps) // 3], "to": steps[len(steps) // 3] + end // 20}
    if recipe == "one_way":
        used = moves(plan)
        double = ((a, b) for (a, b), _ in used.most_common() if (b, a) in used and _has_a_parallel(used, a, b))
        return dict(zip(("from", "to"), next(double), strict=True))
    if recipe == "region":
        box = {"top": busiest[0] - 2, "left": busiest[1] - 2, "bottom": busiest[0] + 2, "right": busiest[1] + 2}
        return box | {"most": max(1, (crowd(plan, *box.values()) * 2) // 3)}
    pairs = (
        (late, early)
        for gap in range(1, len(plan))
        for early, late in zip(by_departure, by_departure[gap:], strict=False)
    )
    names = ("first", "second") if recipe == "priority" else ("feeder", "onward")
    more = {"change": 5} if recipe == "connection" else {}
    tried = (dict(zip(names, pair, strict=True)) | more for pair in pairs)
    return next(values for values in tried if not obeys(recipe, values, plan))


def _has_a_parallel(used: Counter[tuple[Cell, Cell]], a: Cell, b: Cell) -> bool:
    """Trains also run that way on a track alongside, so closing this one need not cut the network in two."""
    across = b[1] - a[1], b[0] - a[0]
    shifts = ((side * across[0], side * across[1]) for side in (-1, 1))
    return any(((a[0] + dy, a[1] + dx), (b[0] + dy, b[1] + dx)) in used for dy, dx in shifts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance")
    parser.add_argument("--time-limit", type=float, default=30)
    parser.add_argument("--only", nargs="+", default=HARD, choices=HARD)
    arguments = parser.parse_args()
    free = aspflat.solve(arguments.instance, time_limit=min(10, arguments.time_limit), verify=False)
    print(f"without rules: {free.summary['arrived']} arrive")
    for recipe in arguments.only:
        values = constants(recipe, free.visits)
        rules = [RECIPES / f"{recipe}.lp"]
        result = aspflat.solve(arguments.instance, rules=rules, constants=values, time_limit=arguments.time_limit)
        summary, lawful = result.summary, bool(result.record) and obeys(recipe, values, result.visits)
        print(
            f"{recipe} {values}: broken without the rule {not obeys(recipe, values, free.visits)}, lawful {lawful}, "
            f"verified {summary['verified']}, {summary['arrived']} arrive, cost {summary['cost']}, "
            f"first lawful plan after {summary['seconds']['first_plan']} s",
            flush=True,
        )


if __name__ == "__main__":
    main()

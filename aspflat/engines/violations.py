"""From the violations of a plan to the trains that have to give way."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from aspflat.checks.evaluation import Violation
from aspflat.model.plan import Plan


def cover(plan: Plan, violations: Iterable[Violation]) -> list[int]:
    """Few running trains without which none of these violations would be left, as far as there are such trains."""
    out = plan.left_out
    open_ones = {violation.culprits.difference(out) for violation in violations} - {frozenset()}
    chosen = []
    while open_ones:
        shares: Counter[int] = Counter()
        for trains in open_ones:
            shares.update(dict.fromkeys(trains, len(plan.runs) if len(trains) == 1 else 1))
        chosen.append(max(sorted(shares), key=lambda train: (shares[train], plan.runs[train].steps[0])))
        open_ones = {trains for trains in open_ones if chosen[-1] not in trains}
    return chosen

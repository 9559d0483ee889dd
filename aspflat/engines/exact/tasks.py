"""The searches that run in a Worker. Each takes the Problem first."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from aspflat.asp.problem import Problem
from aspflat.checks.rule_check import evaluate_rules
from aspflat.engines.exact.group_search import GroupSearch
from aspflat.engines.exact.horizons import Shot, shots
from aspflat.engines.exact.independence import Event, prove
from aspflat.engines.exact.infeasibility import Contradiction, contradictions
from aspflat.engines.exact.whole_episode import Exhausted, WholeEpisode
from aspflat.engines.exact.with_rules import order_model, step_model
from aspflat.engines.pairs.cover import cover_bound
from aspflat.model.incumbent import Bound, Incumbent, Pair
from aspflat.model.plan import Plan, Runs
from aspflat.rules.classification import Charge
from aspflat.workers.worker import Abandoned, latest_news

_CONFLICTS_FOR_A_GROUP = 2000
_MODELS = {"order": order_model, "step": step_model}


def load_sweep() -> None:
    """Importing numba takes time that other tasks are spared, so a worker does it only if it is to settle pairs."""
    from aspflat.engines.pairs import sweep

    sweep.load_sweep()


def settle_pairs(problem: Problem, seconds: float) -> Iterator[list[Pair] | Bound]:
    """Yield the pairs that sweeps of about so many `seconds` settle, and then the bound that they give."""
    from aspflat.engines.pairs.settling import Settling

    yield (pairs := list(Settling(problem.as_edited, seconds).pairs()))
    least = cover_bound(replace(problem, pairs=tuple(pairs)), range(len(problem.instance.trains)))
    yield Bound.of(least)


def run_model(problem: Problem, model: str, pairs: tuple[Pair, ...], is_large: bool) -> Iterator[Event | Exhausted]:
    """Yield ever better bounds, and at last an optimal plan. The worker's news is the best plan that anyone has found.

    Under the user's weak constraints all trains are one group. So a large instance is first bounded without those.
    """
    if model == WholeEpisode.name:
        yield from _solve_whole_episode(problem, latest_news())
        return
    for waives_costs in (True, False) if is_large and problem.law.charge == Charge.ADDED else (False,):
        told = replace(problem, pairs=pairs, waives_costs=waives_costs)
        yield from prove(GroupSearch(told, _MODELS[model], latest_news))


def _solve_whole_episode(problem: Problem, warm_start: Incumbent | None) -> Iterator[Event | Exhausted]:
    """An edit may allow answer sets that are no plans, so each is evaluated as the plan that is read from it."""
    model = WholeEpisode(problem)
    model.warm_start = warm_start.plan if warm_start else None
    known = None
    for event in model.search():
        if isinstance(event, Shot) and event.answer and event.answer.cost != known:
            plan = Plan(tuple(event.answer.runs.values()))
            known = event.answer.cost
            evaluation = evaluate_rules(problem, plan, guess=None)
            yield from [Incumbent(plan, evaluation.cost)] * (not evaluation.violations)
        if isinstance(event, Shot) or not problem.overcharge:
            yield event


def solve_alone(
    problem: Problem,
    group: Sequence[int],
    most_positions: int,
    most_shots: int | None = None,
) -> Runs | Contradiction:
    """Lawful runs for a group, ignoring all other trains. Empty if none are found with little effort."""
    problem = replace(problem, most_conflicts=_CONFLICTS_FOR_A_GROUP)
    model = step_model(problem)
    with suppress(Abandoned):
        events = shots(model, dict.fromkeys(group), lambda: None, most_positions)
        *_, last = islice((event for event in events if isinstance(event, Shot)), most_shots)
        if last.answer is None and problem.bounds_hold:
            *_, smallest = contradictions(problem, model.horizons, step_model)
            return smallest
        return last.answer.runs if last.answer and not last.answer.overflowing else {}
    return {}

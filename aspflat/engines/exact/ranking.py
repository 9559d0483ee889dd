"""The next best plans, one after the other: the step model is solved again with each plan so far ruled out."""

from __future__ import annotations

from collections.abc import Iterator

from aspflat.asp.problem import Problem
from aspflat.checks.rule_check import evaluate_rules
from aspflat.engines.exact.horizons import Shot, shots
from aspflat.engines.exact.windows import window_of
from aspflat.engines.exact.with_rules import step_model
from aspflat.model.incumbent import Incumbent
from aspflat.model.objective import Cost
from aspflat.model.plan import Plan


def next_best(problem: Problem, known: Plan) -> Iterator[tuple[Incumbent, Cost] | None]:
    """All plans, each with a cost that no later one is below; and at last None, if there are no more.

    The `known` plan is only where the search begins. It is not ruled out, as other choices may make it cheaper.
    """
    model = step_model(problem)
    trains = range(len(known.runs))
    model.warm_start = known
    wanted = {
        index: max(known.runs[index].arrival or 0, window_of(problem.as_edited, index).horizon()) for index in trains
    }
    while True:
        *_, last = (event for event in shots(model, wanted, lambda: None) if isinstance(event, Shot))
        if last.answer is None:
            yield None
            return
        plan = Plan(tuple(last.answer.runs[index] for index in trains))
        model.ruled_out.append(plan)
        cost = evaluate_rules(problem, plan, None).cost if problem.objective == "reward" else last.answer.cost
        yield Incumbent(plan, cost), last.answer.cost
        wanted = {}

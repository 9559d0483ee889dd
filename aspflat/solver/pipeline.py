"""From an instance to a result: search, certify, replay. A plan that was found is handed out, whatever follows."""

from __future__ import annotations

from dataclasses import replace

from aspflat.asp.problem import Problem
from aspflat.checks.soundness import with_settled_bounds
from aspflat.engines.exact.engine import sweeps_pairs
from aspflat.engines.exact.tasks import load_sweep
from aspflat.engines.state import SearchState
from aspflat.model.instance import Instance
from aspflat.model.kinds import Condition
from aspflat.model.record import Record
from aspflat.rules.law import Law
from aspflat.solver.alternatives import Alternatives, find_alternatives
from aspflat.solver.conclusion import Conclusion
from aspflat.solver.earlier import carried_over, restored
from aspflat.solver.interrupts import interruptible
from aspflat.solver.portfolio import is_for_clingo, search, settled_by_clingo
from aspflat.solver.result import Result
from aspflat.solver.settings import Settings
from aspflat.solver.stopwatch import Stopwatch
from aspflat.workers.pool import Pool

_SHARE_FOR_THE_BEST = 0.6
"""If several plans are wanted, the best one gets this share of the time limit."""
_UNPROVED_START = (
    "the earlier plan was not proved best, so a change may just improve on it; --engine pp changes only what it must"
)
_KEYS_OF_A_PLAN = ("status", "cost", "proof", "found_by", "verified", "failure")


def solve_instance(
    instance: Instance,
    law: Law,
    settings: Settings,
    watch: Stopwatch,
    earlier: Record | None = None,
) -> Result:
    law = law.noting(
        ["the plan is made without the breakdowns of outage/3; `run` plays them"] if instance.outages else []
    )
    problem = with_settled_bounds(Problem(law, instance, settings.objective, settings.rounds))
    for warning in problem.law.warnings_for(instance, settings.objective):
        watch.listener.on_notice(f"warning: {warning}")
    with Pool(problem) as pool:
        pool.warm_up()
        with interruptible() as interrupted:
            state, alternatives = _search(problem, settings, pool, watch, interrupted, earlier)
            if interrupted():
                state.notes.append("the search was interrupted")
            conclusion = Conclusion(problem, settings, pool, watch, interrupted)
            result = conclusion.of(state)
            if alternatives and result.record:
                result = _with_further_plans(result, state, alternatives, conclusion, interrupted)
    return result.since(earlier).with_keys(seconds=watch.seconds("certify", "verify"))


def _search(
    problem: Problem,
    settings: Settings,
    pool: Pool,
    watch: Stopwatch,
    interrupted: Condition,
    earlier: Record | None,
) -> tuple[SearchState, Alternatives | None]:
    start = carried_over(problem, earlier) if earlier else None
    state = None
    if is_for_clingo(problem, settings):
        watch.begin("search")
        share = min(1 / 2, settings.parameters.exact.small_seconds / settings.time_limit)
        state = settled_by_clingo(problem, settings.share(share), pool, watch.listener, interrupted, start)
        settings = settings.share(1 - share)
    if state is None:
        if settings.needs_heuristic:
            _load_heuristic(problem, settings, pool, watch)
        watch.begin("search")
        share = _SHARE_FOR_THE_BEST if settings.plans else 1
        state = search(problem, settings, pool, watch.listener, interrupted, start, share)
    watch.note("first_plan", state.first_plan_seconds)
    if state.best and start and not interrupted():
        watch.begin("restore", "giving trains their earlier runs back")
        closer = restored(problem, state.best, start, pool)
        state.offer(closer, state.found_by or "earlier")
        state.best = closer
        if earlier and earlier.summary.get("proof") != "complete" and settings.engine != "pp" and closer.plan != start:
            state.notes.append(_UNPROVED_START)
    if not (state.best and settings.plans):
        return state, None
    watch.begin("further_plans", "looking for further plans")
    return state, find_alternatives(state, settings, pool, interrupted)


def _load_heuristic(problem: Problem, settings: Settings, pool: Pool, watch: Stopwatch) -> None:
    watch.begin("compile", "loading the heuristic")
    if settings.cores > 1 and sweeps_pairs(problem, settings.engine, settings.parameters.exact):
        pool.warm_up()[0].prepare(load_sweep)
    from aspflat.engines.heuristic.planner import compile_kernels, compile_lesser_kernels

    def on_compilation(notice: str) -> None:
        watch.listener.on_notice(notice)
        pool.start(compile_lesser_kernels)

    compile_kernels(on_compilation)
    pool.cancel(pool.tasks)
    pool.warm_up()


def _with_further_plans(
    best: Result,
    state: SearchState,
    alternatives: Alternatives,
    conclusion: Conclusion,
    interrupted: Condition,
) -> Result:
    """Ctrl-C leaves out those whose turn has not come."""
    others = [entry for entry in alternatives.ranked[1 : alternatives.wanted] if entry[0].plan != best.plan]
    further = []
    for number, (plan, who) in enumerate(others, 2):
        if not interrupted():
            one = replace(state, best=plan, found_by=who, before=[], history=[], gaining=None, notes=list(state.notes))
            further.append(conclusion.of(one, f"plan {number} of {len(others) + 1}: "))
    further = [one for one in further if one.record]
    plans = [{key: one.summary[key] for key in _KEYS_OF_A_PLAN} for one in (best, *further)]
    claims = replace(alternatives, wanted=len(plans)).claims(best.summary["proof"] == "complete")
    return replace(best.with_keys(plans=plans, **claims), further=tuple(further))

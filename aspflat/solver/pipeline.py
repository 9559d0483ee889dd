"""From an instance to a result: search, certify, replay."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from typing import Any

from aspflat.asp.problem import Problem
from aspflat.asp.program.law import Law
from aspflat.asp.worker import Abandoned, Worker
from aspflat.checks.deadlock import named
from aspflat.checks.replayer import Replayer
from aspflat.checks.rule_check import evaluate_rules
from aspflat.checks.slices import certify_in_slices
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.plan import Plan
from aspflat.model.record import Record
from aspflat.solver.alternatives import Alternatives, find_alternatives
from aspflat.solver.earlier import carried_over, restored
from aspflat.solver.free_running import runs_alone
from aspflat.solver.interrupts import interruptible
from aspflat.solver.portfolio import search
from aspflat.solver.result import Result, obstacle, summarize
from aspflat.solver.search_state import Listener, SearchState
from aspflat.solver.settings import Settings

_SECONDS_TO_EXPLAIN = 5
_MOST_NAMED = 20
_SHARE_FOR_THE_BEST = 0.6
"""Of the time limit, if several plans are wanted."""
_UNPROVED_START = (
    "the earlier plan was not proved best, so a change may just improve on it; --engine pp changes only what it must"
)
_KEYS_OF_A_PLAN = ("status", "cost", "proof", "found_by", "verified", "failure")


def solve_instance(
    instance: Instance,
    law: Law,
    settings: Settings,
    listener: Listener,
    load_seconds: float = 0,
    earlier: Record | None = None,
) -> Result:
    problem = Problem(law, instance, settings.objective)
    warnings = law.warnings_for(instance, settings.objective)
    for warning in warnings:
        listener.on_notice(f"warning: {warning}")
    worker = Worker(problem)
    try:
        worker.warm_up()
        with interruptible() as interrupted:
            state, alternatives = _search(problem, settings, worker, listener, interrupted, earlier)
        seconds = {"load": load_seconds, "first_plan": state.first_plan_seconds, "search": state.seconds}

        def concluded(state: SearchState) -> Result:
            with closing(Replayer(problem, state.best.plan if state.best else Plan(()))) as replayer:
                return _conclude(problem, settings, worker, replayer, state, dict(seconds), warnings, interrupted())

        result = concluded(state)
        if alternatives and result.record:
            others = alternatives.ranked[1 : alternatives.wanted]
            further = (concluded(replace(state, best=plan, found_by=who, history=[])) for plan, who in others)
            result = _listing(result, [one for one in further if one.record], alternatives)
        return result.since(earlier)
    finally:
        worker.stop()


def _search(
    problem: Problem,
    settings: Settings,
    worker: Worker,
    listener: Listener,
    interrupted: Callable[[], bool],
    earlier: Record | None,
) -> tuple[SearchState, Alternatives | None]:
    start = carried_over(problem, earlier) if earlier else None
    limit = settings.time_limit * (_SHARE_FOR_THE_BEST if settings.plans else 1)
    state = search(problem, replace(settings, time_limit=limit), worker, listener, interrupted, start)
    if state.best and start and not interrupted():
        closer = restored(problem, state.best, start, worker)
        state.offer(closer, state.found_by or "earlier")
        state.best = closer
        if earlier and earlier.summary.get("proof") != "complete" and settings.engine != "pp" and closer.plan != start:
            state.notes.append(_UNPROVED_START)
    if not (state.best and settings.plans):
        return state, None
    listener.on_stage("looking for further plans")
    deadline = state.began + settings.time_limit
    return state, find_alternatives(problem, state, settings.plans, worker, deadline, interrupted)


def _listing(best: Result, further: list[Result], alternatives: Alternatives) -> Result:
    plans = [{key: one.summary[key] for key in _KEYS_OF_A_PLAN} for one in (best, *further)]
    claims = alternatives.claims(best.summary["proof"] == "complete")
    return replace(best.with_keys(plans=plans, **claims), further=tuple(further))


def _conclude(
    problem: Problem,
    settings: Settings,
    worker: Worker,
    replayer: Replayer,
    state: SearchState,
    seconds: dict[str, Any],
    warnings: list[str],
    interrupted: bool,
) -> Result:
    instance, best, began = problem.instance, state.best, time.monotonic()
    warnings = [*warnings, *["the search was interrupted"] * interrupted]
    certificate, last_step = None, max(1, best.plan.makespan if best else 0)

    def on_slice(steps: range, answer: str) -> None:
        state.listener.on_stage(f"certifying, {min(1, steps.stop / last_step):.0%}")
        if settings.verify:
            replayer.take(steps, answer)

    if best:
        state.listener.on_stage("certifying")
        try:
            certificate = certify_in_slices(problem, best.plan, worker, settings.cores, best.chosen, on_slice)
            state.broken = certificate.violations
            warnings += certificate.evaluation.warnings
            state.report.note_evaluation(certificate.evaluation)
            if not certificate.violations:
                state.confirm(certificate.evaluation.cost)
        except Abandoned as reason:
            warnings.append(f"the plan could not be certified: {reason}")
    seconds["certify"] = time.monotonic() - began
    best, warnings = state.best, warnings + state.notes
    if best is None or certificate is None or certificate.violations:
        if state.obstacle and not state.contradiction:
            warnings.append(state.obstacle)
        summary = summarize(
            problem, None, None,
            lower_bound=state.lower_bound, seconds={**seconds, "verify": 0}, warnings=warnings,
        )  # fmt: skip
        return Result(summary | _no_plan(instance, state) | state.report.summary(), None)
    reasons = {} if problem.law.is_bundled else _rules_in_the_way(problem, worker, best.plan, state.listener.on_notice)
    began, verified, failure = time.monotonic(), False, None
    if settings.verify:
        state.listener.on_stage("replaying")
        try:
            failure = replayer.finish(
                certificate.actions, worker, lambda done: state.listener.on_stage(f"replaying, {done:.0%}")
            )
            verified = failure is None
        except KeyboardInterrupt:
            warnings.append("the replay was interrupted")
        except Abandoned as reason:
            warnings.append(f"the plan could not be replayed: {reason}")
    summary = summarize(
        problem, best.plan, best.cost,
        lower_bound=state.lower_bound, proof=state.proof, found_by=state.found_by,
        verified=verified, failure=failure, seconds={**seconds, "verify": time.monotonic() - began},
        reasons=reasons, warnings=warnings,
    )  # fmt: skip
    summary |= {"repairs": state.repairs, **state.report.summary()}
    record = Record(instance, best.plan, certificate.actions, certificate.answer, summary, state.history)
    return Result(summary, replace(record, failure=failure))


def _no_plan(instance: Instance, state: SearchState) -> dict[str, Any]:
    """With a proof, the trains and rules that cannot hold together; without, those that no plan found obeyed."""
    proved = state.contradiction
    trains = proved.trains if proved else sorted({train for one in state.broken for train in one.trains})
    rules = proved.rules if proved else dict.fromkeys(violation.rule for violation in state.broken)
    conflict = {"trains": [instance.trains[index].id for index in trains[:_MOST_NAMED]], "rules": list(rules)}
    claim = {"status": "infeasible", "proof": "complete", "lower_bound": None} if proved else {}
    reason = None if proved else state.obstacle
    if proved and not rules and (stuck := state.must_leave.keys() & trains):
        reason = f"{named(instance, stuck)} cannot leave track that will be closed"
    return claim | {"conflict": conflict if rules else None, "reason": reason}


def _rules_in_the_way(problem: Problem, worker: Worker, plan: Plan, notify: Callable[[str], None]) -> dict[int, str]:
    """For the trains that are left out: the rules that they would break if they ran as they could alone."""
    from aspflat.heuristic.planner import compile_kernels

    instance = problem.instance
    able = [index for index in plan.left_out if obstacle(instance, instance.trains[index]) is None]
    if not able:
        return {}
    try:
        compile_kernels(notify)
        deadline = time.monotonic() + _SECONDS_TO_EXPLAIN
        tried = plan.with_runs(runs_alone(problem, able, deadline - 2))
        evaluation = worker.call(lambda: time.monotonic() > deadline, evaluate_rules, tried)
    except (Abandoned, InputError):  # These trains' runs are no part of the result, and must not cost it.
        return {}
    own = {statement.place for statement in problem.law.program.own}
    broken = [violation for violation in evaluation.violations + evaluation.penalties if violation.rule in own]
    rules = {index: dict.fromkeys(one.rule for one in broken if index in one.trains) for index in able}
    return {
        index: f"its fastest run breaks the rule at {' and '.join(places)}, and no lawful one was found"
        for index, places in rules.items()
        if places
    }

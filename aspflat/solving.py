"""From an instance to a result: search, certify, replay."""

from __future__ import annotations

import contextlib
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from aspflat.asp import custom
from aspflat.asp.law import Law
from aspflat.asp.lint import unknown_places
from aspflat.asp.model import Problem
from aspflat.asp.screen import judge
from aspflat.asp.slices import certify_apart
from aspflat.asp.sources import Reader
from aspflat.asp.worker import Abandoned, Worker
from aspflat.assistant import runs_alone
from aspflat.formats.plan_files import parse_actions
from aspflat.formats.reading import located
from aspflat.model.actions import Actions
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.objective import free_running_bound, plan_cost
from aspflat.model.plan import Plan
from aspflat.model.record import Failure, Record
from aspflat.result import Result, obstacle, summarize
from aspflat.settings import Settings
from aspflat.solver import search
from aspflat.standings import Listener, Standings
from aspflat.verify import judge_actions, verify_solution

_SECONDS_TO_EXPLAIN = 5
_MOST_NAMED = 20


def solve_instance(
    instance: Instance, law: Law, settings: Settings, listener: Listener, load_seconds: float = 0
) -> Result:
    problem = Problem(law, instance, settings.objective)
    warnings = [*law.warnings, *(unknown_places(law.program, instance) if law.has_files else ())]
    for warning in warnings:
        listener.on_notice(f"warning: {warning}")
    worker = Worker(problem)
    try:
        worker.warm_up()
        with _interruptible() as interrupted:
            standings = search(problem, settings, worker, listener, interrupted)
        seconds = {"load": load_seconds, "first_plan": standings.first_plan_seconds, "search": standings.seconds}
        return _conclude(problem, settings, worker, standings, seconds, warnings, interrupted())
    finally:
        worker.stop()


def solve_custom(
    instance: Instance, files: Sequence[Path], law: Law, settings: Settings, listener: Listener, load_seconds: float
) -> Result:
    """Take the last answer set that a user's own encoding gives in time, and play its actions."""
    if instance.network.is_grid:
        raise InputError("--custom needs a Flatland instance: a grid has no actions to replay")
    answers, notes = list[tuple[float, str]](), list[str]()
    sources = list(map(Reader(notes.append).read, files))
    worker, began = Worker(Problem(law, instance, settings.objective)), time.monotonic()
    listener.on_stage("searching")
    try:
        with _interruptible() as interrupted:
            worker.start(custom.answers, sources)
            while worker.busy and time.monotonic() < began + settings.time_limit and not interrupted():
                answers += [(time.monotonic() - began, answer) for answer in worker.results(wait=0.05)]
        if not answers:
            notes.append("your encoding " + ("gave no answer set in time" if worker.busy else "has no answer set"))
    except Abandoned as reason:
        notes.append(f"clingo gave up: {reason}")
    finally:
        worker.stop()
    if worker.ended_in_grounding:
        notes.append("your encoding was still being grounded when time or memory ran out")
    seconds = {
        "load": load_seconds,
        "first_plan": answers[0][0] if answers else None,
        "search": time.monotonic() - began,
    }
    objective, bound = settings.objective, free_running_bound(instance, settings.objective)
    if not answers:
        seconds["verify"] = 0
        return Result(
            summarize(instance, objective, None, None, lower_bound=bound, seconds=seconds, warnings=notes), None
        )
    listener.on_stage("replaying")
    began, answer = time.monotonic(), answers[-1][1]
    with located(f"{files[0]}: in its answer set"):
        actions = parse_actions(answer, instance)
    record = judge_actions(instance, actions)
    seconds["verify"] = time.monotonic() - began
    summary = summarize(
        instance, objective, record.plan, plan_cost(instance, objective, record.plan), lower_bound=bound,
        found_by="custom", verified=record.failure is None, failure=record.failure, seconds=seconds, warnings=notes,
    )  # fmt: skip
    return Result(summary, replace(record, answer=answer, summary=summary))


@contextlib.contextmanager
def _interruptible() -> Iterator[Callable[[], bool]]:
    """The first Ctrl-C only asks to stop; the second one interrupts as usual."""
    asked = threading.Event()
    usual = signal.getsignal(signal.SIGINT)

    def ask(number: int, frame: object) -> None:
        asked.set()
        signal.signal(signal.SIGINT, usual)

    ours = threading.current_thread() is threading.main_thread() and usual is signal.default_int_handler
    if ours:
        signal.signal(signal.SIGINT, ask)
    try:
        yield asked.is_set
    finally:
        if ours:
            signal.signal(signal.SIGINT, usual)


def _conclude(
    problem: Problem,
    settings: Settings,
    worker: Worker,
    standings: Standings,
    seconds: dict[str, Any],
    warnings: list[str],
    interrupted: bool,
) -> Result:
    instance, best, began = problem.instance, standings.best, time.monotonic()
    warnings = [*warnings, *["the search was interrupted"] * interrupted]
    certificate = None
    if best:
        standings.listener.on_stage("certifying")
        try:
            certificate = certify_apart(problem, best.plan, worker, settings.cores)
            standings.broken = certificate.violations
            warnings += certificate.verdict.warnings
            if not certificate.violations:
                standings.confirm(certificate.verdict.cost)
        except Abandoned as reason:
            warnings.append(f"the plan could not be certified: {reason}")
    seconds["certify"] = time.monotonic() - began
    best, warnings = standings.best, warnings + standings.notes
    if best is None or certificate is None or certificate.violations:
        if standings.obstacle and not standings.contradiction:
            warnings.append(standings.obstacle)
        summary = summarize(
            instance, settings.objective, None, None,
            lower_bound=standings.lower_bound, seconds={**seconds, "verify": 0}, warnings=warnings,
        )  # fmt: skip
        return Result(summary | _no_plan(instance, standings), None)
    reasons = (
        {} if problem.law.is_bundled else _rules_in_the_way(problem, worker, best.plan, standings.listener.on_notice)
    )
    began, verified, failure = time.monotonic(), False, None
    if settings.verify:
        standings.listener.on_stage("replaying")
        try:
            failure = _replay(problem, worker, best.plan, certificate.actions)
            verified = failure is None
        except KeyboardInterrupt:
            warnings.append("the replay was interrupted")
        except Abandoned as reason:
            warnings.append(f"the plan could not be replayed: {reason}")
    summary = summarize(
        instance, settings.objective, best.plan, best.cost,
        lower_bound=standings.lower_bound, proof=standings.proof, found_by=standings.found_by,
        verified=verified, failure=failure, seconds={**seconds, "verify": time.monotonic() - began},
        reasons=reasons, warnings=warnings,
    )  # fmt: skip
    summary["repairs"] = standings.repairs
    record = Record(instance, best.plan, certificate.actions, certificate.answer, summary, standings.history)
    return Result(summary, replace(record, failure=failure))


def _replay(problem: Problem, worker: Worker, plan: Plan, actions: Actions) -> Failure | None:
    """Importing Flatland patches msgpack for the whole process. So that is left to the worker, if nobody has yet."""
    if "flatland.envs.persistence" in sys.modules:
        worker.stop()
        return verify_solution(problem, plan, actions)
    return worker.call(lambda: False, verify_solution, plan, actions)


def _no_plan(instance: Instance, standings: Standings) -> dict[str, Any]:
    """With a proof, the trains and rules that cannot hold together; without, those that no plan found obeyed."""
    proved = standings.contradiction
    trains = proved.trains if proved else sorted({train for one in standings.broken for train in one.trains})
    rules = proved.rules if proved else dict.fromkeys(violation.rule for violation in standings.broken)
    conflict = {"trains": [instance.trains[index].id for index in trains[:_MOST_NAMED]], "rules": list(rules)}
    verdict = {"status": "infeasible", "proof": "complete", "lower_bound": None} if proved else {}
    return verdict | {"conflict": conflict if rules else None, "reason": None if proved else standings.obstacle}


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
        verdict = worker.call(lambda: time.monotonic() > deadline, judge, tried)
    except (Abandoned, InputError):  # These trains' runs are no part of the result, and must not cost it.
        return {}
    own = {statement.place for statement in problem.law.program.own}
    broken = [violation for violation in verdict.violations + verdict.charges if violation.rule in own]
    rules = {index: dict.fromkeys(one.rule for one in broken if index in one.trains) for index in able}
    return {
        index: f"its fastest run breaks the rule at {' and '.join(places)}, and no lawful one was found"
        for index, places in rules.items()
        if places
    }

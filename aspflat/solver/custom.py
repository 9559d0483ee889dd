"""Solving with a user's own complete encoding."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from aspflat.asp.models import custom
from aspflat.asp.problem import Problem
from aspflat.asp.program.law import Law
from aspflat.asp.program.sources import Reader
from aspflat.asp.worker import Abandoned, Worker
from aspflat.checks.replay import judge_actions
from aspflat.formats.plan_files import parse_actions
from aspflat.formats.reading import located
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.objective import free_running_bound, plan_cost
from aspflat.solver.interrupts import interruptible
from aspflat.solver.result import Result, summarize
from aspflat.solver.search_state import Listener
from aspflat.solver.settings import Settings


def solve_custom(
    instance: Instance, files: Sequence[Path], law: Law, settings: Settings, listener: Listener, load_seconds: float
) -> Result:
    """Take the last answer set that a user's own encoding gives in time, and play its actions."""
    if instance.network.is_grid:
        raise InputError("--custom needs a Flatland instance: a grid has no actions to replay")
    answers, notes = list[tuple[float, str]](), list[str]()
    sources = list(map(Reader(notes.append).read, files))
    problem = Problem(law, instance, settings.objective)
    worker, began = Worker(problem), time.monotonic()
    listener.on_stage("searching")
    try:
        with interruptible() as interrupted:
            worker.start(custom.answers, sources)
            while worker.busy and time.monotonic() < began + settings.time_limit and not interrupted():
                answers += [(time.monotonic() - began, answer) for answer in worker.results(wait=0.05)]
        if not answers:
            notes.append("your encoding " + ("gave no answer set in time" if worker.busy else "has no answer set"))
    except Abandoned as reason:
        notes.append(f"clingo gave up: {reason}")
    finally:
        worker.stop()
    if worker.cut_short:
        notes.append("your encoding was still being grounded when time or memory ran out")
    seconds = {
        "load": load_seconds,
        "first_plan": answers[0][0] if answers else None,
        "search": time.monotonic() - began,
    }
    objective, bound = settings.objective, free_running_bound(instance, settings.objective)
    if not answers:
        seconds["verify"] = 0
        return Result(summarize(problem, None, None, lower_bound=bound, seconds=seconds, warnings=notes), None)
    listener.on_stage("replaying")
    began, answer = time.monotonic(), answers[-1][1]
    with located(f"{files[0]}: in its answer set"):
        actions = parse_actions(answer, instance)
    record = judge_actions(instance, actions)
    seconds["verify"] = time.monotonic() - began
    summary = summarize(
        problem, record.plan, plan_cost(instance, objective, record.plan), lower_bound=bound,
        found_by="custom", verified=record.failure is None, failure=record.failure, seconds=seconds, warnings=notes,
    )  # fmt: skip
    return Result(summary, replace(record, answer=answer, summary=summary))

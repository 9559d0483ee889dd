"""Solving with a user's own complete encoding."""

from __future__ import annotations

import re
import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

from aspflat.asp.problem import Problem
from aspflat.checks.replay import judge_actions
from aspflat.engines.custom import answers as custom
from aspflat.engines.custom.fixed_actions import Fixed
from aspflat.engines.state import Listener
from aspflat.formats.plan_files import actions_among
from aspflat.formats.reading import PathLike, located, printable
from aspflat.model.actions import Actions
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.objective import free_running_bound, plan_cost
from aspflat.model.plan import Plan
from aspflat.model.record import Failure, Record
from aspflat.rules.law import Law
from aspflat.rules.names import EARLIER_WORDS
from aspflat.rules.sources import Reader, Source
from aspflat.solver.given import planned
from aspflat.solver.interrupts import interruptible
from aspflat.solver.result import Result, result_of
from aspflat.solver.settings import Settings
from aspflat.workers.worker import Abandoned, Worker

_MOST_INFOS = 8
_OF_BREAKDOWNS = re.compile(r"rule head: (malfunction|planned_action)\(")


class Answer(NamedTuple):
    """The last answer set of one run of an encoding."""

    atoms: str
    actions: Actions
    first_seconds: float
    """The time until the first answer set."""


class CustomSolver:
    """Runs encodings in a worker, each time within the time limit."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        if problem.instance.network.is_grid:
            raise InputError("--custom needs a Flatland instance: a grid has no actions to replay")
        self._instance, self._limit, self._worker = problem.instance, settings.time_limit, Worker(problem)
        self.notes: list[str] = []
        self.why_not = ""
        """Why the last run gave no answer."""

    def close(self) -> None:
        self._worker.stop()

    def read(self, files: Sequence[PathLike]) -> list[Source]:
        return list(map(Reader(like_clingo=True).read, files))

    def solve(self, sources: Sequence[Source], context: str = "", fixed: Fixed | None = None) -> Answer | None:
        worker, began, idle = self._worker, time.monotonic(), custom.Idle(())
        atoms, first_seconds, infos = None, 0.0, custom.Infos(())
        try:
            with interruptible() as interrupted:
                worker.start(custom.answers, sources, context, fixed)
                while worker.busy and time.monotonic() < began + self._limit and not interrupted():
                    for found in worker.results(wait=0.05):
                        if isinstance(found, custom.Idle):
                            idle = found
                        elif isinstance(found, custom.Infos):
                            infos = found
                        else:
                            atoms = found
                            first_seconds = first_seconds or time.monotonic() - began
                        if time.monotonic() > began + self._limit:
                            break
            self.why_not = "your encoding " + ("gave no answer set in time" if worker.busy else "has no answer set")
        except Abandoned as reason:
            self.why_not = f"clingo gave up: {reason}"
            self.notes.append(self.why_not)
        if worker.busy:
            worker.stop()
        if worker.cut_short:
            self.notes.append("your encoding was still being grounded when time or memory ran out")
        self.notes += [f"nothing grounded the #program part {part}" for part in idle.parts]
        # An encoding for `run` reads the facts about breakdowns, of which there are none at first.
        remarks = [text for text in infos.texts if not _OF_BREAKDOWNS.search(text)]
        self.notes += [printable(text, 500) for text in remarks[:_MOST_INFOS]]
        if atoms is None:
            return None
        with located(f"{sources[0].file}: in its answer set"):
            return Answer(atoms, actions_among(atoms, self._instance), first_seconds)


def standstill(instance: Instance, plan: Plan, actions: Actions) -> Failure | None:
    """The failure of an encoding that moves no train."""
    if any(run.steps for run in plan.runs):
        return None
    why = "" if actions else ": its answer set has no atoms action(train(ID),Action,Step)"
    return Failure(0, 0, None, f"your encoding moves no train{why}")


def solve_custom(
    instance: Instance,
    files: Sequence[PathLike],
    law: Law,
    settings: Settings,
    listener: Listener,
    load_seconds: float,
    earlier: Record | None = None,
) -> Result:
    """Take the last answer set that a user's own encoding gives in time, and play its actions."""
    if law.has_files or settings.engine != "auto" or settings.plans or settings.rounds or not settings.verify:
        raise InputError(
            "--custom takes none of --rules, --encodings, --reserve, --engine, --plans, --rounds and --no-verify"
        )
    problem = Problem(law, instance, settings.objective)
    began = time.monotonic()
    listener.on_stage("searching")
    with closing(CustomSolver(problem, settings)) as solver:
        sources = solver.read(files)
        code = " ".join(source.code for file in sources for source in file)
        facts = planned(earlier, [word for word in sorted(EARLIER_WORDS) if word[0] in code]) if earlier else {}
        answer = solver.solve(sources, "".join(f"{text}." for texts in facts.values() for text in texts))
    seconds = {"load": load_seconds, "first_plan": answer.first_seconds if answer else None}
    seconds["search"] = time.monotonic() - began
    bound = None if settings.objective == "reward" else free_running_bound(instance, settings.objective)
    if answer is None:
        seconds["verify"], notes = 0, [solver.why_not, *solver.notes]
        return result_of(problem, None, None, seconds, lower_bound=bound, warnings=notes)
    listener.on_stage("replaying")
    began = time.monotonic()
    record = judge_actions(instance, answer.actions)
    failure = record.failure or standstill(instance, record.plan, answer.actions)
    seconds["verify"] = time.monotonic() - began
    record, cost = (
        replace(record, answer=answer.atoms, failure=failure),
        plan_cost(instance, settings.objective, record.plan),
    )
    return result_of(problem, record, cost, seconds, lower_bound=bound, found_by="custom", warnings=solver.notes).since(
        earlier
    )

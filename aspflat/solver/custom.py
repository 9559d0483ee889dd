"""Solving with a user's own complete encoding."""

from __future__ import annotations

import re
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from aspflat.asp.problem import Problem
from aspflat.checks.replay import judge_actions
from aspflat.engines.custom import answers as custom
from aspflat.engines.custom.fixed_actions import Fixed
from aspflat.formats.plan_files import actions_among
from aspflat.formats.reading import PathLike, located, printable
from aspflat.model.actions import Actions
from aspflat.model.clock import after
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.objective import Cost
from aspflat.model.plan import Plan
from aspflat.model.record import Failure, Record
from aspflat.rules.law import Law
from aspflat.rules.names import EARLIER_WORDS
from aspflat.rules.sources import Reader, Source
from aspflat.solver.diagnosis import diagnosis
from aspflat.solver.given import planned
from aspflat.solver.interrupts import interruptible
from aspflat.solver.result import Result, result_of
from aspflat.solver.settings import Settings
from aspflat.solver.stopwatch import Stopwatch
from aspflat.workers.pool import Pool
from aspflat.workers.worker import Abandoned, TimeUp

_MOST_INFOS = 8
_UNSATISFIABLE = "your encoding has no answer set"
_OF_BREAKDOWNS = re.compile(r"rule head: (malfunction|planned_action)\(")


class Answer(NamedTuple):
    """The last answer set of one run of an encoding."""

    atoms: str
    actions: Actions
    first_seconds: float
    """The time until the first answer set."""


class CustomSolver:
    """Runs encodings in a worker, each time within the time limit."""

    def __init__(self, pool: Pool, time_limit: float) -> None:
        if pool.problem.instance.network.is_grid:
            raise InputError("--custom needs a Flatland instance: a grid has no actions to replay")
        self._pool = pool
        self._time_limit = time_limit
        self._deadline = time.monotonic() + time_limit
        self.notes: list[str] = []
        self.why_not = ""
        """Why the last run gave no answer."""

    def solve(self, sources: Sequence[Source], context: str = "", fixed: Fixed | None = None) -> Answer | None:
        began = time.monotonic()
        is_late = after(self._time_limit)
        last: dict[type, Any] = {custom.Idle: custom.Idle(()), custom.Infos: custom.Infos(())}
        first_seconds = 0.0
        self.why_not = _UNSATISFIABLE
        try:
            with interruptible() as interrupted:
                for found in self._pool.results(
                    lambda: is_late() or interrupted(), custom.answers, sources, context, fixed
                ):
                    last[type(found)] = found
                    if isinstance(found, str):
                        first_seconds = first_seconds or time.monotonic() - began
        except TimeUp:
            self.why_not = "your encoding gave no answer set in time"
        except Abandoned as reason:
            self.why_not = f"clingo gave up: {reason}"
            self.notes.append(self.why_not)
        if self._pool.cut_short:
            self.notes.append("your encoding was still being grounded when time or memory ran out")
        self.notes += [f"nothing grounded the #program part {part}" for part in last[custom.Idle].parts]
        # An encoding for `run` reads the facts about breakdowns, of which there are none at first.
        remarks = [text for text in last[custom.Infos].texts if not _OF_BREAKDOWNS.search(text)]
        self.notes += [printable(text, 500) for text in remarks[:_MOST_INFOS]]
        if any("rule head: global(" in text for text in remarks):
            self.notes.append("your encoding reads global/1, but the instance has no last step, such as global(50)")
        if str not in last:
            return None
        with located(f"{sources[0].file}: in its answer set"):
            return Answer(last[str], actions_among(last[str], self._pool.problem.instance), first_seconds)

    def without_plan(self, sources: Sequence[Source], watch: Stopwatch, bound: Cost | None = None) -> Result:
        """For a first run that gave no answer. What is left of the time limit goes to finding out why."""
        found = None
        if self.why_not == _UNSATISFIABLE:
            watch.begin("explain", "asking why there is no answer set")
            with interruptible() as interrupted:
                found = diagnosis(self._pool, sources, self._deadline - time.monotonic(), interrupted)
        notes = [self.why_not, *self.notes]
        result = result_of(self._pool.problem, None, None, watch.seconds("verify"), lower_bound=bound, warnings=notes)
        return result.with_keys(reason=self.why_not, diagnosis=found)


def read_encoding(files: Sequence[PathLike]) -> list[Source]:
    return list(map(Reader(like_clingo=True).read, files))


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
    watch: Stopwatch,
    earlier: Record | None,
) -> Result:
    """Take the last answer set that a user's own encoding gives in time, and play its actions."""
    if law.has_files or settings.engine != "auto" or settings.plans or settings.rounds or not settings.verify:
        raise InputError(
            "--custom takes none of --rules, --encodings, --reserve, --engine, --plans, --rounds and --no-verify"
        )
    problem = Problem(law, instance, settings.objective)
    sources = read_encoding(files)
    code = " ".join(source.code for file in sources for source in file)
    facts = planned(earlier, [word for word in sorted(EARLIER_WORDS) if word[0] in code]) if earlier else {}
    watch.begin("search", "searching")
    with Pool(problem) as pool:
        solver = CustomSolver(pool, settings.time_limit)
        answer = solver.solve(sources, "".join(f"{text}." for texts in facts.values() for text in texts))
        watch.note("first_plan", answer.first_seconds if answer else None)
        bound = None if settings.objective == "reward" else problem.free_running_bound()
        if answer is None:
            return solver.without_plan(sources, watch, bound)
    watch.begin("verify", "replaying")
    record = judge_actions(instance, answer.actions)
    failure = record.failure or standstill(instance, record.plan, answer.actions)
    result = result_of(
        problem, replace(record, answer=answer.atoms, failure=failure), None, watch.seconds(),
        lower_bound=bound, found_by="custom", warnings=solver.notes,
    )  # fmt: skip
    return result.since(earlier)

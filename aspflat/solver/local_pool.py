"""The workers of the local search, each with its own copy of the plan."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import count
from typing import Any, TypeVar

from aspflat.asp.problem import Problem
from aspflat.asp.worker import Abandoned, Worker
from aspflat.model.plan import Plan, Run

Value = TypeVar("Value")
_POLL_SECONDS = 0.001
_copies = count()


@dataclass(eq=False)
class Member:
    worker: Worker
    copy: int = field(default_factory=lambda: next(_copies))
    """Names its copy of the plan."""
    known: tuple[Run, ...] = ()
    exclusions: object = None
    """Those that it has been told."""
    task: Any = None
    """What its result is for, while it works."""
    began: float = 0
    limit: float = 0

    def news(self, plan: Plan) -> dict[int, Run]:
        """The runs that it has not been told yet."""
        known, self.known = self.known if self.worker.is_running else (), plan.runs
        return {index: run for index, run in enumerate(plan.runs) if not known or run is not known[index]}


class LocalPool:
    def __init__(self, problem: Problem, size: int) -> None:
        self._members = [Member(Worker(problem)) for _ in range(size)]
        self._members[0].worker.warm_up()
        self.notes: list[str] = []

    @property
    def tasks(self) -> list[Any]:
        return [member.task for member in self._members if member.task]

    @property
    def cut_short(self) -> set[str]:
        return set().union(*(member.worker.cut_short for member in self._members))

    def close(self) -> None:
        for member in self._members:
            member.worker.stop()
            member.task = None

    def idle(self, most: int) -> Member | None:
        """A member without a task, unless so many have one."""
        return next((one for one in self._members if not one.task), None) if len(self.tasks) < most else None

    def start(
        self, member: Member, task: Any, limit: float, function: Callable[..., object], *arguments: object
    ) -> None:
        """At the `limit`, the task is ended."""
        member.task, member.began, member.limit = task, time.monotonic(), limit
        member.worker.start(function, *arguments)

    def call(self, over: Callable[[], bool], function: Callable[..., Value], *arguments: object) -> Value:
        """Run one task to its end, while there are no others."""
        return self._members[0].worker.call(over, function, *arguments)

    def finished(self) -> Iterator[tuple[Any, Any, float]]:
        """After a moment's wait: each task that is over, its result or None, and its seconds."""
        for member in [member for member in self._members if member.task]:
            results, now = list[Any](), time.monotonic()
            try:
                results += member.worker.results(_POLL_SECONDS)
                while results and member.worker.busy:
                    results += member.worker.results(_POLL_SECONDS)
            except Abandoned as reason:
                self.notes.append(f"clingo gave up: {reason}")
            if member.worker.busy and now > member.limit:
                member.worker.stop()
            if not member.worker.busy:
                task, member.task = member.task, None
                yield task, results[0] if results else None, now - member.began

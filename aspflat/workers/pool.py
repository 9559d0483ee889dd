"""The pool of workers. Engines, proofs and certifying all hand their tasks to it."""

from __future__ import annotations

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from aspflat.asp.problem import Problem
from aspflat.model.kinds import Condition
from aspflat.workers.worker import Abandoned, TimeUp, Worker

Value = TypeVar("Value")
WAIT = 0.02
"""Seconds for which to wait for results before looking at the clock again."""


@dataclass(eq=False)
class Task:
    worker: Worker
    over: Condition
    on_result: Callable[[Any], object]
    on_end: Callable[[Task], object]
    failure: Abandoned | None = None


class Pool:
    """It starts as many workers as there are tasks at a time. Callbacks run only within `poll` and `call`.

    Several threads may `call` at once.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._mail = threading.Condition()
        self.workers: list[Worker] = []
        self.tasks: list[Task] = []
        """The tasks that are under way."""

    def __enter__(self) -> Pool:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def idle(self) -> list[Worker]:
        return [worker for worker in self.workers if all(task.worker is not worker for task in self.tasks)]

    @property
    def cut_short(self) -> set[str]:
        """The rules in whose long grounding a task was ended, for lack of time or memory; "" for a whole program."""
        return set().union(*(worker.cut_short for worker in self.workers))

    def warm_up(self, count: int = 1) -> list[Worker]:
        """Return so many idle workers. Their processes start now, so that they are ready when their tasks come."""
        self.workers += [Worker(self.problem, self._mail) for _ in range(count - len(self.idle))]
        for worker in (ready := self.idle[:count]):
            worker.warm_up()
        return ready

    def restate(self, problem: Problem) -> None:
        """The tasks that start from now on get this problem."""
        if problem != self.problem:
            self.problem = problem
            for worker in self.workers:
                worker.restate(problem)

    def start(
        self,
        function: Callable[..., object],
        *arguments: object,
        worker: Worker | None = None,
        over: Condition = lambda: False,
        on_result: Callable[[Any], object] = lambda result: None,
        on_end: Callable[[Task], object] = lambda task: None,
    ) -> Task:
        """Run `function(problem, *arguments)` in an idle worker, until it ends or `over` says so."""
        task = Task(worker or self.warm_up()[0], over, on_result, on_end)
        task.worker.start(function, *arguments)
        self.tasks.append(task)
        return task

    def call(self, over: Condition, function: Callable[..., Value], *arguments: object) -> Value:
        """Run a task and wait for its result. If it has to be given up, the reason is raised."""
        (result,) = self.results(over, function, *arguments)
        return result

    def results(self, over: Condition, function: Callable[..., object], *arguments: object) -> Iterator[Any]:
        """Run a task and yield its results as they come. If it has to be given up, the reason is raised."""
        found = deque[Any]()
        with self._mail:
            task = self.start(function, *arguments, over=over, on_result=found.append)
        try:
            while task in self.tasks or found:
                with self._mail:
                    if task in self.tasks:
                        self.poll(WAIT, most=1)
                while found:
                    yield found.popleft()
        finally:
            self.cancel([task])
        if task.failure:
            raise task.failure

    def poll(self, wait: float = 0, most: int | None = None) -> None:
        """Hand on what the tasks have sent, at `most` so many results of each. If there is nothing yet, wait for it."""
        with self._mail:
            news = [self._deliver(task, most) for task in list(self.tasks)]
            if self.tasks and not any(news):
                self._mail.wait(wait)

    def cancel(self, tasks: Iterable[Task]) -> None:
        """End those that are still under way, without their callbacks."""
        for task in [task for task in tasks if task in self.tasks]:
            self.tasks.remove(task)
            if task.worker.busy:
                task.worker.stop()

    def close(self, keep: int = 0) -> None:
        """End all tasks, and the processes of all workers but so many. The pool can still be used afterwards."""
        self.cancel(self.tasks)
        for worker in self.workers[keep:]:
            worker.stop()

    def _deliver(self, task: Task, most: int | None) -> bool:
        """True if the task has sent something, or has ended."""
        has_news = False
        try:
            for result in islice(task.worker.results(), most):
                has_news = True
                task.on_result(result)
            if task.worker.busy and task.over():
                raise TimeUp
        except Abandoned as reason:
            task.failure = reason
        if task in self.tasks and (task.failure or not task.worker.busy):
            self.cancel([task])
            task.on_end(task)
            return True
        return has_news

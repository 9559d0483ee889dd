"""A process for clingo. Grounding cannot be interrupted, but a process can be ended."""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import subprocess
import threading
from collections.abc import Callable, Iterator
from typing import IO, Any

from aspflat.asp.problem import Problem
from aspflat.formats.bundled import python_command
from aspflat.formats.system import own_process_group

WORKER_MODULE = "aspflat.workers.process"
_ENVIRONMENT = {"PYTHONHASHSEED": "0", "MALLOC_ARENA_MAX": "1"}
"""Sets give clingo their facts in the same order each time, and idle threads reserve no 64 MB each."""


class Abandoned(Exception):
    """A task ran out of time or memory, or would have."""


class TimeUp(Abandoned):
    """Whoever asked for the task has stopped waiting for it."""

    def __str__(self) -> str:
        return "time ran out"


class Lost(Abandoned):
    """The worker's process has ended for no reason of the task's: it may have been killed."""


news: list[Any] = [None]
"""In the worker's process: what it was last told."""


def latest_news() -> Any:
    return news[0]


def new_process(owner_id: int) -> subprocess.Popen[bytes]:
    """In a session of its own, Ctrl-C does not reach it. It ends when its input is closed, also by a kill."""
    return subprocess.Popen(
        python_command(WORKER_MODULE, str(owner_id)),
        env=os.environ | _ENVIRONMENT,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,
        creationflags=own_process_group(),
    )


class Worker:
    """Runs one task at a time: `function(problem, *arguments)`, whose results are what it returns or yields."""

    def __init__(self, problem: Problem, mail: threading.Condition) -> None:
        """`mail` is notified whenever the process has sent something."""
        self._problem = problem
        self._mail = mail
        self._process: subprocess.Popen[bytes] | None = None
        self.busy = False
        self._grounding: str | None = None
        self.cut_short: set[str] = set()
        """The rules in whose long grounding a task was ended, for lack of time or memory; "" for a whole program."""

    def warm_up(self) -> None:
        """Start the process now, so that it is ready when the first task comes."""
        if self._process is None:
            self._process = new_process(os.getpid())
            self._outbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
            self._inbox: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
            threading.Thread(target=_write, args=(self._outbox, self._process.stdin), daemon=True).start()
            threading.Thread(target=_read, args=(self._process.stdout, self._inbox, self._mail), daemon=True).start()
            self._send("problem", self._problem)

    def start(self, function: Callable[..., object], *arguments: object) -> None:
        self.warm_up()
        self._send("task", (function, arguments))
        self.busy = True

    def prepare(self, function: Callable[[], object]) -> None:
        """Let the process load something before its next task. It counts as idle meanwhile."""
        self.warm_up()
        self._send("preparation", function)

    def restate(self, problem: Problem) -> None:
        """The tasks from now on get this problem."""
        self._problem = problem
        if self._process is not None:
            self._send("problem", problem)

    def tell(self, news: object) -> None:
        """Leave something for the running task to find with `latest_news`."""
        self.warm_up()
        self._send("news", news)

    def results(self) -> Iterator[Any]:
        """What the task has produced since the last call."""
        while self.busy:
            try:
                kind, value = self._inbox.get_nowait()
            except queue.Empty:
                return
            self._grounding = value if kind == "grounding" else self._grounding if kind == "lost" else None
            if kind == "grounding":
                continue
            self.busy = kind == "result"
            if kind == "result":
                yield value
                continue
            if kind == "lost":
                self.stop()
            if value:
                raise value

    def stop(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._outbox.put(b"")
            self._process.wait()
        self.cut_short |= set() if self._grounding is None else {self._grounding}
        self._process, self.busy, self._grounding = None, False, None

    def _send(self, kind: str, value: object) -> None:
        self._outbox.put(pickle.dumps((kind, value)))


def _write(outbox: queue.SimpleQueue[bytes], pipe: IO[bytes]) -> None:
    with contextlib.suppress(OSError), pipe:
        while message := outbox.get():
            pipe.write(message)
            pipe.flush()


def _read(pipe: IO[bytes], inbox: queue.SimpleQueue[tuple[str, Any]], mail: threading.Condition) -> None:
    with contextlib.suppress(EOFError, pickle.UnpicklingError), pipe:
        while True:
            inbox.put(pickle.load(pipe))
            _notify(mail)
    inbox.put(("lost", Lost("the process that runs clingo ended unexpectedly")))
    _notify(mail)


def _notify(mail: threading.Condition) -> None:
    with mail:
        mail.notify_all()

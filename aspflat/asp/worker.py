"""A process for clingo. Grounding cannot be interrupted, but a process can be ended."""

from __future__ import annotations

import contextlib
import gc
import os
import pickle
import queue
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any, TypeVar

import psutil

from aspflat.model.errors import InputError

Value = TypeVar("Value")


class Abandoned(Exception):
    """A task ran out of time or memory, or would have."""


class Worker:
    """Runs one task at a time: `function(context, *arguments)`, whose results are what it returns or yields."""

    def __init__(self, context: object) -> None:
        self._context = context
        self._process: subprocess.Popen[bytes] | None = None
        self.busy = False

    def warm_up(self) -> None:
        """Start the process now, so that it is ready when the first task comes."""
        if self._process is None:
            home = str(Path(__file__).resolve().parents[2])
            # In a session of its own, Ctrl-C does not reach it. It ends when its input is closed, also by a kill.
            self._process = subprocess.Popen(
                [sys.executable, "-c", _BOOT, home],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                start_new_session=True,
            )
            self._outbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
            self._inbox: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
            threading.Thread(target=_write, args=(self._outbox, self._process.stdin), daemon=True).start()
            threading.Thread(target=_read, args=(self._process.stdout, self._inbox), daemon=True).start()
            self._send("context", self._context)

    def start(self, function: Callable[..., object], *arguments: object) -> None:
        if self.busy:
            self.stop()
        self.warm_up()
        self._send("task", (function, arguments))
        self.busy = True

    def tell(self, news: object) -> None:
        """Leave something for the running task to find with `latest_news`."""
        self.warm_up()
        self._send("news", news)

    def results(self, wait: float = 0) -> Iterator[Any]:
        """What the task has produced since the last call, after waiting at most this long for the first of it."""
        while self.busy:
            try:
                kind, value = self._inbox.get(timeout=max(wait, 0))
            except queue.Empty:
                return
            wait, self.busy = 0, kind == "result"
            if kind == "result":
                yield value
            elif kind == "lost":
                self.stop()
                raise Abandoned(value)
            elif kind == "error":
                raise value

    def call(self, over: Callable[[], bool], function: Callable[..., Value], *arguments: object) -> Value:
        """Run a task to its end, or abandon it once `over` says so."""
        self.start(function, *arguments)
        results: list[Value] = []
        while self.busy:
            results += self.results(wait=0.02)
            if self.busy and over():
                self.stop()
                raise Abandoned("time ran out")
        return results[-1]

    def stop(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._outbox.put(b"")
            self._process.wait()
        self._process, self.busy = None, False

    def _send(self, kind: str, value: object) -> None:
        self._outbox.put(pickle.dumps((kind, value)))


_BOOT = "import sys; sys.path[0] = sys.argv[1]; from aspflat.asp.worker import serve; serve()"
_MEMORY_SHARE, _MOST_MEMORY = 0.5, 6 << 30
_news: list[Any] = [None]


def latest_news() -> Any:
    return _news[0]


def serve() -> None:
    """The process's own side."""
    gc.set_threshold(100_000, 20, 20)  # Large plans make millions of objects, none of them garbage in cycles.
    replies, lock = os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(2, 1)

    def reply(kind: str, value: object) -> None:
        with lock:
            try:
                replies.write(pickle.dumps((kind, value)))
                replies.flush()
            except OSError:
                os._exit(1)

    orders: queue.SimpleQueue[Any] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(orders,), daemon=True).start()
    threading.Thread(target=_watch_memory, args=(reply,), daemon=True).start()
    context = orders.get()
    while True:
        function, arguments = orders.get()
        try:
            outcome = function(context, *arguments)
            for result in outcome if isinstance(outcome, Iterator) else [outcome]:
                reply("result", result)
            reply("done", None)
        except (InputError, Abandoned) as error:
            reply("error", error)
        except MemoryError:
            reply("lost", "clingo ran out of memory")
        except Exception:
            reply("error", RuntimeError(traceback.format_exc()))


def _listen(orders: queue.SimpleQueue[Any]) -> None:
    try:
        while True:
            kind, value = pickle.load(sys.stdin.buffer)
            if kind == "news":
                _news[0] = value
            else:
                orders.put(value)
    except (EOFError, pickle.UnpicklingError):
        os._exit(0)
    except BaseException:
        traceback.print_exc()
        os._exit(1)


def _watch_memory(reply: Callable[[str, object], None]) -> None:
    cap, process = min(_MOST_MEMORY, _MEMORY_SHARE * psutil.virtual_memory().total), psutil.Process()
    while process.memory_info().rss < cap:
        time.sleep(0.1)
    reply("lost", f"clingo needed more than {cap / (1 << 30):.1f} GB")
    os._exit(1)


def _write(outbox: queue.SimpleQueue[bytes], pipe: IO[bytes]) -> None:
    with contextlib.suppress(OSError), pipe:
        while message := outbox.get():
            pipe.write(message)
            pipe.flush()


def _read(pipe: IO[bytes], inbox: queue.SimpleQueue[tuple[str, Any]]) -> None:
    with contextlib.suppress(EOFError, pickle.UnpicklingError), pipe:
        while True:
            inbox.put(pickle.load(pipe))
    inbox.put(("lost", "the process that runs clingo ended unexpectedly"))

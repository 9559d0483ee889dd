"""A worker's own side: it runs the tasks, and ends itself when its parent is gone or memory runs short."""

from __future__ import annotations

import math
import os
import pickle
import queue
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from aspflat.asp.problem import Problem
from aspflat.formats.asp_control import Control, cause_of
from aspflat.formats.system import tune_own_process, usable_memory
from aspflat.model.errors import InputError
from aspflat.workers.worker import WORKER_MODULE, Abandoned, news

_MEMORY_SHARE, _MOST_MEMORY = 0.5, 6 << 30
_MOST_WORKERS = 24
"""No search has more, so a worker with less than this share of the cap is not the largest when the cap is passed."""
_LONG_GROUNDING = 0.2


def serve() -> None:
    tune_own_process()
    replies = os.fdopen(os.dup(1), "wb")
    lock = threading.Lock()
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
    threading.Thread(target=_watch, args=(reply,), daemon=True).start()
    while True:
        if isinstance(order := orders.get(), Problem):
            problem = order
            continue
        if callable(order):
            with suppress(Exception):  # The task that needs it fails in the same way, and can say so.
                order()
            continue
        function, arguments = order
        try:
            outcome = function(problem, *arguments)
            for result in outcome if isinstance(outcome, Iterator) else [outcome]:
                reply("result", result)
            reply("done", None)
        except (InputError, Abandoned) as error:
            reply("error", error)
        except MemoryError:
            reply("lost", Abandoned("clingo ran out of memory"))
        except Exception as error:
            if isinstance(error, RuntimeError) and _is_clingos(error):
                reply("error", InputError(f"{problem.law.files}: {cause_of(error)}"))
            else:
                reply("error", RuntimeError(traceback.format_exc()))


def _is_clingos(error: RuntimeError) -> bool:
    return Path(traceback.extract_tb(error.__traceback__)[-1].filename).parent.name in ("clingo", "clingodl")


def _listen(orders: queue.SimpleQueue[Any]) -> None:
    try:
        while True:
            kind, value = pickle.load(sys.stdin.buffer)
            if kind == "news":
                news[0] = value
            else:
                orders.put(value)
    except (EOFError, pickle.UnpicklingError):
        os._exit(0)
    except BaseException:
        traceback.print_exc()
        os._exit(1)


def _watch(reply: Callable[[str, object], None]) -> None:
    cap = min(_MOST_MEMORY, _MEMORY_SHARE * usable_memory())
    process = psutil.Process()
    told = None
    while not _has_to_give_way(process, cap):
        time.sleep(0.1)
        since, rule = Control.under_way or (math.inf, "")
        if (long_one := rule if time.monotonic() > since + _LONG_GROUNDING else None) != told:
            reply("grounding", told := long_one)
    reply("lost", Abandoned(f"clingo needed more than {cap / (1 << 30):.1f} GB"))
    os._exit(1)


def _has_to_give_way(process: psutil.Process, cap: float) -> bool:
    """The cap is for all workers of one owner together. When they pass it, the largest ends."""
    own = process.memory_info().rss
    if own < cap / _MOST_WORKERS:
        return False
    sizes = [own]
    with suppress(psutil.Error):
        for other in psutil.Process(int(sys.argv[1])).children(recursive=True):
            with suppress(psutil.Error):
                if other != process and WORKER_MODULE in other.cmdline():
                    sizes.append(other.memory_info().rss)
    return sum(sizes) >= cap and own == max(sizes)


if __name__ == "__main__":
    serve()

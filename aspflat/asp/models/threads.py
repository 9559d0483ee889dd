"""Several searches at once in one process. clingo holds no lock of Python's while it grounds and solves."""

from __future__ import annotations

import queue
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")


def side_by_side(searches: Iterable[Iterator[Item]], threads: int) -> Iterator[Item]:
    """All that the searches yield, as it comes. What one raises is raised here."""
    found: queue.SimpleQueue[Item | Future[None]] = queue.SimpleQueue()

    def run(search: Iterator[Item]) -> None:
        for item in search:
            found.put(item)

    pool = ThreadPoolExecutor(threads)
    try:
        running = [pool.submit(run, search) for search in searches]
        for future in running:
            future.add_done_callback(found.put)
        while running:
            if isinstance(item := found.get(), Future):
                running.remove(item)
                item.result()
            else:
                yield item
    finally:
        pool.shutdown(cancel_futures=True)

"""Ctrl-C during a search."""

from __future__ import annotations

import contextlib
import signal
import threading
from collections.abc import Iterator

from aspflat.model.kinds import Condition


@contextlib.contextmanager
def interruptible() -> Iterator[Condition]:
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

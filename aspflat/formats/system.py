"""What differs between machines: cores, memory, process groups, and the quoting of words."""

from __future__ import annotations

import gc
import re
import shlex
import subprocess
import sys
import traceback
from contextlib import suppress
from fractions import Fraction
from functools import lru_cache
from pathlib import Path

MEMORY_LIMITS = (Path("/sys/fs/cgroup/memory.max"), Path("/sys/fs/cgroup/memory/memory.limit_in_bytes"))
_FRACTION_HASH = Fraction.__hash__


def usable_cores() -> int:
    """The cores that the process may run on, as far as a container's quota pays for them."""
    import loky

    return loky.cpu_count()


def usable_memory() -> int:
    """The machine's memory in bytes, or a container's limit if that is lower."""
    import psutil

    limits = [psutil.virtual_memory().total]
    for file in MEMORY_LIMITS:
        with suppress(OSError, ValueError):  # Without a limit, the file is missing or reads "max".
            limits.append(int(file.read_text()))
    return min(limits)


def is_lack_of_memory(error: BaseException) -> bool:
    """Loading a library and starting a thread have their own words for it."""
    words = r"MemoryError|failed to map segment|Cannot allocate memory|can't start new thread"
    return bool(re.search(words, "".join(traceback.format_exception(error))))


def tune_own_process() -> None:
    """Two settings for a process that is aspflat's alone. Neither changes a result.

    numba, Flatland and large plans make millions of objects that stay, and searching those for garbage would take a
    third of a short run. Flatland hashes the same few fractions a dozen times for each train and step.
    """
    gc.set_threshold(100_000, 20, 20)
    Fraction.__hash__ = lambda self: _hash_of(self._numerator, self._denominator)  # type: ignore


@lru_cache
def _hash_of(numerator: int, denominator: int) -> int:
    return _FRACTION_HASH(Fraction(numerator, denominator))


def own_process_group() -> int:
    """Popen's `creationflags` that do on Windows what `start_new_session` does elsewhere: keep Ctrl-C away."""
    return getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)


def words_of(text: str) -> list[str]:
    """As a shell would split it. On Windows a backslash belongs to a path, and escapes nothing."""
    lexer = shlex.shlex(text, posix=True)
    lexer.whitespace_split, lexer.commenters, lexer.escape = True, "", "" if sys.platform == "win32" else "\\"
    return list(lexer)

"""One run in a process of its own, under caps on time and memory.

A watcher process stands between the benchmark and the run, so that the run and all its children end even when the
benchmark is killed outright.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import IO

import psutil

from aspflat.formats.bundled import python_command
from aspflat.formats.reading import printable
from aspflat.formats.system import own_process_group
from aspflat.model.kinds import Json

Outcome = Json
"""`outcome` (ok, failed, timeout, memory or error), `wall_seconds`, `peak_mb`, and `summary` or `message`."""

_POLL_SECONDS = 0.05


def run_capped(command: Sequence[str], seconds: float, megabytes: int, folder: str | None = None) -> Outcome:
    """Run `python -m COMMAND...`, which prints one JSON object."""
    watcher = python_command(__name__, str(os.getpid()), str(seconds), str(megabytes), *command)
    done = subprocess.run(
        watcher,
        cwd=folder,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        start_new_session=True,
        creationflags=own_process_group(),
        check=False,
    )
    if done.returncode != 0:
        return {"outcome": "error", "message": _last_line(done.stderr) or "the run's watcher was killed"}
    return json.loads(done.stdout)


def _watch(owner: psutil.Process, seconds: float, megabytes: int, command: Sequence[str]) -> Outcome:
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        began, peak, outcome = time.monotonic(), 0, None
        unwrapped = {**os.environ, "COLUMNS": "1000"}  # So that a usage error is one line.
        run = psutil.Popen(python_command(*command), stdout=output, stderr=errors, env=unwrapped)
        family = {run}
        try:
            while outcome is None and not _ends_soon(run):
                peak = max(peak, _megabytes(run, family))
                if peak > megabytes:
                    outcome = {"outcome": "memory", "message": f"it took more than {megabytes} MB"}
                elif time.monotonic() - began > seconds:
                    outcome = {"outcome": "timeout", "message": f"it took more than {seconds:g} s"}
                elif not owner.is_running() or owner.status() == psutil.STATUS_ZOMBIE:
                    sys.exit("the benchmark has ended")
        finally:
            _megabytes(run, family)
            for process in family:
                with suppress(psutil.Error):
                    process.kill()
        measured = {"wall_seconds": round(time.monotonic() - began, 2), "peak_mb": peak}
        return {**(outcome or _finished(run.wait(), output, errors)), **measured}


def _ends_soon(run: psutil.Popen) -> bool:
    with suppress(psutil.TimeoutExpired):
        run.wait(_POLL_SECONDS)
        return True
    return False


def _megabytes(run: psutil.Process, family: set[psutil.Process]) -> int:
    """The resident memory of the run and its descendants, who are added to the family."""
    total = 0
    with suppress(psutil.Error):
        family.update(run.children(recursive=True))
    for process in family:
        with suppress(psutil.Error):
            total += process.memory_info().rss
    return total >> 20


def _finished(code: int, output: IO[bytes], errors: IO[bytes]) -> Outcome:
    output.seek(0)
    errors.seek(0)
    try:
        summary = json.load(output)
    except ValueError:
        return {"outcome": "error", "message": _last_line(errors.read()) or f"it ended with exit code {code}"}
    if code == 0:
        return {"outcome": "ok", "summary": summary}
    return {
        "outcome": "failed",
        "summary": summary,
        "message": str(summary.get("failure") or "; ".join(summary.get("errors", ())) or "it found no plan"),
    }


def _last_line(data: bytes) -> str:
    """Usage errors come in a drawn box."""
    lines = (line.strip(" │╭╮╰╯─") for line in reversed(data.decode(errors="replace").splitlines()))
    return printable(next(filter(None, lines), ""), 300)


if __name__ == "__main__":
    _owner, _seconds, _cap, *_command = sys.argv[1:]
    json.dump(_watch(psutil.Process(int(_owner)), float(_seconds), int(_cap), _command), sys.stdout)

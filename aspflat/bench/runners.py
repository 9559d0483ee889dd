"""Where the jobs run: on this machine, or on the workers of a Dask cluster, which need not share a disk."""

from __future__ import annotations

import tempfile
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import cache
from multiprocessing.pool import ThreadPool
from pathlib import Path
from typing import Any

from aspflat.bench.capped import Outcome, run_capped
from aspflat.bench.jobs import Caps, Job, files_under, named_paths
from aspflat.formats.load import load
from aspflat.formats.own_facts import as_written
from aspflat.formats.writing import write_files
from aspflat.model.errors import InputError
from aspflat.model.kinds import Notify

_CONNECT_SECONDS, _WATCH_SECONDS = 10, 2


def run_here(jobs: Sequence[Job], caps: Caps, at_once: int) -> Iterator[tuple[Job, Outcome]]:
    with ThreadPool(at_once) as pool:
        yield from pool.imap_unordered(lambda job: (job, run_capped(job.command, *caps)), jobs)


def run_on_cluster(jobs: Sequence[Job], caps: Caps, address: str, notify: Notify) -> Iterator[tuple[Job, Outcome]]:
    """Each job travels with its files. Dask gives the job of a worker that dies to another."""
    try:
        from distributed import Client, as_completed
        from distributed.comm import get_address_host_port
    except ImportError:
        raise InputError("--scheduler needs Dask: pip install 'aspflat[cluster]'") from None
    try:
        get_address_host_port(address)
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {address}: no Dask scheduler answers there ({error})") from None
    facts = cache(_as_facts)
    with client, _watching_for_workers(client, address, notify):
        submitted = {}
        for job in jobs:
            try:
                submitted[client.submit(_run_shipped, *_shipment(job, facts(job.instance)), caps, pure=False)] = job
            except InputError as error:
                yield job, {"outcome": "error", "message": str(error)}
        for future in as_completed(submitted, loop=client.loop):
            if future.status in ("cancelled", "lost"):
                raise InputError(
                    f"--scheduler {address}: the scheduler is gone; the same command resumes the benchmark"
                )
            raised = future.exception()
            job = submitted.pop(future)
            outcome, files = ({"outcome": "error", "message": repr(raised)}, {}) if raised else future.result()
            if job.folder and files:
                write_files(job.folder, {Path(name).name: content for name, content in files.items()})
            yield job, outcome


def _as_facts(path: Path) -> bytes:
    """Any instance is one file that way. A program with constants stays as it is, for `-c` to reach them."""
    instance = load(path)
    return path.read_bytes() if instance.constants else as_written(instance, empty_cells=False).encode()


@contextmanager
def _watching_for_workers(client: Any, address: str, notify: Notify) -> Iterator[None]:
    """Dask waits for a worker as long as it takes, and says nothing."""
    is_over = threading.Event()

    def look(had_any: bool) -> bool:
        has_any = bool(client.nthreads())
        if had_any and not has_any:
            notify(f"The scheduler at {address} has no worker. Waiting for one: `dask worker {address}`")
        return has_any

    def watch(has_any: bool) -> None:
        with suppress(Exception):  # The loss of the scheduler is reported with the jobs.
            while not is_over.wait(_WATCH_SECONDS):
                has_any = look(has_any)

    threading.Thread(target=watch, args=(look(True),), daemon=True).start()
    try:
        yield
    finally:
        is_over.set()


def _shipment(job: Job, facts: bytes) -> tuple[list[str], dict[str, bytes]]:
    """The job's command with paths of its own, and the contents for them."""
    files = {"instance.lp": facts}
    arguments = list(job.contestant.arguments)
    for position, path in named_paths(job.contestant.arguments):
        there = Path(f"argument{position}", path.name)
        arguments[position] = there.as_posix()
        files |= {(there / file.relative_to(path)).as_posix(): file.read_bytes() for file in files_under(path)}
    contestant = job.contestant._replace(arguments=tuple(arguments))
    return replace(job, instance=Path("instance.lp"), contestant=contestant, out=Path()).command, files


def _run_shipped(command: Sequence[str], files: Mapping[str, bytes], caps: Caps) -> tuple[Outcome, dict[str, bytes]]:
    """The outcome, and the files of the output folder."""
    with tempfile.TemporaryDirectory(prefix="aspflat-bench-") as folder:
        for name, content in files.items():
            Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
            Path(folder, name).write_bytes(content)
        outcome = run_capped(command, *caps, folder)
        return outcome, {file.name: file.read_bytes() for file in Path(folder).glob("runs/*/*") if file.is_file()}

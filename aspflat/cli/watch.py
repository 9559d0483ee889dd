"""`aspflat solve --watch`: solving again whenever one of the user's files is saved."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import typer

from aspflat.model.errors import InputError

if TYPE_CHECKING:
    from aspflat.model.record import Record
    from aspflat.solver.result import Result

_LOOK_EVERY = 0.1


def watch(
    solve: Callable[[Record | None], Result], hand_out: Callable[[Result], None], paths: list[Path], page: Path
) -> None:
    """`solve` starts from the plan that it is given. The `paths` are the files and folders that the user has named."""
    with suppress(ImportError):
        import aspflat.simulator.replay  # noqa: F401  Replays then need no new process that imports Flatland.
    last = None
    while True:
        stamps = _stamps(paths)
        try:
            result = solve(last)
            last = result.record or last
            with suppress(typer.Exit):
                hand_out(result)
            _write_page(result, page)
        except InputError as error:
            print(f"aspflat: {error}", file=sys.stderr)
        sys.stdout.flush()
        print("Watching for changes; Ctrl-C ends it.", file=sys.stderr, flush=True)
        try:
            while (now := _stamps(paths)) == stamps:
                time.sleep(_LOOK_EVERY)
            time.sleep(_LOOK_EVERY)  # An editor may save in several steps.
        except KeyboardInterrupt:
            return
        saved = (str(file) for file in stamps | now if stamps.get(file) != now.get(file))
        print(f"\n{', '.join(saved)} changed", file=sys.stderr, flush=True)


def _write_page(result: Result, page: Path) -> None:
    from aspflat.formats.writing import write_file
    from aspflat.viz.page import page as page_of
    from aspflat.viz.program import Program
    from aspflat.viz.scene import Scene

    if record := result.record:
        shape = record.instance.network.tiles.shape
        earlier = result.earlier
        against = earlier if earlier and earlier.instance.network.tiles.shape == shape else None
        write_file(
            page, page_of(Program(warn=lambda text: print(text, file=sys.stderr)), Scene(record, against=against))
        )
        print(f"Wrote {page}", file=sys.stderr)


def _stamps(paths: Iterable[Path]) -> dict[Path, object]:
    return {file: _stamp(file) for path in paths for file in _files(path)}


def _stamp(file: Path) -> object:
    with suppress(OSError):
        found = os.stat(file)
        return found.st_mtime_ns, found.st_size, found.st_ino
    return None


def _files(path: Path) -> list[Path]:
    """A folder stands for its encodings, a scenario for the maps beside it too, and a program for what it includes."""
    from aspflat.rules.sources import Reader

    if path.is_dir():
        return sorted(path.rglob("*.lp"))
    if path.suffix == ".scen":
        return [path, *sorted(path.parent.glob("*.map"))]
    reader = Reader(like_clingo=True)
    with suppress(InputError):  # Even then, it has noted the files that it has come to.
        reader.read(path)
    return [path, *(Path(file) for file in sorted(reader.seen) if file != os.path.realpath(path))]

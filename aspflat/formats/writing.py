"""Writing files so that a kill or a full disk leaves nothing half-written."""

from __future__ import annotations

import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import psutil

from aspflat.model.errors import InputError

_STAGE = ".aspflat-writing-"


def write_file(path: Path, content: str | bytes) -> None:
    """Replace one file in a single step."""
    with _staged(path, path.parent, {path.name: content}) as stage:
        os.replace(stage / path.name, path)


def write_files(folder: Path, contents: Mapping[str, str | bytes]) -> None:
    """Put a set of files into a folder, touching no others.

    A new folder appears whole, in a single step. In an existing one, nothing changes until all the new files are on
    the disk. Then the old ones go before any new one comes, so that the two sets never mix; the first file goes first
    and comes last, so that a folder which has it is complete.
    """
    if not os.path.isdir(folder):
        with _staged(folder, folder.parent, contents) as stage:
            os.rename(stage, folder)
        return
    with _staged(folder, folder, contents) as stage:
        for name in contents:
            (folder / name).unlink(missing_ok=True)
        for name in reversed(list(contents)):
            os.rename(stage / name, folder / name)


def check_writable(folder: Path) -> None:
    """Fail now, rather than after the work, if no files can be put there."""
    existing = next(path for path in (folder.absolute(), *folder.absolute().parents) if os.path.lexists(path))
    if not os.path.isdir(existing):
        raise InputError(f"{folder}: cannot be written, because {existing} is not a folder")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"{folder}: cannot be written: no permission for {existing}")


@contextmanager
def _staged(target: Path, parent: Path, contents: Mapping[str, str | bytes]) -> Iterator[Path]:
    """A hidden folder in `parent` that holds the contents, safely on the disk."""
    stage = parent / f"{_STAGE}{os.getpid()}"
    try:
        parent.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(parent)
        stage.mkdir(exist_ok=True)
        for name, content in contents.items():
            with open(stage / name, "wb") as file:
                file.write(content.encode(errors="replace") if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
        yield stage
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror}") from None
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _remove_abandoned(parent: Path) -> None:
    for stage in parent.glob(f"{_STAGE}*"):
        owner = stage.name.removeprefix(_STAGE)
        if owner.isdecimal() and not psutil.pid_exists(int(owner)):
            shutil.rmtree(stage, ignore_errors=True)

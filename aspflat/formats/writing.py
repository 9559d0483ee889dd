"""Writing files so that a kill, a full disk or another writer leaves nothing half-written."""

from __future__ import annotations

import os
import shutil
import tempfile
import uuid
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from aspflat.model.errors import InputError

_STAGE = ".aspflat-writing-"
_COMMENTS = {".dot": "// {}\n", **dict.fromkeys((".svg", ".html", ".md"), "<!-- {} -->\n")}
"""Other kinds of file take a comment that begins with a percent sign, or ignore what follows their end."""
_SIGNATURE = "Written by aspflat, which replaces this file only while its checksum is "


def write_file(path: Path, content: str | bytes) -> None:
    """Write one file, with a last line by which aspflat knows it again. No other file is replaced."""
    check_replaceable(path)
    data = content.encode(errors="replace") if isinstance(content, str) else content
    replace_file(path, data + _signature(path, data))


def check_replaceable(path: Path) -> None:
    """Fail now, rather than after the work, if `write_file` would refuse this path."""
    check_writable(path.parent)
    if os.path.lexists(path):
        with _as_input_error(path):
            data = path.read_bytes() if path.is_file() else b""
        size = len(data) - len(_signature(path, b""))
        if data[size:] != _signature(path, data[:size]):
            raise InputError(f"{path}: aspflat did not write this file as it is; remove it or choose another name")


def _signature(path: Path, data: bytes) -> bytes:
    return _COMMENTS.get(path.suffix.lower(), "% {}\n").format(f"{_SIGNATURE}{zlib.crc32(data):08x}").encode()


def replace_file(path: Path, content: str | bytes) -> None:
    """Replace one file in a single step."""
    with _staged(path, path.parent, {path.name: content}) as stage:
        os.replace(stage / path.name, path)


def write_files(folder: Path, contents: Mapping[str, str | bytes], outdated: Iterable[str] = ()) -> None:
    """Put files into a folder and its subfolders, by their relative paths. Of the others, only the `outdated` go.

    A new folder appears whole, in a single step. In an existing one, nothing changes until all the new files are on
    the disk. Then the old ones go before any new one comes, so that the two sets never mix; the first file goes first
    and comes last, so that a folder which has it is complete.
    """
    if not os.path.isdir(folder):
        with _staged(folder, folder.parent, contents) as stage:
            os.rename(stage, folder)
        return
    with _staged(folder, folder, contents) as stage:
        gone = [folder / name for name in (*contents, *outdated)]
        for path in gone:
            path.unlink(missing_ok=True)
        for name in reversed(list(contents)):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            os.rename(stage / name, folder / name)
        for emptied in {path.parent for path in gone} - {folder}:
            with suppress(OSError):
                emptied.rmdir()


@contextmanager
def exclusively(folder: Path) -> Iterator[None]:
    """Wait until no other thread or process of this user writes to this folder. The folder need not exist yet."""
    from filelock import FileLock

    name = zlib.crc32(os.fsencode(f"{Path.home()} {folder.resolve()}"))
    with _as_input_error(folder), FileLock(Path(tempfile.gettempdir(), f"aspflat-{name:08x}.lock")):
        yield


def check_writable(folder: Path) -> None:
    """Fail now, rather than after the work, if no files can be put there."""
    existing = next(path for path in (folder.absolute(), *folder.absolute().parents) if os.path.lexists(path))
    if not os.path.isdir(existing):
        raise InputError(f"{folder}: cannot be written, because {existing} is not a folder")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"{folder}: cannot be written: no permission for {existing}")


@contextmanager
def _as_input_error(target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{target}: cannot be written: {error.strerror}") from None


@contextmanager
def _staged(target: Path, parent: Path, contents: Mapping[str, str | bytes]) -> Iterator[Path]:
    """A hidden folder in `parent`, for this call alone, that holds the contents safely on the disk."""
    stage = parent / f"{_STAGE}{os.getpid()}-{uuid.uuid4().hex}"
    try:
        with _as_input_error(target):
            parent.mkdir(parents=True, exist_ok=True)
            _remove_abandoned(parent)
            stage.mkdir()
            for name, content in contents.items():
                (stage / name).parent.mkdir(parents=True, exist_ok=True)
                with open(stage / name, "wb") as file:
                    file.write(content.encode(errors="replace") if isinstance(content, str) else content)
                    file.flush()
                    os.fsync(file.fileno())
            yield stage
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _remove_abandoned(parent: Path) -> None:
    for stage in parent.glob(f"{_STAGE}*"):
        owner = stage.name.removeprefix(_STAGE).partition("-")[0]
        if owner.isdecimal() and not psutil.pid_exists(int(owner)):
            shutil.rmtree(stage, ignore_errors=True)

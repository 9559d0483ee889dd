"""The files of the encodings: the bundled ones, or a user's copy as it was when it was loaded."""

from __future__ import annotations

import io
import os
import tempfile
import zipfile
import zlib
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from pathlib import Path

from aspflat.formats.bundled import ENCODINGS
from aspflat.formats.limits import MAX_BYTES
from aspflat.formats.reading import located, read_bytes
from aspflat.model.errors import InputError
from aspflat.model.kinds import Signature
from aspflat.rules.sources import Reader, Source, parse
from aspflat.rules.statement import Statement, defined_by, needed

TOP = "aspflat.lp"
_LAW = (TOP, "handover.lp")
_ENGINE = "due given implied local marginal open_ended permits refutation report retraced ruled screen shots"
_ENGINE += " taboos timetable"
_MACHINERY = ("order/main.lp", "order/vocabulary.lp", *(f"engine/{name}.lp" for name in _ENGINE.split()))
"""With the law, these are the files that aspflat loads. They include the others."""
EXPLAIN = "explain.lp"
"""It looks at finished plans only, so a user's version of it is taken as it is."""
ORIGINAL = "original.zip"
"""In a copy: the files as they were copied, to tell the user's edits from what later releases change."""
_CARRY_OVER = "Make a new copy with `aspflat encodings DIR`, and repeat your edits there; `diff -r` helps to find them."


@dataclass(frozen=True)
class Encodings:
    folder: Path = ENCODINGS
    copies: tuple[tuple[str, Source], ...] = ()
    """The user's version of each file that aspflat loads, as far as there is one."""
    original: Encodings | None = None
    """What the copy was made from. None stands for today's encodings."""

    @classmethod
    def copied(cls, folder: Path) -> Encodings:
        check_copy(folder)
        return replace(_read(folder), original=_unpacked(folder / ORIGINAL))

    def statements(self, name: str) -> tuple[Statement, ...]:
        """From a copy of an earlier release: today's statements, with the user's edits carried over."""
        source = dict(self.copies).get(name)
        if source is None:
            return parse(_bundled(name))
        if name == EXPLAIN or _origin(self) is today():
            return parse(source)
        if name in _LAW:
            return _merged(self, name)
        return parse(_bundled(name) if self.searches_alike else source)

    def unedited(self, name: str) -> set[str]:
        """The statements that are aspflat's: today's, and those of the release from which this was copied."""
        source = dict(_origin(self).copies).get(name) if self.copies else None
        return {statement.text for statement in (*parse(_bundled(name)), *(parse(source) if source else ()))}

    @property
    def searches_alike(self) -> bool:
        """Whether the models, and how they are run, are as they were when they were copied."""
        return not self.copies or self._machinery().items() <= _origin(self)._machinery().items()

    def _machinery(self) -> dict[str, list[str]]:
        sources = (source for name, entry in self.copies if name in _MACHINERY for source in entry)
        files = {os.path.relpath(source.file, self.folder): source.code.split() for source in sources if source.code}
        return {file: code for file, code in files.items() if Path(file).parts[0] in ("engine", "order")}

    def _by_file(self, name: str) -> dict[str, dict[str, Statement]]:
        files: dict[str, dict[str, Statement]] = defaultdict(dict)
        for statement in parse(dict(self.copies)[name]):
            files[os.path.relpath(statement.file, self.folder)][statement.text] = statement
        return files


def check_copy(folder: Path) -> None:
    if not (folder / TOP).is_file():
        raise InputError(f"{folder}: there is no {TOP} in it; `aspflat encodings DIR` makes a copy to edit")
    if not (folder / ORIGINAL).is_file():
        raise InputError(f"{folder}: this copy has no {ORIGINAL}, by which aspflat finds your edits. {_CARRY_OVER}")


def _read(folder: Path) -> Encodings:
    present = (name for name in (*_LAW, *_MACHINERY, EXPLAIN) if (folder / name).is_file())
    return Encodings(folder, tuple((name, Reader().read(folder / name)) for name in present))


def _unpacked(archive: Path) -> Encodings:
    with located(archive), tempfile.TemporaryDirectory() as folder:
        try:
            with zipfile.ZipFile(io.BytesIO(read_bytes(archive))) as packed:
                if sum(member.file_size for member in packed.infolist()) > MAX_BYTES:
                    raise zipfile.BadZipFile
                packed.extractall(folder)
        except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError):
            raise InputError(f"this archive is damaged. {_CARRY_OVER}") from None
        original = _read(Path(folder))
    if not set(_LAW) <= dict(original.copies).keys():
        raise InputError(f"{archive}: this is not the archive that `aspflat encodings` wrote. {_CARRY_OVER}")
    return original


def files_to_copy() -> dict[str, bytes]:
    """The bundled encodings by their relative paths, and the archive of them."""
    files = {path.relative_to(ENCODINGS).as_posix(): path.read_bytes() for path in sorted(ENCODINGS.rglob("*.lp"))}
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        for name, content in files.items():
            packed.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return files | {ORIGINAL: archive.getvalue()}


@cache
def today() -> Encodings:
    return _read(ENCODINGS)


@lru_cache(maxsize=8)
def _origin(copy: Encodings) -> Encodings:
    """The release that a copy was made from."""

    def lines(encodings: Encodings) -> set[str]:
        return {line.strip() for _, entry in encodings.copies for source in entry for line in source.code.split("\n")}

    return copy.original if copy.original and lines(copy.original) != lines(today()) else today()


@lru_cache(maxsize=8)
def _merged(copy: Encodings, name: str) -> tuple[Statement, ...]:
    """File by file. One in which the user has changed what has been restated since stays as the user has it."""
    theirs, then, now = (one._by_file(name) for one in (copy, _origin(copy), today()))
    merged = []
    for file in {**now, **theirs}:
        removed = then[file].keys() - theirs[file].keys()
        if removed <= now[file].keys():
            merged += [theirs[file].get(text, one) for text, one in now[file].items() if text not in removed]
            merged += [one for text, one in theirs[file].items() if text not in then[file] and text not in now[file]]
        else:
            merged += theirs[file].values()
    defined = defined_by(merged)
    gone = [one for file in theirs.values() for one in file.values() if one.is_definition and not one.defines & defined]
    added = [one for one in merged if not any(one.text in file for file in now.values())]
    return (*merged, *needed(gone, added))


@cache
def _bundled(name: str) -> Source:
    return Reader().read(ENCODINGS / name)


@cache
def bundled_code() -> str:
    """The text of the bundled encodings that run beside rules, to look for names in."""
    return " ".join(source.code for name, entry in today().copies for source in entry if name != EXPLAIN)


@cache
def law_predicates() -> frozenset[Signature]:
    """The predicates that the bundled law defines."""
    return frozenset(name for statement in Encodings().statements(TOP) for name in statement.defines)

"""The files of the encodings: the bundled ones, or a user's copy as it was when it was loaded."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from pathlib import Path

from aspflat.asp.sources import Reader, Source, parse
from aspflat.asp.syntax import Statement
from aspflat.bundled import ENCODINGS
from aspflat.model.errors import InputError

TOP = "aspflat.lp"
_ENTRIES = (
    *(TOP, "handover.lp", "order/main.lp"),
    *(f"engine/{name}.lp" for name in ("given", "implied", "report", "ruled", "screen", "shots")),
)
"""The files that aspflat loads. They include the others."""


@dataclass(frozen=True)
class Encodings:
    folder: Path = ENCODINGS
    copies: tuple[Source, ...] = ()
    """The user's version of each entry; none for the bundled encodings."""

    @classmethod
    def copied(cls, folder: Path) -> Encodings:
        if not (folder / TOP).is_file():
            raise InputError(f"{folder}: there is no {TOP} in it; `aspflat encodings DIR` makes a copy to edit")
        return cls(folder, tuple(Reader().read(folder / name) for name in _ENTRIES))

    def statements(self, name: str) -> tuple[Statement, ...]:
        return parse(self._source(name))

    @property
    def searches_alike(self) -> bool:
        """Whether all that is not the law, the models and how they are run, is as bundled."""
        return not self.copies or self._machinery() == Encodings()._machinery()

    def _source(self, name: str) -> Source:
        return self.copies[_ENTRIES.index(name)] if self.copies else _bundled(name)

    def _machinery(self) -> list[list[str]]:
        law = {Path(source.file).resolve() for source in self._source(TOP)}
        sources = (source for name in _ENTRIES[2:] for source in self._source(name))
        return [source.code.split() for source in sources if Path(source.file).resolve() not in law]


@cache
def _bundled(name: str) -> Source:
    return Reader().read(ENCODINGS / name)


@cache
def bundled_code() -> str:
    """All of it, to look for names in."""
    return " ".join(source.code for name in _ENTRIES for source in _bundled(name))

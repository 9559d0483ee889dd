"""Running the picture encodings."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import clingo
from clingraph.clingo_utils import ClingraphContext

from aspflat.bundled import ENCODINGS
from aspflat.formats.reading import located, read_text
from aspflat.model.errors import InputError

_CLINGRAPH = (("graph", 1), ("graph", 2), ("node", 1), ("node", 2), ("edge", 1), ("edge", 2), ("attr", 4))


@dataclass(frozen=True)
class Answer:
    """An answer set. It stands in for clingo's Model, so that clingraph need not sift through all the other atoms."""

    model: clingo.Model

    def atoms(self, name: str, arity: int) -> list[clingo.Symbol]:
        candidates = self.model.context.symbolic_atoms.by_signature(name, arity)
        return [atom.symbol for atom in candidates if self.model.is_true(atom.literal)]

    def symbols(self, **_: bool) -> list[clingo.Symbol]:
        return [*self.model.symbols(shown=True), *(atom for form in _CLINGRAPH for atom in self.atoms(*form))]


@dataclass(frozen=True)
class Program:
    """A folder of picture encodings, and the user's own files that are added to each view."""

    folder: Path = ENCODINGS / "viz"
    own: Sequence[Path] = ()
    warn: Callable[[str], None] = print

    @property
    def is_bundled(self) -> bool:
        return self.folder == Program.folder and not self.own

    def file(self, name: str) -> Path:
        path = self.folder / f"{name}.lp"
        if not path.is_file():
            raise InputError(f"{path}: there is no such file; `aspflat encodings DIR` makes a complete copy")
        return path

    @contextmanager
    def solved(self, name: str, facts: str) -> Iterator[Answer]:
        """The first answer set of one encoding, the user's files and the facts."""
        messages: list[str] = []
        control = clingo.Control(logger=lambda _, message: messages.append(_tidied(message)))
        files = [self.file(name), *self.own]
        try:
            control.add("base", [], f"#show. {facts}")
            for path in files:
                _check_text(path)
                control.load(str(path))
            control.ground([("base", [])], ClingraphContext())
        except InputError:
            raise
        except Exception as error:  # An @-function in an encoding can raise anything.
            errors = [message for message in messages if "error:" in message]
            raise InputError("\n".join(errors) or f"{_names(files)}: {_tidied(str(error))}") from None
        for message in messages:
            self.warn(message)
        with control.solve(yield_=True) as models:
            model = next(iter(models), None)
            if model is None:
                raise InputError(f"{_names(files)}: there is no answer set, so nothing to draw")
            yield Answer(model)


def bundled_predicates() -> set[tuple[str, int]]:
    """Name and arity of every predicate that the bundled picture encodings mention."""
    control = clingo.Control(["--warn=none"])
    for view in Program().folder.glob("*.lp"):
        control.load(str(view))
    control.ground([("base", [])], ClingraphContext())
    return {(name, arity) for name, arity, _ in control.symbolic_atoms.signatures}


def _check_text(path: Path) -> None:
    """clingo reads the file itself, to name it in messages, but cannot report on bytes that are not UTF-8."""
    with located(path):
        if path.is_file() and not path.stat().st_size:
            return
        code = re.sub(r'"(?:[^"\\\n]|\\.)*"|%.*', "", read_text(path))
        if path.read_bytes().startswith((b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff")):
            raise InputError("line 1: save this file as UTF-8 without a byte-order mark")
        if stray := re.search(r"[^\0-\x7f]", code):
            line = code.count("\n", 0, stray.start()) + 1
            raise InputError(f"line {line}: {stray[0]!r} may stand only in a string or a comment")


def _names(files: Sequence[Path]) -> str:
    return " with ".join(map(str, files))


def _tidied(message: str) -> str:
    return message.strip().replace("[#inc_base];", "")

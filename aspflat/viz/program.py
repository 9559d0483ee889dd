"""Running the picture encodings."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import clingo
from clingo.ast import AST
from clingraph.clingo_utils import ClingraphContext

from aspflat.formats.asp_control import Control, true_atoms
from aspflat.formats.asp_trees import add_to
from aspflat.formats.bundled import ENCODINGS
from aspflat.model.errors import InputError
from aspflat.model.kinds import Notify, Signature, signatures
from aspflat.rules.constants import checked_trees
from aspflat.rules.sources import Reader, Source, parse
from aspflat.rules.statement import defined_by, mentioned_by

_CLINGRAPH = signatures("graph/1 graph/2 node/1 node/2 edge/1 edge/2 attr/4")


@dataclass(frozen=True)
class Answer:
    """An answer set. It stands in for clingo's Model, so that clingraph need not sift through all the other atoms."""

    model: clingo.Model

    def atoms(self, name: str, arity: int) -> list[clingo.Symbol]:
        return [atom.symbol for atom in true_atoms(self.model, name, arity)]

    def symbols(self, **_: bool) -> list[clingo.Symbol]:
        """Without the nodes that are put outside the window, and without their edges."""
        found = [*self.model.symbols(shown=True), *(atom for form in _CLINGRAPH for atom in self.atoms(*form))]
        placed = {atom.arguments[1] for atom in found if atom.match("attr", 4) and str(atom.arguments[2]) == "pos"}
        hidden = {atom.arguments[0] for atom in self.atoms("put", 3)} - placed
        return [atom for atom in found if hidden.isdisjoint(_nodes_of(atom))] if hidden else found


def _nodes_of(atom: clingo.Symbol) -> Sequence[clingo.Symbol]:
    """The nodes that one of clingraph's atoms is about."""
    if atom.type != clingo.SymbolType.Function or not atom.arguments:
        return ()
    kind, element = (
        (str(atom.arguments[0]), atom.arguments[1]) if atom.match("attr", 4) else (atom.name, atom.arguments[0])
    )
    if kind == "edge" and element.type == clingo.SymbolType.Function:
        return element.arguments[:2]
    return [element] * (kind == "node")


@dataclass(frozen=True)
class Program:
    """A folder of picture encodings, and the user's own files that are added to each view."""

    folder: Path = ENCODINGS / "viz"
    own: Sequence[Path] = ()
    warn: Notify = print

    @property
    def is_bundled(self) -> bool:
        return self.folder == Program.folder and not self.own

    def file(self, name: str) -> Path:
        path = self.folder / f"{name}.lp"
        if not path.is_file():
            raise InputError(f"{path}: there is no such file; `aspflat encodings DIR` makes a complete copy")
        return path

    def undefined(self, name: str) -> set[Signature]:
        """The predicates that one encoding and the user's files read, and that none of them defines."""
        statements = [statement for source in self._sources(name) for statement in parse(source)]
        return mentioned_by(statements) - defined_by(statements)

    def _sources(self, name: str) -> list[Source]:
        """What the encoding includes lies beside it, whatever the working folder holds."""
        ours = Reader()
        theirs = Reader(like_clingo=True)
        theirs.seen = ours.seen
        return [ours.read(self.file(name)), *map(theirs.read, self.own)]

    @contextmanager
    def solved(self, name: str, facts: str) -> Iterator[Answer]:
        """The first answer set of one encoding, the user's files and the facts."""
        files = [self.file(name), *self.own]
        sources = self._sources(name)
        control = Control(_names(files))
        try:
            control.add("base", [], f"#show. {facts}")
            with control.messages.raising():
                for source in sources:
                    add_to(control, _trees(source))
            control.ground_aside(ClingraphContext())
        except InputError:
            raise
        except Exception as error:  # An @-function in an encoding can raise anything.
            raise InputError(f"{_names(files)}: {str(error).strip()}") from None
        for message in control.messages.warnings:
            self.warn(message.replace("<string>", _names(files)))
        with control.messages.raising(), control.solve(yield_=True) as models:
            model = next(iter(models), None)
            if model is None:
                raise InputError(f"{_names(files)}: there is no answer set, so nothing to draw")
            yield Answer(model)


def bundled_predicates(views: Collection[str]) -> set[Signature]:
    """The predicates that the bundled encodings of these views take for theirs."""
    reader = Reader()
    return mentioned_by(one for view in views for one in parse(reader.read(Program.folder / f"{view}.lp")))


@lru_cache(maxsize=8)
def _trees(source: Source) -> list[AST]:
    is_bundled = Path(source.file).is_relative_to(ENCODINGS)
    return [tree for s in parse(source) for tree in ([s.tree] if is_bundled else checked_trees(s))]


def _names(files: Sequence[Path]) -> str:
    return " with ".join(map(str, files))

"""Running the picture encodings."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import clingo
from clingo.ast import AST, ASTType

from aspflat.formats.asp_control import Control, true_atoms
from aspflat.formats.asp_trees import add_to
from aspflat.formats.bundled import ENCODINGS
from aspflat.model.errors import InputError
from aspflat.model.kinds import Notify, Signature, signatures
from aspflat.rules.constants import checked_trees
from aspflat.rules.names import made_private
from aspflat.rules.sources import Reader, Source, parse
from aspflat.rules.statement import defined_by, mentioned_by

_ELEMENTS = signatures("node/1 node/2 edge/1 edge/2")
_CLINGRAPH = _ELEMENTS | signatures("graph/1 graph/2 attr/4")


_VIEW, _FREE = clingo.Function("default"), clingo.Function("own")


@dataclass(frozen=True)
class Answer:
    """An answer set. It stands in for clingo's Model, so that clingraph need not sift through all the other atoms."""

    model: clingo.Model
    prefix: str = ""

    def atoms(self, name: str, arity: int) -> list[clingo.Symbol]:
        return [atom.symbol for atom in true_atoms(self.model, name, arity)]

    def symbols(self, **_: bool) -> list[clingo.Symbol]:
        """Without the nodes that are put outside the window, and without their edges."""
        forms = _CLINGRAPH | _prefixed(self.prefix)
        found = [*self.model.symbols(shown=True), *(atom for form in forms for atom in self.atoms(*form))]
        if self.prefix:
            named = (atom for atom in found if any(atom.match(*form) for form in forms))
            found = [clingo.Function(atom.name.removeprefix(self.prefix), atom.arguments) for atom in named]
        attributes = [atom.arguments for atom in found if atom.match("attr", 4)]
        placed = {element for _, element, name, _ in attributes if str(name) == "pos"}
        hidden = {atom.arguments[0] for atom in self.atoms("put", 3)} - placed
        found = [atom for atom in found if hidden.isdisjoint(_nodes_of(atom))] if hidden else found
        is_placed = any(str(name) == "layout" and str(value) == "nop2" for _, _, name, value in attributes)
        return list(_set_apart(found, placed)) if is_placed else found


class _Functions:
    """clingraph's @-functions. It takes long to import, and the page's palette calls none of them."""

    def __getattr__(self, name: str) -> object:
        from clingraph.clingo_utils import ClingraphContext

        vars(self)[name] = getattr(ClingraphContext(), name)
        return vars(self)[name]


def _set_apart(atoms: list[clingo.Symbol], placed: set[clingo.Symbol]) -> Iterator[clingo.Symbol]:
    """The view's nodes that have no place, and their edges, become a graph of their own."""
    for atom in atoms:
        is_element = atom.type == clingo.SymbolType.Function and (atom.name, len(atom.arguments)) in _ELEMENTS
        is_in_view = is_element and list(atom.arguments[1:]) in ([], [_VIEW])
        if is_in_view and not placed.issuperset(_nodes_of(atom)):
            yield clingo.Function(atom.name, [atom.arguments[0], _FREE])
            yield clingo.Function("graph", [_FREE])
        else:
            yield atom


def _prefixed(prefix: str) -> set[Signature]:
    return {(prefix + name, arity) for name, arity in _CLINGRAPH}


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
    prefix: str = ""
    """As in clingraph, the user's files have it before node, edge, graph and attr."""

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

    def check_own(self, views: Collection[str]) -> None:
        """Refuse a file of the user's that can change none of these views."""
        if not self.own:
            return
        files = {str(path): parse(Reader(like_clingo=True).read(path)) for path in self.own}
        of_views = mentioned_by(one for view in views for one in parse(Reader().read(self.file(view))))
        read = _prefixed(self.prefix) | of_views - _CLINGRAPH
        for name, statements in files.items():
            others = mentioned_by(one for other, some in files.items() if other != name for one in some)
            defined = defined_by(statements)
            steers = any(one.kind in (ASTType.Definition, ASTType.ShowTerm) or one.only_forbids for one in statements)
            if not (steers or defined & (read | others)):
                prefixes = sorted(one.removesuffix("node") for one, _ in defined if one.endswith("node"))
                hint = f"; its atoms need --prefix={prefixes[0]}" if prefixes else ""
                raise InputError(f"{name}: it draws nothing, as it defines no {self.prefix}node, edge or attr{hint}")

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
                for place, source in enumerate(sources):
                    add_to(control, _trees(source, bool(place and self.prefix)))
            control.ground_aside(_Functions())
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
            yield Answer(model, self.prefix)


def bundled_predicates(views: Collection[str]) -> set[Signature]:
    """The predicates that the bundled encodings of these views take for theirs."""
    reader = Reader()
    return mentioned_by(one for view in views for one in parse(reader.read(Program.folder / f"{view}.lp")))


@lru_cache(maxsize=8)
def _trees(source: Source, has_prefix: bool) -> list[AST]:
    """In a file that has a prefix, clingraph's plain names are the user's own."""
    statements = made_private(parse(source), _CLINGRAPH) if has_prefix else parse(source)
    is_bundled = Path(source.file).is_relative_to(ENCODINGS)
    return [tree for s in statements for tree in ([s.tree] if is_bundled else checked_trees(s))]


def _names(files: Sequence[Path]) -> str:
    return " with ".join(map(str, files))

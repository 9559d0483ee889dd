"""Reading files of ASP once, with all that they include, so that nothing later depends on the disk or the folder."""

from __future__ import annotations

import filecmp
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import clingo
from clingo import ast
from clingo.ast import AST, ASTType

from aspflat.formats.asp_control import Messages
from aspflat.formats.asp_text import STRING, check_tokens, refusal, without_comments
from aspflat.formats.asp_trees import NOWHERE
from aspflat.formats.reading import PathLike, decode, located, printable, read_bytes
from aspflat.rules.statement import Statement

_INCLUDE = re.compile(rf"{STRING}|#include\s*({STRING})\s*\.")
_MARK = "_include"
_DEEPEST = 50


@dataclass(frozen=True)
class Source:
    file: str
    code: str
    """The file's text without comments, and with a mark in place of each #include."""
    included: tuple[Source, ...] = ()

    def __iter__(self) -> Iterator[Source]:
        yield self
        for source in self.included:
            yield from source


class Reader:
    """Reads each file once, as clingo does."""

    def __init__(self, like_clingo: bool = False) -> None:
        """An included file has to lie beside its includer, unless it is looked for `like_clingo`."""
        self._folders = [".", *os.environ.get("CLINGOPATH", "").split(os.pathsep)] if like_clingo else []
        self.seen: set[str] = set()
        """The real paths of the files that it has read, or has looked for in vain."""

    def read(self, path: PathLike, depth: int = 0) -> Source:
        real = os.path.realpath(path)
        if real in self.seen:
            return Source(str(path), "")
        self.seen.add(real)
        with located(path):
            data = read_bytes(path)
        return self._source(data, path, depth)

    def of_text(self, text: str, name: str) -> Source:
        """A source for this text, as if it stood in a file of that name."""
        return self._source(text.encode(errors="replace"), name, 0)

    def _source(self, data: bytes, path: PathLike, depth: int) -> Source:
        wanted = []

        def marked(found: re.Match[str]) -> str:
            if not found[1]:
                return found[0]
            if depth == _DEEPEST:
                raise refusal(found, f"files include each other more than {_DEEPEST} deep")
            wanted.append(self._find(Path(path), found))
            return f"#program {_MARK}." + "\n" * found[0].count("\n")

        with located(path):
            code = _INCLUDE.sub(marked, _code_of(data))
        name = str(path).encode(errors="replace").decode()
        return Source(name, code, tuple(self.read(one, depth + 1) for one in wanted))

    def _find(self, includer: Path, include: re.Match[str]) -> Path:
        """clingo would take a file in the working folder for the one beside the includer, which is rarely meant."""
        name = clingo.parse_term(include[1]).string
        places = [Path(folder, name) for folder in (str(includer.parent), *filter(None, self._folders))]
        found = list(filter(os.path.isfile, places))
        if not found:
            self.seen.update(map(os.path.realpath, places))
            raise refusal(include, f"the included file {printable(name)} is not beside this one")
        if Path(name) in found and not filecmp.cmp(name, found[0], shallow=False):
            raise refusal(include, f"{printable(name)} is both beside this file and in the working folder; rename one")
        return found[0]


@lru_cache(maxsize=256)
def _code_of(data: bytes) -> str:
    """The checked text without comments. Most files of the encodings are read several times, as they are included."""
    check_tokens(code := without_comments(decode(data, may_be_empty=True)))
    return code


@lru_cache(maxsize=256)
def parse(source: Source) -> tuple[Statement, ...]:
    """The statements, those of included files in their places. Syntax errors are raised with file, line and column."""
    trees: list[AST] = []
    messages = Messages(source.file)
    with messages.raising():
        ast.parse_string(source.code, trees.append, logger=messages)
    statements = list[Statement]()
    included = iter(source.included)
    for tree in trees[1:]:
        if tree.ast_type == ASTType.Program and tree.name == _MARK and (inner := next(included, None)):
            # As in clingo, a file that has been included before is passed over, and the part goes on.
            if inner.code:
                statements += [*parse(inner), Statement(ast.Program(NOWHERE, "base", []), source.file)]
        elif tree.ast_type != ASTType.Comment:
            statements.append(Statement(tree, source.file))
    return tuple(statements)

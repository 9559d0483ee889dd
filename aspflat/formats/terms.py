"""ASP terms and plain facts, read and written without clingo."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NamedTuple, Union

from aspflat.formats.reading import printable
from aspflat.model.errors import InputError

Term = Union[int, str, "Function", tuple["Term", ...]]
"""Constants and strings are `str`, the latter with their quotes."""

_STRING = r'"(?:[^\\"\n]|\\["\\n])*"'
_TOKEN = re.compile(rf"(-?(?:0|[1-9][0-9]{{0,17}}))|(-?_*[a-z][A-Za-z0-9_']*)(\s*\()?|({_STRING})|(\.\.|\S)")
_COMMENT = re.compile(rf"{_STRING}|%\*|%[^\n]*")
_IN_BLOCK = re.compile(r"%\*|\*%")
_DEEPEST = 50


@dataclass(frozen=True)
class Function:
    name: str
    arguments: tuple[Term, ...]


class Atom(NamedTuple):
    name: str
    arguments: tuple[Term, ...]
    line: int | None = None

    def __str__(self) -> str:
        """The atom and its place, for a message."""
        shown = printable(term_text(Function(self.name, self.arguments)))
        return shown if self.line is None else f"line {self.line}: {shown}"


class NotPlain(InputError):
    """The text holds more than plain facts."""


def term_text(term: Term) -> str:
    """The term as clingo prints it."""
    if isinstance(term, Function):
        return f"{term.name}({','.join(map(term_text, term.arguments))})" if term.arguments else term.name
    if isinstance(term, tuple):
        return f"({','.join(map(term_text, term))}{',' * (len(term) == 1)})"
    return str(term)


def without_comments(text: str) -> str:
    """The program with the same line and column numbers, but no comments. Block comments nest."""
    pieces, done = [], 0
    while found := _COMMENT.search(text, done):
        pieces.append(text[done : found.start()])
        done = found.end()
        if found[0] == "%*":
            done = _block_end(text, found.start())
            pieces.append(re.sub(r"[^\n]", " ", text[found.start() : done]))
        elif found[0].startswith('"'):
            pieces.append(found[0])
    return "".join(pieces) + text[done:]


def _block_end(text: str, start: int) -> int:
    depth = 0
    for mark in _IN_BLOCK.finditer(text, start):
        depth += 1 if mark[0] == "%*" else -1
        if depth == 0:
            return mark.end()
    line = text.count("\n", 0, start) + 1
    raise InputError(f"line {line}: the comment that opens here is never closed")


def plain_atoms(text: str, dotted: bool = True) -> list[Atom]:
    """The facts of a text without comments; or, if not `dotted`, its atoms as clingo prints an answer set."""
    atoms: list[Atom] = []
    open_terms: list[tuple[str, list[Term]]] = []
    term: Term | None = None
    line, counted, began = 1, 0, 0
    for token in _TOKEN.finditer(text):
        number, name, opening, string, mark = token.groups()
        if term is None and not open_terms:
            began = token.start()
            line, counted = line + text.count("\n", counted, began), began
        if term is None and (opening or mark == "(") and len(open_terms) < _DEEPEST:
            open_terms.append((name or "", []))
        elif term is None and not mark and not opening:
            term = int(number) if number else name or string
        elif mark == "," and term is not None and open_terms:
            open_terms[-1][1].append(term)
            term = None
        elif mark == ")" and open_terms:
            term = _closed(*open_terms.pop(), term)
        elif not (dotted and mark == "." and term is not None and not open_terms):
            raise NotPlain(f"line {line}: cannot read {printable(text[began : token.end()], 60)}")
        if term is not None and not open_terms and (mark == "." or not dotted):
            function = term if isinstance(term, Function) else Function(term_text(term), ())
            atoms.append(Atom(function.name, function.arguments, line))
            term = None
    if open_terms or term is not None:
        raise InputError(f"line {line}: the file ends in the middle of {printable(text[began:].strip(), 60)}")
    return atoms


def _closed(name: str, arguments: list[Term], last: Term | None) -> Term:
    if last is not None:
        if not name and not arguments:
            return last
        arguments.append(last)
    return Function(name, tuple(arguments)) if name else tuple(arguments)

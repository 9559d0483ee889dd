"""ASP terms and plain facts, read and written without clingo."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Union

from aspflat.formats.asp_text import STRING
from aspflat.formats.reading import printable
from aspflat.model.errors import InputError
from aspflat.model.kinds import Signature

Term = Union[int, str, "Function", tuple["Term", ...]]
"""Constants, #inf, #sup, negated tuples and strings are `str`, the last with their quotes."""

_NAME = r"-?_*[a-z][A-Za-z0-9_']*(?![A-Za-z0-9_'])"
_NUMBER = r"-?(?:0|[1-9][0-9]{0,17})"
_FLAT = rf"(?:{_NAME})?\((?:{_NUMBER},)*{_NUMBER}\)"
"""A term with only numbers as its arguments. Most are cells, which recur."""
_TOKEN = re.compile(rf"(?:({_NUMBER}|{_FLAT}|{_NAME}(?!\s*\()|{STRING}|#inf\b|#sup\b)(,)?|({_NAME}\s*|-|)\(|(\.\.|\S))")
_DEEPEST = 50


@dataclass(frozen=True, repr=False)
class Function:
    name: str
    arguments: tuple[Term, ...]

    def __repr__(self) -> str:
        return term_text(self)


class Atom(NamedTuple):
    name: str
    arguments: tuple[Term, ...]
    line: int | None = None
    file: str = ""
    """The atom's file. It is named only where atoms come from several."""

    @property
    def signature(self) -> Signature:
        return self.name, len(self.arguments)

    @property
    def key(self) -> tuple[str, object]:
        """The predicate's name and what the atom is about."""
        return self.name, None if self.name in ("global", "size") else next(iter(self.arguments), None)

    @property
    def text(self) -> str:
        return term_text(Function(self.name, self.arguments))

    def __str__(self) -> str:
        """The atom and its place, for a message."""
        shown = printable(self.text)
        if self.file:
            return f"{printable(self.file, 1000)}{f':{self.line}' if self.line else ''}: {shown}"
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


def plain_atoms(text: str, dotted: bool = True) -> list[Atom]:
    """The facts of a text without comments; or, if not `dotted`, its atoms as clingo prints an answer set."""
    atoms = []
    open_terms: list[tuple[str, list[Term]]] = []
    term = None
    line, counted, began = 1, 0, 0
    for token in _TOKEN.finditer(text):
        simple, comma, opening, mark = token.groups()
        if term is None and not open_terms:
            began = token.start()
            line = line + text.count("\n", counted, began)
            counted = began
        if term is None and comma and open_terms:
            open_terms[-1][1].append(_simple(simple))
        elif term is None and simple and not comma:
            term = _simple(simple)
        elif term is None and opening is not None and len(open_terms) < _DEEPEST:
            open_terms.append((opening.rstrip(), []))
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


@lru_cache(maxsize=1 << 16)
def _simple(text: str) -> Term:
    if not text.endswith(")"):
        return int(text) if text.lstrip("-").isdigit() else text
    name, *numbers = re.split("[(,]", text[:-1])
    return _closed(name, list(map(int, numbers[:-1])), int(numbers[-1]))


def _closed(name: str, arguments: list[Term], last: Term | None) -> Term:
    if name == "-":
        if not isinstance(inner := _closed("", arguments, last), tuple):
            raise NotPlain(f"cannot read -({printable(term_text(inner), 60)})")
        return f"-{term_text(inner)}"
    if last is not None:
        if not name and not arguments:
            return last
        arguments.append(last)
    return Function(name, tuple(arguments)) if name else tuple(arguments)

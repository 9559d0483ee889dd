"""The text of an ASP program, checked for what would crash clingo's parser or make it misread a number."""

from __future__ import annotations

import re

from aspflat.formats.limits import MAX_NESTING, MAX_NUMBER
from aspflat.formats.reading import printable
from aspflat.model.errors import InputError

STRING = r'"(?:[^\\"\n]|\\["\\n])*"'
_SCRIPT = r"#script\s*\(\s*\w+\s*\)(?s:.*?)#end\b"
_COMMENT = re.compile(rf"{STRING}|{_SCRIPT}|%\*|(?:%|#!)[^\n]*")
_IN_BLOCK = re.compile(r"%\*|\*%|%[^\n]*")
_TOKEN = re.compile(
    rf"{STRING}|{_SCRIPT}|[A-Za-z_'][A-Za-z0-9_']*|(?P<number>0x[0-9A-Fa-f]+|0o[0-7]+|0b[01]+|[0-9]+)"
    r"|(?P<operator>\.\.|[-+*/\\&?^~|])|(?P<mark>[(),;.:])|(?P<stray>[^\t\n -~])"
)


def without_comments(text: str) -> str:
    """The program with the same line and column numbers, but no comments. Block comments nest."""
    pieces = []
    done = 0
    while found := _COMMENT.search(text, done):
        pieces.append(text[done : found.start()])
        done = found.end()
        if found[0] == "%*":
            done = _block_end(text, found.start())
            pieces.append(re.sub(r"[^\n]", " ", text[found.start() : done]))
        elif found[0].startswith(('"', "#script")):
            pieces.append(found[0])
    return "".join(pieces) + text[done:]


def check_tokens(code: str) -> None:
    """Refuse stray characters, numbers past 32 bits and bottomless terms in a program without comments."""
    operators = [0]
    for token in _TOKEN.finditer(code):
        if token["stray"]:
            raise refusal(token, f"the character {token[0]!a} can stand only in a string or a comment")
        if token["number"] and not _fits(token[0]):
            raise refusal(token, f"{printable(token[0], 30)} is past clingo's largest number, {MAX_NUMBER:,}")
        if token["operator"]:
            operators[-1] += 1
        elif token[0] == "(":
            operators.append(0)
        elif token[0] == ")":
            operators = operators[:-1] or [0]
        elif token["mark"]:
            operators[-1] = 0
        if len(operators) + sum(operators) > MAX_NESTING:
            raise refusal(token, f"this term is nested more than {MAX_NESTING} deep")


def refusal(found: re.Match[str], cause: str) -> InputError:
    line = found.string.count("\n", 0, found.start()) + 1
    return InputError(f"line {line}: {cause}")


def _fits(number: str) -> bool:
    return len(number) < 40 and int(number, 10 if number.isdigit() else 0) <= MAX_NUMBER


def _block_end(text: str, start: int) -> int:
    depth = 0
    for mark in _IN_BLOCK.finditer(text, start):
        depth += {"%*": 1, "*%": -1}.get(mark[0], 0)
        if depth == 0:
            return mark.end()
    line = text.count("\n", 0, start) + 1
    raise InputError(f"line {line}: the comment that opens here is never closed")

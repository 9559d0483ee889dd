"""The atoms of an answer set: written as facts, or as clingo prints them, in text or JSON."""

from __future__ import annotations

import re

from aspflat.formats.asp_text import STRING, without_comments
from aspflat.formats.grounding import program_facts
from aspflat.formats.terms import Atom, NotPlain, plain_atoms
from aspflat.model.errors import InputError
from aspflat.model.kinds import Json

_ANSWER = re.compile(r"^(?:Answer: \d+.*|ANSWER)\n((?:[^A-Z*%\n].*\n?)*)", re.MULTILINE)
"""The atoms may take any number of lines. None of them begins with a capital, as all of clingo's own lines do."""
_NO_ANSWER = re.compile(r"^(UNSATISFIABLE|UNKNOWN)\b", re.MULTILINE)
_TERSE = re.compile(r"^(?![A-Z])(.*(?<!\.))\n(?=SATISFIABLE|OPTIMUM FOUND|Optimization ?:)", re.MULTILINE)
"""`clingo -V0` prints each answer on one line, without a heading."""
_STATUS = re.compile(r"^(SATISFIABLE|OPTIMUM FOUND|Optimization ?:).*", re.MULTILINE)


def answer_atoms(text: str) -> list[Atom]:
    """Of several answers that clingo printed, the last is the best one."""
    if answers := list(_ANSWER.finditer(text)) or list(_TERSE.finditer(text)):
        blank_lines = "\n" * text.count("\n", 0, answers[-1].start(1))
        atoms = re.sub(rf"({STRING})|\.(?=\s|$)", lambda found: found[1] or "", answers[-1][1])
        return plain_atoms(blank_lines + atoms, dotted=False)
    if found := _NO_ANSWER.search(text):
        raise InputError(f"clingo found no answer set here: it printed {found[1]}")
    text = without_comments(_STATUS.sub("", text))
    try:
        return plain_atoms(text, dotted=False)
    except NotPlain:
        return program_facts(text).atoms


def witness_atoms(output: Json) -> list[Atom]:
    """The last answer in the output of `clingo --outf=2`."""
    try:
        witnesses = [witness for call in output["Call"] for witness in call.get("Witnesses", ())]
        atoms = " ".join(witnesses[-1]["Value"])
    except (LookupError, TypeError, AttributeError):
        raise InputError("this output of clingo holds no answer set") from None
    return [atom._replace(line=None) for atom in plain_atoms(atoms, dotted=False)]

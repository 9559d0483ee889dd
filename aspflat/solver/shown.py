"""What a user's rules show of a plan, for the summary."""

from __future__ import annotations

import re

from clingo.ast import ASTType

from aspflat.model.kinds import Json
from aspflat.rules.law import Law

_MOST_SHOWN = 1000
_CELL = r"\(\d+,\d+\)"
_OF_THE_LAW = re.compile(
    rf"(action\(train\(.*\),\w+|enters\(.*,{_CELL},[a-z]+|claims\(.*,{_CELL}|handover\({_CELL},.*),\d+\)\."
)


def shown_by(law: Law, answer: str) -> Json:
    """The summary's keys, if the user has written any #show. Without one, the answer set has all their helpers."""
    if not (law.has_files and any(s.kind in (ASTType.ShowSignature, ASTType.ShowTerm) for s in law.program.written)):
        return {}
    atoms = [line.removesuffix(".") for line in answer.splitlines() if line and not _OF_THE_LAW.fullmatch(line)]
    in_order = sorted(atoms, key=lambda atom: re.sub(r"\d+", lambda number: number[0].zfill(10), atom))
    return {"shown": in_order[:_MOST_SHOWN], "more_shown": max(0, len(atoms) - _MOST_SHOWN)}

"""What is static is grounded once. Each small program then gets only the rows that it can use."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence

from aspflat.asp.problem import Problem
from aspflat.asp.static import static_rows
from aspflat.asp.terms import STATE
from aspflat.formats.terms import plain_atoms, term_text
from aspflat.model.kinds import Signature, signatures
from aspflat.rules.scopes import scopes_of
from aspflat.rules.statement import Statement, defined_by, mentioned_by

_TRACK_KEY = re.compile(rf"\w+\(({STATE}(?:,{STATE})?|\(\d+,\d+\))[,)]")
_Key = tuple[str, str]
_WHOLE = ("whole", 0)
_OF_FREE_TRAINS = signatures("stop/2 platform/4 stop_arrival/3 stop_departure/3")
"""The law makes choices about these facts, so only free trains get them."""


class Tables:
    def __init__(self, problem: Problem, statements: Sequence[Statement], supplied: set[Signature]) -> None:
        """For a program of these statements, which gets the facts of the `supplied` predicates from elsewhere."""
        program = problem.program.normal
        self._terms = problem.terms
        scopes = scopes_of(program)
        varying = supplied | defined_by(statements)
        wanted = mentioned_by(statements) - varying
        theirs = {name for s in program.own + program.redefined if s.mentions & program.dynamic for name in s.mentions}
        rows = static_rows(problem, program.static, wanted)
        self.present = supplied | {name for name, some in rows.items() if some}
        """The predicates of which there may be facts."""
        self._rows: dict[_Key, str] = defaultdict(str)
        for name, some in rows.items():
            keys = [scopes.key_of(name) or _WHOLE] * (name in theirs)
            if name in program.about_trains:
                keys.append(("free" if name in _OF_FREE_TRAINS else "train", 0))
            elif name not in program.helpers:
                keys.append(("resource" if name == ("uses", 2) else "track", 0))
            for key, facts in _filed(some, [_WHOLE] if _WHOLE in keys else keys).items():
                self._rows[key] += "".join(facts)

    def facts(
        self,
        free: Iterable[int],
        frozen: Iterable[int],
        states: Collection[int],
        links: Iterable[tuple[int, int]] = (),
        contested: Iterable[int] = (),
    ) -> str:
        """The rows about these trains and states. Only of the `contested` states is it said what they use."""
        names = self._terms.trains
        terms = self._terms.states
        cells = {self._terms.cells[state] for state in states}
        keys = [("whole", ""), *((kind, names[index]) for index in free for kind in ("free", "train"))]
        keys += [("train", names[index]) for index in frozen] + [("resource", terms[state]) for state in contested]
        keys += [("track", terms[state]) for state in states] + [("track", f"{terms[a]},{terms[b]}") for a, b in links]
        keys += [(kind, cell) for cell in sorted(cells) for kind in ("cell", "track")]
        return "".join(self._rows.get(key, "") for key in keys)


def _filed(rows: list[str], columns: Iterable[tuple[str, int]]) -> dict[_Key, list[str]]:
    """A table's facts by the value in each of these columns. The law's rows of track begin with theirs."""
    filed = defaultdict(list)
    for kind, place in columns:
        if kind in ("track", "resource"):
            values = [found and found[1] for found in map(_TRACK_KEY.match, rows)]
        elif kind == "whole":
            values = [None] * len(rows)
        else:
            values = [term_text(atom.arguments[place]) for atom in plain_atoms(" ".join(rows), dotted=False)]
        for row, value in zip(rows, values, strict=True):
            filed[(kind, value) if value else ("whole", "")].append(f"{row}.")
    return filed

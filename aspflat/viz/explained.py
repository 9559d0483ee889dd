"""What pictures and the page know of a plan beyond its visits: the words for rules, and the causes of its delays."""

from __future__ import annotations

import re
from collections.abc import Collection
from functools import cached_property

from aspflat.explain.account import account_of
from aspflat.explain.attribution import Attribution
from aspflat.explain.words import ALL_WORDS, word_facts
from aspflat.formats.terms import plain_atoms
from aspflat.model.kinds import Json, Signature
from aspflat.rules.encodings import EXPLAIN, Encodings
from aspflat.rules.law import Law
from aspflat.rules.sources import Reader
from aspflat.solver.case import Case
from aspflat.viz.program import Program
from aspflat.viz.scene import Scene


class Explained:
    """Nothing is worked out before it is asked for."""

    def __init__(self, program: Program, scene: Scene) -> None:
        self._program, self._record, file = program, scene.record, program.folder.parent / EXPLAIN
        is_copied = program.folder != Program.folder and file.is_file()
        self._encodings = Encodings(file.parent, ((EXPLAIN, Reader().read(file)),)) if is_copied else None

    def facts(self, view: str) -> str:
        """The atoms that the view's files read and do not define, unless the answer set has its own of that name."""
        known = Attribution(self._record, Law(), encodings=self._encodings).predicates
        wanted = self._not_in_answer(self._program.undefined(view) & (known | ALL_WORDS) - {("step", 1), ("enters", 4)})
        if not wanted & known:
            return word_facts(self._record, wanted)
        causes = self._attribution.facts(wanted & known)
        for warning in (*self._case.warnings, *self._attribution.warnings):
            self._program.warn(warning)
        return word_facts(self._record, wanted) + causes

    def account(self) -> Json:
        account = account_of(self._case, self._attribution)
        for warning in account["warnings"]:
            self._program.warn(warning)
        return account

    def _not_in_answer(self, predicates: Collection[Signature]) -> set[Signature]:
        names = "|".join(re.escape(name) for name, _ in predicates)
        lines = re.findall(rf"^(?:{names})\(.*", self._record.answer, re.MULTILINE) if predicates else []
        return set(predicates) - {atom.signature for atom in plain_atoms("".join(lines))}

    @cached_property
    def _case(self) -> Case:
        return Case.of(self._record)

    @cached_property
    def _attribution(self) -> Attribution:
        return Attribution(self._case.record, self._case.law, encodings=self._encodings)

"""The law: the encodings, the user's rules and constants, and the options for clingo."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from clingo.ast import ASTType

from aspflat.formats.reading import PathLike
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.kinds import Atoms, Signature
from aspflat.model.objective import OBJECTIVES, Objective, level_name, levels
from aspflat.rules.assembly import program_of
from aspflat.rules.classification import Charge, Classification, Depth
from aspflat.rules.constants import option_definition
from aspflat.rules.doubts import doubts_about
from aspflat.rules.encodings import Encodings
from aspflat.rules.lint import idle_weights, priorities
from aspflat.rules.names import SUPPLIED
from aspflat.rules.objectives import applies, level_label, objectives_in, stated_default
from aspflat.rules.options import check_options, split_constants
from aspflat.rules.program import Program
from aspflat.rules.signs import conditions_for
from aspflat.rules.sources import Reader, Source
from aspflat.rules.statement import Statement


class Stated(NamedTuple):
    """What the rules have made of the instance. A folder keeps it, so that the facts can be derived again."""

    added: Atoms = ()
    replaced: Atoms = ()
    """The facts that have given way to the added ones."""
    overridden: Atoms = ()
    """The stated facts whose place an option has taken."""


@dataclass(frozen=True)
class Law:
    encodings: Encodings = Encodings()  # noqa: RUF009
    rules: tuple[Source, ...] = ()
    constants: tuple[tuple[str, str], ...] = ()
    options: tuple[str, ...] = ()
    classification: Classification = Classification()  # noqa: RUF009
    """The classification of all the user's rules and edits together."""
    doubts: tuple[str, ...] | None = ()
    """Why the arguments of docs/proofs.md do not hold. None if that depends on the instance, and is not settled yet."""
    extra_levels: frozenset[int] = frozenset()
    """The priorities of the user's weak constraints."""
    given: frozenset[Signature] = frozenset()
    """The predicates whose facts the rules get from the instance's file or from an earlier plan."""
    objective: Objective | None = None
    """The objective that the program is narrowed to."""
    earlier: tuple[tuple[Signature, Atoms], ...] = ()
    """The facts about an earlier plan that the rules read."""
    stated: Stated = Stated()  # noqa: RUF009
    is_stored: bool = False
    """The rules come from an output folder. They were looked through for mistakes when it was written."""
    is_custom: bool = False
    """The user's own complete encoding takes the place of the law, and may read any fact and constant."""
    notes: tuple[str, ...] = ()
    """What reading the files and the instance has found."""

    @classmethod
    def load(
        cls,
        rules: Iterable[PathLike] = (),
        encodings: PathLike | None = None,
        constants: Mapping[str, object] | None = None,
        options: Iterable[str] = (),
        rule_text: str = "",
        reserve: bool = False,
        is_custom: bool = False,
    ) -> Law:
        """Read and check the user's files. Mistakes are raised as InputError, with file, line and column."""
        rules = [rules] if isinstance(rules, str | os.PathLike) else rules
        hidden, options = split_constants(options)
        values = {name: str(value) for name, value in (constants or {}).items()} | named_values(hidden)
        for name, value in values.items():
            option_definition(name, value)
        if options:
            check_options(options, is_custom)
        files = Encodings() if encodings is None else Encodings.copied(Path(encodings))
        reader, rules = (
            Reader(like_clingo=True),
            [*rules, *[files.folder / "options/complete_reservation.lp"] * reserve],
        )
        sources = (*map(reader.read, rules), *([reader.of_text(rule_text, "<rule_text>")] if rule_text else []))
        return cls(options=tuple(options), is_custom=is_custom).with_files(files, sources, values)

    def with_files(self, encodings: Encodings, rules: tuple[Source, ...], constants: Mapping[str, str]) -> Law:
        law = replace(self, encodings=encodings, rules=rules, constants=tuple(constants.items()))
        return law._examined() if law.has_files or constants else law

    def with_given(self, predicates: Iterable[Signature]) -> Law:
        return replace(self, given=frozenset(predicates))._examined()

    def objective_or_default(self, objective: Objective | None) -> Objective:
        """The default is the one that the user's files state by `#const objective`, or else punctuality."""
        stated = stated_default(self.program.written) if self.has_files and objective is None else None
        if stated and str(stated.tree.value) not in self.objectives:
            raise InputError(f"{stated.place}: the objective is one of {', '.join(self.objectives)}")
        return str(stated.tree.value) if stated else OBJECTIVES[0] if objective is None else objective

    def under(self, objective: Objective) -> Law:
        """The law without the user's statements that are for other objectives."""
        if objective not in self.objectives:
            raise InputError(f"the objective is one of {', '.join(self.objectives)}, not {objective!r}")
        law = replace(self, objective=objective)
        return law._examined() if self.has_files and objective != self.objective else law

    def noting(self, warnings: Iterable[str]) -> Law:
        return replace(self, notes=(*self.notes, *warnings))

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.notes, *(self.doubts or ()))))

    @property
    def objectives(self) -> list[Objective]:
        return list(dict.fromkeys([*OBJECTIVES, *objectives_in(self.program.written if self.has_files else ())]))

    @property
    def has_files(self) -> bool:
        """Whether the user has brought any. Without, nothing needs to examine the encodings just to look."""
        return bool(self.rules or self.encodings.copies)

    @property
    def files(self) -> str:
        """What to name in a message about the whole program."""
        names = [source.file for source in self.rules] + [str(self.encodings.folder)] * bool(self.encodings.copies)
        return " with ".join(names) or "the encodings"

    @property
    def program(self) -> Program:
        return program_of(
            self.encodings, self.rules, self.constants, self.given, self.objective if self.has_files else None
        )

    @property
    def depth(self) -> Depth:
        return self.classification.depth

    @property
    def has_rules(self) -> bool:
        """Whether some rule or edit decides about plans."""
        return self.depth > Depth.NONE

    @property
    def is_edited(self) -> bool:
        """Whether a plan can be lawful that the bundled law forbids, or the other way round for no rule's sake."""
        return self.depth == Depth.EDIT

    @property
    def charge(self) -> Charge:
        return self.classification.charge

    def module(self, name: str) -> list[Statement]:
        return self.program.module(name) if self.encodings.copies else list(self.encodings.statements(name))

    def levels(self, instance: Instance, objective: Objective) -> tuple[int, ...]:
        """The priorities that a cost lists, most important first."""
        return tuple(sorted({*levels(instance, objective), *self.extra_levels}, reverse=True))

    def level_names(self, instance: Instance, objective: Objective) -> list[str]:
        """What each entry of a cost counts. An edited or a new objective has the names that its tuples end in."""
        own = {level: level_name(instance, objective, level) for level in levels(instance, objective)}
        yours = {level: f"your costs at priority {level}" for level in self.extra_levels}
        if objective not in OBJECTIVES or self.charge == Charge.EDITED:
            program = self.program
            weak = [statement for statement in program.core + program.written if statement.is_weak]
            weak = [s for s in weak if applies(s, objective) and (objective == "reward" or not s.mentions & SUPPLIED)]
            for level in self.extra_levels.union(level for level in own if level in program.edits.cost_levels):
                own.pop(level, None)
                yours[level] = level_label(weak, level) or f"your costs at priority {level}"
        return [
            " and ".join(n[level] for n in (own, yours) if level in n) for level in self.levels(instance, objective)
        ]

    def warnings_for(self, instance: Instance, objective: Objective) -> list[str]:
        """All that the user is to be told of the instance and the law."""
        weights = idle_weights(instance, objective, self.program.own if self.has_files else ())
        return [*self.warnings, *weights]

    @property
    def proving_strategy(self) -> str:
        """The search by cores proves soonest, but clasp never ends it if an #edge leads from a node to itself."""
        has_edges = self.has_files and any(one.kind == ASTType.Edge for one in self.program.theirs)
        return "bb,lin" if has_edges else "usc,oll,disjoint,succinct"

    def _examined(self) -> Law:
        program = self.program
        weak = [statement for statement in program.own if statement.is_weak]
        extra = priorities(weak)
        doubts = doubts_about(program)
        depends_on_instance = program.is_edited or any(conditions_for(one, program) for one in weak)
        return replace(
            self,
            classification=program.classification,
            doubts=None if depends_on_instance and not doubts else tuple(doubts),
            extra_levels=frozenset(extra),
        )


def named_values(texts: Iterable[str]) -> dict[str, str]:
    """The constants of options `-c NAME=VALUE`."""
    values = {}
    for text in texts:
        name, equals, value = text.partition("=")
        values[name.strip()] = value
        if not equals:
            raise InputError(f"-c takes NAME=VALUE, not {text!r}")
    return values

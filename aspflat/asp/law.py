"""The law: the encodings, the user's rules and constants, and the options for clingo."""

from __future__ import annotations

import os
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import clingo

from aspflat.asp.lint import check_safety, priorities, unknown_names
from aspflat.asp.monotony import never_pays_back
from aspflat.asp.program import TOP, Program, private, program_of
from aspflat.asp.syntax import reporting_errors
from aspflat.bundled import ENCODINGS
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.objective import Objective, levels

PathLike = str | os.PathLike[str]
_SEARCH = ("--opt-strategy=usc,oll,disjoint,succinct", "--heuristic=Domain", "--sat-prepro=no")
"""With the SAT preprocessor, which some configurations turn on, clasp can loop for ever in a later shot."""
_SOLVING_IN_FULL = ("--opt-mode", "--solve-limit", "--enum-mode", "--models", "--opt-stop", "--project", "-n", "-e")


@dataclass(frozen=True)
class Law:
    folder: Path = ENCODINGS
    rules: tuple[Path, ...] = ()
    constants: tuple[tuple[str, str], ...] = ()
    options: tuple[str, ...] = ()
    stamp: float = 0
    is_bundled: bool = True
    """The same plans at the same costs as without the user's files, though those may show more."""
    altered: bool = False
    """Something of the law itself is gone or changed, so the heuristic's idea of a valid plan may be wrong."""
    bounds_hold: bool = True
    """No edit can make a plan cheaper than free running, or hide one from the horizons."""
    extra_levels: frozenset[int] = frozenset()
    """The priorities of the user's weak constraints."""
    warnings: tuple[str, ...] = ()

    @classmethod
    def load(
        cls,
        rules: Iterable[PathLike] = (),
        encodings: PathLike | None = None,
        constants: Mapping[str, object] | None = None,
        options: Iterable[str] = (),
    ) -> Law:
        """Read and check the user's files. Mistakes are raised as InputError, with file, line and column."""
        rules = [rules] if isinstance(rules, str | os.PathLike) else rules
        folder = ENCODINGS if encodings is None else Path(encodings)
        if not (folder / TOP).is_file():
            raise InputError(f"{folder}: there is no {TOP} in it; `aspflat encodings DIR` makes a copy to edit")
        values = tuple((name, str(value)) for name, value in (constants or {}).items())
        law = cls(folder, tuple(map(Path, rules)), values, tuple(options), time.time())
        law._check_options()
        return law._examined() if law.has_files or values else law

    @property
    def has_files(self) -> bool:
        """Whether the user has brought any. Without, nothing needs to parse the encodings just to look."""
        return bool(self.rules) or self.folder != ENCODINGS

    @property
    def program(self) -> Program:
        return program_of(self.folder, self.rules, tuple(name for name, _ in self.constants), self.stamp)

    def levels(self, instance: Instance, objective: Objective) -> tuple[int, ...]:
        """The priorities that a cost lists, most important first."""
        return tuple(sorted({*levels(instance, objective), *self.extra_levels}, reverse=True))

    def widened(self, cost: tuple[int, ...], instance: Instance, objective: Objective) -> tuple[int, ...]:
        """An objective's cost, with zeros at the levels that only the user's weak constraints have."""
        paid = dict(zip(levels(instance, objective), cost, strict=True))
        return tuple(paid.get(level, 0) for level in self.levels(instance, objective))

    def definitions(self) -> list[str]:
        """The user's constants, as clingo's arguments."""
        hidden = self.program.private_constants if self.constants else ()
        return [f"--const={private(name) if name in hidden else name}={value}" for name, value in self.constants]

    def control(self, objective: Objective, *arguments: str, log: clingo.Logger | None = None) -> clingo.Control:
        """A Control for judging a plan."""
        settings = [f"--const=objective={objective}", *self.definitions(), *arguments]
        return clingo.Control(settings, logger=log or (lambda code, message: None), message_limit=1000)

    def search_control(self, objective: Objective, preferred: Iterable[str] = ()) -> clingo.Control:
        """A Control for finding plans. The user's options take the place of those that a model prefers."""
        named = {option.partition("=")[0] for option in self.options}
        usual = [option for option in (*_SEARCH, *preferred) if option.partition("=")[0] not in named]
        return self.control(objective, *usual, *self.options)

    def _check_options(self) -> None:
        for name, value in self.constants:
            if name == "objective":
                raise InputError("-c objective: choose the objective with --objective")
            reporting_errors(lambda log: clingo.parse_term(f"{name}({value})", log), f"-c {name}={value}")  # noqa: B023
        for option in self.options:
            if option.startswith(_SOLVING_IN_FULL) or option.isdigit():
                raise InputError(f"clingo option {option}: bounds and proofs need each shot solved to its optimum")
        if self.options:
            reporting_errors(lambda log: Law(options=self.options).search_control("flowtime"), "clingo options")

    def _examined(self) -> Law:
        program = self.program
        check_safety(program, self.definitions())
        own, weak = program.own, [statement for statement in program.own if statement.is_weak]
        searched_alike = all(
            (self.folder / path.relative_to(ENCODINGS)).is_file()
            and (self.folder / path.relative_to(ENCODINGS)).read_bytes() == path.read_bytes()
            for part in ("engine", "order")
            for path in (ENCODINGS / part).iterdir()
        )
        extra, weights_known = priorities(weak, program, self.definitions())
        sound = searched_alike and not program.alters_costs and all(map(never_pays_back, weights_known))
        warnings = unknown_names(program, [name for name, _ in self.constants])
        if not sound:
            warnings.append("the edits or the weights may undercut aspflat's bounds: no lower bound or proof is given")
        return replace(
            self,
            is_bundled=not program.altered and not any(statement.can_fail_or_cost for statement in own),
            altered=program.altered,
            bounds_hold=sound,
            extra_levels=frozenset(extra),
            warnings=tuple(warnings),
        )

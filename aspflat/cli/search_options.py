"""The options for searching and for rules that `solve`, `run` and `check` share."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from aspflat.model.errors import InputError

if TYPE_CHECKING:
    from aspflat.asp.program.law import Law
    from aspflat.solver.result import Result
    from aspflat.solver.settings import Settings


class ObjectiveChoice(str, Enum):
    punctuality = "punctuality"
    flowtime = "flowtime"
    makespan = "makespan"
    reward = "reward"


_SEARCH, _RULES = "Search", "Rules"

Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write plan.json, actions.csv and answer.lp there.")]
Json = Annotated[bool, typer.Option("--json", help="Print the summary as one JSON object.")]
Objective = Annotated[ObjectiveChoice, typer.Option(help="What to minimise.", rich_help_panel=_SEARCH)]
TimeLimit = Annotated[
    float, typer.Option(metavar="SECONDS", help="For the search, grounding included.", rich_help_panel=_SEARCH)
]
Threads = Annotated[
    int | None, typer.Option(metavar="N", help="Cores to use; all by default.", rich_help_panel=_SEARCH)
]
Rules = Annotated[
    list[Path] | None, typer.Option(metavar="FILE", help="Add your own rules; repeatable.", rich_help_panel=_RULES)
]
Encodings = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Use an edited copy of the encodings.", rich_help_panel=_RULES)
]
Constants = Annotated[
    list[str] | None,
    typer.Option("--const", "-c", metavar="NAME=VALUE", help="Set a constant; repeatable.", rich_help_panel=_RULES),
]


@dataclass(frozen=True)
class OutputOptions:
    out: Out = None
    as_json: Json = False

    def check(self) -> None:
        """Before the work, so that no result is lost."""
        from aspflat.formats.folder import check_folder

        if self.out:
            check_folder(self.out)

    def hand_out(self, name: str, result: Result, more: Sequence[tuple[str, str]] = ()) -> None:
        """Write the folder, print the summary, and exit with 1 if there is no plan or its check has failed."""
        from aspflat.cli.report import print_summary

        if self.out and result.record:
            result.write(self.out)
            more = [*more, ("written", str(self.out))]
        print_summary(name, result.summary, self.as_json, more)
        if result.record is None or result.record.failure:
            raise typer.Exit(1)


@dataclass(frozen=True)
class SearchOptions:
    objective: Objective = ObjectiveChoice.punctuality
    time_limit: TimeLimit = 10
    threads: Threads = None

    def settings(self, **more: Any) -> Settings:
        from aspflat.solver.settings import Settings

        return Settings(objective=self.objective.value, time_limit=self.time_limit, threads=self.threads, **more)


@dataclass(frozen=True)
class RuleOptions:
    rules: Rules = None
    encodings: Encodings = None
    constants: Constants = None

    def load(self, clingo: list[str] | None = None, reserve: bool = False) -> Law:
        from aspflat.asp.program.law import Law, named_values
        from aspflat.formats.bundled import ENCODINGS

        try:
            options = [option for text in clingo or () for option in shlex.split(text)]
        except ValueError as error:
            raise InputError(f"--clingo: {error}") from None
        reservation = [(self.encodings or ENCODINGS) / "options" / "complete_reservation.lp"] * reserve
        return Law.load(
            [*(self.rules or ()), *reservation], self.encodings, named_values(self.constants or ()), options
        )

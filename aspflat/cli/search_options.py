"""The options for searching and for rules that `solve`, `run` and `check` share."""

from __future__ import annotations

import json
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from aspflat.model.errors import InputError

if TYPE_CHECKING:
    from aspflat.rules.law import Law
    from aspflat.solver.result import Result
    from aspflat.solver.settings import Settings


_SEARCH, _RULES = "Search", "Rules"

Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write plan.json, actions.csv and answer.lp there.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print the summary as one JSON object.")]
Verbose = Annotated[bool, typer.Option("--verbose", "-v", help="Also tell how the search goes.")]
Objective = Annotated[
    str | None,
    typer.Option(
        metavar="NAME",
        help="What to minimise: punctuality (the default), flowtime, makespan, reward, or one that your files define.",
        rich_help_panel=_SEARCH,
    ),
]
TimeLimit = Annotated[
    float, typer.Option(metavar="SECONDS", help="For the search, grounding included.", rich_help_panel=_SEARCH)
]
Rounds = Annotated[
    int | None,
    typer.Option(
        metavar="N", help="End after so much work, on one core; the search then repeats.", rich_help_panel=_SEARCH
    ),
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
Clingo = Annotated[
    list[str] | None,
    typer.Option(
        metavar="OPTIONS", help="Pass options to clingo: --clingo=--configuration=jumpy.", rich_help_panel=_SEARCH
    ),
]
Custom = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE...", help="Run your own complete encoding instead.", rich_help_panel=_RULES),
]


@dataclass(frozen=True)
class OutputOptions:
    out: Out = None
    as_json: AsJson = False
    verbose: Verbose = False

    def check(self, plans: int | None = None) -> None:
        """Check the output folder before the work, so that no result is lost."""
        from aspflat.formats.folder import check_folder

        if self.out:
            check_folder(self.out, plans or 1)

    def hand_out(self, name: str, result: Result) -> None:
        """Write the folder, print the summary, and exit with 1 if the result has failed."""
        from aspflat.formats.folder import TIMETABLE, has_other_timetable, write_no_plan
        from aspflat.solver.interrupts import interruptible
        from aspflat.solver.report import in_words

        more = []
        try:
            if self.out:
                with interruptible():
                    kept = _written(result, self.out) if result.record else write_no_plan(self.out, result.summary)
                if result.record:
                    more.append(("written", str(self.out)))
                if kept:
                    more.append(("kept", f"the earlier plan is now in {kept}"))
                if has_other_timetable(self.out):
                    more.append(("kept", f"your own {self.out / TIMETABLE} stays as it is"))
        finally:
            print(json.dumps(result.summary) if self.as_json else in_words(name, result.summary, more, self.verbose))
        if result.has_failed:
            raise typer.Exit(1)


def _written(result: Result, folder: Path) -> Path | None:
    """If the folder cannot take the result after all, it goes among the system's temporary files."""
    try:
        return result.write(folder)
    except InputError as error:
        try:
            result.write(rescue := tempfile.mkdtemp(prefix="aspflat-"))
        except (InputError, OSError):
            raise error from None
        raise InputError(f"{error}. The result is in {rescue}") from None


@dataclass(frozen=True)
class SearchOptions:
    objective: Objective = None
    time_limit: TimeLimit = 10
    rounds: Rounds = None
    threads: Threads = None

    def settings(self, law: Law, **more: Any) -> Settings:
        from aspflat.solver.settings import Settings

        return Settings(
            objective=law.objective_or_default(self.objective),
            time_limit=self.time_limit,
            threads=self.threads,
            rounds=self.rounds,
            **more,
        )


@dataclass(frozen=True)
class CustomOptions:
    clingo: Clingo = None
    custom: Custom = None
    more_custom: Annotated[list[Path] | None, typer.Argument(hidden=True, metavar="")] = None

    def files(self, command: str) -> list[Path]:
        if self.more_custom and not self.custom:
            stray = self.more_custom[0]
            raise InputError(f"{stray}: {command} takes one instance; files of rules each need their own --rules")
        return [*(self.custom or ()), *(self.more_custom or ())]


@dataclass(frozen=True)
class RuleOptions:
    rules: Rules = None
    encodings: Encodings = None
    constants: Constants = None

    def load(self, clingo: list[str] | None = None, reserve: bool = False, is_custom: bool = False) -> Law:
        from aspflat.formats.system import words_of
        from aspflat.rules.law import Law, named_values

        try:
            options = [option for text in clingo or () for option in words_of(text)]
        except ValueError as error:
            raise InputError(f"--clingo: {error}") from None
        constants = named_values(self.constants or ())
        return Law.load(self.rules or (), self.encodings, constants, options, reserve=reserve, is_custom=is_custom)

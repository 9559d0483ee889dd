"""The options for searching and for rules that `solve`, `run` and `check` share."""

from __future__ import annotations

import shlex
from enum import Enum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from aspflat.model.errors import InputError

if TYPE_CHECKING:
    from aspflat.asp.law import Law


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


def load_law(
    rules: list[Path] | None, encodings: Path | None, constants: list[str] | None, clingo: list[str] | None = None
) -> Law:
    from aspflat.asp.law import Law, named_values

    try:
        options = [option for text in clingo or () for option in shlex.split(text)]
    except ValueError as error:
        raise InputError(f"--clingo: {error}") from None
    return Law.load(rules or (), encodings, named_values(constants or ()), options)

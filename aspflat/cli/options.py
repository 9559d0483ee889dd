"""The instance argument and the options that several commands share."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from aspflat.model import kinds
from aspflat.model.errors import InputError

if TYPE_CHECKING:
    from aspflat.formats.load import Changes
    from aspflat.model.instance import Instance


_PANEL = "Instance"

InstancePath = Annotated[
    Path,
    typer.Argument(
        metavar="INSTANCE",
        help="A Flatland file, ASP facts, a MovingAI scenario, or the name of a bundled instance such as passing_loop.",
        show_default=False,
    ),
]
Trains = Annotated[int | None, typer.Option(metavar="N", help="Take the first N trains.", rich_help_panel=_PANEL)]
Lengths = Annotated[
    str | None,
    typer.Option(
        metavar="3,2,1", help="Lengths in cells, head included, repeated over the trains.", rich_help_panel=_PANEL
    ),
]
AtGoal = Annotated[kinds.AtGoal | None, typer.Option(help="What every train does at its goal.", rich_help_panel=_PANEL)]
Headway = Annotated[
    int | None,
    typer.Option(metavar="K", help="Keep a cell free for K steps behind every train.", rich_help_panel=_PANEL),
]
Rewards = Annotated[
    Literal["default", "ecml2026"] | None, typer.Option(help="Flatland's scoring.", rich_help_panel=_PANEL)
]


@dataclass(frozen=True)
class InstanceOptions:
    trains: Trains = None
    lengths: Lengths = None
    at_goal: AtGoal = None
    headway: Headway = None
    rewards: Rewards = None

    @property
    def parsed(self) -> Changes:
        from aspflat.formats.load import Changes

        cells = None if self.lengths is None else whole_numbers(self.lengths, "--lengths")
        return Changes(self.trains, cells, self.at_goal, self.headway, self.rewards)

    def load(self, path: Path) -> Instance:
        """For a command without a summary. The reader's notes are printed on stderr."""
        from aspflat.formats.load import load_for, notes_on

        instance = self.parsed.apply(load_for(path, self.trains))
        for note in notes_on(instance):
            print(f"note: {note}", file=sys.stderr)
        return instance


def whole_numbers(text: str, option: str) -> list[int]:
    try:
        return [int(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"{option} takes whole numbers with commas between them, not {text!r}") from None


def step_range(text: str, option: str) -> tuple[int, int]:
    """`MIN,MAX`, or one number for both."""
    numbers = whole_numbers(text, option)
    if len(numbers) > 2:
        raise InputError(f"{option} takes MIN,MAX or one number, not {text!r}")
    return numbers[0], numbers[-1]

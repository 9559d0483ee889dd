"""Watching a search, on stderr."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING

from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from aspflat.engines.state import Listener

if TYPE_CHECKING:
    from aspflat.engines.exact.horizons import Shot
    from aspflat.model.instance import Instance
    from aspflat.model.record import Progress as Improvement


@contextmanager
def watching(verbose: Instance | None = None) -> Iterator[Listener]:
    """A live line on a terminal. For an instance that is given, a line for each shot and each improvement too."""
    console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}  {task.fields[score]}", markup=False)
    display = Progress(
        *columns, console=console, transient=True, redirect_stdout=False, disable=not sys.stderr.isatty()
    )
    task = display.add_task("starting", score="")
    latest = ["no plan yet"]

    def on_progress(improvement: Improvement) -> None:
        cost, bound = (list(levels) if levels else "none" for levels in improvement[1:])
        latest[0] = f"best {cost}, lower bound {bound}"
        display.update(task, score=latest[0])
        if verbose:
            console.print(f"{improvement.seconds:7.2f} s  {latest[0]}")

    def on_shot(shot: Shot) -> None:
        if verbose:
            console.print(f"           {_describe(verbose, shot)}; {latest[0]}")

    with display if sys.stderr.isatty() else nullcontext():
        yield Listener(lambda text: display.update(task, description=text), console.print, on_progress, on_shot)


def _describe(instance: Instance, shot: Shot) -> str:
    def name(index: int) -> str:
        return str(instance.trains[index].id)

    horizons = " ".join(f"{name(index)}:+{delay}" for index, delay in sorted(shot.delays.items())) or "at the end"
    outcome = "no answer set"
    if shot.answer and not shot.delays:
        outcome = f"best cost {list(shot.answer.cost)}"
    elif shot.answer:
        overflowing = " ".join(map(name, sorted(shot.answer.overflowing))) or "none"
        outcome = f"group's bound {list(shot.answer.cost)}, overflowing {overflowing}"
    return (
        f"{shot.model} shot {shot.number}: horizons {horizons}; {shot.rules:,} ground rules; "
        f"grounding {shot.grounding_seconds:.2f} s, solving {shot.solving_seconds:.2f} s; {outcome}"
    )

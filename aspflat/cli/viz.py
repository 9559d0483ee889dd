"""`aspflat viz`: pictures and the replay page."""

from __future__ import annotations

import sys
from functools import cache
from pathlib import Path
from typing import Annotated

import typer

from aspflat.cli import options
from aspflat.model.errors import InputError
from aspflat.viz.outputs import Format, View, outputs


def command(
    *,
    source: Annotated[Path, typer.Argument(metavar="SOURCE", help="An output folder, or an instance.")],
    answer: Annotated[
        Path | None,
        typer.Argument(metavar="[ANSWER]", help="For an instance: clingo's output, a plan.json or an actions.csv."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="A folder, or one file such as map.png.", show_default="NAME-viz"),
    ] = None,
    view: Annotated[
        list[View] | None, typer.Option(help="What to draw; may be repeated.", show_default="page and map")
    ] = None,
    picture_format: Annotated[
        Format | None, typer.Option("--format", help="Of the pictures; gif animates the map.", show_default="svg")
    ] = None,
    step: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="The step to show or start at.", show_default="the busiest")
    ] = None,
    until: Annotated[
        int | None, typer.Option(min=0, metavar="N", help="The last step of a gif or the diagram.")
    ] = None,
    focus: Annotated[list[str] | None, typer.Option(metavar="ID", help="Bring out a train; may be repeated.")] = None,
    station: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Draw the diagram from this station to the next one named.")
    ] = None,
    window: Annotated[
        str | None, typer.Option(metavar="Y,X,Y,X", help="Show only from this top left to this bottom right cell.")
    ] = None,
    against: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="Show how the plan differs from this earlier one.")
    ] = None,
    viz: Annotated[
        list[Path] | None, typer.Option(metavar="FILE", help="Add your own clingraph encoding to each picture.")
    ] = None,
    prefix: Annotated[str, typer.Option(metavar="TEXT", help="What --viz files put before node, edge and attr.")] = "",
    encodings: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Draw with DIR/viz, an edited copy of the encodings.")
    ] = None,
    changes: options.InstanceOptions,
) -> None:
    """Draw an instance, a result or an answer set: as pictures, and as a page that replays it."""
    from aspflat.formats.folder import ANSWER, read_folder
    from aspflat.formats.load import resolved
    from aspflat.viz import sources
    from aspflat.viz.drawing import Drawing

    is_folder = source.is_dir() and ((source / "plan.json").exists() or resolved(source) == source)
    name = source.resolve().name if is_folder else source.stem
    wanted = outputs(name, out, [one.value for one in view or ()], picture_format)
    if is_folder:
        if answer or changes != options.InstanceOptions():
            raise InputError(
                f"{source} has its own instance and answer set; to use others, name {source / 'instance.lp'}"
            )
        record = read_folder(source, [ANSWER] if viz or encodings or View.order in (view or ()) else ())
    else:
        instance = changes.load(source)
        record = sources.with_answer(instance, answer) if answer else sources.without_plan(instance)
    corners = None if window is None else options.whole_numbers(window, "--window")
    earlier = read_folder(against, wanted=()) if against else None
    drawing = Drawing(step, until, focus or (), station or (), corners, earlier, viz or (), encodings, prefix)
    for path, what in drawing.write(record, answer or source / "answer.lp", wanted, cache(_warn)):
        print(f"Wrote {path} ({what})")


def _warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)

"""`aspflat viz`: pictures and the replay page."""

from __future__ import annotations

import sys
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from aspflat.cli import options
from aspflat.model.errors import InputError
from aspflat.viz.outputs import PAGE, Format, Output, View, outputs, own_paths

if TYPE_CHECKING:
    from aspflat.model.instance import Instance
    from aspflat.model.network import Cell
    from aspflat.viz.program import Program
    from aspflat.viz.scene import Scene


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
    encodings: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Draw with DIR/viz, an edited copy of the encodings.")
    ] = None,
    changes: options.InstanceOptions,
) -> None:
    """Draw an instance, a result or an answer set: as pictures, and as a page that replays it."""
    from aspflat.formats.bundled import ENCODINGS
    from aspflat.formats.folder import read_folder
    from aspflat.formats.load import resolved
    from aspflat.rules.encodings import check_copy
    from aspflat.viz import sources
    from aspflat.viz.corridor import corridor
    from aspflat.viz.program import Program
    from aspflat.viz.scene import Scene

    is_folder = source.is_dir() and ((source / "plan.json").exists() or resolved(source) == source)
    name = source.resolve().name if is_folder else source.stem
    wanted = outputs(name, out, [one.value for one in view or ()], picture_format)
    _check_use(wanted, viz, until, station)
    if is_folder:
        if answer or changes.any_given:
            raise InputError(
                f"{source} has its own instance and answer set; to use others, name {source / 'instance.lp'}"
            )
        record = read_folder(source)
    else:
        instance = changes.load(source)
        record = sources.with_answer(instance, answer) if answer else sources.without_plan(instance)

    if encodings:
        check_copy(encodings)
    program = Program((encodings or ENCODINGS) / "viz", viz or (), cache(_warn))
    if record.failure:
        _warn(f"the check failed: {record.failure.message}")
    scene = Scene(record, step, _focus(record.instance, focus or []), _window(record.instance, window), until=until)
    scene = replace(scene, corridor=corridor(record.instance, station or ()))
    if against:
        scene = replace(scene, against=read_folder(against, is_whole=False))
        _check_comparison(scene, against, wanted)
    _check_scene(scene, wanted)
    if views := [output.view for output in wanted if output.view != PAGE]:
        scene = replace(scene, record=sources.drawable(record, answer or source / "answer.lp", program, views))
    for output in wanted:
        _write(output, program, scene)


def _warn(message: str) -> None:
    print(f"warning: {message}", file=sys.stderr)


def _check_use(wanted: list[Output], viz: list[Path] | None, until: int | None, stations: list[str] | None) -> None:
    from aspflat.formats.writing import check_replaceable

    if viz and all(output.view == PAGE for output in wanted):
        raise InputError("--viz changes the pictures, not the page: ask for a picture too")
    if until is not None and all(output.format != "gif" and output.view != "diagram" for output in wanted):
        raise InputError("--until ends a gif or the diagram: add --format gif or --view diagram")
    if stations and all(output.view != "diagram" for output in wanted):
        raise InputError("--station sets the axis of the diagram: add --view diagram")
    for output in wanted:
        check_replaceable(output.path)


def _check_comparison(scene: Scene, against: Path, wanted: list[Output]) -> None:
    sizes = [record.instance.network.tiles.shape for record in (scene.against, scene.record) if record]
    if sizes[0] != sizes[1]:
        raise InputError(
            "{}: its map has {} by {} cells, but this one has {} by {}".format(against, *sizes[0], *sizes[1])
        )
    if all(output.view not in (PAGE, "map") for output in wanted):
        raise InputError("--against shows on the map and the page: ask for one of them")


def _check_scene(scene: Scene, wanted: list[Output]) -> None:
    until = scene.until
    for output in wanted:
        if not scene.has_plan and (output.view in ("routes", "order", "delays", "diagram") or output.format == "gif"):
            raise InputError(
                f"no train runs, so there is nothing for {output.path}: name an output folder or an answer set"
            )
    for option, step in (("--step", scene.step), ("--until", until)):
        if step is not None and step > scene.last_step:
            raise InputError(f"{option} {step} is past the last step, {scene.last_step}")
    if until is not None and until < (scene.step or 0):
        raise InputError(f"--until {until} is before --step {scene.step}")


def _focus(instance: Instance, names: list[str]) -> list[int]:
    """A name that is an ASP string may be given without its quotes."""
    from aspflat.formats.reading import located
    from aspflat.formats.visits import TrainIndex

    index = TrainIndex(instance)
    typed = [part for name in names for part in ([name] if name in index else name.split(","))]
    with located("--focus"):
        return list(dict.fromkeys(index[name] for name in typed))


def _window(instance: Instance, text: str | None) -> tuple[Cell, Cell] | None:
    if text is None:
        return None
    numbers = options.whole_numbers(text, "--window")
    height, width = instance.network.tiles.shape
    if len(numbers) == 4:
        top, left, bottom, right = numbers[0], numbers[1], min(numbers[2], height - 1), min(numbers[3], width - 1)
        if 0 <= top <= bottom and 0 <= left <= right:
            return (top, left), (bottom, right)
    raise InputError(f"--window takes top,left,bottom,right within 0,0,{height - 1},{width - 1}, not {text!r}")


def _write(output: Output, program: Program, scene: Scene) -> None:
    from rich.console import Console
    from rich.progress import track

    from aspflat.formats.reading import printable
    from aspflat.formats.writing import write_file
    from aspflat.viz import page, pictures

    if output.view == PAGE:
        content = page.page(program, scene)
        what = "the replay page: open it in a browser"
    elif output.format == "gif":
        steps = pictures.frame_steps(scene.step or 0, scene.last_step if scene.until is None else scene.until)
        console = Console(stderr=True)
        shown = track(steps, "Drawing", console=console, transient=True, disable=not console.is_terminal)
        content = pictures.animation(program, scene, shown)
        what = f"steps {steps[0]} to {steps[-1]} in {len(steps)} frames"
    else:
        own = pictures.pictures(program, scene, output.view, output.format)
        content = own.pop(pictures.VIEW)
        for name, path in zip(own, own_paths(output.path, list(own)), strict=True):
            write_file(path, own[name])
            print(f"Wrote {path} (your graph {printable(name)})")
        map_name = f"the map at step {scene.telling_step}" if scene.has_plan else "the map, without a plan"
        names = {"routes": "the routes", "transitions": "the transition graph", "order": "the reservation order"}
        names |= {"delays": "the steps lost on each stretch", "diagram": "the graphic timetable"}
        what = names.get(output.view, map_name)
    write_file(output.path, content)
    print(f"Wrote {output.path} ({what})")

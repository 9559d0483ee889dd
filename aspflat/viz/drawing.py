"""What `aspflat viz` and `Result.draw` do."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from rich.console import Console
from rich.progress import track

from aspflat.formats.bundled import ENCODINGS
from aspflat.formats.reading import PathLike, located, printable
from aspflat.formats.visits import TrainIndex
from aspflat.formats.writing import check_replaceable, write_file
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.kinds import Notify
from aspflat.model.network import Cell
from aspflat.model.record import Record
from aspflat.rules.encodings import check_copy
from aspflat.viz import page, sources
from aspflat.viz.corridor import corridor
from aspflat.viz.outputs import PAGE, Output, own_paths
from aspflat.viz.program import Program
from aspflat.viz.scene import Scene

Written = Iterator[tuple[Path, str]]
"""Each file once it is written, with what it shows."""


@dataclass(frozen=True)
class Drawing:
    """The options of `aspflat viz`."""

    step: int | None = None
    until: int | None = None
    focus: Sequence[object] = ()
    stations: Sequence[str] = ()
    window: Sequence[int] | None = None
    against: Record | None = None
    viz: Sequence[PathLike] = ()
    encodings: PathLike | None = None
    prefix: str = ""

    def write(self, record: Record, origin: Path | str, wanted: list[Output], warn: Notify) -> Written:
        """`origin` names the record's answer set in messages."""
        _check_use(wanted, self.viz, self.until, self.stations)
        if self.encodings:
            check_copy(Path(self.encodings))
        program = Program(Path(self.encodings or ENCODINGS, "viz"), list(map(Path, self.viz)), warn, self.prefix)
        if record.failure:
            warn(f"the check failed: {record.failure.message}")
        instance = record.instance
        scene = Scene(
            record,
            self.step,
            _focus(instance, list(map(str, self.focus))),
            _window(instance, self.window),
            self.against and _comparable(self.against, instance, wanted),
            self.until,
            corridor(instance, self.stations),
        )
        _check_scene(scene, wanted)
        if views := [output.view for output in wanted if output.view != PAGE]:
            program.check_own(views)
            scene = replace(scene, record=sources.drawable(record, origin, program, views))
        for output in wanted:
            yield from _write(output, program, scene)


def _check_use(wanted: list[Output], viz: Sequence[PathLike], until: int | None, stations: Sequence[str]) -> None:
    if viz and all(output.view == PAGE for output in wanted):
        raise InputError("--viz changes the pictures, not the page: ask for a picture too")
    if until is not None and all(output.format != "gif" and output.view != "diagram" for output in wanted):
        raise InputError("--until ends a gif or the diagram: add --format gif or --view diagram")
    if stations and all(output.view != "diagram" for output in wanted):
        raise InputError("--station sets the axis of the diagram: add --view diagram")
    for output in wanted:
        check_replaceable(output.path)


def _comparable(earlier: Record, instance: Instance, wanted: list[Output]) -> Record:
    """The earlier record on a map of the same size. New track may have made that larger."""
    network = earlier.instance.network
    room = np.subtract(instance.network.tiles.shape, network.tiles.shape)
    if room.min() < 0:
        sizes = *network.tiles.shape, *instance.network.tiles.shape
        raise InputError(
            "{}: its map has {} by {} cells, but this one has {} by {}".format(earlier.instance.file, *sizes)
        )
    if all(output.view not in (PAGE, "map") for output in wanted):
        raise InputError("--against shows on the map and the page: ask for one of them")
    padded = replace(network, tiles=np.pad(network.tiles, [(0, more) for more in room]))
    return replace(earlier, instance=replace(earlier.instance, network=padded))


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

    index = TrainIndex(instance)
    typed = [part for name in names for part in ([name] if name in index else name.split(","))]
    with located("--focus"):
        return list(dict.fromkeys(index[name] for name in typed))


def _window(instance: Instance, numbers: Sequence[int] | None) -> tuple[Cell, Cell] | None:
    if numbers is None:
        return None
    height, width = instance.network.tiles.shape
    if len(numbers) == 4:
        top, left, bottom, right = numbers[0], numbers[1], min(numbers[2], height - 1), min(numbers[3], width - 1)
        if 0 <= top <= bottom and 0 <= left <= right:
            return (top, left), (bottom, right)
    given = ",".join(map(str, numbers))
    raise InputError(f"--window takes top,left,bottom,right within 0,0,{height - 1},{width - 1}, not {given!r}")


def _write(output: Output, program: Program, scene: Scene) -> Written:
    if output.view == PAGE:
        write_file(output.path, page.page(program, scene))
        yield output.path, "the replay page: open it in a browser"
        return
    from aspflat.viz import pictures  # The page needs neither clingraph nor Graphviz.

    if output.format == "gif":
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
            yield path, f"your graph {printable(name)}"
        map_name = f"the map at step {scene.telling_step}" if scene.has_plan else "the map, without a plan"
        names = {"routes": "the routes", "transitions": "the transition graph", "order": "the reservation order"}
        names |= {"delays": "the steps lost on each stretch", "diagram": "the graphic timetable"}
        what = names.get(output.view, map_name)
    write_file(output.path, content)
    yield output.path, what

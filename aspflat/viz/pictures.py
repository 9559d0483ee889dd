"""From a scene to an image: clingo, then clingraph, then the Graphviz that pygraphviz carries."""

from __future__ import annotations

import io
import os
import re
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache

import clingraph.orm
import jinja2
import numpy as np
import pygraphviz
from clingraph.clingo_utils import add_svg_interaction_to_string
from clingraph.graphviz import compute_graphs
from clingraph.orm import Factbase
from PIL import Image

from aspflat.model.errors import InputError
from aspflat.model.kinds import Notify
from aspflat.viz.explained import Explained
from aspflat.viz.program import Program
from aspflat.viz.scene import Scene

VIEW = "default"
"""The graph that is the view itself."""
MOST_FRAMES = 100
_FRAME_MILLISECONDS = 300
_LAST_FRAME_MILLISECONDS = 1500
_DOTS_PER_INCH = {"png": 150, "frame": 72}

clingraph.orm.Template = lru_cache(jinja2.Template)  # clingraph would compile the same one anew for each attribute.


def picture(program: Program, scene: Scene, view: str, kind: str) -> bytes:
    """One view as svg, pdf, png or dot."""
    return pictures(program, scene, view, kind)[VIEW]


def pictures(program: Program, scene: Scene, view: str, kind: str) -> dict[str, bytes]:
    """By the name of its graph: the view, and each graph that the user's files define beside it."""
    step = scene.telling_step if view == "map" else scene.step
    is_snapshot = view == "map" and program.is_bundled
    sources = _sources(program, view, scene.facts(step, is_snapshot) + Explained(program, scene).facts(view))
    return {name: _image(source, kind, name == VIEW, program.warn) for name, source in sources.items()}


def _image(source: str, kind: str, is_placed: bool, warn: Notify) -> bytes:
    if kind == "dot":
        return source.encode()
    image = _rendered(source, kind, _DOTS_PER_INCH.get(kind), warn, "nop2" if is_placed else "dot")
    is_interactive = kind == "svg" and re.search(r'class="?[^"\n]*___', source)
    return add_svg_interaction_to_string(image.decode()).encode() if is_interactive else image


def frame_steps(first: int, last: int) -> list[int]:
    """Every step, or evenly spaced ones if there are too many; always the first and the last."""
    stride = max(1, -(-(last - first) // (MOST_FRAMES - 1)))
    return [*range(first, last, stride), last]


def animation(program: Program, scene: Scene, steps: Iterable[int]) -> bytes:
    """The map at each of the steps, as a GIF."""
    explained = Explained(program, scene).facts("map")
    sources = (_sources(program, "map", scene.facts(step, program.is_bundled) + explained)[VIEW] for step in steps)
    images = [Image.open(io.BytesIO(_rendered(s, "png", _DOTS_PER_INCH["frame"], program.warn))) for s in sources]
    size = max(image.width for image in images), max(image.height for image in images)
    frames = [_padded(image, size) for image in images]
    durations = [_FRAME_MILLISECONDS] * (len(frames) - 1) + [_LAST_FRAME_MILLISECONDS]
    gif = io.BytesIO()
    frames[0].save(gif, "GIF", save_all=True, append_images=frames[1:], duration=durations, loop=0)
    return gif.getvalue()


def _padded(image: Image.Image, size: tuple[int, int]) -> Image.Image:
    """The legend changes from step to step, and the size of the picture with it."""
    frame = Image.new("RGB", size, "white")
    frame.paste(image, ((size[0] - image.width) // 2, 0))
    return _with_palette(frame)


def _with_palette(frame: Image.Image) -> Image.Image:
    """The 256 commonest colours stay exactly as they are, whatever shades the edges of letters have."""
    channels = np.array([1 << 16, 1 << 8, 1])
    codes, places, counts = np.unique(np.asarray(frame) @ channels, return_inverse=True, return_counts=True)
    colours = codes[:, None] // channels % 256
    palette = colours[np.argsort(-counts, kind="stable")[:256]]
    nearest = ((palette**2).sum(axis=1) - 2 * colours @ palette.T).argmin(axis=1).astype(np.uint8)
    indexed = Image.frombytes("P", frame.size, nearest[places.ravel()].tobytes())
    indexed.putpalette(palette.astype(np.uint8).tobytes())
    return indexed


def _sources(program: Program, view: str, facts: str) -> dict[str, str]:
    with program.solved(view, facts) as answer:
        factbase = Factbase.from_model(answer)
    files = ", ".join(map(str, program.own or [program.file(view)]))
    try:
        graphs = compute_graphs(factbase)
    except (jinja2.TemplateError, TypeError, RuntimeError) as error:
        raise InputError(f"{files}: clingraph cannot use the value of an attr/4 atom: {error}") from None
    if VIEW not in graphs:
        raise InputError(f"{files}: a view is the graph `{VIEW}`, but only these are defined: {', '.join(graphs)}")
    return {name: graph.source for name, graph in graphs.items()}


def _rendered(source: str, kind: str, dpi: int | None, warn: Notify, layout: str = "nop2") -> bytes:
    complaints: list[str] = []
    try:
        with _graphviz_messages(complaints):
            graph = pygraphviz.AGraph(string=source)
            if dpi and not graph.graph_attr.get("dpi"):
                graph.graph_attr["dpi"] = dpi
            # The graph's own `layout` attribute overrides this program.
            image = graph.draw(format=kind, prog=layout)
    except ValueError as error:
        complaints.append(f"Error: {error}")
    if errors := [complaint for complaint in complaints if complaint.startswith("Error")]:
        raise InputError(f"Graphviz cannot draw the picture: {errors[0].removeprefix('Error: ')}")
    for complaint in complaints:
        warn(f"Graphviz: {complaint}")
    return image


@contextmanager
def _graphviz_messages(complaints: list[str]) -> Iterator[None]:
    """Graphviz writes to the process's stderr, and so does its font library, about any newer configuration file."""
    sys.stderr.flush()
    saved = os.dup(2)
    with tempfile.TemporaryFile() as log:
        os.dup2(log.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(saved, 2)
            os.close(saved)
            log.seek(0)
            lines = log.read().decode(errors="replace").splitlines()
            complaints += [line for line in lines if line.startswith(("Error", "Warning")) and "may take" not in line]

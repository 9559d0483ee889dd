"""Which files `aspflat viz` writes, given its options."""

from __future__ import annotations

import re
from collections.abc import Sequence
from enum import Enum
from pathlib import Path
from typing import Literal, NamedTuple, get_args

from aspflat.model.errors import InputError


class View(str, Enum):
    page = "page"
    map = "map"
    routes = "routes"
    transitions = "transitions"
    order = "order"
    delays = "delays"
    diagram = "diagram"


Format = Literal["svg", "png", "pdf", "dot", "gif"]
PAGE = View.page.value
_SUFFIXES = (*get_args(Format), "html")


class Output(NamedTuple):
    view: str
    format: str
    path: Path


def outputs(name: str, out: Path | None, views: Sequence[str], picture_format: str | None) -> list[Output]:
    """`out` is one file if it has the suffix of a format, and otherwise a folder, by default named after `name`."""
    views = list(dict.fromkeys(views))
    for view in set(views).difference(View.__members__):
        raise InputError(f"the views are {', '.join(View.__members__)}, not {view!r}")
    suffix = "" if out is None or out.is_dir() else out.suffix.lower().removeprefix(".")
    if out and suffix in _SUFFIXES:
        chosen = [_one_file(out, suffix, views, picture_format)]
    elif out and suffix in ("jpg", "jpeg", "eps", "ps", "webp", "mp4", "htm"):
        raise InputError(f"{out}: the formats are {', '.join(_SUFFIXES)}")
    else:
        folder = out or Path(f"{re.sub(r'[^A-Za-z0-9_-]+', '_', name)[:100] or 'aspflat'}-viz")
        kind = picture_format or "svg"
        chosen = [
            Output(view, "html", folder / "replay.html")
            if view == PAGE
            else Output(view, kind, folder / f"{view}.{kind}")
            for view in views or (PAGE, "map")
        ]
    if still := [output.view for output in chosen if output.format == "gif" and output.view != "map"]:
        raise InputError(f"only the map can be animated as a gif, not --view {still[0]}")
    return chosen


def own_paths(path: Path, graphs: Sequence[str]) -> list[Path]:
    """For a user's own graphs, the files beside that of the view."""
    names = [re.sub(r"[^A-Za-z0-9_-]+", "_", graph).strip("_")[:100] for graph in graphs]
    names = [f"{name}-{n}" if names.count(name) > 1 else name for n, name in enumerate(names, 1)]
    return [path.with_stem(f"{path.stem}-{name}") for name in names]


def _one_file(path: Path, suffix: str, views: Sequence[str], picture_format: str | None) -> Output:
    if len(views) > 1:
        raise InputError(f"{path} can hold one view; give --out a folder for {len(views)}")
    if picture_format not in (None, suffix):
        raise InputError(f"--format {picture_format} does not go with the name {path}")
    view = views[0] if views else PAGE if suffix == "html" else "map"
    if (view == PAGE) != (suffix == "html"):
        raise InputError(f"--view {view} cannot be written as {path}: the page, and only the page, is html")
    return Output(view, suffix, path)

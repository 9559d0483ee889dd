"""MovingAI scenarios and their maps. A train starts as one cell at step 0 and shrinks to its goal."""

from __future__ import annotations

import re
from itertools import dropwhile, product
from pathlib import Path, PureWindowsPath
from typing import NamedTuple

import numpy as np

from aspflat.formats.building import TrainDraft, build_instance
from aspflat.formats.limits import check_size
from aspflat.formats.reading import located, printable, read_text
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.network import NO_HEADING, Cell, Network

_FREE, _BLOCKED = ".GS", "@OTW"
_GAP = r"[\s;,]+"
_TASK = re.compile(rf"\d+{_GAP}(\S(?:.{{0,300}}?\S)??)" + rf"{_GAP}(\d{{1,9}})" * 6 + rf"(?:{_GAP}-?[\d.,]+)?[\s;,]*")
_VERSION = re.compile(r"version[\s;,]+[\d.]+[\s;,]*", re.IGNORECASE)
_SCENARIO_HEADER = re.compile(r"[A-Za-z][\w\s:=;,./-]{0,200}")
_MAP_HEADER = re.compile(r"type\s+\w+|(height|width)\s+(\d{1,9})|map|(\d{1,9})\s*[,;\s]\s*(\d{1,9})", re.IGNORECASE)


class _Task(NamedTuple):
    line: int
    map_name: str
    size: tuple[int, int]
    start: Cell
    goal: Cell


def is_scenario(text: str) -> bool:
    first_task = _without_header(_lines(text[:10_000]))[:1]
    return bool(_VERSION.fullmatch(_first_line(text))) or any(_TASK.fullmatch(line[:500]) for _, line in first_task)


def is_map(text: str) -> bool:
    return bool(_MAP_HEADER.fullmatch(_first_line(text)))


def parse_scenario(text: str, path: Path, first: int | None = None) -> Instance:
    """The map is looked for beside `path`. With `first`, the tasks after so many are not looked at."""
    lines = [(number, line) for number, line in _without_header(_lines(text)) if not _VERSION.fullmatch(line)]
    tasks = [_task(number, line) for number, line in lines[:first]]
    if not tasks:
        raise InputError("the scenario has no tasks")
    map_path = _find_map(path, tasks[0].map_name)
    with located(f"its map {printable(map_path.name)}"):
        free = _parse_map(read_text(map_path))
    for task in tasks:
        with located(f"line {task.line}"):
            _check_task(task, tasks[0].map_name, free)
    drafts = [
        TrainDraft(index, (task.start, NO_HEADING), task.goal, at_goal="shrink", on_map=True)
        for index, task in enumerate(tasks)
    ]
    notes = [f"line {task.line}: {_other_size(task, free)}" for task in tasks if task.size != free.shape][:1]
    return build_instance(path.stem, Network.grid(free), drafts, notes=notes)


def _lines(text: str) -> list[tuple[int, str]]:
    """Numbered lines, without blank ones and comments."""
    lines = ((number, line.strip()) for number, line in enumerate(text.split("\n"), 1))
    return [(number, line) for number, line in lines if line.strip(";,") and not line.startswith(("#", "%", "//"))]


def _without_header(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """Other tools begin a scenario with other words than `version`."""
    return list(dropwhile(lambda numbered: _SCENARIO_HEADER.fullmatch(numbered[1]), lines))


def _first_line(text: str) -> str:
    return next((line for _, line in _lines(text[:10_000])), "")


def _task(number: int, line: str) -> _Task:
    found = _TASK.fullmatch(line) if len(line) < 500 else None
    if not found:
        raise InputError(
            f"line {number}: expected bucket, map, width, height, start x, start y, goal x, goal y and distance, "
            f"not {printable(line)}"
        )
    width, height, x, y, goal_x, goal_y = map(int, found.groups()[1:])
    return _Task(number, found[1].strip('"'), (height, width), (y, x), (goal_y, goal_x))


def _check_task(task: _Task, map_name: str, free: np.ndarray) -> None:
    height, width = free.shape
    if task.map_name != map_name:
        raise InputError(f"this task is for {printable(task.map_name)}, but the first is for {printable(map_name)}")
    if task.size != free.shape and any(y >= height or x >= width for y, x in (task.start, task.goal)):
        raise InputError(_other_size(task, free))
    y, x = task.start
    if y >= height or x >= width or not free[y, x]:
        raise InputError(f"the start x={x}, y={y} is not a free cell of the map")


def _other_size(task: _Task, free: np.ndarray) -> str:
    height, width = free.shape
    return f"the task's map is {task.size[1]} wide and {task.size[0]} high, but the file's is {width} and {height}"


def _find_map(scenario: Path, name: str) -> Path:
    """Scenarios name their map with the folders of their author's machine, if any, and some without its suffix."""
    file_name = PureWindowsPath(name).name
    for candidate, folder in product((file_name, f"{file_name}.map"), (".", "maps", "..", "../maps")):
        if len(candidate.encode()) < 256 and (path := scenario.parent / folder / candidate).is_file():
            return path
    raise InputError(f"its map {printable(file_name)} was not found: put it beside the scenario")


def _parse_map(text: str) -> np.ndarray:
    lines = _lines(text)
    size = {}
    while lines and (header := _MAP_HEADER.fullmatch(lines[0][1])):
        lines.pop(0)
        if header[1]:
            size[header[1].lower()] = int(header[2])
        elif header[3]:
            size = {"height": int(header[3]), "width": int(header[4])}
    if len(size) < 2 or not all(size.values()):
        raise InputError("expected the lines `height H` and `width W`, or `H,W`, before the rows")
    height = size["height"]
    width = size["width"]
    check_size(height, width)
    for number, row in lines:
        if unknown := set(row) - set(_FREE + _BLOCKED):
            raise InputError(f"line {number}: {min(unknown)!r} is neither free ({_FREE}) nor blocked ({_BLOCKED})")
        if len(row) != width:
            raise InputError(f"line {number}: the row has {len(row)} cells, but the width is {width}")
    if len(lines) != height:
        raise InputError(f"the map has {len(lines)} rows, but its height is {height}")
    tiles = np.frombuffer("".join(row for _, row in lines).encode(), np.uint8)
    return np.isin(tiles, list(_FREE.encode())).reshape(height, width)

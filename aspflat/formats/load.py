"""Any instance file, recognised by its content, and the options that change an instance."""

from __future__ import annotations

import os
import re
from collections.abc import Container, Sequence
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from typing import NamedTuple, get_args

from aspflat.formats.bundled import INSTANCES
from aspflat.formats.fact_schema import without_effect
from aspflat.formats.facts_reader import parse_facts
from aspflat.formats.flatland_files import parse_environment
from aspflat.formats.limits import MAX_DISTANCES, MAX_LENGTH, MAX_STAY, whole
from aspflat.formats.lines import check_lines
from aspflat.formats.movingai import is_map, is_scenario, parse_scenario
from aspflat.formats.reading import PathLike, decode, located, printable, read_bytes
from aspflat.formats.unpacking import is_packed
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.kinds import AtGoal, Constants, Signature
from aspflat.model.scoring import SCORINGS

_ARCHIVES = (b"PK\3\4", b"\x1f\x8b", b"BZh9", b"\xfd7zXZ")
_NUMBERED = re.compile(r"(level|env|instance|scenario|seed)?[_-]?\d+", re.IGNORECASE)
_FORMATS = "an instance is a Flatland file, ASP facts or a MovingAI scenario"
_SETTING = re.compile(r"(?:\s*#[^\n]*\n)*\s*(?:---|%YAML|[\w-]+ ?(?:=|:(?![-~])))")
_MOST_NOTES = 10
_MOST_UNREAD = 10_000
"""A file that numbers its trains, and could not be read to its end, is taken to have so many."""


Source = Instance | PathLike
"""An instance, its file, the name of a bundled one, or its text."""


class Changes(NamedTuple):
    """The options that change an instance."""

    trains: int | None = None
    lengths: Sequence[int] | None = None
    at_goal: AtGoal | None = None
    headway: int | None = None
    rewards: str | None = None

    def apply(self, instance: Instance) -> Instance:
        return adjusted(instance, *self)


def load(path: PathLike, trains: int | None = None) -> Instance:
    """Read a Flatland environment (pickle or msgpack), ASP facts, or a MovingAI scenario with its map beside it.

    The bare name of a bundled instance stands for it, unless a file has that name. A string may also be the facts
    themselves. With `trains`, only the first so many are taken, and the others need not be valid.
    """
    return adjusted(load_for(path, trains), trains) if trains is not None else load_for(path, None)


def load_for(source: Source, trains: int | None, constants: Constants = ()) -> Instance:
    """All trains, as rules may state facts about any; but if some are not valid, only the first so many."""
    if isinstance(source, Instance):
        for name in (name for name, value in constants if source.constants.get(name, value) != value):
            raise InputError(f"the constant {name} cannot change a loaded instance: give its file or its text instead")
        return source
    if isinstance(source, str) and re.search(r"\n|\bstart\(", source):
        return parse_facts(source, "instance", constants=constants)
    path = resolved(Path(source))
    try:
        return _named(_read(path, None, constants), path)
    except InputError:
        if not isinstance(trains, int) or trains < 1:
            raise
    first = _named(_read(path, trains, constants), path)
    return first if first.cut_off else replace(first, cut_off=range(trains, _MOST_UNREAD))


def _named(instance: Instance, path: Path) -> Instance:
    """A file that is only numbered, as Level_0 is, goes by its folder's name too."""
    folder = path.absolute().parent.name
    return replace(instance, name=f"{folder}/{path.stem}") if folder and _NUMBERED.fullmatch(path.stem) else instance


def _read(path: Path, first: int | None, constants: Constants) -> Instance:
    with located(path):
        data = read_bytes(path)
        if data.startswith(_ARCHIVES):
            raise InputError("this is a compressed archive: unpack it first")
        if is_packed(data):
            return replace(parse_environment(data, path.stem, first), file=str(path))
        text = decode(data)
        if is_scenario(text):
            return replace(parse_scenario(text, path, first), file=str(path), line_numbers={})
        if is_map(text):
            raise InputError("this is a MovingAI map, which has no trains: name a scenario (.scen) that lies beside it")
        if text.startswith("version https://git-lfs"):
            raise InputError("this is a Git LFS pointer, not the file itself: run `git lfs pull`")
        if text.lstrip().startswith(('{"', "{\n", "[")):
            raise InputError(f"this looks like JSON, but {_FORMATS}")
        if _SETTING.match(text) and "start(" not in text:
            raise InputError(f"this looks like YAML or a list of settings, but {_FORMATS}")
    return parse_facts(text, str(path), first, constants=constants)


def resolved(path: Path) -> Path:
    """The bundled instance that a bare name stands for, or else the path itself."""
    if len(path.parts) != 1 or os.path.isfile(path):
        return path
    bundled = sorted(file for file in INSTANCES.iterdir() if file.suffix in (".lp", ".scen"))
    found = next((file for file in bundled if str(path) in (file.stem, file.name)), path)
    if not path.suffix and not os.path.exists(found):
        names = ", ".join(file.stem for file in bundled)
        raise InputError(f"{printable(str(path))}: there is no such file, and the bundled instances are {names}")
    return found


def adjusted(
    instance: Instance,
    trains: int | None = None,
    lengths: Sequence[int] | None = None,
    at_goal: AtGoal | None = None,
    headway: int | None = None,
    rewards: str | None = None,
) -> Instance:
    """The first `trains` trains, with `lengths` repeated over them. None leaves a property as the file has it."""
    chosen = instance.trains
    if trains is not None:
        chosen = chosen[: whole(trains, f"--trains for {instance.name or 'this instance'}", 1, len(chosen))]
    if lengths:
        cells = cycle([whole(length, "each of --lengths", 1, MAX_LENGTH) for length in lengths])
        chosen = tuple(replace(t, length=n, body=t.body[: n - 1]) for t, n in zip(chosen, cells, strict=False))
    if at_goal is not None:
        _check_choice("--at-goal", at_goal, get_args(AtGoal))
        chosen = tuple(replace(train, at_goal=at_goal) for train in chosen)
    if headway is not None:
        chosen = tuple(replace(train, headway=whole(headway, "--headway", 0, MAX_STAY)) for train in chosen)
    if rewards is not None:
        _check_choice("--rewards", rewards, list(SCORINGS))
    cut_off = {*instance.cut_off, *(train.id for train in instance.trains[len(chosen) :])}
    instance = replace(instance, trains=chosen, cut_off=cut_off).scored_by(
        SCORINGS[rewards] if rewards else instance.scoring
    )
    _check_distances(instance)
    check_lines(instance)
    return instance


def _check_choice(option: str, value: str, choices: Sequence[str]) -> None:
    if value not in choices:
        raise InputError(f"{option} must be one of {', '.join(choices)}, not {value!r}")


def _check_distances(instance: Instance) -> None:
    itineraries = {instance.itinerary(train, done) for train in instance.trains for done in range(len(train.via))}
    rows = len({*instance.waypoints, *itineraries})
    if rows * instance.network.size > MAX_DISTANCES:
        raise InputError(
            f"{instance.name}: {rows:,} targets times {instance.network.size:,} track states is past the limit "
            f"of {MAX_DISTANCES:,}; take fewer trains with --trains"
        )


def notes_on(instance: Instance, read: Container[Signature] = (), is_strict: bool = False) -> list[str]:
    """What the reader has to say of a file, and a note on each of its further predicates that is not `read`."""
    unread = [(name, atom) for name, atom in reversed(list(instance.unread.items())) if name not in read]
    idle = [without_effect(f"{instance.file}: {atom}", *name, is_strict) for name, atom in unread]
    return [*(f"{instance.file or instance.name}: {note}" for note in instance.notes), *idle[:_MOST_NOTES]]

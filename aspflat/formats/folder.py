"""The output folder: enough for `viz` and `check` to work from it alone."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

from aspflat.formats.actions_csv import actions_csv
from aspflat.formats.load import load
from aspflat.formats.own_facts import all_facts
from aspflat.formats.plan_files import read_actions
from aspflat.formats.plan_json import parse_plan_json, plan_json
from aspflat.formats.reading import PathLike, located, read_bytes, read_text
from aspflat.formats.writing import check_writable, write_files
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.record import Record

_FILES = PLAN, ACTIONS, ANSWER, INSTANCE = "plan.json", "actions.csv", "answer.lp", "instance.lp"
_OURS = "% The instance of plan.json, with all options applied. aspflat replaces this file with each result.\n"


def check_folder(path: PathLike) -> None:
    """Refuse a folder that write_folder would refuse. Call it before the work, so that no result is lost."""
    folder = Path(path)
    check_writable(folder)
    for name in _FILES:
        if os.path.isdir(folder / name):
            raise InputError(f"{folder / name}: cannot be written, because it is a folder")
    with located(folder / INSTANCE):
        if os.path.exists(folder / INSTANCE) and _OURS.strip().encode() not in read_bytes(folder / INSTANCE):
            raise InputError("aspflat did not write this file and will not replace it; choose another output folder")


def write_folder(path: PathLike, record: Record, further: Sequence[Record] = ()) -> None:
    """The `further` plans get the folders plan-2, plan-3 and so on within it. Those of the old result go with it."""
    folder = Path(path)
    inner = [folder / f"plan-{number}" for number in range(2, len(further) + 2)]
    for one in (folder, *inner):
        check_folder(one)
    for stale in (one for one in _further_plans(folder) if one not in inner):
        with suppress(OSError):
            for name in _FILES:
                (stale / name).unlink(missing_ok=True)
            stale.rmdir()
    for one, content in zip((folder, *inner), (record, *further), strict=True):
        files = {
            PLAN: plan_json(content),
            ACTIONS: actions_csv(content.instance, content.actions),
            ANSWER: content.answer or "% No answer set was recorded.\n",
            INSTANCE: _OURS + all_facts(content.instance),
        }
        write_files(one, files)


def set_aside(path: PathLike, earlier: Record) -> Path | None:
    """If a result written there would replace the `earlier` one, copy what is there to a new folder within it."""
    folder, origin = Path(path), Path(earlier.instance.file).parent.resolve()
    held = [folder, *sorted(folder.glob("plan-*"))]
    if Path(earlier.instance.file).name != INSTANCE or origin not in [one.resolve() for one in held]:
        return None
    kept = next(one for number in count(1) if not os.path.lexists(one := folder / f"earlier-{number}"))
    for one in (one for one in held if (one / PLAN).is_file()):
        with located(one):
            files = {name: read_bytes(one / name) for name in _FILES if (one / name).is_file()}
        write_files(kept / one.relative_to(folder), files)
    return kept


def _further_plans(folder: Path) -> list[Path]:
    """Those that the result in the folder lists."""
    with suppress(InputError, ValueError, LookupError, TypeError, RecursionError):
        plans = len(json.loads(read_text(folder / PLAN))["summary"]["plans"])
        return [folder / f"plan-{number}" for number in range(2, plans + 1)]
    return []


def read_instance(path: PathLike) -> Instance:
    """Only plan.json and instance.lp are required."""
    folder = Path(path)
    for name in (PLAN, INSTANCE):
        if not os.path.isfile(folder / name):
            raise InputError(f"{folder}: this is not a complete output folder: it has no {name}")
    return load(folder / INSTANCE)


def read_folder(path: PathLike, instance: Instance | None = None) -> Record:
    """As a record for the folder's own instance, or for one made from it."""
    folder, instance = Path(path), instance or read_instance(path)
    with located(folder / PLAN):
        record = parse_plan_json(read_text(folder / PLAN), instance)
    if (folder / ACTIONS).exists():
        record = replace(record, actions=read_actions(folder / ACTIONS, instance))
    if (folder / ANSWER).exists():
        with located(folder / ANSWER):
            record = replace(record, answer=read_text(folder / ANSWER))
    return record


def read_earlier(path: PathLike) -> Record:
    """A plan to start from or to compare with. It remembers its folder, wherever the process goes."""
    record = read_folder(path)
    return replace(record, instance=replace(record.instance, file=str(Path(path, INSTANCE).absolute())))

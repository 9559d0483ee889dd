"""The output folder: enough for `viz` and `check` to work from it alone."""

from __future__ import annotations

import json
import os
import re
import zlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import count
from pathlib import Path

from aspflat.formats.actions_csv import actions_csv
from aspflat.formats.fact_schema import ARGUMENTS_OF, FACTS, typed_facts
from aspflat.formats.facts_reader import parse_facts
from aspflat.formats.load import load
from aspflat.formats.own_facts import all_facts
from aspflat.formats.plan_files import PlanFile
from aspflat.formats.plan_json import FORMAT, parse_plan_json, plan_json
from aspflat.formats.reading import PathLike, located, read_bytes, read_text
from aspflat.formats.terms import Atom
from aspflat.formats.timetable_csv import timetable_csv
from aspflat.formats.writing import check_writable, exclusively, write_files
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.kinds import Json, signatures
from aspflat.model.record import Record

_FILES = PLAN, ACTIONS, ANSWER, INSTANCE = "plan.json", "actions.csv", "answer.lp", "instance.lp"
TIMETABLE = "timetable.csv"
"""Folders of earlier releases lack it, and users have had their own of that name. It is ours if it has a checksum."""
_OURS = "% The instance of plan.json, with all options applied. aspflat replaces this file with each result.\n"
_NO_PLAN = "% The last search found no plan.\n"
_EMPTY_CELL = re.compile(r"^cell\(\(\d+,\d+\),0\)\.(?=\ncell\()", re.MULTILINE)
"""Most facts of a large map are cells without track. Only the last one tells anything: the size."""
NEWER_FACTS = signatures("repeats/3 station/2 outage/3 rail/3 rail/4 waypoint/6")
"""In a folder with a law of format 1, these are the user's own predicates."""
_CHECKSUMS = "% Checksums, by which aspflat sees whether a file has been changed:"


def check_folder(path: PathLike, plans: int = 1) -> None:
    """Refuse a folder that write_folder would refuse. Call it before the work, so that no result is lost."""
    for folder in (Path(path, one) for one in _plan_folders(plans)):
        check_writable(folder)
        present = [folder / name for name in reversed(_FILES) if os.path.lexists(folder / name)]
        for file in filter(os.path.isdir, present):
            raise InputError(f"{file}: cannot be written, because it is a folder")
        if present and not _is_ours(folder):
            raise InputError(
                f"{present[0]}: aspflat did not write this file and will not replace it; choose another output folder"
            )


def write_folder(
    path: PathLike, record: Record, further: Sequence[Record] = (), earlier: Record | None = None
) -> Path | None:
    """The `further` plans get the folders plan-2, plan-3 and so on within it. Those of the old result go with it.

    The old result is first copied to a new folder within it, which is returned, if it is the `earlier` one that this
    result started from, or if someone has changed one of its files.
    """
    folder, records = Path(path), (record, *further)
    inner = _plan_folders(len(records))
    with exclusively(folder):
        check_folder(folder, len(records))
        files = {
            f"{one}{name}": text
            for one, its in zip(inner, records, strict=True)
            for name, text in _contents(its, not has_other_timetable(folder / one)).items()
        }
        old = _old_plans(folder, len(records))
        is_needed = any(_is_changed(folder / one) or _is_read_from(earlier, folder / one) for one in old)
        kept = _set_aside(folder, old) if is_needed else None
        write_files(folder, files, [f"{one}{name}" for one in old for name in _names(folder / one)])
    return kept


def write_no_plan(path: PathLike, summary: Json) -> Path | None:
    """An old result must not pass for that of a search which has found none. Returns where it is kept."""
    folder = Path(path)
    with exclusively(folder):
        if not _is_ours(folder):
            return None
        old = _old_plans(folder, 1)
        kept = _set_aside(folder, old) if _has_plan(folder) or _is_changed(folder) else None
        document = json.dumps({"format": FORMAT, "summary": dict(summary), "trains": None})
        files = _with_checksums({PLAN: document, ACTIONS: "", ANSWER: "", INSTANCE: _OURS + _NO_PLAN})
        write_files(folder, files, [f"{one}{name}" for one in old for name in _names(folder / one)])
    return kept


def _old_plans(folder: Path, least: int) -> list[str]:
    return [one for one in _plan_folders(max(least, _plans_listed(folder))) if _is_ours(folder / one)]


def _has_plan(folder: Path) -> bool:
    with located(folder / INSTANCE):
        return _NO_PLAN.strip().encode() not in read_bytes(folder / INSTANCE)


def _plan_folders(plans: int) -> list[str]:
    """The folders of the result's plans, as the beginnings of relative paths."""
    return ["", *(f"plan-{number}/" for number in range(2, plans + 1))]


def has_other_timetable(folder: Path) -> bool:
    """Whether the folder has a timetable.csv that is not aspflat's. That is left as it is."""
    return os.path.lexists(folder / TIMETABLE) and TIMETABLE not in _names(folder)


def _names(folder: Path) -> tuple[str, ...]:
    """The files of the result in this folder, in the order of their checksums."""
    with located(folder / INSTANCE):
        sums = read_bytes(folder / INSTANCE).partition(_CHECKSUMS.encode())[2] if _is_ours(folder) else b""
    return (*_FILES, TIMETABLE) if len(sums.partition(b"\n")[0].split()) > len(_FILES) else _FILES


def _contents(record: Record, with_timetable: bool) -> dict[str, str]:
    """A plan that could not be certified has neither actions nor an answer set."""
    files = {
        PLAN: plan_json(record),
        ACTIONS: "" if record.actions is None else actions_csv(record.instance, record.actions),
        ANSWER: record.answer,
        INSTANCE: _OURS + all_facts(record.instance),
    }
    return _with_checksums(files | {TIMETABLE: timetable_csv(record)} if with_timetable else files)


def _with_checksums(files: Mapping[str, str]) -> dict[str, str]:
    """The files that have any content, in the order in which they go, which ends with instance.lp."""
    checksums = _checksum_line([text.encode(errors="replace") for text in files.values()])
    others = {name: text for name, text in files.items() if text and name != INSTANCE}
    return others | {INSTANCE: files[INSTANCE] + checksums}


def _checksum_line(contents: Iterable[bytes]) -> str:
    sums = (zlib.crc32(content.replace(b"\r\n", b"\n")) for content in contents)
    return f"{_CHECKSUMS} {' '.join(f'{value:08x}' for value in sums)}\n"


def _stored(folder: Path) -> dict[str, bytes]:
    with located(folder):
        return {name: read_bytes(folder / name) for name in _names(folder) if (folder / name).is_file()}


def _is_ours(folder: Path) -> bool:
    """instance.lp is the first file to come and the last to go, so even a write that was killed leaves its mark."""
    with located(folder / INSTANCE):
        return os.path.isfile(folder / INSTANCE) and _OURS.strip().encode() in read_bytes(folder / INSTANCE)


def _is_changed(folder: Path) -> bool:
    """Folders of releases that wrote no checksums count as unchanged."""
    files = _stored(folder)
    names = _names(folder)
    facts, mark, rest = files[INSTANCE].partition(_CHECKSUMS.encode())
    now = _checksum_line(facts if name == INSTANCE else files.get(name, b"") for name in names).split()[-len(names) :]
    then = rest.decode(errors="replace").split()
    differing = (name in files and a != b for name, a, b in zip(names, now, then, strict=False))
    return bool(mark) and (len(then) != len(now) or any(differing))


def _is_read_from(earlier: Record | None, folder: Path) -> bool:
    return earlier is not None and Path(earlier.instance.file).resolve() == (folder / INSTANCE).resolve()


def _set_aside(folder: Path, places: list[str]) -> Path:
    kept = next(one for number in count(1) if not os.path.lexists(one := folder / f"earlier-{number}"))
    write_files(kept, {f"{one}{name}": content for one in places for name, content in _stored(folder / one).items()})
    return kept


def _plans_listed(folder: Path) -> int:
    """How many plans the result in the folder says that it has."""
    with suppress(InputError, ValueError, LookupError, TypeError, RecursionError):
        return len(json.loads(read_text(folder / PLAN))["summary"]["plans"])
    return 1


def read_folder(path: PathLike, wanted: Collection[str] = (ACTIONS, ANSWER)) -> Record:
    """Only plan.json and instance.lp are required. The other files take long to read, so only those that are `wanted`
    are. The record remembers its folder, wherever the process goes."""
    folder = Path(path)
    for name in (PLAN, INSTANCE):
        if not os.path.isfile(folder / name):
            raise InputError(f"{folder}: this is not a complete output folder: it has no {name}")
    if not _has_plan(folder):
        raise InputError(f"{folder}: there is no plan, as the last search found none; its earlier-N have older ones")
    instance = replace(_stored_instance(folder / INSTANCE), file=str((folder / INSTANCE).absolute()), unread={})
    with located(folder / PLAN):
        record = parse_plan_json(read_text(folder / PLAN), instance)
    if ACTIONS in wanted and (folder / ACTIONS).exists():
        record = replace(record, actions=PlanFile(folder / ACTIONS).actions(instance))
    if ANSWER in wanted and (folder / ANSWER).exists():
        with located(folder / ANSWER):
            record = replace(record, answer=read_text(folder / ANSWER))
    return record


def _stored_instance(file: Path) -> Instance:
    if not _is_ours(file.parent):
        return load(file)
    is_of_format_1 = False
    with suppress(ValueError, LookupError, TypeError, RecursionError):
        is_of_format_1 = "format" not in (json.loads(read_text(file.parent / PLAN)).get("law") or ())
    with located(file):
        text = _EMPTY_CELL.sub("", read_text(file))
    return parse_facts(text, str(file), migrated=_with_misfits_renamed if is_of_format_1 else list)


def _with_misfits_renamed(atoms: list[Atom]) -> list[Atom]:
    """In a folder with a law of format 1, a file's own predicate may have the name and the arity of a fact."""
    trains = {atom.arguments[0] for atom in atoms if atom.name == "start"}
    stops = {atom.arguments for atom in atoms if atom.name == "stop"}
    misfits = set(NEWER_FACTS)
    for atom in (atom for atom in atoms if atom.signature in FACTS):
        is_stray = ARGUMENTS_OF[atom.signature][0] == "ID" and atom.arguments[0] not in trains
        try:
            typed_facts([atom])
        except InputError:
            is_stray = True
        if is_stray or (atom.name == "dwell" and atom.arguments[:2] not in stops):
            misfits.add(atom.signature)
    return [atom._replace(name=f"{atom.name}'own") if atom.signature in misfits else atom for atom in atoms]

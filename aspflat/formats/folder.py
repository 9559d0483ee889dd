"""The output folder: enough for `viz` and `check` to work from it alone."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

from aspflat.formats.actions_csv import actions_csv
from aspflat.formats.facts_writer import instance_facts
from aspflat.formats.load import load
from aspflat.formats.plan_files import read_actions
from aspflat.formats.plan_json import parse_plan_json, plan_json
from aspflat.formats.reading import PathLike, located, read_bytes, read_text
from aspflat.formats.writing import check_writable, write_files
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.record import Record

PLAN, ACTIONS, ANSWER, INSTANCE = "plan.json", "actions.csv", "answer.lp", "instance.lp"
_OURS = "% The instance of plan.json, with all options applied. aspflat replaces this file with each result.\n"


def check_folder(path: PathLike) -> None:
    """Refuse a folder that write_folder would refuse. Call it before the work, so that no result is lost."""
    folder = Path(path)
    check_writable(folder)
    for name in (PLAN, ACTIONS, ANSWER, INSTANCE):
        if os.path.isdir(folder / name):
            raise InputError(f"{folder / name}: cannot be written, because it is a folder")
    with located(folder / INSTANCE):
        if os.path.exists(folder / INSTANCE) and _OURS.strip().encode() not in read_bytes(folder / INSTANCE):
            raise InputError("aspflat did not write this file and will not replace it; choose another output folder")


def write_folder(path: PathLike, record: Record) -> None:
    check_folder(path)
    files = {
        PLAN: plan_json(record),
        ACTIONS: actions_csv(record.instance, record.actions),
        ANSWER: record.answer or "% No answer set was recorded.\n",
        INSTANCE: _OURS + instance_facts(record.instance),
    }
    write_files(Path(path), files)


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

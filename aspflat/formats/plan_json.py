"""plan.json: the visits of every train, and what else a record holds apart from its instance, actions and answer."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from aspflat.formats.limits import checked_cell, plan_step, whole
from aspflat.formats.reading import located, printable
from aspflat.formats.visits import TrainIndex, Visit, run_of
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.kinds import Json
from aspflat.model.network import Network
from aspflat.model.plan import SKIPPED, Plan, Run
from aspflat.model.record import Failure, Outage, Progress, Record
from aspflat.model.train import Train

FORMAT = 1


def plan_json(record: Record) -> str:
    """One line for each key, and one for each train."""
    ids = [train.id for train in record.instance.trains]
    about = {
        "format": FORMAT,
        "instance": record.instance.name,
        "summary": dict(record.summary),
        "history": [progress._asdict() for progress in record.history],
        "outages": [{**outage._asdict(), "train": ids[outage.train]} for outage in record.outages],
        "failure": record.failure and {**record.failure._asdict(), "train": ids[record.failure.train]},
        "cut_off": sorted(record.instance.cut_off, key=str),
        "law": record.law,
    }
    trains = ",\n".join(f"  {_json(entry)}" for entry in train_entries(record))
    head = "".join(f" {_json(key)}: {_json(value)},\n" for key, value in about.items())
    return f'{{\n{head} "trains": [\n{trains}\n ]\n}}\n'


def parse_plan_json(text: str, instance: Instance) -> Record:
    """Only `format` and each train's `id` and `visits` are required. A train that is not listed does not run."""
    document = _document(text)
    index = TrainIndex(instance)
    runs = {}
    for position, entry in enumerate(document["trains"]):
        with _entry(f"trains[{position}]"):
            train = index[entry["id"]]
            if train in runs:
                raise InputError(f"train {instance.trains[train].id} is listed twice")
            runs[train] = _run(instance.network, instance.trains[train], entry)
    with _entry("history"):
        history = [_progress(**progress) for progress in document.get("history", ())]
    with _entry("outages"):
        outages = [
            Outage(index[outage["train"]], plan_step(outage["first"], "first"), plan_step(outage["last"], "last"))
            for outage in document.get("outages", ())
        ]
    with _entry("failure"):
        failure = _failure(index, **document["failure"]) if document.get("failure") else None
    stored = _stored_keys(document)
    plan = Plan(tuple(runs.get(train, Run()) for train in range(len(instance.trains))))
    cut_off = {*instance.cut_off, *stored["cut_off"]}
    named = replace(instance, name=str(document.get("instance", instance.name)), cut_off=cut_off)
    return Record(
        named,
        plan,
        summary=stored["summary"],
        history=history,
        outages=outages,
        failure=failure,
        law=stored["law"] or None,
    )


def stored_keys(text: str) -> Json:
    """The keys that are needed to make the instance on which the plan can be read."""
    return _stored_keys(_document(text))


def _stored_keys(document: Json) -> Json:
    found = {}
    for key, kind in (("summary", dict), ("law", dict), ("cut_off", set)):
        with _entry(key):
            found[key] = kind(document.get(key) or ())
    return found


def _json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), default=lambda number: number.item())


def train_entries(record: Record) -> list[Json]:
    return list(map(partial(_train_entry, record.instance.network), record.instance.trains, record.plan.runs))


def _train_entry(network: Network, train: Train, run: Run) -> Json:
    states = list(run.states)
    visits = zip(network.row[states].tolist(), network.col[states].tolist(), run.steps, strict=True)
    entry: Json = {"id": train.id, "visits": list(visits)}
    if run.halts:
        entry["halts"] = [None if visit == SKIPPED else visit for visit in run.halts]
    if run.stranded:
        entry["stranded"] = True
    return entry


def _document(text: str) -> Json:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: this is not JSON ({error.msg})") from None
    except (ValueError, RecursionError):
        raise InputError("its numbers are too long, or its lists are nested too deeply") from None
    if not isinstance(document, dict) or "format" not in document:
        raise InputError(f'this is not a plan: expected {{"format": {FORMAT}, "trains": [...]}}')
    if whole(document["format"], "format", 1) > FORMAT:
        raise InputError(f"format {document['format']} is newer than this aspflat, which reads format {FORMAT}")
    if not isinstance(document.get("trains"), list):
        raise InputError('the plan has no list "trains"')
    return document


@contextmanager
def _entry(place: str) -> Iterator[None]:
    """JSON can hold anything anywhere: a wrong shape is bad input too."""
    with located(place):
        try:
            yield
        except InputError:
            raise
        except KeyError as error:
            raise InputError(f"{error} is missing") from None
        except (TypeError, ValueError, AttributeError, OverflowError) as error:
            raise InputError(f"this does not have the form of a plan ({printable(str(error))})") from None


def _run(network: Network, train: Train, entry: Json) -> Run:
    visits = [_visit(visit) for visit in entry["visits"]]
    halts = entry.get("halts")
    if halts is not None:
        halts = [SKIPPED if visit is None else plan_step(visit, "a halt") for visit in halts]
    return run_of(network, train, visits, halts, bool(entry.get("stranded")))


def _visit(visit: Any) -> Visit:
    if not isinstance(visit, list) or len(visit) != 3:
        raise InputError(f"a visit is [row, column, step], not {printable(json.dumps(visit))}")
    return Visit(plan_step(visit[2], "a step"), checked_cell(visit[:2]))


def _progress(seconds: Any, cost: Any, lower_bound: Any) -> Progress:
    return Progress(float(seconds), *(None if each is None else tuple(map(int, each)) for each in (cost, lower_bound)))


def _failure(index: TrainIndex, train: Any, step: Any, cell: Any, message: Any) -> Failure:
    return Failure(index[train], int(step), None if cell is None else checked_cell(cell), str(message))

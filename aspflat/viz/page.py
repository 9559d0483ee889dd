"""The replay page: one HTML file with its style, its scripts and its data."""

from __future__ import annotations

import html
import json
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from aspflat.explain.sentences import steps_by_cause
from aspflat.formats.facts_writer import facts_beside_cells
from aspflat.formats.timetable_csv import entry_of
from aspflat.model.instance import Instance
from aspflat.model.kinds import Json
from aspflat.model.network import Network
from aspflat.model.objective import level_name, levels
from aspflat.model.occupancy import holdings
from aspflat.model.record import Record
from aspflat.model.train import Train
from aspflat.model.words import unquoted
from aspflat.viz.differences import Difference
from aspflat.viz.explained import Explained
from aspflat.viz.program import Program
from aspflat.viz.scene import Scene

_SCRIPTS = ("model", "restrictions", "scenery", "changes", "map", "charts", "panel", "lists", "input", "main")


def page(program: Program, scene: Scene) -> bytes:
    assets = files("aspflat.viz") / "assets"
    # Without a "<", nothing in the data can end its script element.
    data = json.dumps(_data(program, scene), separators=(",", ":")).replace("<", "\\u003c")
    text = Template((assets / "page.html").read_text("utf-8")).substitute(
        title=html.escape(scene.record.instance.name or "aspflat"),
        style=(assets / "page.css").read_text("utf-8"),
        data=data,
        script="\n".join((assets / f"{name}.js").read_text("utf-8") for name in _SCRIPTS),
    )
    return text.encode(errors="replace")


def _data(program: Program, scene: Scene) -> Json:
    record = scene.record
    instance = record.instance
    network = record.instance.network
    height, width = network.tiles.shape
    number = partial(_number, network)
    cells = np.flatnonzero(network.tiles)
    looks = _looks(program, instance)
    accounts = {one["id"]: one for one in Explained(program, scene).account()["trains"]} if scene.has_plan else {}
    trains = [
        _train(record, index) | looks[str(train.id)] | _losses(accounts.get(train.id), instance)
        for index, train in enumerate(instance.trains)
    ]
    return {
        "height": height,
        "width": width,
        "isGrid": network.is_grid,
        "cells": _differences(cells.tolist()),
        "bits": [] if network.is_grid else network.tiles.ravel()[cells].tolist(),
        "crossings": sorted(map(number, network.crossings)),
        "limits": sorted(map(number, network.limits)),
        "closures": [[number(cell), *steps] for cell, *steps in instance.closures],
        "sections": [
            {"name": unquoted(name), "capacity": most, "cells": list(map(number, some))}
            for name, some, most in instance.sections
        ],
        "stations": [[number(cell), unquoted(name)] for cell, name in instance.stations.items()],
        "trains": trains,
        "hasPlan": scene.has_plan,
        "lastStep": scene.last_step,
        "step": scene.telling_step if scene.step is not None or scene.focus or record.failure else 0,
        "focus": next(iter(scene.focus), None),
        "window": scene.window,
        "failure": record.failure._asdict() if record.failure else None,
        "summary": {key: record.summary.get(key) for key in ("status", "objective", "verified", "cost")},
        "isEpisode": record.is_episode,
        "levels": _level_names(record),
        "history": record.history,
        "newTrack": list(map(number, scene.new_track)),
        "changes": scene.against and [_change(scene.against, difference) for difference in scene.differences],
    }


def _change(earlier: Record, difference: Difference) -> Json:
    network = earlier.instance.network
    ids = [train.id for train in earlier.instance.trains]
    nowhere: Json = {"path": [], "since": [], "until": []}
    return {
        "train": difference.train,
        "text": difference.text,
        "before": _train(earlier, ids.index(difference.id)) if difference.id in ids else nowhere,
        "givenUp": [[_number(network, cell), *sides] for cell, *sides in difference.given_up],
        "takenUp": [[_number(network, cell), *sides] for cell, *sides in difference.taken_up],
    }


def _looks(program: Program, instance: Instance) -> dict[str, dict[str, str]]:
    """Each train's colours, from the palette of the pictures."""
    looks: dict[str, dict[str, str]] = {str(train.id): {} for train in instance.trains}
    with replace(program, own=()).solved("parts/palette", facts_beside_cells(instance)) as answer:
        for atom in answer.atoms("colour", 2) + answer.atoms("ink", 2):
            train, colour = atom.arguments
            looks[str(train)][atom.name] = unquoted(colour)
    return looks


def _train(record: Record, index: int) -> Json:
    network = record.instance.network
    train = record.instance.trains[index]
    run = record.plan.runs[index]
    held = holdings(train, run)
    states = [holding.state for holding in held]
    entry = entry_of(network, train, run)
    return {
        "id": unquoted(train.id),
        "start": _cells(network, [train.start])[0],
        "startHeading": int(network.heading[train.start]),
        "targets": sorted({_number(network, train.target), *_cells(network, train.goals)}),
        "speed": str(train.speed),
        "length": train.length,
        "earliest": train.first_step,
        **entry,
        "path": _differences(_cells(network, states)),
        "firstHeading": int(network.heading[states[0]]) if states else None,
        "since": _differences([holding.since for holding in held]),
        "until": _differences([holding.until for holding in held]),
        "outages": [[first, last] for broken, first, last in record.outages if broken == index],
        "stops": [
            {
                "platforms": _cells(network, stop.platforms),
                "due": stop.latest_arrival,
                "served": served["arrival"],
                "cell": served["cell"] and _number(network, served["cell"]),
                "reason": _why_skipped(record, train, number) if run.steps and not served["cell"] else None,
            }
            for number, (stop, served) in enumerate(zip(train.stops, entry["stops"], strict=True), 1)
        ],
    }


def _why_skipped(record: Record, train: Train, stop: int) -> str | None:
    listed = record.listed("skipped_stops", train=int | str, stop=int, reason=str)
    return next((one["reason"] for one in listed if (one["train"], one["stop"]) == (train.id, stop)), None)


def _losses(account: Json | None, instance: Instance) -> Json:
    if account is None:
        return {"fastest": None, "lost": 0, "leftOut": None, "totals": [], "losses": [], "alsoAlone": []}
    return {
        "fastest": account["fastest"],
        "lost": account["lost"],
        "leftOut": account["left_out"],
        "totals": steps_by_cause(account["losses"]),
        "losses": [_loss(one, instance) for one in account["losses"]],
        "alsoAlone": [_loss(one, instance) for one in account["also_alone"]],
    }


def _loss(loss: Json, instance: Instance) -> Json:
    """With the `other` train that was in the way, and the `place` where it or any other cause was."""
    cause = loss["cause"] or {}
    return {key: loss[key] for key in ("step", "steps", "kind", "text")} | {
        "cell": _number(instance.network, loss["cell"]),
        "other": instance.indices.get(str(cause.get("train"))),
        "place": cause.get("cell") and _number(instance.network, cause["cell"]),
    }


def _level_names(record: Record) -> list[str]:
    """Folders of the first release do not state them."""
    objective = record.summary.get("objective", "punctuality")
    return record.summary.get("levels") or [
        level_name(record.instance, objective, one) for one in levels(record.instance, objective)
    ]


def _number(network: Network, cell: Sequence[Any]) -> Any:
    """The page knows a cell as one number."""
    return cell[0] * network.tiles.shape[1] + cell[1]


def _cells(network: Network, states: Sequence[int]) -> list[int]:
    chosen = list(states)
    return _number(network, (network.row[chosen], network.col[chosen])).tolist()


def _differences(numbers: Sequence[int]) -> list[int]:
    """Neighbouring cells and steps differ little, which keeps the page small."""
    return [number - before for before, number in zip([0, *numbers], numbers, strict=False)]

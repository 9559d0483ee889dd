"""Losses and their causes, in words."""

from __future__ import annotations

from aspflat.formats.facts_writer import cell_text
from aspflat.model.kinds import Json
from aspflat.model.restrictions import Closure
from aspflat.model.words import counted

_LONGEST_QUEUE = 4
_LOSSES = {
    "gain": "gains {steps} against its run alone, by skipping a stop or under a looser law",
    "breakdown": "is broken down for {steps} on {cell}",
    "depot": "is held {steps} in the depot, {cause}",
    "waiting": "waits {steps} on {cell}, {cause}",
    "halting": "halts {steps} longer than it must on {cell}, {cause}",
    "route": "loses {steps} on a longer route from {cell}, {cause}",
}
_CAUSES = {
    "train": "for train {train}{place}",
    "section": "for room in the section {name}",
    "rule": "for the rule at {rule}",
    "timetable": "for its earliest departure{stop}",
    "breakdown": "for a breakdown",
}


def loss_in_words(loss: Json) -> str:
    """The rest of a sentence that begins with the train's name."""
    words = {"steps": counted(abs(loss["steps"]), "step"), "cell": cell_text(loss["cell"])}
    words["cause"] = cause_in_words(loss["cause"]) + _queue(loss)
    return _LOSSES.get(loss["kind"], "loses {steps} on {cell} by {kind}, {cause}").format_map(loss | words)


def cause_in_words(cause: Json | None, with_place: bool = True) -> str:
    if cause is None:
        return "for no visible reason"
    place = f" on {cell_text(cause['cell'])}" if cause["cell"] and with_place else ""
    if cause["kind"] == "closure":
        return f"for {Closure(cause['cell'], cause['first'], cause['last']).in_words()}"
    stop = f" from stop {cause['stop']}" if cause.get("stop") else ""
    return _CAUSES.get(cause["kind"], "for {kind}{place}").format_map(cause | {"place": place, "stop": stop})


def _queue(loss: Json) -> str:
    links = [
        ", which is broken down" if cause and cause["kind"] == "breakdown" else f", which waits {cause_in_words(cause)}"
        for cause in loss["queue"]
    ]
    if len(links) > _LONGEST_QUEUE and loss["began"] is not None:
        return f", in a queue of {len(links) + 1} more trains that train {loss['began']} began"
    return "".join(links)

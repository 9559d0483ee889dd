"""Losses and their causes, in words."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from aspflat.model.kinds import Json
from aspflat.model.restrictions import Closure
from aspflat.model.words import counted

Place = Callable[[Sequence[int]], str]
"""It gives the words for a cell."""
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
    "turn": "for the turn of train {train}{place}",
    "traffic": "for several other trains{place}",
    "plan": "as the dispatcher's plan had it",
    "section": "for room in the section {name}",
    "rule": "for the rule at {rule}",
    "timetable": "for its earliest departure{stop}",
    "breakdown": "for a breakdown",
}


def loss_in_words(loss: Json, place: Place) -> str:
    """The rest of a sentence that begins with the train's name."""
    words = {"steps": counted(abs(loss["steps"]), "step"), "cell": place(loss["cell"])}
    words["cause"] = cause_in_words(loss["cause"], place) + _queue(loss, place)
    return _LOSSES.get(loss["kind"], "loses {steps} on {cell} by {kind}, {cause}").format_map(loss | words)


def cause_in_words(cause: Json | None, place: Place | None) -> str:
    if cause is None:
        return "for no visible reason"
    words = {
        "place": f" on {place(cause['cell'])}" if cause["cell"] and place else "",
        "stop": f" from stop {cause['stop']}" if cause.get("stop") else "",
    }
    text = _CAUSES.get(cause["kind"], "for {kind}{place}").format_map(cause | words)
    if cause["kind"] == "closure":
        text = f"for {Closure(cause['cell'], cause['first'], cause['last']).in_words()}"
    return f"{text}, which train {cause['run']} of its line would have met" if "run" in cause and place else text


def steps_by_cause(losses: Iterable[Json]) -> list[tuple[str, int]]:
    """Each cause in words with the steps that are lost to it, the greatest first."""
    steps = Counter[str]()
    for loss in losses:
        steps[cause_in_words(loss["cause"], None)] += loss["steps"]
    return (+steps).most_common()


def stretch_in_words(cells: Sequence[Sequence[int]], place: Place) -> str:
    first = place(cells[0])
    return f"on {first}" if len(cells) == 1 else f"on the {len(cells)} cells from {first} to {place(cells[-1])}"


def _queue(loss: Json, place: Place) -> str:
    links = [
        ", which is broken down"
        if one and one["kind"] == "breakdown"
        else f", which waits {cause_in_words(one, place)}"
        for one in loss["queue"]
    ]
    if len(links) > _LONGEST_QUEUE and loss["began"] is not None:
        return f", in a queue of {len(links) + 1} more trains that train {loss['began']} began"
    return "".join(links)

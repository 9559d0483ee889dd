"""A summary, in words."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from aspflat.formats.reading import printable
from aspflat.model import changes
from aspflat.model.kinds import Json
from aspflat.model.objective import OBJECTIVES
from aspflat.model.words import counted, trains_named

NOT_REPLAYABLE = "the replay fails: the plan obeys your edited encodings, and they allow what Flatland's rules do not"
_Lines = Iterator[tuple[str, str]]
"""Each has a label and a text."""
_MOST_LINES = 8
_SCREEN = 12, 88
"""The lines and the columns for what the rules show."""
_PROOFS = {"complete": "proved best", "loop-free": "proved best among plans whose trains pass no state twice"}


def in_words(name: str, summary: Json, more: Sequence[tuple[str, str]] = (), is_verbose: bool = False) -> str:
    """`more` are further labelled lines. Only a verbose summary tells how the search went."""
    lines = (f"  {label:<9} {printable(text, 2000)}" for label, text in (*_lines(summary, is_verbose), *more))
    caveat = f", but {NOT_REPLAYABLE}" * (NOT_REPLAYABLE in summary["warnings"])
    return "\n".join([f"{printable(name)}: {summary['status']}{caveat}", *lines])


def _lines(summary: Json, is_verbose: bool) -> _Lines:
    yield from _no_plan(summary) if summary["cost"] is None else _plan(summary, is_verbose)
    rules = summary.get("rules", ())
    yield from _some("rules", (f"{one['rule']}: it costs {_costs(one)}" for one in rules if "costs" in one))
    notes = [note for note in summary["warnings"] if note not in (summary.get("reason"), NOT_REPLAYABLE)]
    if is_verbose:
        yield from _some("handled", map("{rule}: {handled}; {seconds:.2f} s to ground it".format_map, rules))
        yield from _some("learned", summary.get("learned", ()))
        if local := summary.get("local_model"):
            yield "local", "{programs:,} small programs, in {seconds:.1f} s of all workers".format_map(local)
    elif summary["cost"]:
        notes = [note for note in notes if note not in summary.get("search_notes", ())]
    yield from _some("note", notes)
    seconds = ((name.replace("_", " "), value) for name, value in summary["seconds"].items() if value is not None)
    yield "seconds", ", ".join(f"{name} {value:.2f}" for name, value in seconds)
    if "dispatch" in summary:
        episode = "dispatch {dispatch}, seed {seed}; breakdowns {breakdowns}, forced stops {forced_stops}"
        yield "episode", episode.format_map(summary) + (f"; solves {summary['solves']}" if "solves" in summary else "")
        if summary.get("incidents"):
            delay = "{total} steps: {primary} primary, {knock_on} knock-on, {dispatching} by dispatching"
            yield "delay", delay.format_map(summary["delay"])
        yield from (("deadlock", f"trains {', '.join(map(str, circle))}") for circle in summary["deadlocks"])


def _costs(rule: Json) -> str:
    return " and ".join(map("{cost:,} at priority {priority}".format_map, rule["costs"])) or "nothing"


def _plan(summary: Json, is_verbose: bool) -> _Lines:
    lateness = "lateness at targets" if summary["stops"] else "lateness"
    figures = "{arrived} of {trains} arrive; sum of arrivals {sum_of_arrivals}, {0} {lateness}, last at step {makespan}"
    yield "trains", figures.format(lateness, **summary)
    if summary["stops"]:
        yield "stops", "{stops_served} of {stops} served".format_map(summary)
    found = "{cost} for {objective}, found by {found_by}".format_map(summary)
    tells_bounds = is_verbose or "dispatch" not in summary
    remarks = ("no bound" if tells_bounds and not summary["lower_bound"] else None, _PROOFS.get(summary["proof"]))
    yield "cost", "; ".join(filter(None, (found, *remarks)))
    if tells_bounds and summary["lower_bound"] and summary["proof"] != "complete":
        yield from _some("bounds", _standing(summary, is_verbose))
    if summary["objective"] not in OBJECTIVES:
        yield (
            "levels",
            "; ".join(f"{name} {paid:,}" for name, paid in zip(summary["levels"], summary["cost"], strict=True)),
        )
    if gain := summary.get("still_gaining"):
        yield "search", "still gaining at its limit: {level} fell by {by:,} in the last fifth".format_map(gain)
    if summary["reward"] is not None:
        yield "reward", f"{summary['reward']:.4f}"
    yield from _some("left out", _by_reason(summary["left_out"]))
    yield from _some("skipped", map("train {train}, stop {stop}: {reason}".format_map, summary["skipped_stops"]))
    if summary["failure"]:
        yield "FAILED", summary["failure"]
    else:
        yield "verified", "yes" if summary["verified"] else "no"
    if "shown" in summary:
        yield from _shown(summary["shown"], summary["more_shown"])
    if (before := summary.get("before")) and before["cost"]:
        is_alike = before["levels"] in (None, summary["levels"]) and before["objective"] == summary["objective"]
        other = "" if is_alike else f", which counted {'; '.join(map(str, before['levels'] or [before['objective']]))}"
        yield "before", f"the cost was {before['cost']}{other}, and is now {summary['cost']}"
    if "changes" in summary:
        changed = [changes.Change(**one) for one in summary["changes"]]
        count = counted(len(changed), "train") if changed else "no train"
        yield "changed", f"{count}, against the earlier plan"
        yield from _some("", [f"train {one.train} {changes.in_words(one)}" for one in changed])
    if "plans" in summary:
        yield from _plans(summary)


def _by_reason(left_out: Iterable[Json]) -> Iterator[str]:
    trains = defaultdict(list)
    for one in left_out:
        trains[one["reason"]].append(one["train"])
    for reason, some in trains.items():
        yield f"{'each of ' if len(some) > 1 else ''}{trains_named(some)}: {reason}"


def _shown(atoms: Sequence[str], more: int) -> _Lines:
    rows: list[list[str]] = [[]]
    for atom in atoms:
        rows += [[]] * bool(rows[-1] and len(" ".join([*rows[-1], atom])) > _SCREEN[1])
        rows[-1].append(atom)
    for place, row in enumerate(rows[: _SCREEN[0]]):
        yield "" if place else "shown", " ".join(row) or "nothing"
    if more := more + sum(map(len, rows[_SCREEN[0] :])):
        yield "", f"and {more:,} more; answer.lp has all"


def _plans(summary: Json) -> _Lines:
    optimal = {True: "all are optimal", False: "not all are optimal", None: "whether they are optimal is open"}
    more = {True: "there are more", False: "there are no more", None: "whether there are more is open"}
    as_good = {True: ", optimal ones too", False: ", but no further optimal one", None: ""}[summary["more_optimal"]]
    words = f"{optimal[summary['all_optimal']]}; {more[summary['more']]}{as_good * bool(summary['more'])}"
    yield "plans", f"{len(summary['plans'])}; {words}"
    remarks = (f"; FAILED: {one['failure']}" if one["failure"] else "" for one in summary["plans"])
    lines = (f"{one['cost']}, {one['status']}{remark}" for one, remark in zip(summary["plans"], remarks, strict=True))
    yield from _some("", [f"plan {number}: {line}" for number, line in enumerate(lines, 1)])


def _standing(summary: Json, is_verbose: bool) -> Iterator[str]:
    """What is proved at each level of the cost. Below the first open level, a bound says nothing of its own."""
    is_open = False
    for name, paid, least in zip(summary["levels"], summary["cost"], summary["lower_bound"], strict=True):
        if not is_open:
            is_open = paid != least
            yield f"{name} {paid:,}: " + (f"open, at least {least:,}" if is_open else "proved least")
        elif is_verbose:
            yield f"{name} {paid:,}: open, as the level above is"


def _no_plan(summary: Json) -> _Lines:
    conflict = summary.get("conflict")
    proved = summary["status"] == "infeasible"
    if not conflict:
        yield "no plan", summary.get("reason") or ("the encodings have no answer set" if proved else "none was found")
        if diagnosis := summary.get("diagnosis"):
            yield from _diagnosis(diagnosis)
        return
    trains = f" for {trains_named(conflict['trains'])}" if conflict["trains"] else ""
    proof = f"these rules cannot hold together{trains}:"
    yield "no plan", proof if proved else f"no lawful plan was found in time; these rules were still broken{trains}:"
    yield from _some("", conflict["rules"])


def _diagnosis(found: Json) -> _Lines:
    """Why a user's own encoding has no answer set."""
    if found["constraints"]:
        trains = f"for {trains_named(found['trains'])}" if found["trains"] else "even without any train"
        fewest = "none can be dropped" if found["is_minimal"] else "time ran out before the fewest were found"
        yield "because", f"these constraints cannot hold {trains}; {fewest}:"
        yield from _some("", found["constraints"])
    elif found["constraints"] is not None:
        yield "because", "it has none even without its constraints: look for a loop through `not`, or for p beside -p"
    if example := found["example"]:
        yield "example", "{rule} fails as {instance}".format_map(example)
    if found["is_solvable"]:
        yield "aspflat", "has a verified plan for all trains, so the fault is the encoding's"
        if (broken := found["broken"]) is None:
            yield "", "the encoding was not seen to produce that plan's actions, even without its constraints"
        yield from _some("", map("that plan breaks {rule} as {instance}".format_map, broken or ()))


def _some(label: str, texts: Iterable[str]) -> _Lines:
    texts = list(texts)
    for place, text in enumerate(texts[:_MOST_LINES]):
        yield "" if place else label, text
    if len(texts) > _MOST_LINES:
        yield "", f"and {len(texts) - _MOST_LINES} more; --json lists all"

"""An explanation, in words."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from aspflat.explain.sentences import steps_by_cause
from aspflat.formats.reading import printable
from aspflat.model.kinds import Json
from aspflat.model.words import counted, trains_named

_FEWEST_ROWS, _MOST_NAMED = 15, 8
_HEADINGS = ("train", "alone", "arrives", "due", "late", "lost", "mostly")


def overview(name: str, account: Json) -> str:
    trains = account["trains"]
    absent = [one for one in trains if one["arrival"] is None]
    late = [one for one in trains if one["late"]]
    delayed = [one for one in trains if one["arrival"] is None or one["late"] or one["lost"]]
    shown = delayed[: max(_FEWEST_ROWS, len(absent) + len(late))]
    lost = counted(sum(one["lost"] for one in trains), "step")
    lines = [
        f"{name}: of {counted(len(trains), 'train')}, {len(late)} late and {len(absent)} not arriving; {lost} lost"
    ]
    if shown:
        lines += ["", *_table([_HEADINGS, *map(_row, shown)])]
    if len(shown) < len(delayed):
        lines.append(f"  and {len(delayed) - len(shown)} more that lose steps but are not late; --json lists all")
    lines += _incidents(account)
    if causes := account["causes"][:_MOST_NAMED]:
        rows = [
            (f"train {one['train']}", counted(one["steps"], "step"), f"of {trains_named(one['delayed'])}")
            for one in causes
        ]
        lines += ["", "The trains that cause most delay:", *_table(rows)]
    if stretches := account["stretches"][:_MOST_NAMED]:
        places = [(counted(one["steps"], "step"), one["text"]) for one in stretches]
        lines += ["", "Where delay arises:", *_table(places)]
    return _text(lines, account)


def _incidents(account: Json) -> Iterator[str]:
    """The breakdowns of an episode, the gravest first."""
    if not (account["delay"] and account["incidents"]):
        return
    totals = "{total} later than first planned: {primary} primary, {knock_on} knock-on, {dispatching} by dispatching"
    yield from ("", f"Breakdowns. In steps, the trains arrive {totals.format_map(account['delay'])}")
    gravest = sorted(account["incidents"], key=lambda one: (-len(one["lost"]), -one["primary"] - one["knock_on"]))
    rows = [("train", "steps", "primary", "knock-on", "it reached")]
    for one in gravest[:_FEWEST_ROWS]:
        reached = [entry["train"] for entry in one["reached"]]
        effects = trains_named(reached) if reached else "no other train"
        effects += f"; it cost {trains_named(one['lost'])}" if one["lost"] else ""
        rows.append(
            (str(one["train"]), "{first} to {last}".format_map(one), str(one["primary"]), str(one["knock_on"]), effects)
        )
    yield from _table(rows)
    if more := gravest[_FEWEST_ROWS:]:
        yield f"  and {len(more)} more; --json lists all"


def of_train(account: Json) -> str:
    """The account has just one train."""
    (train,) = account["trains"]
    lines = [f"train {train['id']}: {_outcome(train)}", *_losses(train["losses"])]
    if any(loss["cause"] is None and loss["steps"] > 0 for loss in train["losses"]):
        lines.append(
            "Where no reason is visible, the search may have missed a quicker run, or had no cause to seek one."
        )
    if train["also_alone"]:
        lines += ["These steps are no loss, as it would spend as many if it ran alone:", *_losses(train["also_alone"])]
    for one in account["incidents"]:
        shares = {entry["train"]: entry["steps"] for entry in one["reached"]} | {one["train"]: one["primary"]}
        if steps := shares.get(train["id"]):
            breakdown = "The breakdown of train {train} at step {first}".format_map(one)
            lines.append(f"{breakdown} made it arrive {counted(steps, 'step')} later than planned.")
    for rival in train["rivals"][:_MOST_NAMED]:
        steps = counted(rival["delay"], "step")
        lines.append(f"It is proved that it and train {rival['train']} lose at least {steps} together if both arrive.")
    if "why_not" in account:
        lines += ["", *_why_not(account["why_not"])]
    return _text(lines, account)


def _text(lines: list[str], account: Json) -> str:
    return "\n".join(printable(line, 2000) for line in (*lines, *(f"note: {note}" for note in account["warnings"])))


def _table(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """All columns but the last are set to the right."""
    widths = [max(len(row[column]) for row in rows) for column in range(len(rows[0]) - 1)]
    return (f"  {'  '.join([*map(str.rjust, row, widths), row[-1]])}".rstrip() for row in rows)


def _row(train: Json) -> tuple[str, ...]:
    mostly = train["left_out"] or "".join(f"{most:,} {cause}" for cause, most in steps_by_cause(train["losses"])[:1])
    mostly = mostly or "it is late even alone" * bool(train["late"])
    figures = (train[key] for key in ("id", "fastest", "arrival", "due", "late", "lost"))
    return (*("-" if value is None else str(value) for value in figures), mostly)


def _outcome(train: Json) -> str:
    alone = "" if train["fastest"] is None else f"; alone it would arrive at step {train['fastest']}"
    if train["arrival"] is None:
        return "does not arrive: {left_out}".format_map(train)
    timely = (
        "" if train["due"] is None else f", {counted(train['late'], 'step')} late" if train["late"] else ", on time"
    )
    return f"arrives at step {train['arrival']}{timely}{alone}"


def _losses(losses: Sequence[Json]) -> Iterator[str]:
    return _table([(f"step {loss['step']}", f"it {loss['text']}") for loss in losses]) if losses else iter(())


def _why_not(verdict: Json) -> Iterator[str]:
    wish = "arrive" if verdict["by"] is None else f"arrive by step {verdict['by']}"
    match verdict["answer"]:
        case "not late":
            yield "It is not late, so there is nothing to ask."
        case "unknown":
            yield f"Unknown: {verdict['reason']}. There is neither a plan in which it can {wish}, nor a proof of none."
            yield from ["Nothing stops it alone."] * bool(verdict["possible_alone"])
        case "possible":
            yield f"Possible: in another plan it arrives at step {verdict['arrival']}, and no other train is lost."
            yield from _price(verdict)
        case _:
            yield from _impossible(verdict, wish)


def _impossible(verdict: Json, wish: str) -> Iterator[str]:
    if others := verdict["trains"]:
        names = trains_named(others)
        yield f"Impossible together with {names}: it is proved that it cannot {wish} without losing a train."
        yield from ["  Time ran out before it was known whether fewer trains do."] * (not verdict["minimal"]["trains"])
    else:
        yield f"Impossible even alone: it is proved that it cannot {wish}."
    blamed = [
        *(f"the rule at {place}" for place in verdict["rules"]),
        *verdict["facts"],
        *filter(None, [verdict["reason"]]),
    ]
    label = "to blame" if verdict["minimal"]["rules_and_facts"] else "may be to blame"
    yield from (f"  {label}: {one}" for one in blamed or ["the track, and the train's own facts"] * (not others))


def _price(verdict: Json) -> Iterator[str]:
    before, after = verdict["cost"]
    if isinstance(before, list) and [*map(type, before)] == [int] * len(after):
        pairs = zip(verdict["levels"], before, after, strict=True)
        yield "  " + "; ".join(f"{name} {new:,} (was {old:,})" for name, old, new in pairs)
    for one in verdict["later"][:_MOST_NAMED]:
        (old, new), late = one["arrival"], one["late"][1]
        yield f"  train {one['train']} arrives at step {new} (was {old})" + f", {counted(late, 'step')} late" * bool(
            late
        )
    if more := verdict["later"][_MOST_NAMED:]:
        yield f"  and {len(more)} more arrive later; --json lists all"
    yield from ["  No other train arrives later."] * (not verdict["later"])
    yield from (
        "  It skips its stop {stop}.".format_map(one)
        for one in verdict["skipped_stops"]
        if one["train"] == verdict["train"]
    )
    yield "  That plan is verified." if verdict["verified"] else f"  That plan fails its replay: {verdict['failure']}"

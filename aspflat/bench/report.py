"""A benchmark's tables and plot."""

from __future__ import annotations

import io
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import cycle
from pathlib import Path
from statistics import fmean, median_high

from rich import box
from rich.table import Column, Table
from rich.text import Text

from aspflat.bench.results import Row, cost, number
from aspflat.model.objective import Cost

_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#000000")
_MOST_LABELS = 30
_SPREAD: dict[str, Callable[[list[Cost]], Cost]] = {"median": median_high, "least": min, "greatest": max}


def summary_table(rows: Sequence[Row]) -> Table:
    table = Table(Column("contestant", overflow="fold"), box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for heading in ("runs", "ok", "optimal", "arrived", "of", "lateness", "reward", "seconds", "MB"):
        table.add_column(heading, justify="right", no_wrap=True)
    for label, runs in _by_contestant(rows).items():
        good = _ok(runs)
        rewards = _numbers(good, "reward")
        seconds = _numbers(runs, "wall_seconds")
        table.add_row(
            Text(label),
            str(len(runs)),
            str(len(good)),
            str(sum(run["status"] == "optimal" for run in good)),
            *(f"{sum(_numbers(good, column)):.0f}" for column in ("arrived", "trains", "lateness")),
            f"{fmean(rewards):.3f}" if rewards else "-",
            f"{fmean(seconds):.1f}" if seconds else "-",
            f"{max(_numbers(runs, 'peak_mb'), default=0):.0f}",
        )
    return table


def cost_table(rows: Sequence[Row]) -> Table | None:
    """For each instance and contestant, the cost and the bound. Of several seeds, their median, best and worst."""
    runs: dict[tuple[str, str], list[Row]] = defaultdict(list)
    for row in _ok(rows):
        runs[row["instance"], row["contestant"]] += [row] * (cost(row, "cost") is not None)
    if not any(runs.values()):
        return None
    instances = list(dict.fromkeys(instance for instance, _ in runs))
    names = dict(zip(instances, _short(instances), strict=True))
    is_ranged = max(map(len, runs.values())) > 1
    headings = ("instance", "contestant", *["seeds", ""] * is_ranged, "cost", "bound")
    columns = (Column(heading, overflow="fold") for heading in headings)
    table = Table(*columns, box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for (instance, label), some in runs.items():
        spreads = _spread(some, "cost"), _spread(some, "lower_bound")
        for kind in list(_SPREAD)[: None if len(some) > 1 else len(some)]:
            who = (names[instance], label, str(len(some))) if kind == "median" else ("", "", "")
            cells = (*who, kind) if is_ranged else who[:2]
            table.add_row(*map(Text, (*cells, *(spread.get(kind, "-") for spread in spreads))))
    return table


def _spread(runs: Sequence[Row], column: str) -> dict[str, str]:
    """Costs compare level by level, so each of these is that of one run."""
    costs = [found for run in runs if (found := cost(run, column)) is not None]
    return {kind: str(list(pick(costs))) for kind, pick in _SPREAD.items() if costs}


def troubles(rows: Sequence[Row]) -> list[str]:
    """The commonest reasons why runs gave no result."""
    causes = Counter((row["contestant"], row["outcome"], row["message"]) for row in rows if row["outcome"] != "ok")
    return [f"{label}: {outcome} in {runs} runs: {why}" for (label, outcome, why), runs in causes.most_common(10)]


def plot(rows: Sequence[Row]) -> bytes:
    """A PNG: the share of trains that arrive on each instance, and how many runs finish in what time."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    figure = Figure(figsize=(12, 5), layout="constrained")
    arrivals, times = figure.subplots(1, 2, width_ratios=(3, 2))
    instances = {name: place for place, name in enumerate(dict.fromkeys(row["instance"] for row in rows))}
    field = _by_contestant(rows)
    for rank, (label, colour, marker) in enumerate(zip(field, cycle(_COLOURS), cycle("osD^vP"), strict=False)):
        good = [run for run in _ok(field[label]) if number(run, "trains")]
        shift = (rank - (len(field) - 1) / 2) * 0.5 / len(field)
        shares = [100 * (number(run, "arrived") or 0) / (number(run, "trains") or 1) for run in good]
        places = [instances[run["instance"]] + shift for run in good]
        arrivals.plot(places, shares, marker, color=colour, markersize=5, label=_plain(label))
        seconds = sorted(_numbers(good, "wall_seconds"))
        times.step(seconds, range(1, len(seconds) + 1), where="post", color=colour, marker=marker, markersize=4)
    every = -(-len(instances) // _MOST_LABELS)
    names = list(map(_plain, _short(list(instances))))
    arrivals.set_xticks(range(0, len(instances), every), names[::every], rotation=45, ha="right")
    arrivals.set(ylabel="trains that arrive (%)", ylim=(-3, 103), xlim=(-0.6, len(instances) - 0.4))
    times.set(xlabel="seconds for the whole process", ylabel="runs finished by then", xlim=(0, None), ylim=(0, None))
    times.yaxis.set_major_locator(MaxNLocator(integer=True))
    for axes in (arrivals, times):
        axes.grid(axis="y", alpha=0.3)
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=min(4, len(field)), frameon=False)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=120)
    return image.getvalue()


def _by_contestant(rows: Sequence[Row]) -> Mapping[str, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row["contestant"]].append(row)
    return groups


def _ok(rows: Sequence[Row]) -> list[Row]:
    return [row for row in rows if row["outcome"] == "ok"]


def _numbers(rows: Sequence[Row], column: str) -> list[float]:
    return [value for row in rows if (value := number(row, column)) is not None]


def _short(paths: list[str]) -> list[str]:
    """The paths, with only as many folders as it takes to tell them apart."""
    parts = [Path(path).parts for path in paths]
    kept = next((n for n in range(1, 4) if len({each[-n:] for each in parts}) == len(parts)), 4)
    return [str(Path(*each[-kept:]))[-40:] for each in parts]


def _plain(text: str) -> str:
    """The text with its dollar signs escaped, which Matplotlib would read as mathematics."""
    return text.replace("$", r"\$")

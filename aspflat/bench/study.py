"""A benchmark's runs as numbers: for each instance and variant, each measure's values over the seeds."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations
from pathlib import Path
from statistics import fmean, median

from aspflat.bench.results import Row, levels, number
from aspflat.formats.fact_schema import nearest
from aspflat.model.errors import InputError

ALL = "all"
"""It stands in place of an instance for the sums over all instances."""
_COLUMNS = {"trains": "arrived", "lateness": "lateness", "reward": "reward", "seconds": "wall_seconds", "MB": "peak_mb"}
_ON_REQUEST = ("seconds", "MB")
_TOTALS: dict[str, Callable[[Iterable[float]], float]] = {"reward": fmean, "MB": max}
Key = tuple[str, str]
"""An instance and a variant."""


class Study:
    def __init__(self, rows: Sequence[Row], wanted: Sequence[str] = ()) -> None:
        """`wanted` are the measures that the user has named."""
        paths = list(dict.fromkeys(row["instance"] for row in rows))
        names = dict(zip(paths, _short(paths), strict=True))
        self.instances = list(names.values())
        self.variants = list(dict.fromkeys(row["contestant"] for row in rows))
        self.rows: dict[Key, list[Row]] = defaultdict(list)
        for row in rows:
            self.rows[names[row["instance"]], row["contestant"]].append(row)
        self._runs = {
            key: {row["seed"]: _measures(row) for row in some if row["outcome"] == "ok"}
            for key, some in self.rows.items()
        }
        known = list(dict.fromkeys(name for runs in self._runs.values() for run in runs.values() for name in run))
        for name in (name for name in wanted if known and name not in known):
            raise InputError(f"--measure: the nearest to {name!r} is {nearest(name, known)!r}; there are {known}")
        self.measures = [name for name in known if name not in _ON_REQUEST or name in wanted]
        differing = (name for name in self.measures if any(self._spans(name)))
        self.main = next(iter(wanted), None) or next(differing, "trains")
        """The measure to plot."""

    def values(self, instance: str, variant: str, measure: str) -> list[float]:
        """One for each seed. A sum over all instances has only the seeds with which all of them gave a result."""
        if (instance, variant) in self._runs:
            return [run[measure] for run in self._runs[instance, variant].values() if measure in run]
        each = [self._runs.get((one, variant), {}) for one in self.instances]
        seeds = [seed for seed in each[0] if all(measure in runs.get(seed, ()) for runs in each)]
        return [_TOTALS.get(measure, sum)(runs[seed][measure] for runs in each) for seed in seeds]

    def doubts(self) -> Iterator[str]:
        """The pairs of variants that the seeds do not tell apart in the main measure."""
        if len(self.variants) > 1 and max(map(len, self.rows.values())) == 1:
            yield "With one seed, a difference between variants may be luck: give --seeds 1,2,3."
        for instance, one, other, difference, spread in self._pairs(self.main):
            if difference < spread:
                yield (
                    f"On {instance}, {one} and {other} differ by less than their seeds do: "
                    f"by {difference:g} in {self.main}, against a range of {spread:g}."
                )

    def troubles(self) -> list[str]:
        """The commonest reasons why runs gave no result."""
        rows = (row for some in self.rows.values() for row in some if row["outcome"] != "ok")
        causes = Counter((row["contestant"], row["outcome"], row["message"]) for row in rows)
        return [f"{label}: {outcome} in {runs} runs: {why}" for (label, outcome, why), runs in causes.most_common(10)]

    def _spans(self, measure: str) -> Iterator[float]:
        return (difference for *_, difference, _ in self._pairs(measure))

    def _pairs(self, measure: str) -> Iterator[tuple[str, str, str, float, float]]:
        """For an instance and two variants: the difference of their medians, and the wider of their ranges."""
        for instance in self.instances:
            found = {one: values for one in self.variants if (values := self.values(instance, one, measure))}
            for (one, ours), (other, theirs) in combinations(found.items(), 2):
                spread = max(max(values) - min(values) for values in (ours, theirs))
                yield instance, one, other, abs(median(ours) - median(theirs)), spread


def _measures(row: Row) -> dict[str, float]:
    found = {name: value for name, column in _COLUMNS.items() if (value := number(row, column)) is not None}
    return found | {name: paid for name, paid in levels(row).items() if name not in found}


def _short(paths: list[str]) -> list[str]:
    """The paths, with only as many folders as it takes to tell them apart."""
    parts = [Path(path).parts for path in paths]
    kept = next((n for n in range(1, 9) if len({each[-n:] for each in parts}) == len(parts)), 0)
    return [str(Path(*each[-kept:])) for each in parts]

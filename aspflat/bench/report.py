"""A benchmark's table and plot."""

from __future__ import annotations

import io
from collections.abc import Sequence
from itertools import cycle, product
from statistics import median

import numpy as np
from rich import box
from rich.table import Column, Table
from rich.text import Text

from aspflat.bench.results import Row
from aspflat.bench.study import ALL, Study
from aspflat.model.kinds import Json

_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#000000")
_MOST_LABELS = 30


def table(study: Study) -> Table:
    """Each measure has its median over the seeds, and its range if they differ."""
    names = (Column(name, overflow="fold") for name in ("instance", "variant"))
    figures = (Column(Text(name), justify="right") for name in ("runs", *study.measures))
    found = Table(*names, *figures, box=box.SIMPLE_HEAD, pad_edge=False)
    instances = [*study.instances, ALL] if len(study.instances) > 1 else study.instances
    for instance, variant in product(instances, study.variants):
        cells = (_spread(study.values(instance, variant, measure)) for measure in study.measures)
        found.add_row(*map(Text, (instance, variant, _runs(study.rows.get((instance, variant), ())), *cells)))
    return found


def _runs(rows: Sequence[Row]) -> str:
    good = [row for row in rows if row["outcome"] == "ok"]
    proved = sum(row["status"] == "optimal" for row in good)
    count = f"{len(good)} of {len(rows)}" if len(good) < len(rows) else str(len(rows) or "")
    return f"{count}, {proved} optimal" if proved else count


def _spread(values: Sequence[float]) -> str:
    if not values:
        return "-"
    middle, least, most = (f"{round(pick(values), 4):,.12g}" for pick in (median, min, max))
    return middle if least == most else f"{middle} ({least} to {most})"


def plot(study: Study) -> bytes:
    """A PNG of the main measure. Each seed is a point, and the median is a bar."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 4.5), layout="constrained")
    axes = figure.subplots()
    width = 0.8 / len(study.variants)
    middles = (np.arange(len(study.variants)) + 0.5) * width - 0.4
    for variant, middle, colour, marker in zip(study.variants, middles, cycle(_COLOURS), cycle("osD^vP"), strict=False):
        style: Json = {"color": colour, "marker": marker, "linestyle": "", "alpha": 0.75}
        axes.plot([], [], label=_plain(variant), **style)
        for place, instance in enumerate(study.instances):
            if values := study.values(instance, variant, study.main):
                axes.plot(place + middle + np.linspace(-0.2, 0.2, len(values) + 2)[1:-1] * width, values, **style)
                axes.hlines(median(values), place + middle - width / 3, place + middle + width / 3, colour)
    if len(study.instances) == 1:
        axes.set_xticks(middles, list(map(_plain, study.variants)), rotation=20 * (len(middles) > 4))
        axes.set_title(_plain(study.instances[0]))
    else:
        every = -(-len(study.instances) // _MOST_LABELS)
        names = list(map(_plain, study.instances))
        axes.set_xticks(range(0, len(names), every), names[::every], rotation=45, ha="right")
        figure.legend(loc="outside upper center", ncols=min(4, len(middles)), frameon=False)
    axes.set_ylabel(_plain(study.main))
    axes.grid(axis="y", alpha=0.3)
    axes.spines[["top", "right"]].set_visible(False)
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=150)
    return image.getvalue()


def _plain(text: str) -> str:
    """The text with its dollar signs escaped, which Matplotlib would read as mathematics."""
    return text.replace("$", r"\$")

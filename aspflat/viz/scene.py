"""What a picture is of, as the facts that the picture encodings read."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

import clingo
import numpy as np

from aspflat.formats.facts_writer import cell_text, instance_facts, place_text
from aspflat.formats.reading import printable
from aspflat.model.network import HEADINGS, Cell
from aspflat.model.record import Record
from aspflat.model.words import unquoted
from aspflat.viz.differences import Difference, differences

_MOST_REMARKS = 8
"""The caption names at most so many changes, as parts/changes.lp does."""


@dataclass(frozen=True)
class Scene:
    record: Record
    step: int | None = None
    """The step that the user asked for."""
    focus: Sequence[int] = ()
    """Indices of the trains to bring out."""
    window: tuple[Cell, Cell] | None = None
    against: Record | None = None
    """An earlier plan, whose differences are shown."""
    until: int | None = None
    corridor: Sequence[Cell] = ()
    """The cells that the diagram follows in place of a train's route."""

    @cached_property
    def differences(self) -> list[Difference]:
        return differences(self.against, self.record) if self.against else []

    @cached_property
    def new_track(self) -> list[list[int]]:
        """The cells with track that the earlier plan's instance lacks."""
        tiles = self.record.instance.network.tiles
        return np.argwhere(tiles & ~self.against.instance.network.tiles).tolist() if self.against else []

    @cached_property
    def has_plan(self) -> bool:
        return any(run.steps for run in self.record.plan.runs)

    @cached_property
    def last_step(self) -> int:
        """The step after which nothing changes."""
        record = self.record
        runs = zip(record.instance.trains, record.plan.runs, strict=True)
        ends = [run.steps[-1] + train.length - 1 for train, run in runs if run.steps]
        ends += [self.against.plan.makespan] if self.against else []
        ends += [outage.last for outage in record.outages]
        return max(0, *ends, record.failure.step if record.failure else 0)

    @cached_property
    def telling_step(self) -> int:
        """The step asked for; or else that of the failure; or else the middle one of those with most trains running."""
        if self.step is not None:
            return self.step
        if self.record.failure:
            return self.record.failure.step
        changed = [one.train for one in self.differences if one.train is not None]
        runs = [self.record.plan.runs[index] for index in self.focus or changed] or self.record.plan.runs
        change = Counter(run.steps[0] for run in runs if run.steps)
        change.subtract(run.steps[-1] + 1 for run in runs if run.steps)
        running = list(accumulate(change[step] for step in range(self.last_step + 1)))
        most = max(running)
        busiest = [step for step, trains in enumerate(running) if trains == most]
        return busiest[len(busiest) // 2]

    def facts(self, step: int | None, is_snapshot: bool = False) -> str:
        """A snapshot has only the visits that the bundled map needs: each run's ends, and those round the step."""
        failure = self.record.failure
        remark = f"remark({_string(failure.message)})." if failure and failure.step == step else ""
        visits = "".join(self._visits(step if is_snapshot else None))
        return self._lasting_facts + visits + remark + ("" if step is None else f"step({step}).")

    def _visits(self, step: int | None) -> Iterator[str]:
        network = self.record.instance.network
        for train, run in zip(self.record.instance.trains, self.record.plan.runs, strict=True):
            visits: Sequence[int] = range(len(run.steps))
            if step is not None:
                made = bisect_right(run.steps, step)
                visits = [*visits[:1], *visits[max(0, made - train.length - 1) : made + 1], *visits[-1:]]
            for visit in visits:
                yield f"enters({train.id},{place_text(network, run.states[visit])},{run.steps[visit]}).\n"

    @cached_property
    def _lasting_facts(self) -> str:
        instance = replace(self.record.instance, outages=())  # Only those that have happened are drawn.
        return "\n".join([instance_facts(instance, empty_cells=False), self.record.answer, *self._extras()])

    def _extras(self) -> Iterator[str]:
        record = self.record
        trains = self.record.instance.trains
        yield f"name({_string(record.instance.name)})."
        yield from (f"focus({trains[index].id})." for index in self.focus)
        yield from (f"outage({trains[index].id},{first},{last})." for index, first, last in record.outages)
        if record.failure and record.failure.cell:
            yield f"failure({cell_text(record.failure.cell)},{record.failure.step})."
        yield "_set_apart."
        yield "" if self.until is None else f"until({self.until})."
        yield from (f"_corridor({cell_text(cell)},{place})." for place, cell in enumerate(self.corridor))
        names = {*(train.id for train in trains), *record.instance.stations.values()}
        yield from (f"_letters({name},{len(unquoted(name))})." for name in names)
        for name, cells, capacity in record.instance.sections:
            yield from (f"_in_section({name},{cell_text(cell)},{capacity})." for cell in cells)
        yield from (f"_out_of_use({cell_text(cell)},{first},{last})." for cell, first, last in record.instance.closures)
        yield from (fact for difference in self.differences for fact in _difference(difference))
        yield from (f"_new_track({cell_text(cell)})." for cell in self.new_track)
        if self.against and not 0 < len(self.differences) <= _MOST_REMARKS:
            yield f'remark("{len(self.differences) or "No"} trains run otherwise than in the earlier plan.").'
        if self.window:
            yield "window({},{}).".format(*map(cell_text, self.window))


def _difference(difference: Difference) -> Iterator[str]:
    name = difference.id
    before = difference.before
    yield f"_changed({name},{_string(difference.text)})."
    for predicate, pieces in (("_given_up", difference.given_up), ("_taken_up", difference.taken_up)):
        for cell, *sides in pieces:
            ends = ",".join("centre" if side is None else HEADINGS[side] for side in sides)
            yield f"{predicate}({name},{cell_text(cell)},{ends})."
    for cell, entered, left in zip(before.cells, before.steps, (*before.steps[1:], 0), strict=False):
        yield f"_was_on({name},{cell_text(cell)},{entered},{max(entered, left - 1)})."


def _string(text: str) -> clingo.Symbol:
    return clingo.String(printable(text, most=1000))

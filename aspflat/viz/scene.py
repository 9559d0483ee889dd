"""What a picture is of, as the facts that the picture encodings read."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import clingo

from aspflat.formats.facts_writer import cell_text, instance_facts
from aspflat.formats.reading import printable
from aspflat.model.network import Cell
from aspflat.model.record import Record


@dataclass(frozen=True)
class Scene:
    record: Record
    step: int | None = None
    """The step that the user asked for."""
    focus: Sequence[int] = ()
    """Indices of the trains to bring out."""
    window: tuple[Cell, Cell] | None = None

    @cached_property
    def has_plan(self) -> bool:
        return any(run.steps for run in self.record.plan.runs)

    @cached_property
    def last_step(self) -> int:
        """The step after which nothing changes."""
        record = self.record
        runs = zip(record.instance.trains, record.plan.runs, strict=True)
        ends = [run.steps[-1] + train.length - 1 for train, run in runs if run.steps]
        ends += [outage.last for outage in record.outages]
        return max(0, *ends, record.failure.step if record.failure else 0)

    @cached_property
    def telling_step(self) -> int:
        """The step asked for; or else that of the failure; or else the middle one of those with most trains running."""
        if self.step is not None:
            return self.step
        if self.record.failure:
            return self.record.failure.step
        runs = [self.record.plan.runs[index] for index in self.focus] or self.record.plan.runs
        change = Counter(run.steps[0] for run in runs if run.steps)
        change.subtract(run.steps[-1] + 1 for run in runs if run.steps)
        running = list(accumulate(change[step] for step in range(self.last_step + 1)))
        most = max(running)
        busiest = [step for step, trains in enumerate(running) if trains == most]
        return busiest[len(busiest) // 2]

    def facts(self, step: int | None) -> str:
        failure = self.record.failure
        remark = f"remark({_string(failure.message)})." if failure and failure.step == step else ""
        return self._lasting_facts + remark + ("" if step is None else f"step({step}).")

    @cached_property
    def _lasting_facts(self) -> str:
        return "\n".join([instance_facts(self.record.instance, empty_cells=False), self.record.answer, *self._extras()])

    def _extras(self) -> Iterator[str]:
        record, trains = self.record, self.record.instance.trains
        yield f"name({_string(record.instance.name)})."
        yield from (f"focus({trains[index].id})." for index in self.focus)
        yield from (f"outage({trains[index].id},{first},{last})." for index, first, last in record.outages)
        if record.failure and record.failure.cell:
            yield f"failure({cell_text(record.failure.cell)},{record.failure.step})."
        yield "_set_apart."
        for name, cells, capacity in record.instance.sections:
            yield from (f"_in_section({name},{cell_text(cell)},{capacity})." for cell in cells)
        yield from (f"_out_of_use({cell_text(cell)},{first},{last})." for cell, first, last in record.instance.closures)
        if self.window:
            yield "window({},{}).".format(*map(cell_text, self.window))


def _string(text: str) -> clingo.Symbol:
    return clingo.String(printable(text, most=1000))

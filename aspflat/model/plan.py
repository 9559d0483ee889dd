"""A plan: for each train, the states that its head enters and when."""

from __future__ import annotations

from collections.abc import Sized
from dataclasses import dataclass, replace

from aspflat.model.kinds import States

SKIPPED = -1


@dataclass(frozen=True)
class Run:
    """One train's journey. A train that does not run has no visits: it stays in its depot, or where it stands."""

    states: States = ()
    steps: tuple[int, ...] = ()
    halts: tuple[int, ...] = ()
    """For each of the train's stops, the index of the visit that serves it, or SKIPPED. Empty if it does not run."""
    stranded: bool = False
    """The train set out and did not arrive. Only a played episode has such runs, never a solver's plan."""

    @property
    def arrival(self) -> int | None:
        return self.steps[-1] if self.steps and not self.stranded else None

    def shifted(self, steps: int, made: int = 0) -> Run:
        """The same run so many steps later, but for the visits that are `made` already."""
        return replace(self, steps=(*self.steps[:made], *(step + steps for step in self.steps[made:])))


Runs = dict[int, Run]
"""The runs of some trains, by their indices."""


@dataclass(frozen=True)
class Plan:
    runs: tuple[Run, ...]
    """One for each of the instance's trains, in their order."""

    def with_runs(self, changed: Runs) -> Plan:
        return Plan(tuple(changed.get(index, run) for index, run in enumerate(self.runs)))

    @classmethod
    def empty(cls, trains: Sized) -> Plan:
        """The plan in which none of the trains runs."""
        return cls((Run(),) * len(trains))

    @property
    def by_index(self) -> Runs:
        return dict(enumerate(self.runs))

    @property
    def makespan(self) -> int:
        """The step of the last visit."""
        return max((run.steps[-1] for run in self.runs if run.steps), default=0)

    @property
    def left_out(self) -> list[int]:
        return [index for index, run in enumerate(self.runs) if run.arrival is None]

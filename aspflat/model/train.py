"""A train and its timetable."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from aspflat.model.kinds import AtGoal, States
from aspflat.model.network import Cell

TrainId = int | str
FOREVER = 1 << 29
"""A step that is later than any real one."""


@dataclass(frozen=True)
class Stop:
    """An intermediate stop. Serving it takes longer than passing, and stops are served in order."""

    platforms: States
    """The states at any of which the train may halt."""
    latest_arrival: int | None = None
    earliest_departure: int = 0
    """The first step at which the head may enter the next cell."""
    dwell: int = 1
    """The steps that serving it takes more than passing."""


class Via(NamedTuple):
    """A point that a train has to pass, without halting. Points are passed in the order of their numbers."""

    number: int
    states: States
    """The train passes the point by entering any of these states."""


@dataclass(frozen=True)
class Train:
    id: TrainId
    """A number, or the text of the ASP term that names the train."""
    start: int
    target: Cell
    goals: States
    """The states at which the journey may end: those of `target`, or the ones with a required heading."""
    earliest_departure: int = 0
    latest_arrival: int | None = None
    speed: Fraction = Fraction(1)
    """Cells a step, at most 1."""
    length: int = 1
    headway: int = 0
    """Steps for which a resource stays closed to other trains after this one has left it."""
    at_goal: AtGoal = "vanish"
    on_map: bool = False
    """The head stands on `start` at step 0. Otherwise the train waits in a depot, where it is in nobody's way."""
    body: States = ()
    """For a train on the map: the states behind its head at step 0, nearest first. It grows to its length."""
    stops: tuple[Stop, ...] = ()
    via: tuple[Via, ...] = ()
    weight: int = 1
    """How many times its lateness and its arrival count."""
    stays: Mapping[int, int] = field(default_factory=dict, hash=False)
    """For some states, the least steps that its head spends there. No file states these: a search learns them."""

    @property
    def first_step(self) -> int:
        """The first step at which the head can be on the start."""
        return 0 if self.on_map else max(1, self.earliest_departure) + 1

    def steps_for(self, cells: int) -> int:
        """Steps from entering the start to entering the cell `cells` further on, without waiting.

        Distance left over carries into the next cell, so visit n lasts `steps_for(n + 1) - steps_for(n)` steps at
        least. A speed limit can make it longer, and so can `earliest_departure` for a train on the map: that one
        enters its second cell after that step.
        """
        return -(-cells * self.speed.denominator // self.speed.numerator)

    def carry(self, visit: int) -> int:
        """The distance to the train's credit as it makes this visit, as trains.lp counts it."""
        return self.steps_for(visit) * self.speed.numerator - visit * self.speed.denominator


def late_by(step: int, latest: int | None) -> int:
    return 0 if latest is None else max(0, step - latest)

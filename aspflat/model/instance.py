"""A problem to solve: a network, its trains and the episode's end."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from aspflat.model.distances import Distances
from aspflat.model.network import Network
from aspflat.model.scoring import SCORINGS, Scoring
from aspflat.model.train import Train


@dataclass(frozen=True)
class Breakdowns:
    """Random breakdowns with Flatland's parameters. Plans ignore them; episodes are played with them."""

    rate: float
    min_duration: int
    max_duration: int
    at_stops: bool = False
    """Departure delays: only trains that halt at their start or at one of their stops are hit."""
    earliest: int = 0


@dataclass(frozen=True, eq=False)
class Instance:
    """Trains are referred to by their index in `trains`; their ids appear only in what users read and write."""

    network: Network
    trains: tuple[Train, ...]
    horizon: int | None = None
    """The episode's last step: a train must arrive by it to count."""
    scoring: Scoring = SCORINGS["default"]
    breakdowns: tuple[Breakdowns, ...] = ()
    name: str = ""
    notes: tuple[str, ...] = ()
    """What the reader has to tell the user about the file."""

    @cached_property
    def distances(self) -> Distances:
        """Cells to go to each train's goals, and to the platforms of each of its stops."""
        wanted = [train.goals for train in self.trains]
        wanted += [stop.platforms for train in self.trains for stop in train.stops]
        return Distances(self.network.predecessors, wanted)

    @cached_property
    def has_stops(self) -> bool:
        return any(train.stops for train in self.trains)

    @cached_property
    def may_wait(self) -> NDArray[np.bool_]:
        """For each state, whether a train may stay there longer than it must."""
        if self.scoring.forced_stop > 0:
            return ~self.network.faces_symmetric_switch
        return np.ones(self.network.size, bool)

    def may_pass_goal(self, train: Train) -> bool:
        """Flatland ends a journey on reaching the goal. A train that stays on a grid may move on and come back."""
        return self.network.is_grid and train.at_goal != "vanish"

    def only(self, indices: Iterable[int]) -> Instance:
        return replace(self, trains=tuple(self.trains[index] for index in indices))

    def scored_by(self, scoring: Scoring) -> Instance:
        """This instance under other rewards.

        A train that follows another without a gap is forced to stop when that one breaks down. Where that is
        punished and trains do break down, every train gets a headway of at least one step.
        """
        trains = self.trains
        if scoring.forced_stop > 0 and any(breakdowns.rate > 0 for breakdowns in self.breakdowns):
            trains = tuple(replace(train, headway=max(1, train.headway)) for train in trains)
        return replace(self, scoring=scoring, trains=trains)

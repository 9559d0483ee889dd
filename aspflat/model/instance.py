"""A problem to solve: a network, its trains and the episode's end."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from aspflat.model.distances import Distances
from aspflat.model.kinds import Atoms, Signature, States
from aspflat.model.network import Cell, Ints, Mask, Network
from aspflat.model.restrictions import Closure, Section
from aspflat.model.scoring import SCORINGS, Scoring
from aspflat.model.train import FOREVER, Train, TrainId
from aspflat.model.via import Itinerary, itinerary_distances
from aspflat.model.words import trains_named, unquoted


@dataclass(frozen=True)
class Breakdowns:
    """Random breakdowns with Flatland's parameters. Plans ignore them; episodes are played with them."""

    rate: float
    min_duration: int
    max_duration: int
    at_stops: bool = False
    """Departure delays: only trains that halt at their start or at one of their stops are hit."""
    earliest: int = 0


class Wrappers(NamedTuple):
    """The functions in which a file of facts puts its trains and headings, as in agent(0) and dir(e); or nothing."""

    train: str = ""
    heading: str = ""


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
    closures: tuple[Closure, ...] = ()
    wait_limits: Mapping[Cell, int] = field(default_factory=dict)
    """The most steps that a head stays on the cell beyond what its speed, a limit, a halt and the timetable ask for."""
    sections: tuple[Section, ...] = ()
    section_gap: int = 0
    """With 1, a train counts for one step after it has left a section, so that the next can see that it is gone."""
    outages: tuple[tuple[TrainId, int, int], ...] = ()
    """Scripted breakdowns, each with its train and its first and last step. Like random ones, they are for episodes."""
    repeats: Mapping[TrainId, tuple[TrainId, int]] = field(default_factory=dict)
    """For each later run of a periodic line, the id of the first run and the steps by which it follows that."""
    stations: Mapping[Cell, str] = field(default_factory=dict)
    """The names of places, as the texts of ASP terms."""
    file: str = ""
    line_numbers: Mapping[tuple[str, object], int | None] | None = None
    """Where the file states a fact, by its predicate and first argument. None if it leaves nothing to defaults."""
    constants: Mapping[str, str] = field(default_factory=dict)
    """The file's constants with their values, which the user's rules see too."""
    own_facts: Mapping[Signature, Atoms] = field(default_factory=dict)
    """The file's further atoms, by predicate. Only the user's rules and encodings read them."""
    unread: Mapping[Signature, str] = field(default_factory=dict)
    """Those of their predicates that the file's own rules do not read, each with its first atom and line."""
    cut_off: Collection[TrainId] = ()
    """The ids of the file's further trains, which `--trains` has left aside."""
    wrappers: Wrappers = Wrappers()  # noqa: RUF009
    given: str = ""
    """Facts for the user's rules, under the private names by which those know them."""
    random_state: tuple | None = None
    """The state of Flatland's generator in the file, by which the breakdowns of a recorded episode come again."""

    @cached_property
    def distances(self) -> Distances:
        """Cells to go to each train's goals, to the platforms of each of its stops, and to each via point."""
        return Distances(self.network.predecessors, self.waypoints)

    @property
    def waypoints(self) -> list[States]:
        found = [train.goals for train in self.trains]
        found += [stop.platforms for train in self.trains for stop in train.stops]
        return found + [point.states for train in self.trains for point in train.via]

    @cached_property
    def via_distances(self) -> dict[Itinerary, Ints]:
        wanted = (self.itinerary(train) for train in self.trains if train.via)
        return itinerary_distances(self.network, wanted)

    def itinerary(self, train: Train, passed: int = 0) -> Itinerary:
        return Itinerary(train.via[passed:], train.goals, self.may_pass_goal(train))

    def route_cells(self, train: Train) -> int:
        """The moves of the train's shortest route by way of its via points; UNREACHABLE if there is none."""
        if not train.via:
            return int(self.distances[train.goals][train.start])
        return int(self.via_distances[self.itinerary(train, train.start in train.via[0].states)][train.start])

    @cached_property
    def indices(self) -> dict[str, int]:
        """The index of each train, by the text of its id."""
        return {str(train.id): index for index, train in enumerate(self.trains)}

    def named(self, indices: Iterable[int]) -> str:
        """These trains, for a message."""
        return trains_named(self.ids(sorted(indices)))

    def ids(self, indices: Iterable[int]) -> list[TrainId]:
        return [self.trains[index].id for index in indices]

    @cached_property
    def lines(self) -> list[dict[int, int]]:
        """The trains of each periodic line, in the order of their runs, each with its steps after the first."""
        found = defaultdict(list)
        for index, train in enumerate(self.trains):
            first, offset = self.repeats.get(train.id, (train.id, 0))
            found[first].append((offset, index))
        lines = (sorted(runs) for runs in found.values() if len(runs) > 1)
        return [{index: offset - runs[0][0] for offset, index in runs} for runs in lines]

    @cached_property
    def _line_of(self) -> dict[int, dict[int, int]]:
        return {index: line for line in self.lines for index in line}

    def line(self, index: int) -> dict[int, int]:
        """This train and then the other runs of its line, each with the steps by which it comes after this one."""
        line = self._line_of.get(index, {})
        return {index: 0} | {other: offset - line[index] for other, offset in line.items()}

    def whole_lines(self, indices: Iterable[int]) -> list[int]:
        return list(dict.fromkeys(other for index in indices for other in self.line(index)))

    def place(self, cell: Sequence[int]) -> str:
        """A cell for a message, after the name of its station if it has one."""
        name = self.stations.get((cell[0], cell[1]))
        return "{}({},{})".format(f"{unquoted(name)} " if name else "", *cell)

    @cached_property
    def has_stops(self) -> bool:
        return any(train.stops for train in self.trains)

    @property
    def is_restricted(self) -> bool:
        return bool(self.closures or self.wait_limits or self.sections)

    @cached_property
    def may_wait(self) -> Mask:
        """For each state, whether a train may stay there longer than it must."""
        if self.scoring.forced_stop > 0:
            return ~self.network.faces_symmetric_switch
        return np.ones(self.network.size, bool)

    @cached_property
    def longest_wait(self) -> Ints:
        """For each state, the steps that a head may stay longer than it must: FOREVER where nothing limits that."""
        steps = np.full(self.network.size, FOREVER, np.int32)
        for cell, limit in self.wait_limits.items():
            steps[list(self.network.states_at(cell))] = limit
        steps[~self.may_wait] = 0
        return steps

    @cached_property
    def closures_on(self) -> dict[int, list[Closure]]:
        """The closures of each state that has any."""
        found: dict[int, list[Closure]] = {}
        for closure in self.closures:
            for state in self.network.states_at(closure.cell):
                found.setdefault(state, []).append(closure)
        return found

    @cached_property
    def sections_on(self) -> dict[int, list[int]]:
        """For each state that lies in some sections, the indices of those."""
        found: dict[int, list[int]] = {}
        for index, section in enumerate(self.sections):
            for state in (state for cell in section.cells for state in self.network.states_at(cell)):
                found.setdefault(state, []).append(index)
        return found

    def least_stay(self, train: Train, visit: int, state: int) -> int:
        """The steps that the train's speed, the speed limit and the train's own stays ask for on this visit."""
        by_speed = train.steps_for(visit + 1) - train.steps_for(visit)
        return max(by_speed, self.network.least_stay.item(state), train.stays.get(state, 0))

    def berth(self, train: Train) -> int:
        """The resource that a train keeps after its arrival, whichever goal it takes; or -1."""
        resources = set(self.network.resource[list(train.goals)].tolist())
        return min(resources) if train.at_goal != "vanish" and len(resources) == 1 else -1

    def may_pass_goal(self, train: Train) -> bool:
        """Flatland ends a journey on reaching the goal. A train that stays on a grid may move on and come back."""
        return self.network.is_grid and train.at_goal != "vanish"

    def only(self, indices: Iterable[int]) -> Instance:
        """These trains, each free of its line."""
        fewer = replace(self, trains=tuple(self.trains[index] for index in indices), repeats={})
        vars(fewer).update({name: known for name, known in vars(self).items() if name == "distances"})
        return fewer

    def scored_by(self, scoring: Scoring) -> Instance:
        """This instance under other rewards.

        A train that follows another without a gap is forced to stop when that one breaks down. Where that is
        punished and trains do break down, every train gets a headway of at least one step.
        """
        trains = self.trains
        if scoring.forced_stop > 0 and any(breakdowns.rate > 0 for breakdowns in self.breakdowns):
            trains = tuple(replace(train, headway=max(1, train.headway)) for train in trains)
        return replace(self, scoring=scoring, trains=trains)

"""What a train would have run into, had it gone on sooner or by a shorter route.

A train that ends a pause early and makes no further one runs as it would unhindered, only some steps later. Whatever
else holds its track therefore rules out a range of such delays, and each pause passes through a range of them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aspflat.explain.journeys import DEPOT, Detour, Journey
from aspflat.formats.facts_writer import cell_text
from aspflat.model.network import Cell, Mask
from aspflat.model.occupancy import Stay, holdings, section_stays, spare_room
from aspflat.model.plan import Run
from aspflat.model.record import Record
from aspflat.model.train import Train

Table = NDArray[np.int64]
_FAR = 1 << 32
"""It is more than any step, so that a number and a step can be sorted as one."""
_MOST_NAMED = 10
_KEPT_APART = 40
"""So many of the last holds that a pause lets pass on a resource are never taken as a convoy."""
_TRAFFIC = "traffic"


class Meeting(NamedTuple):
    """Something was in a train's way on this cell, from step `since` to step `until`. The cause is an ASP term."""

    cause: str
    cell: Cell
    since: int
    until: int

    def terms(self) -> str:
        return f"{self.cause},({cell_text(self.cell)},{self.since},{self.until})"


class Obstacle(NamedTuple):
    """The train would have had this meeting if it had ended its pause with this index at any of these steps."""

    pause: int
    first: int
    last: int
    meeting: Meeting


class Obstacles:
    def __init__(self, record: Record, end: int) -> None:
        """All holds count as over after the step `end`, at which a train that got stuck is taken to go on."""
        self._instance = instance = record.instance
        self._resource = instance.network.resource.astype(np.int64)
        self._cell = instance.network.cell
        self._causes = [f"train({train.id})" for train in instance.trains] + [_TRAFFIC]
        self._stays: dict[int, list[tuple[int, Stay]]] = defaultdict(list)
        self._outages: dict[int, list[tuple[int, int]]] = defaultdict(list)
        parts = [np.zeros((0, 5), np.int64)]
        for index, (train, run) in enumerate(zip(instance.trains, record.plan.runs, strict=True)):
            resource, since, until = self._held(train, run)
            behind = np.concatenate([[-1], resource])[:-1]
            parts.append(np.column_stack([resource, since, until + train.headway, behind, np.full_like(since, index)]))
            for stay in section_stays(instance, train, run):
                self._stays[stay.section].append((index, stay))
        for cell, first, last in instance.closures:
            under = set(self._resource[list(instance.network.states_at(cell))].tolist())
            parts += [np.array([[resource, first, last + 1, -1, len(self._causes)]]) for resource in under]
            self._causes.append(f"closure({cell_text(cell)},{first},{last})")
        for index, first, last in record.outages:
            self._outages[index].append((first, last))
        holds = np.concatenate(parts).astype(np.int64)
        holds[:, 2] = np.minimum(holds[:, 2], end + 1)
        order = np.argsort(keys := holds[:, 0] * _FAR + holds[:, 2])
        self._keys, self._holds = keys[order], holds[order]
        """For each hold, by resource and end: resource, since, until, the resource before it, and its cause's index."""
        resource, since, until, _, cause = self._holds.T
        is_train = cause < len(instance.trains)
        is_followed = (resource[1:] == resource[:-1]) & (since[1:] <= until[:-1]) & is_train[1:] & is_train[:-1]
        self._convoy_ends = np.flatnonzero(np.append(~is_followed, [True, True]))
        """In a convoy, trains hold a resource one after the other without a gap. These are the rows of their last."""

    def of_pauses(self, journey: Journey) -> Iterator[Obstacle]:
        if journey.pauses:
            yield from self._holding_track(journey)
            yield from self._breakdowns(journey)
            for low, high, meeting in (*self._full_sections(journey), *self._timetable(journey)):
                for number, (_, first, last, before) in enumerate(journey.pauses):
                    since = max(first, first + low - before)
                    until = min(last, first + high - before)
                    yield from [Obstacle(number, since, until, meeting)] * (since <= until)

    def of_detour(self, journey: Journey, detour: Detour) -> Meeting | None:
        """The first meeting on the shorter route."""
        train = journey.train
        run = detour.instead
        made = detour.visit + 1
        resource, since, until = self._held(train, run)[:, len(train.body) + made :]
        rows = self._ended_after(resource, since)
        found = []
        for row in (rows, rows + 1):  # The next hold may be the train's own.
            theirs, began, ended, behind, cause = self._holds[np.minimum(row, len(self._keys) - 1)].T
            meets = began < until + self._gap(train, cause, behind == np.append(resource[1:], -2))
            meets &= (theirs == resource) & (ended > since) & (cause != journey.index)
            for at in np.flatnonzero(meets)[:1].tolist():
                place = self._cell(run.states[made + at]), int(began[at]), int(ended[at]) - 1
                found.append((int(since[at]), Meeting(self._causes[cause[at]], *place)))
        for section, entered, left in section_stays(self._instance, train, run):
            for first, last, meeting in self._full(section, journey.index, run, entered):
                if first < left and last >= entered >= run.steps[detour.visit]:
                    found.append((entered, meeting))
        return min(found)[1] if found else None

    def _held(self, train: Train, run: Run) -> Table:
        """The resources of the run's holdings, their beginnings and their ends."""
        table = np.fromiter(chain.from_iterable(holdings(train, run)), np.int64).reshape(-1, 3).T
        table[0] = self._resource[table[0]]
        return table

    def _gap(self, train: Train, cause: Table, is_oncoming: Mask) -> Table:
        """The steps between the train's hold and a later one. An oncoming train cannot swap places with it."""
        return np.maximum(train.headway * (cause < len(self._instance.trains)), is_oncoming)

    def _holding_track(self, journey: Journey) -> Iterator[Obstacle]:
        """Other trains and closures. The ranges of delays that one of them rules out are joined within each pause.

        In dense traffic most trains rule out only what some other one does too, and those are left out.
        """
        run = journey.run
        resource, since, until = self._held(journey.train, journey.unhindered)[:, len(journey.train.body) :]
        visit, row, last_row = self._passing(journey, resource, since)
        _, began, _, behind, cause = self._holds[row].T
        gap = self._gap(journey.train, cause, behind == np.append(resource[1:], -2)[visit])
        ended = self._holds[last_row, 2]
        cause[row != last_row] = len(self._instance.trains)
        low = np.maximum(began - until[visit] - gap + 1, 0)
        high = ended - since[visit] - 1

        firsts, lasts, before = np.array(journey.pauses, np.int64).T[1:]
        hold, pause = _ranges(np.searchsorted(before, low, "right") - 1, np.searchsorted(before, high, "right"))
        hold, pause = (column[((cause != journey.index) & (low <= high))[hold]] for column in (hold, pause))
        offset = firsts[pause] - before[pause]
        first = np.maximum(low[hold] + offset, firsts[pause])
        last = np.minimum(high[hold] + offset, lasts[pause])
        first, last, telling = _overlapping(pause * len(self._causes) + cause[hold], first, last, (ended - began)[hold])
        pause, hold = pause[telling], hold[telling]
        is_kept = _outermost(pause * _FAR + first, pause * _FAR + last, visit[hold])
        is_kept |= cause[hold] >= len(self._instance.trains)
        table = np.column_stack([pause, first, last, cause[hold], visit[hold], began[hold], ended[hold]])[is_kept]
        for number, earliest, latest, culprit, at, came, gone in self._bundled(table).tolist():
            meeting = Meeting(self._causes[culprit], self._cell(run.states[at]), came, gone - 1)
            yield Obstacle(number, earliest, latest, meeting)

    def _passing(self, journey: Journey, resource: Table, since: Table) -> tuple[Table, Table, Table]:
        """The holds that the train's pauses let pass, by visit, each as a first and a last row.

        A convoy with which the longest pause begins counts as one, or else a queue would have a row for each pair.
        """
        _, first, last, before = max(journey.pauses, key=lambda pause: pause.last - pause.first)
        steps = since, np.array(journey.run.steps), since + before, since + before + last - first
        start, stop, head, tail = (self._ended_after(resource, some) for some in steps)
        tail = np.minimum(tail, stop) - _KEPT_APART
        behind = np.minimum(tail, self._convoy_ends[np.searchsorted(self._convoy_ends, head)]) - head
        behind[(behind < 0) | (np.bincount(resource)[resource] > 1)] = 0  # On a loop, the train could be in the convoy.
        visit, row = _ranges(start, stop - behind)
        return visit, row + behind[visit] * (row > head[visit]), row + behind[visit] * (row >= head[visit])

    def _ended_after(self, resource: Table, step: Table) -> NDArray:
        """The row of the first hold of each resource that lasts beyond its step."""
        return np.searchsorted(self._keys, resource * _FAR + step, "right")

    def _bundled(self, table: Table) -> Table:
        """The trains that a pause lets pass before its last few are one cause."""
        table = table[np.lexsort((-table[:, 2], table[:, 0]))]
        later_ones = np.arange(len(table)) - np.searchsorted(table[:, 0], table[:, 0])
        is_early = (later_ones >= _MOST_NAMED) & (table[:, 3] <= len(self._instance.trains))
        if not is_early.any():
            return table
        pause, first, last, _, _, began, ended = table[is_early].T
        first, last, telling = _overlapping(pause, first, last, ended - began)
        traffic = table[is_early][telling]
        traffic[(traffic[:, 1] > first) | (traffic[:, 2] < last), 3] = len(self._instance.trains)
        traffic[:, 1] = first
        traffic[:, 2] = last
        return np.concatenate([table[~is_early], traffic])

    def _breakdowns(self, journey: Journey) -> Iterator[Obstacle]:
        """One that strikes while the train crosses a cell makes its pause begin with as many steps."""
        for number, (visit, first, last, _) in enumerate(journey.pauses if journey.index in self._outages else ()):
            entered = first if visit == DEPOT else journey.run.steps[visit] + 1
            free = first
            for since, until in sorted(self._outages[journey.index]):
                if (steps := min(until, last) - max(since, entered) + 1) > 0 and free <= last:
                    meeting = Meeting("breakdown", self._cell(journey.run.states[max(visit, 0)]), since, until)
                    yield Obstacle(number, max(since, free), min(max(since, free) + steps - 1, last), meeting)
                    free = max(since, free) + steps

    def _full_sections(self, journey: Journey) -> Iterator[tuple[int, int, Meeting]]:
        """Each with the range of delays that it rules out."""
        ahead = journey.unhindered
        for section, entered, left in section_stays(self._instance, journey.train, ahead):
            really = journey.run.steps[ahead.steps.index(entered)] if entered in ahead.steps else entered
            for first, last, meeting in self._full(section, journey.index, ahead, entered):
                yield from [(first - left + 1, last - entered, meeting)] * (entered <= last < really)

    def _full(self, section: int, index: int, run: Run, entered: int) -> Iterator[tuple[int, int, Meeting]]:
        """The steps at which the other trains fill a section, which this run enters at that step."""
        name, _, capacity = self._instance.sections[section]
        cell = self._cell(run.states[run.steps.index(entered) if entered in run.steps else 0])
        others = (stay for other, stay in self._stays[section] if other != index and stay.until > entered)
        for first, last, _ in spare_room(capacity, others, 1):
            yield first, last, Meeting(f"section({name})", cell, first, last)

    def _timetable(self, journey: Journey) -> Iterator[tuple[int, int, Meeting]]:
        """The earliest departures from the start, which is stop 0, and from the stops that the train serves."""
        run = journey.unhindered
        due = [(0, 0, journey.train.earliest_departure + 1)] * journey.train.on_map
        stops = enumerate(zip(journey.train.stops, run.halts, strict=False), 1)
        for stop, visit, step in (*due, *((n, visit, one.earliest_departure) for n, (one, visit) in stops)):
            if 0 <= visit < len(run.steps) - 1:
                held = min(step, journey.run.steps[visit + 1]) - run.steps[visit + 1]
                yield 0, held - 1, Meeting(f"timetable({stop})", self._cell(run.states[visit]), 0, step - 1)


def _ranges(starts: NDArray, stops: NDArray) -> tuple[NDArray, NDArray]:
    """All numbers of all ranges, and for each the index of its range before it."""
    lengths = np.maximum(stops - starts, 0)
    which = np.repeat(np.arange(len(lengths)), lengths)
    return which, starts[which] + np.arange(len(which)) - (np.cumsum(lengths) - lengths)[which]


def _overlapping(group: Table, first: Table, last: Table, length: Table) -> tuple[Table, Table, NDArray]:
    """For each run of a group's ranges without a gap: its first step, its last, and a range to stand for it.

    That is the one of the greatest `length`, where the cause stood longest; of equal ones, the middle one.
    """
    shift = group * (last.max(initial=0) + 2)
    order = np.argsort(shift + first)
    reached = np.maximum.accumulate(np.append(-2, (shift + last)[order]))
    begins = (shift + first)[order] > reached[:-1] + 1
    starts = np.flatnonzero(begins)
    run = np.cumsum(begins) - 1
    is_longest = length[order] == np.maximum.reduceat(length[order], starts)[run]
    longest = np.sort((run * _FAR + order)[is_longest]) % _FAR
    ties = np.bincount(run[is_longest])
    return first[order[starts]], np.maximum.reduceat(last[order], starts), longest[np.cumsum(ties) - (ties + 1) // 2]


def _outermost(first: Table, last: Table, visit: Table) -> Mask:
    """For each range, whether it lies within no other. Of equal ones, that holds for the nearest on the route."""
    order = np.lexsort((visit, -last, first))
    found = np.ones(len(first), bool)
    found[order[1:]] = last[order][1:] > np.maximum.accumulate(last[order])[:-1]
    return found

"""The Python side of a schedule: it calls the kernels, and keeps the arrays large enough for them."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from aspflat.engines.heuristic.group import ANY_PRICE, FREE, new_workspace, replan_group
from aspflat.engines.heuristic.journal import catch_up
from aspflat.engines.heuristic.prices import appraise
from aspflat.engines.heuristic.problem import LAST_STEP, NONE, Problem
from aspflat.engines.heuristic.reservation_table import empty_table
from aspflat.engines.heuristic.runs import copy_runs, empty_runs, write_run
from aspflat.engines.heuristic.schedule import Schedule, reserve
from aspflat.engines.heuristic.threads import run_until
from aspflat.engines.jit import Records, entry
from aspflat.model.clock import Clock
from aspflat.model.distances import UNREACHABLE
from aspflat.model.instance import Instance
from aspflat.model.network import Mask
from aspflat.model.plan import Run


class Solution:
    """A problem, a schedule for it and one thread's workspace."""

    def __init__(self, instance: Instance, problem: Problem, random: np.random.Generator, clock: Clock) -> None:
        self.instance, self.problem, self.random, self.clock = instance, problem, random, clock
        self.version = 0
        """Counts the changes after which a copy of the schedule cannot catch up with it."""
        self.cells = _route_lengths(instance, problem)
        visits = self.cells + problem.trains["pinned"]
        runs = empty_runs(len(visits), 3 * int(visits.max(initial=0)) // 2 + 32)
        timelines = instance.network.resources + 2 * len(instance.sections)
        self.schedule = Schedule(runs, empty_table(timelines, 8 * int(visits.sum()) + 1024))
        self.work = new_workspace(self.schedule, random)

    @property
    def trains(self) -> Records:
        return self.problem.trains

    @property
    def heads(self) -> Records:
        """The records of the trains' runs."""
        return self.schedule.runs.heads

    @property
    def now(self) -> int:
        """The last step that is over."""
        return int(self.problem.terms["now"][0])

    @property
    def lines(self) -> int:
        """How many runs are routed: one for each line, and one for each train that runs once."""
        return int((self.trains["leader"] == self.trains["number"]).sum())

    @property
    def capacity(self) -> int:
        """The most visits that a run can have."""
        return self.schedule.runs.visits.shape[1]

    @property
    def price(self) -> int:
        return int(self.heads["price"].sum())

    @property
    def premises(self) -> tuple[int, int]:
        """Changes when a second solution is no longer a plan for the same problem."""
        return self.version, int(self.problem.terms["epoch"][0])

    @property
    def fingerprints(self) -> NDArray[np.int64]:
        return self.heads["fingerprint"].copy()

    @property
    def stuck(self) -> Mask:
        """For each train: it stands on the map without a way on."""
        return (self.trains["pinned"] > 0) & ~self.heads["arrives"]

    def load(self, runs: Mapping[int, Run]) -> None:
        trains = self.instance.trains
        self._widen(max((len(trains[index].body) + len(run.states) for index, run in runs.items()), default=0))
        for index, run in runs.items():
            write_run(self.schedule.runs, index, trains[index], run)
        self.rebuild()

    def rebuild(self) -> list[int]:
        """Make the table and the prices anew. Trains that run into another are left where they are, and returned."""
        self.version += 1
        evicted: list[int] = []
        while True:
            if self._is_table_full:
                larger = empty_table(len(self.schedule.table.timelines), 2 * len(self.schedule.table.holds))
                self.schedule = self.schedule._replace(table=larger)
            misfit = _enter_all(self.problem, self.schedule)
            if self._is_table_full:
                continue
            if misfit == NONE:
                return evicted
            evicted.append(misfit)
            self.leave_out([misfit])

    def leave_out(self, trains: ArrayLike) -> None:
        """Take the runs of these trains' lines away. The table is out of date until the next `rebuild`."""
        index = np.isin(self.trains["leader"], self.trains["leader"][np.asarray(trains, int)])
        self.heads["size"][index], self.heads["arrives"][index] = self.trains["pinned"][index], False

    def reprice(self) -> None:
        """Price all runs anew after a change of prices or taboos, which may also have lowered the floors."""
        self.problem.terms["epoch"] += 1
        self.trains["floor"] = 0
        self.appraise()

    def appraise(self) -> None:
        _appraise_all(self.problem, self.schedule)

    def replan(self, group: Sequence[int], allowance: int, grace: int, deadline: float) -> int:
        """`replan_group` until the deadline. Trains whose turn has not come by then are left where they are."""
        group = self.instance.whole_lines(group)
        while True:
            self.work.group[: len(group)] = group
            arguments = self.problem, self.schedule, self.work, len(group), allowance, grace
            (failed,) = run_until(self.problem, self.clock, deadline, deadline, [partial(replan_group, *arguments)])
            if not self.make_room() or self.clock.now() >= deadline:
                return failed

    def admit(self, group: np.ndarray, arrive_by: np.ndarray, longest_wait: int, deadline: float) -> None:
        """Plan those of these left-out trains that can arrive by their step, with at most this wait on the way."""
        trains = self.trains[group]
        targets = self.work.targets
        targets["arrive_by"][group] = arrive_by
        trips = np.where(trains["floor_epoch"] > 0, trains["soonest"] - trains["ready"], LAST_STEP)
        targets["depart_from"][group] = np.where(arrive_by < LAST_STEP, arrive_by - trips - longest_wait, 0)
        try:
            self.replan(group.tolist(), ANY_PRICE, 0, deadline)
        finally:
            targets[group] = FREE

    def second(self, source: Solution, left_out: ArrayLike = (), trains: Records | None = None) -> Solution:
        """A second solution for this problem, on which another thread may work. It may have other `trains`.

        It has those runs of the `source` that fit, except for the trains that are to be `left_out`.
        """
        other = copy.copy(self)
        table = self.schedule.table
        other.problem = self.problem._replace(
            terms=self.problem.terms.copy(), trains=self.trains if trains is None else trains
        )
        other.schedule = Schedule(copy_runs(source.schedule.runs), empty_table(len(table.timelines), len(table.holds)))
        other.random = np.random.default_rng(self.random.integers(1 << 62))
        other.work = new_workspace(other.schedule, other.random)
        other.leave_out(left_out)
        other.rebuild()
        return other

    def take_over(self, other: Solution) -> None:
        """Take the schedule of a second solution, which must not be used again."""
        self.schedule = other.schedule
        self.work = other.work
        self.version += 1

    def follow(self, other: Solution) -> None:
        """Copy the runs in which another solution differs."""
        self._widen(int(other.heads["size"].max()))
        catch_up(self.problem, self.schedule, self.work, other.schedule)
        self.make_room()

    def make_room(self, longest: int = 0) -> bool:
        """Enlarge whatever a kernel has found too small. False if nothing was."""
        widened = self._widen(max(longest, int(self.work.frontier.query["longest"][0])))
        if was_full := self._is_table_full:
            self.rebuild()
        return widened or was_full

    @property
    def _is_table_full(self) -> bool:
        return bool(self.schedule.table.arena["is_full"][0])

    def _widen(self, visits: int) -> bool:
        if visits <= self.capacity:
            return False
        runs = self.schedule.runs
        wider = np.zeros((len(runs.heads), 3 * visits // 2), runs.visits.dtype)
        wider[:, : self.capacity] = runs.visits
        self.schedule = self.schedule._replace(runs=runs._replace(visits=wider))
        self.work = new_workspace(self.schedule, self.random)
        self.version += 1
        return True


def _route_lengths(instance: Instance, problem: Problem) -> np.ndarray:
    """About how many cells each train passes, by way of the stops that it can reach or of its via points."""
    trains = problem.trains
    goal = trains["waypoints"] + trains["stops"]
    cells = problem.distances[problem.waypoints["row"][trains["waypoints"]], trains["start"]] % UNREACHABLE
    for stage in range(1, problem.legs.shape[1]):
        cells += problem.legs[np.minimum(trains["waypoints"] + stage - 1, goal), stage] % UNREACHABLE
    for index in np.flatnonzero(trains["points"]):
        cells[index] = max(cells[index], instance.route_cells(instance.trains[index]) % UNREACHABLE)
    return cells.astype(np.int64)


@entry
def _appraise_all(problem: Problem, schedule: Schedule) -> None:
    for index in range(len(problem.trains)):
        appraise(problem, schedule.runs, index)


@entry
def _enter_all(problem: Problem, schedule: Schedule) -> int:
    """Fill an emptied table, standing trains first. Returns the first running train that does not fit, or NONE."""
    for timeline in schedule.table.timelines:
        timeline.first = timeline.end = timeline.limit = 0
    schedule.table.arena[0].used = 0
    for running in (False, True):
        for index in range(len(problem.trains)):
            if schedule.runs.heads[index].arrives == running:
                appraise(problem, schedule.runs, index)
                if not reserve(problem, schedule, index, 0) and running:
                    return index
    return NONE

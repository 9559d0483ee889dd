"""The heuristic's one interface: a planner that holds a valid plan and makes it better."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from aspflat.engines.heuristic.annealing import Annealing
from aspflat.engines.heuristic.breakout import Breakout
from aspflat.engines.heuristic.delays import Moves, advance, next_moves
from aspflat.engines.heuristic.group import ANY_PRICE, replan_group
from aspflat.engines.heuristic.lns import run_rounds
from aspflat.engines.heuristic.neighbourhoods import DELAY, START, gather, pick_pivot
from aspflat.engines.heuristic.parameters import HeuristicParameters
from aspflat.engines.heuristic.pool import WorkerPool
from aspflat.engines.heuristic.prices import MISSING_TRAIN, aim_below, arrivals, set_prices
from aspflat.engines.heuristic.prioritized import plan_in_order, prioritize
from aspflat.engines.heuristic.problem import NONE, build_problem
from aspflat.engines.heuristic.repair import CollisionRepair
from aspflat.engines.heuristic.restarts import Restarts
from aspflat.engines.heuristic.restrictions import restricted
from aspflat.engines.heuristic.runs import read_run
from aspflat.engines.heuristic.solution import Solution
from aspflat.engines.jit import leave_to_another_process, load_entries, on_compilation
from aspflat.engines.pairs.sweep import load_sweep
from aspflat.model.clock import Clock
from aspflat.model.instance import Instance
from aspflat.model.kinds import Notify
from aspflat.model.network import Network
from aspflat.model.objective import Cost, Objective, plan_cost
from aspflat.model.plan import Plan, Run, Runs
from aspflat.model.taboo import Taboo, Toll
from aspflat.model.train import FOREVER

_REPAIR_ROUNDS = 300
_LAST_PART = 0.45
_RISK_AT_THE_END = 0.8
"""The chance that a train is lost which is to arrive in the episode's last step."""
_DEBT_FOR_ABSENCE, _DEBT_FOR_LATENESS = 0.25, 10
"""For each failed order, annealing gets so many times an order's time: while trains are left out, and after."""


def compile_kernels(announce: Notify, dispatching: bool = False) -> None:
    """Load the compiled kernels, or compile them after saying so; with `dispatching`, those of `advance` too.

    Otherwise the first Planner, and the first `advance`, do it in silence.
    """
    with on_compilation(lambda: announce("Compiling the search kernels. This happens once and takes a while.")):
        planner = Planner(Instance(Network.grid(np.ones((1, 1))), ()), "flowtime")
        load_sweep()
        if dispatching:
            planner.advance(0, [], [])


def compile_lesser_kernels(_problem: object) -> None:
    """A worker's task, for while its owner compiles the two entry points that take longest."""
    leave_to_another_process(replan_group, run_rounds)
    compile_kernels(lambda _: None)


class Planner:
    """A plan for the instance that is valid at all times: at first every train is left out.

    Trains are named by their index. Deadlines are values of the `clock`. One thread at a time may use a planner.
    To take over in mid-episode, give it an instance whose trains stand on the map.
    """

    def __init__(
        self,
        instance: Instance,
        objective: Objective,
        seed: int = 0,
        clock: Clock | None = None,
        parameters: HeuristicParameters = HeuristicParameters(),  # noqa: B008
    ) -> None:
        self.instance, self.objective, self.clock = instance, objective, clock or Clock()
        self._parameters = parameters
        problem = restricted(build_problem(instance), instance, objective, (), ())
        problem.terms["varies_waits"] = parameters.uses("any wait")
        set_prices(problem, instance, objective)
        self._solution = solution = Solution(instance, problem, np.random.default_rng(seed % (1 << 64)), self.clock)
        self.pool = WorkerPool()
        self._taboos: Sequence[Taboo] = ()
        self._tolls: Sequence[Toll] = ()
        self._makespan = NONE
        self._at_first = problem.trains.copy()
        load_entries(problem, *self.pool.thread(solution))
        solution.load(dict.fromkeys(range(len(instance.trains)), Run()))
        self._restarts = Restarts(solution)
        self._annealing = Annealing(solution, self.pool)
        self._breakout = Breakout(solution, self.pool) if parameters.uses("breakout") else None
        self._repair = CollisionRepair(solution)
        self._born = self.clock.now()
        self._owed_to_annealing = 0.0

    def twin(self, seed: int, instance: Instance | None = None) -> Planner:
        """A second planner, before the episode, by default for the same instance. It has no plan yet."""
        return Planner(instance or self.instance, self.objective, seed, self.clock, self._parameters)

    def begin_anew(self) -> None:
        """The next calls of `improve` divide their time as if they were the first."""
        self._born, self._owed_to_annealing, self._restarts.failures = self.clock.now(), 0.0, 0

    def plan(self) -> Plan:
        return Plan(tuple(map(self.run, range(len(self.instance.trains)))))

    def run(self, train: int) -> Run:
        """One train's run, with the visits that have happened."""
        return read_run(self._solution.schedule.runs, train, self.instance.trains[train])

    @property
    def cost(self) -> Cost:
        return plan_cost(self.instance, self.objective, self.plan())

    @property
    def settled(self) -> bool:
        """Every train does as well as the search found it could do alone. That is no proof of anything."""
        return pick_pivot(self._solution.problem, self._solution.schedule, self._solution.work) == NONE

    def adopt(self, plan: Plan) -> None:
        """Go on from this valid plan. It must agree with whatever has happened."""
        self.assign(plan.by_index)

    def assign(self, runs: Runs) -> None:
        """Give some trains these runs. Where two trains then run into each other, one is left out."""
        self._solution.load(runs)

    def prioritize(self, deadline: float) -> None:
        """Plan the trains that have no run, in one priority order. It works on only while some on the map are stuck."""
        prioritize(self._solution, self._restarts.ordering, deadline)
        while self._repair.is_needed and self._repair.fruitless_rounds < _REPAIR_ROUNDS and self.clock.now() < deadline:
            if not self._repair.run(deadline, 1, 10):
                break
        last_round = self.pool.rounds + _REPAIR_ROUNDS
        while self._solution.stuck.any() and self.pool.rounds < last_round and self.clock.now() < deadline:
            self.pool.batch(self._solution, deadline, 1, 10)
            if self.settled:
                break

    def reorder(self, deadline: float) -> bool:
        """Try one more priority order, before the episode. True if it was better.

        The orders and their plans depend on the seed alone, not on the clock.
        """
        before = self._price()
        self._aim()
        self._restarts.run(deadline, 1)
        return self._price() < before

    @property
    def fruitless_orders(self) -> int:
        """How many priority orders have been tried since one was better."""
        return self._restarts.failures

    def improve(self, deadline: float, threads: int = 1, rounds: int | None = None, end: float = math.inf) -> bool:
        """Search until the deadline or until `settled`. True if that gained. It can be called in slices of any length.

        Before the episode, it anneals and tries other priority orders; it does best when told the `end` of the last
        slice. During the episode it only anneals. For a number of `rounds`, it never does.
        """
        before = self._price()
        last_round = sys.maxsize if rounds is None else self.pool.rounds + rounds
        while self.clock.now() < deadline and (left := last_round - self.pool.rounds) > 0 and not self.settled:
            self._aim()
            if rounds is None and not self._solution.now:
                self._explore(deadline, threads, max(deadline, end))
            elif rounds is None:
                self._annealing.run(deadline, threads, deadline)
            else:
                self.pool.batch(self._solution, deadline, threads, -(-left // threads))
        return self._price() < before

    def neighbours(self, pivot: int, count: int) -> list[int]:
        """At most so many trains that are in the pivot's way, or in each other's."""
        solution = self._solution
        kind = DELAY if solution.random.random() < 0.7 else START
        size = gather(solution.problem, solution.schedule, solution.work, kind, pivot, count + 1)
        return solution.work.group[1:size].tolist()

    def propose(
        self, order: Sequence[int], taboos: Sequence[Taboo] = (), margins: Mapping[int, int] | None = None
    ) -> Runs:
        """The runs that these trains would get in this order, under further taboos. The plan stays as it is.

        They wait as early as they can. There are none if a train on the map would get stuck. A train in the depot may
        have a margin, which is the steps to keep before and after any other train.
        """
        solution = self._solution
        lasting = self._taboos
        margins = margins or {}
        order = self.instance.whole_lines(order)
        before = {train: self.run(train) for train in order}
        if taboos:
            self.forbid(taboos)
        # A run that begins one margin early, with two margins behind it, has one on either side once it is shifted.
        trains = solution.trains
        usual = solution.trains[["headway", "ready"]].copy()
        for train, steps in margins.items():
            trains["headway"][train] += 2 * steps
            trains["ready"][train] = max(1, trains["ready"][train] - steps)
        solution.work.frontier.query["waits_early"] = True
        is_found = plan_in_order(solution, order, math.inf, tries=1)
        solution.work.frontier.query["waits_early"] = False
        trains[["headway", "ready"]] = usual
        runs = {train: self.run(train).shifted(margins.get(train, 0)) for train in order if is_found}
        self.assign(before)
        if taboos:
            self.restrict(lasting, self._tolls)
        return runs

    def restrict(self, taboos: Sequence[Taboo], tolls: Sequence[Toll] = ()) -> None:
        """Bind every later search by these, in place of any earlier ones.

        No run changes until a search replaces it. One that breaks a taboo ranks as worse than none.
        """
        self._taboos = taboos
        self._tolls = tolls
        self._annealing.may_hurry = False
        self._solution.problem = restricted(self._solution.problem, self.instance, self.objective, taboos, tolls)
        # Under taboos, a wait at random mostly makes a train miss what is permitted to it.
        self._solution.problem.terms["varies_waits"] = self._parameters.uses("any wait") and not taboos
        set_prices(self._solution.problem, self.instance, self.objective)
        self._makespan = NONE
        self._solution.reprice()

    def forbid(self, taboos: Iterable[Taboo]) -> None:
        """Like `restrict`, but beside the earlier ones."""
        self.restrict([*self._taboos, *taboos], self._tolls)

    @property
    def offenders(self) -> list[int]:
        """The trains whose runs break a taboo."""
        return np.flatnonzero(self._solution.heads["breaks_taboo"]).tolist()

    def leave_out(self, trains: Sequence[int]) -> None:
        """Before the episode, leave out these trains, and those that would run into one that then stands on the map."""
        self._solution.leave_out(list(trains))
        self._solution.rebuild()

    def replan(self, trains: Iterable[int], deadline: float) -> None:
        """Replan these trains in this order, whatever it costs. Those that find no run in time are left out.

        A train that is under way keeps its run instead. No other train changes, unless one that is left out stands on
        the map in its way.
        """
        solution = self._solution
        is_home = solution.heads["arrives"] & (solution.trains["pinned"] == solution.heads["size"]) & (solution.now > 0)
        group = [train for train in dict.fromkeys(trains) if not is_home[train]]
        if plan_in_order(solution, group, deadline):
            return
        failed = [train for train in group if not plan_in_order(solution, [train], deadline)]
        if failed and solution.now == 0:
            solution.leave_out(failed)
            solution.replan(solution.rebuild(), ANY_PRICE, FOREVER, deadline)

    def advance(self, now: int, made: ArrayLike, ready: ArrayLike) -> None:
        """Take note that step `now` is over, and push later whatever no longer fits, keeping each resource's order.

        For each train, `made` counts the visits of its run that have happened, at their planned steps, and `ready` is
        the first step at which it could make the next, a halt that it owes included. No search changes those visits.

        A train on the map keeps its route even past the episode's end. One in the depot that can no longer arrive is
        left out, and `improve` tries it again. Taboos with an end are waited out where the train still can.
        """
        self.pool.catch_up(self._solution)
        advance(self._solution, self._at_first, now, made, ready)

    def keep_buffer(self, steps: int) -> None:
        """Count an arrival for less, the further it reaches into so many last steps of the episode."""
        terms = self._solution.problem.terms
        terms["soft_end"] = terms["horizon"] - steps
        terms["near_end"] = int(_RISK_AT_THE_END * MISSING_TRAIN) // max(1, steps)
        self._solution.reprice()

    def arrivals(self) -> NDArray[np.int64]:
        """For each train, the step at which it arrives, or 0."""
        return arrivals(self._solution.schedule.runs)

    def arrivals_alone(self) -> list[int | None]:
        """For each train, the step at which its best run would arrive without the others; None if it has no run."""
        self._solution.work.frontier.query["thorough_first"] = True
        # No run is within this allowance, so the search only works out what each train would cost alone.
        self._solution.replan(range(len(self._solution.trains)), -ANY_PRICE, 0, math.inf)
        return [None if train["unroutable"] else int(train["soonest"]) for train in self._solution.trains]

    def next_moves(self) -> Moves:
        return next_moves(self._solution)

    def fingerprints(self) -> NDArray[np.int64]:
        """A number for each train that changes when its run does."""
        return self._solution.fingerprints

    def _explore(self, deadline: float, threads: int, end: float) -> None:
        """The more orders fail in a row, the more of the time goes to annealing.

        Orders are best at fitting trains in, but their plans are rough: the last part of the time is for annealing.
        """
        began = self.clock.now()
        ending = end - began < _LAST_PART * (end - self._born)
        is_hurried = self._annealing.is_hurried and self._solution.price < MISSING_TRAIN
        if self._repair.is_due(began - self._born):
            self._repair.run(deadline, threads)
        elif self._breakout and not is_hurried and self._breakout.is_due(self._born, end):
            self._breakout.run(deadline, threads)
        elif self._owed_to_annealing <= 0 and not (ending or is_hurried):
            self._restarts.run(end, threads)
            debt = _DEBT_FOR_LATENESS if self._solution.price < MISSING_TRAIN else _DEBT_FOR_ABSENCE
            self._owed_to_annealing += (self.clock.now() - began) * self._restarts.failures * debt
        else:
            self._annealing.run(deadline, threads, end)
            self._owed_to_annealing -= self.clock.now() - began

    def _price(self) -> Cost:
        return self.cost if self.objective == "makespan" else (self._solution.price,)

    def _aim(self) -> None:
        """The makespan is no sum over trains, so the search aims for one step less than it has."""
        if self.objective == "makespan" and (makespan := int(self.arrivals().max())) != self._makespan:
            self._makespan = makespan
            aim_below(self._solution.problem, makespan)
            self._solution.reprice()

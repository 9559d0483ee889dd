"""How trains would run without the others."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache

from aspflat.asp.problem import Problem
from aspflat.engines.exact.parameters import ExactParameters
from aspflat.engines.exact.windows import window_of
from aspflat.model.clock import Clock
from aspflat.model.instance import Instance
from aspflat.model.network import Cell
from aspflat.model.objective import Objective, earliest_arrival
from aspflat.model.plan import Run, Runs
from aspflat.model.restrictions import Closure
from aspflat.model.routes import direct_run
from aspflat.model.taboo import Taboo
from aspflat.model.train import FOREVER, Via
from aspflat.rules.law import Law

_MOST_POSITIONS = 10_000
_MOST_SHOTS = 6


@lru_cache(maxsize=1024)
def run_alone(
    instance: Instance, objective: Objective, index: int, via: tuple[Via, ...] = (), avoided: tuple[Cell, ...] = ()
) -> Run:
    """The train's best run by itself: by way of these points in place of its own, and round the `avoided` cells."""
    alone = instance.only([index])
    if via:
        alone = replace(alone, trains=(replace(alone.trains[0], via=via),))
    states = (state for cell in avoided for state in instance.network.states_at(cell))
    return runs_beside(alone, objective, [0], {}, [Taboo(0, "enter", 0, FOREVER, state) for state in states])[0]


def runs_beside(
    instance: Instance, objective: Objective, group: Sequence[int], others: Runs, taboos: Sequence[Taboo]
) -> Runs:
    """Runs for a group among just these others, under taboos for its trains."""
    from aspflat.engines.heuristic.planner import Planner  # Importing numba takes time that some commands are spared.

    planner = Planner(instance.only([*group, *others]), objective, clock=Clock(counts=True))
    taboos = [taboo._replace(train=group.index(taboo.train)) for taboo in taboos]
    planner.assign(dict(enumerate(others.values(), len(group))))
    runs = planner.propose(range(len(group)), taboos)
    return {index: runs.get(place, Run()) for place, index in enumerate(group)}


def detours(instance: Instance, objective: Objective, index: int, run: Run, sought: set[Cell]) -> Iterator[Run]:
    """Runs alone by way of one more of the `sought` cells, the nearest first. They keep those that the run passes."""
    window = window_of(instance, index)
    own = {state for point in instance.trains[index].via for state in point.states}
    kept = [state for state in run.states[1:-1] if state in own or instance.network.cell(state) in sought]
    missed = sought.difference(map(instance.network.cell, run.states[:-1]))
    states = [state for cell in sorted(missed) for state in instance.network.states_at(cell)]
    for state in sorted(states, key=lambda state: int(window.behind[state]) + int(window.togo[state])):
        place = sum(window.behind[other] <= window.behind[state] for other in kept)
        points = [*kept[:place], state, *kept[place:]]
        via = tuple(Via(number, (point,)) for number, point in enumerate(points))
        yield run_alone(instance, objective, index, via)


@lru_cache(maxsize=2)
def arrivals_alone(instance: Instance) -> list[int | None]:
    """Each train's arrival on the quickest run that serves as many of its stops as it can."""
    soonest = [earliest_arrival(instance, train) for train in instance.trains]
    if not instance.has_stops and all(step is None or direct_run(instance, n) for n, step in enumerate(soonest)):
        return soonest
    if ExactParameters().is_small(instance) and (runs := _runs_by_clingo(instance)):
        return [run.arrival for run in runs]
    from aspflat.engines.heuristic.planner import Planner, compile_kernels

    compile_kernels(lambda notice: print(notice, file=sys.stderr))
    # The planner takes no train to be in a section's way when it is alone, but one without any room is closed track.
    shut = (
        Closure(cell, 0, FOREVER) for section in instance.sections if not section.capacity for cell in section.cells
    )
    return Planner(replace(instance, closures=(*instance.closures, *shut), repeats={}), "flowtime").arrivals_alone()


def _runs_by_clingo(instance: Instance) -> list[Run] | None:
    """Each train's best run alone, as a small instance does not wait for compiled code. None if one is hard to find."""
    from aspflat.engines.exact.tasks import solve_alone

    instance = replace(instance, repeats={})
    runs = []
    for index in range(len(instance.trains)):
        alone = Problem(Law(), instance.only([index]), "flowtime")
        if not (found := solve_alone(alone, [0], _MOST_POSITIONS, _MOST_SHOTS)):
            return None
        runs.append(found[0] if isinstance(found, dict) else Run())
    return runs

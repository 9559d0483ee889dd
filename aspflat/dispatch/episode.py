"""Playing a whole episode in Flatland, and summing up what really happened."""

from __future__ import annotations

import contextlib
import time
from dataclasses import replace

from aspflat.asp.problem import Problem
from aspflat.checks.checker import check_plan
from aspflat.checks.deadlock import bodies_at, circular_waits
from aspflat.checks.violations import played
from aspflat.dispatch.dispatcher import Dispatcher
from aspflat.dispatch.first_plan import first_plan, with_safe_gaps
from aspflat.dispatch.ledger import Ledger
from aspflat.dispatch.settings import DispatchSettings
from aspflat.engines.heuristic.planner import compile_kernels
from aspflat.engines.state import Listener
from aspflat.model.facts import clashes
from aspflat.model.instance import Instance
from aspflat.model.kinds import Json
from aspflat.model.plan import Plan
from aspflat.model.record import Record
from aspflat.simulator.simulation import Simulation
from aspflat.solver.conclusion import without_plan
from aspflat.solver.foreign_plans import certificate_of, judged_result
from aspflat.solver.interrupts import interruptible
from aspflat.solver.result import Result
from aspflat.solver.stopwatch import Stopwatch

_NO_GAPS = (
    "in this plan, a train follows a long one, or enters a section, without a step to spare, so a breakdown may cause "
    "a collision that Flatland does not prevent"
)


def play(simulation: Simulation, dispatcher: Dispatcher, listener: Listener, ledger: Ledger) -> list[float]:
    """Play until the episode ends or nothing is left to do. Returns the seconds that each step's decision took."""
    thinking = []
    known = 0
    with contextlib.closing(dispatcher):
        while not simulation.is_over:
            began = time.monotonic()
            actions = dispatcher.act(simulation.now, simulation.positions)
            thinking.append(time.monotonic() - began)
            ledger.enter(simulation.now, dispatcher.pushed, simulation.outages[known:])
            ledger.enter(simulation.now, dispatcher.arrivals)
            known = len(simulation.outages)
            if dispatcher.is_idle:
                break
            simulation.step(actions)
            home = sum(at.arrived for at in simulation.positions)
            listener.on_stage(f"step {simulation.now}: {home} of {len(simulation.positions)} trains have arrived")
    return thinking


def run_episode(instance: Instance, settings: DispatchSettings, watch: Stopwatch, start: Plan | None = None) -> Result:
    """Plan unless there is a `start`, play through the seed's breakdowns, then certify and check what happened."""
    safe = with_safe_gaps(instance)
    lacks_gaps = start is not None and any(clashes(safe, start.by_index))
    instance = instance if lacks_gaps else safe
    simulation = Simulation(instance, settings.search.seed)
    watch.begin("compile", "loading the heuristic")
    compile_kernels(watch.listener.on_notice, dispatching=True)
    watch.begin("search")
    state = first_plan(instance, settings, watch.listener, start)
    watch.note("first_plan", state.first_plan_seconds)
    if state.best is None:
        return without_plan(state, watch.seconds())
    if lacks_gaps:
        state.notes.append(_NO_GAPS)
    watch.begin("play")
    thinking = []
    dispatcher = Dispatcher(instance, settings, state.notes.append, state.best.plan)
    dispatcher.budget.spend(state.seconds)
    ledger = Ledger(instance, state.best.plan)
    try:
        thinking = play(simulation, dispatcher, watch.listener, ledger)
    except KeyboardInterrupt:
        state.notes.append(f"the episode was interrupted at step {simulation.now}")
    watch.note("slowest_step", max(thinking[1:], default=0))
    problem = replace(state.problem, instance=instance)
    record = replace(what_happened(simulation, problem, watch), history=state.history)
    with interruptible():
        certificate = certificate_of(Problem(settings.law, instance, problem.objective), record, watch, settings.search)
    bound = None if instance.lines else state.lower_bound  # An episode need not keep the lines that the bound assumes.
    is_best = certificate.cost == bound and not (record.failure or certificate.violations)
    result = judged_result(
        problem, record, certificate, watch, lower_bound=bound, found_by=state.found_by,
        proof="complete" if is_best else None, warnings=state.notes, errors=state.errors,
        reasons=ledger.reasons(record.plan),
    )  # fmt: skip
    keys = figures_of(simulation) | ledger.keys(record.plan, record.outages)
    return result.with_keys(search_notes=state.own_notes, dispatch=settings.mode, seed=settings.search.seed, **keys)


def what_happened(simulation: Simulation, problem: Problem, watch: Stopwatch) -> Record:
    """The episode as a plan, with the first fault that the checker finds in it."""
    watch.begin("verify")
    plan = simulation.plan(problem.may_leave_early)
    record = Record(problem.instance, plan, summary={"dispatch": None}, outages=simulation.outages)
    return replace(record, failure=check_plan(played(record), record.plan, problem.may_leave_early))


def figures_of(simulation: Simulation) -> Json:
    reward = simulation.reward()
    circles = circular_waits(simulation.instance, bodies_at(simulation.instance, simulation.plan(), simulation.now))
    return {
        "reward": None if reward is None else round(reward, 6),
        "breakdowns": len(simulation.outages),
        "forced_stops": simulation.forced_stops,
        "deadlocks": [simulation.instance.ids(circle) for circle in circles],
    }

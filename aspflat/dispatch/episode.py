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
from aspflat.dispatch.settings import DispatchSettings
from aspflat.engines.heuristic.planner import compile_kernels
from aspflat.engines.state import Listener
from aspflat.model.instance import Instance
from aspflat.model.kinds import Json
from aspflat.model.record import Record
from aspflat.simulator.simulation import Simulation
from aspflat.solver.conclusion import without_plan
from aspflat.solver.foreign_plans import certificate_of, judged_result
from aspflat.solver.interrupts import interruptible
from aspflat.solver.result import Result
from aspflat.solver.stopwatch import Stopwatch


def play(simulation: Simulation, dispatcher: Dispatcher, listener: Listener) -> list[float]:
    """Play until the episode ends or nothing is left to do. Returns the seconds that each step's decision took."""
    thinking = []
    with contextlib.closing(dispatcher):
        while not simulation.is_over:
            began = time.monotonic()
            actions = dispatcher.act(simulation.now, simulation.positions)
            thinking.append(time.monotonic() - began)
            if dispatcher.is_idle:
                break
            simulation.step(actions)
            home = sum(at.arrived for at in simulation.positions)
            listener.on_stage(f"step {simulation.now}: {home} of {len(simulation.positions)} trains have arrived")
    return thinking


def run_episode(instance: Instance, settings: DispatchSettings, seed: int, watch: Stopwatch) -> Result:
    """Plan, play through the breakdowns of this seed, then certify and check what happened."""
    instance = with_safe_gaps(instance)
    simulation = Simulation(instance, seed)
    watch.begin("compile", "loading the heuristic")
    compile_kernels(watch.listener.on_notice, dispatching=True)
    watch.begin("search")
    state = first_plan(instance, settings, watch.listener)
    watch.note("first_plan", state.first_plan_seconds)
    if state.best is None:
        return without_plan(state, watch.seconds())
    watch.begin("play")
    thinking = []
    dispatcher = Dispatcher(instance, settings, state.notes.append, state.best.plan)
    dispatcher.budget.spend(state.seconds)
    try:
        thinking = play(simulation, dispatcher, watch.listener)
    except KeyboardInterrupt:
        state.notes.append(f"the episode was interrupted at step {simulation.now}")
    watch.note("slowest_step", max(thinking[1:], default=0))
    problem = replace(state.problem, instance=instance)
    record = replace(what_happened(simulation, problem, watch), history=state.history)
    with interruptible():
        certificate = certificate_of(Problem(settings.law, instance, problem.objective), record, watch, settings.search)
    is_best = certificate.cost == state.lower_bound and not (record.failure or certificate.violations)
    result = judged_result(
        problem, record, certificate, watch, lower_bound=state.lower_bound, found_by=state.found_by,
        proof="complete" if is_best else None, warnings=state.notes, errors=state.errors,
    )  # fmt: skip
    return result.with_keys(dispatch=settings.mode, seed=seed, **incidents(simulation))


def what_happened(simulation: Simulation, problem: Problem, watch: Stopwatch) -> Record:
    """The episode as a plan, with the first fault that the checker finds in it."""
    watch.begin("verify")
    plan = simulation.plan(problem.may_leave_early)
    record = Record(problem.instance, plan, summary={"dispatch": None}, outages=simulation.outages)
    return replace(record, failure=check_plan(played(record), record.plan, problem.may_leave_early))


def incidents(simulation: Simulation) -> Json:
    reward = simulation.reward()
    circles = circular_waits(simulation.instance, bodies_at(simulation.instance, simulation.plan(), simulation.now))
    return {
        "reward": None if reward is None else round(reward, 6),
        "breakdowns": len(simulation.outages),
        "forced_stops": simulation.forced_stops,
        "deadlocks": [simulation.instance.ids(circle) for circle in circles],
    }

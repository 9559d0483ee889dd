"""Playing a whole episode in Flatland, and summing up what really happened."""

from __future__ import annotations

import contextlib
import time
from dataclasses import replace
from typing import Any

from aspflat.asp.problem import Problem
from aspflat.checks.checker import check_plan
from aspflat.checks.deadlock import bodies_at, circular_waits
from aspflat.checks.violations import as_played, certified, long_waits, rule_failure, rules_broken
from aspflat.dispatch.dispatcher import Dispatcher
from aspflat.dispatch.first_plan import first_plan, with_safe_gaps
from aspflat.dispatch.settings import DispatchSettings
from aspflat.engines.heuristic.planner import compile_kernels
from aspflat.engines.state import Listener
from aspflat.model.instance import Instance
from aspflat.model.record import Record
from aspflat.simulator.simulation import Simulation
from aspflat.solver.conclusion import without_plan
from aspflat.solver.interrupts import interruptible
from aspflat.solver.result import Result, result_of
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


def run_episode(
    instance: Instance, settings: DispatchSettings, seed: int, listener: Listener, load_seconds: float = 0
) -> Result:
    """Plan, play through the breakdowns of this seed, then certify and check what happened."""
    watch, instance, objective = Stopwatch(listener, load_seconds), with_safe_gaps(instance), settings.search.objective
    law = settings.law
    simulation = Simulation(instance, seed)
    warnings: list[str] = []
    watch.begin("compile", "loading the heuristic")
    compile_kernels(listener.on_notice, dispatching=True)
    watch.begin("search")
    state = first_plan(instance, settings, listener)
    watch.note("first_plan", state.first_plan_seconds)
    if state.best is None:
        return without_plan(state, watch.seconds())

    watch.begin("play")
    thinking: list[float] = []
    dispatcher = Dispatcher(instance, settings, warnings.append, state.best.plan)
    dispatcher.budget.spend(state.seconds)
    try:
        thinking = play(simulation, dispatcher, listener)
    except KeyboardInterrupt:
        warnings.append(f"the episode was interrupted at step {simulation.now}")
    watch.note("slowest_step", max(thinking[1:], default=0))

    watch.begin("verify")
    happened = simulation.plan(may_leave_early=objective == "reward")
    played = as_played(instance, bool(simulation.outages))
    limits = settings.search
    record = Record(instance, happened, history=state.history, outages=simulation.outages)
    with interruptible():
        certificate = certified(
            Problem(law, played, objective), happened, limits.cores, limits.time_limit, listener.on_stage
        )
    violations = certificate.violations + long_waits(record)
    errors = [certificate.doubt] if certificate.doubt else []
    failure = check_plan(played, happened, objective == "reward") or rule_failure(instance, violations)
    if not errors:
        record = replace(record, actions=certificate.actions, answer=certificate.answer)
    result = result_of(
        replace(state.problem, instance=instance), replace(record, failure=failure), certificate.cost, watch.seconds(),
        lower_bound=state.lower_bound, found_by=state.found_by, is_checked=not errors,
        proof="complete" if certificate.cost == state.lower_bound and not (failure or errors) else None,
        warnings=[*warnings, *state.notes, *certificate.warnings], errors=[*state.errors, *errors],
    )  # fmt: skip
    broken = rules_broken(instance, violations)
    return result.with_keys(dispatch=settings.mode, seed=seed, broken_rules=broken, **incidents(simulation))


def incidents(simulation: Simulation) -> dict[str, Any]:
    instance = simulation.instance
    reward = simulation.reward()
    circles = circular_waits(instance, bodies_at(instance, simulation.plan(), simulation.now))
    return {
        "reward": None if reward is None else round(reward, 6),
        "breakdowns": len(simulation.outages),
        "forced_stops": simulation.forced_stops,
        "deadlocks": [[instance.trains[train].id for train in circle] for circle in circles],
    }

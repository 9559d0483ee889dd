"""Playing a whole episode in Flatland, and summing up what really happened."""

from __future__ import annotations

import contextlib
import time
from dataclasses import replace
from typing import Any

from aspflat.asp.problem import Problem
from aspflat.checks.checker import check_plan
from aspflat.checks.deadlock import bodies_at, circular_waits
from aspflat.checks.violations import as_played, certified, excused_waits, rule_failure, rules_broken
from aspflat.dispatch.dispatcher import Dispatcher
from aspflat.dispatch.first_plan import first_plan, with_safe_gaps
from aspflat.dispatch.settings import DispatchSettings
from aspflat.model.instance import Instance
from aspflat.model.objective import plan_cost
from aspflat.model.record import Record
from aspflat.simulator.simulation import Simulation
from aspflat.solver.result import Result, summarize
from aspflat.solver.search_state import Listener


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
    instance, law, objective = with_safe_gaps(instance), settings.law, settings.search.objective
    simulation = Simulation(instance, seed)
    warnings = law.warnings_for(instance, objective)
    plan, state = first_plan(instance, settings, listener)
    seconds = {"load": load_seconds, "first_plan": state.first_plan_seconds, "search": state.seconds}
    thinking: list[float] = []
    began, dispatcher = time.monotonic(), Dispatcher(instance, settings, warnings.append, plan)
    dispatcher.budget.spend(state.seconds)
    try:
        thinking = play(simulation, dispatcher, listener)
    except KeyboardInterrupt:
        warnings.append(f"the episode was interrupted at step {simulation.now}")
    seconds |= {"play": time.monotonic() - began, "slowest_step": max(thinking[1:], default=0)}

    listener.on_stage("certifying")
    began, happened = time.monotonic(), simulation.plan(may_leave_early=objective == "reward")
    played = as_played(instance, bool(simulation.outages))
    record = Record(instance, happened, history=state.history, outages=simulation.outages)
    certificate = certified(Problem(law, played, objective), happened, settings.search.cores)
    fault = check_plan(played, happened, may_leave_early=objective == "reward")
    failure = fault or rule_failure(instance, certificate.violations)
    seconds["verify"] = time.monotonic() - began

    cost = certificate.evaluation.cost if not law.is_bundled else plan_cost(instance, objective, happened)
    summary = summarize(
        Problem(law, instance, objective), happened, cost,
        lower_bound=state.lower_bound, proof="complete" if cost == state.lower_bound and not failure else None,
        found_by=state.found_by or "pp", verified=failure is None, failure=failure, seconds=seconds,
        warnings=[*warnings, *state.notes, *excused_waits(record)],
    )  # fmt: skip
    summary |= {"dispatch": settings.mode, "seed": seed, "broken_rules": rules_broken(instance, certificate.violations)}
    summary |= incidents(simulation)
    record = replace(record, actions=certificate.actions, answer=certificate.answer, summary=summary, failure=failure)
    return Result(summary, record)


def incidents(simulation: Simulation) -> dict[str, Any]:
    instance, reward = simulation.instance, simulation.reward()
    circles = circular_waits(instance, bodies_at(instance, simulation.plan(), simulation.now))
    return {
        "reward": None if reward is None else round(reward, 6),
        "breakdowns": len(simulation.outages),
        "forced_stops": simulation.forced_stops,
        "deadlocks": [[instance.trains[train].id for train in circle] for circle in circles],
    }

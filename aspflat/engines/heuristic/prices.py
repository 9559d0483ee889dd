"""The objective as one number for each train: its levels are far enough apart to compare lexicographically."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from aspflat.engines.heuristic.problem import BANNED, LAST_STEP, NONE, Problem, free_to_leave
from aspflat.engines.heuristic.runs import Runs, left_at
from aspflat.engines.heuristic.schedule import first_open
from aspflat.engines.heuristic.taboos import CLOSED, NO_ARRIVAL, has_taboos, has_tolls, window
from aspflat.engines.heuristic.tolls import arrival_stretch, departure_stretch
from aspflat.engines.jit import Record, inlined, kernel
from aspflat.model.facts import has_to_run
from aspflat.model.instance import Instance
from aspflat.model.objective import LATENESS, MISSING, STOPS, TIME, Cost, Objective, levels
from aspflat.model.reward import cancellation_penalty, tenths

LATE_STEP, SKIPPED_STOP, MISSING_TRAIN = 1 << 20, 1 << 37, 1 << 45
TENTH = 1 << 21
"""A tenth of a point of reward. Arrival steps break ties."""
STRANDED = 2 * MISSING_TRAIN
"""A train that has set out and has no way on is worse than one that arrives after the episode's end."""
TRAIN_AT_RISK = 1 << 41
"""What an arrival loses from the start of the end buffer to the episode's end. At the end it is still worth a fifth."""
BROKEN_TABOO = 3 * MISSING_TRAIN // 2


@dataclass(frozen=True)
class Preferences:
    """What the search aims for besides the objective, to leave room for breakdowns. Reported costs ignore it."""

    due_buffer: int = 0
    """Steps to keep between a train's arrival and its latest arrival. Each one less costs half a step of lateness."""
    end_buffer: int = 0
    """An arrival closer than this to the episode's end is at risk, and counts for the less the later it is."""


def set_prices(problem: Problem, instance: Instance, objective: Objective, preferences: Preferences) -> None:
    """An objective that the user has defined is priced as punctuality. Only clingo knows what it really costs."""
    terms = problem.terms[0]
    scoring = instance.scoring
    if objective == "reward":
        late_step = terms["late"] = tenths(1) * TENTH
        terms["skip"], terms["overrun"] = tenths(scoring.stop_missed) * TENTH, tenths(scoring.not_reached) * TENTH
        stop_late = tenths(scoring.stop_late) * TENTH
        terms["stop_early"] = tenths(scoring.stop_early) * TENTH
        terms["may_leave_early"] = True
        cancelled = [tenths(cancellation_penalty(instance, train)) for train in instance.trains]
        problem.trains["absent"] = np.array(cancelled, np.int64) * TENTH + TENTH // 32
    else:
        late_step = LATE_STEP
        terms["late"] = stop_late = LATE_STEP * (objective not in ("flowtime", "makespan"))
        terms["skip"], terms["overrun"] = SKIPPED_STOP, MISSING_TRAIN
        problem.trains["absent"] = MISSING_TRAIN + SKIPPED_STOP * problem.trains["stops"].astype(np.int64)
    terms["due_buffer"], terms["near_due"] = preferences.due_buffer, late_step // 2 * bool(preferences.due_buffer)
    terms["soft_end"], terms["near_end"], terms["gradual"] = terms["horizon"], 0, SKIPPED_STOP // 2
    weights = _weights(instance, objective)
    problem.trains["weight"] = weights
    problem.trains["late_weight"], problem.trains["stop_late"] = weights, weights * stop_late
    if preferences.end_buffer and instance.horizon is not None and objective not in ("makespan", "reward"):
        _price_the_risk(problem, preferences.end_buffer)
    problem.trains["absent"] += problem.trains["absence_toll"]
    problem.trains["absent"][[has_to_run(instance, index) for index in range(len(instance.trains))]] = STRANDED
    price_stranding(problem)


def price_stranding(problem: Problem) -> None:
    """Once the episode has begun, a train that has set out can no longer simply be left out."""
    problem.trains["absent"][(problem.trains["pinned"] > 0) & (problem.terms["now"] > 0)] = STRANDED


def _price_the_risk(problem: Problem, buffer: int) -> None:
    """Price arrivals near the episode's end. Otherwise one more train on paper would be worth risking any number."""
    terms = problem.terms[0]
    trains = problem.trains
    terms["soft_end"], terms["near_end"] = terms["horizon"] - buffer, TRAIN_AT_RISK // buffer
    terms["overrun"], terms["gradual"] = TRAIN_AT_RISK // 5, 2 * TRAIN_AT_RISK
    a_step = trains["weight"] + trains["late_weight"] * terms["late"] + trains["stops"] * trains["stop_late"]
    lateness = np.minimum(a_step * float(terms["horizon"]), MISSING_TRAIN).astype(np.int64)
    trains["absent"] += TRAIN_AT_RISK + terms["overrun"] + lateness - MISSING_TRAIN


def _weights(instance: Instance, objective: Objective) -> np.ndarray:
    return np.array([1 if objective in ("makespan", "reward") else train.weight for train in instance.trains], np.int64)


def aim_below(problem: Problem, makespan: int) -> None:
    """Price the trains that end at the makespan as late, and going beyond it as far worse."""
    terms = problem.terms[0]
    terms["late"], terms["near_end"], terms["soft_end"] = LATE_STEP, 256 * LATE_STEP, makespan
    problem.waypoints["due"][problem.trains["waypoints"] + problem.trains["stops"]] = makespan - 1


def arrivals(runs: Runs) -> np.ndarray:
    """Each run's last step, or 0 if it does not arrive."""
    last = runs.visits["step"][np.arange(len(runs.heads)), runs.heads["size"] - 1]
    return np.where(runs.heads["arrives"], last, 0).astype(np.int64)


def model_cost(problem: Problem, runs: Runs, instance: Instance, objective: Objective) -> Cost:
    """What the encodings charge for these runs, from the tallies that `appraise` keeps."""
    trains, heads, steps = problem.trains, runs.heads, arrivals(runs)
    there = heads["arrives"] & (steps <= problem.terms["horizon"])
    times = _weights(instance, objective) * there
    overdue = np.maximum(0, steps - problem.waypoints["due"][trains["waypoints"] + trains["stops"]]) @ times
    skipped: np.ndarray = trains["stops"] - heads["served"] * there
    late = heads["stop_late"] @ times
    if objective == "reward":
        scoring = instance.scoring
        weights = (1, scoring.stop_missed, scoring.stop_late, scoring.stop_early)
        counts = (overdue, skipped[there].sum(), late, heads["stop_early"][there].sum())
        cancelled = (cancellation_penalty(instance, instance.trains[index]) for index in np.flatnonzero(~there))
        return (sum(map(tenths, cancelled)) + sum(tenths(w) * int(n) for w, n in zip(weights, counts, strict=True)),)
    time = steps[there].max(initial=0) if objective == "makespan" else steps @ times
    value = {MISSING: (~there).sum(), STOPS: skipped.sum(), LATENESS: overdue + late, TIME: time}
    return tuple(int(value[level]) for level in levels(instance, objective))


@inlined
def arrival_price(terms: Record, train: Record, due: int, step: int) -> int:
    price = train.weight * step + train.late_weight * terms.late * max(0, step - due)
    price += terms.near_due * max(0, step - due + terms.due_buffer)
    price += terms.near_end * max(0, min(step, terms.horizon) - terms.soft_end)
    return price + (terms.overrun if step > terms.horizon else 0)


@inlined
def best_arrival_price(problem: Problem, train: Record, step: int) -> int:
    """A lower bound on the price of arriving at this step or later, with the toll."""
    terms = problem.terms[0]
    due = problem.waypoints[train.waypoints + train.stops].due
    price = arrival_price(terms, train, due, step)
    if train.arrivals > 0:
        place = arrival_stretch(problem, train, step)
        later = problem.tolls[place + 1]
        price += problem.tolls[place].price
        if later.least < problem.tolls[place].price and later.first <= last_arrival(terms, train):
            price = min(price, arrival_price(terms, train, due, later.first) + later.least)
    return price


@inlined
def last_arrival(terms: Record, train: Record) -> int:
    """The last step at which it may arrive. A train under way has to clear the track even after the episode's end."""
    return LAST_STEP if train.pinned > 0 and terms.now > 0 else terms.horizon


@inlined
def _tolls_paid(problem: Problem, train: Record, departure: int, arrival: int) -> int:
    """The tolls of the run. A departure that has happened is no longer a matter of choice, and is free."""
    leaving = problem.tolls[departure_stretch(problem, train, departure)].price if train.pinned == 0 else 0
    return leaving % BANNED + problem.tolls[arrival_stretch(problem, train, arrival)].price % BANNED


@kernel
def appraise(problem: Problem, runs: Runs, slot: int) -> None:
    """Bring a run's price, tallies and fingerprint up to date."""
    run, visits, terms = runs.heads[slot], runs.visits[slot], problem.terms[0]
    train = problem.trains[run.train]
    run.served = run.stop_late = run.stop_early = run.fingerprint = 0
    for index in range(run.size):
        visit = visits[index]
        run.fingerprint = run.fingerprint * 1000003 + (visit.state << 32) + (visit.stop << 24) + visit.step
        if visit.stop != NONE:
            stop = problem.waypoints[train.waypoints + visit.stop]
            run.served += 1
            run.stop_late += max(0, visit.step - stop.due)
            run.stop_early += max(0, stop.opens - visits[index + 1].step) if index + 1 < run.size else 0
    run.price, run.breaks_taboo = train.absent, False
    if run.arrives:
        run.price = arrival_price(
            terms, train, problem.waypoints[train.waypoints + train.stops].due, visits[run.size - 1].step
        )
        run.price += terms.skip * (train.stops - run.served)
        run.price += train.stop_late * run.stop_late + terms.stop_early * run.stop_early
        if has_tolls(train):
            run.price += _tolls_paid(problem, train, visits[0].step, visits[run.size - 1].step)
        run.breaks_taboo = has_taboos(problem, train) and _breaks_taboo(problem, runs, slot)
        if run.breaks_taboo:
            run.price += BROKEN_TABOO
        elif terms.limits_waiting and 0 < train.pinned < run.size:
            here = visits[train.pinned - 1]
            free = free_to_leave(problem, train, train.pinned - 1, here.state, here.step, here.stop)
            if visits[train.pinned].step > max(train.ready, free + problem.states[here.state].longest_wait):
                run.price += BROKEN_TABOO


@kernel
def _breaks_taboo(problem: Problem, runs: Runs, slot: int) -> bool:
    """Whether the part of the run that is still to come breaks a taboo."""
    run = runs.heads[slot]
    visits = runs.visits[slot]
    train = problem.trains[run.train]
    for index in range(first_open(train), run.size):
        is_bound = problem.states[visits[index].state].is_restricted or train.taboos < train.taboos_end
        if not is_bound and 0 < index < run.size - 1:
            continue
        source = visits[index - 1].state if index else NONE
        step = max(visits[index].step, problem.terms[0].now)
        access, _, head_by, tail_by = window(problem, train, source, visits[index].state, step)
        if index >= train.pinned and access >= (NO_ARRIVAL if index == run.size - 1 else CLOSED):
            return True
        if (
            left_at(train, run, visits, index, 1) > head_by
            or left_at(train, run, visits, index, train.length) > tail_by
        ):
            return True
    return False

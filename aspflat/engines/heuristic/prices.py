"""The objective as one number for each train: its levels are far enough apart to compare lexicographically."""

from __future__ import annotations

import numpy as np

from aspflat.engines.heuristic.problem import BANNED, LAST_STEP, NONE, Problem, free_to_leave
from aspflat.engines.heuristic.runs import Runs, left_at
from aspflat.engines.heuristic.schedule import first_open
from aspflat.engines.heuristic.taboos import CLOSED, NO_ARRIVAL, has_taboos, has_tolls, window
from aspflat.engines.heuristic.tolls import arrival_stretch, departure_stretch
from aspflat.engines.jit import Record, Records, inlined, kernel
from aspflat.model.facts import has_to_run
from aspflat.model.instance import Instance
from aspflat.model.objective import Objective
from aspflat.model.reward import cancellation_penalty, tenths

LATE_STEP, SKIPPED_STOP, MISSING_TRAIN = 1 << 20, 1 << 37, 1 << 45
TENTH = 1 << 21
"""A tenth of a point of reward. Arrival steps break ties."""
STRANDED = 2 * MISSING_TRAIN
"""A train that has set out and has no way on is worse than one that arrives after the episode's end."""
BROKEN_TABOO = 3 * MISSING_TRAIN // 2


def set_prices(problem: Problem, instance: Instance, objective: Objective) -> None:
    """An objective that the user has defined is priced as punctuality. Only clingo knows what it really costs."""
    terms = problem.terms[0]
    trains = problem.trains
    scoring = instance.scoring
    if objective == "reward":
        terms["late"] = tenths(1) * TENTH
        terms["skip"], terms["overrun"] = tenths(scoring.stop_missed) * TENTH, tenths(scoring.not_reached) * TENTH
        stop_late = tenths(scoring.stop_late) * TENTH
        terms["stop_early"] = tenths(scoring.stop_early) * TENTH
        terms["may_leave_early"] = True
        cancelled = [tenths(cancellation_penalty(instance, train)) for train in instance.trains]
        trains["absent"] = np.array(cancelled, np.int64) * TENTH + TENTH // 32
    else:
        terms["late"] = stop_late = LATE_STEP * (objective not in ("flowtime", "makespan"))
        terms["skip"], terms["overrun"] = SKIPPED_STOP, MISSING_TRAIN
        trains["absent"] = MISSING_TRAIN + SKIPPED_STOP * trains["stops"].astype(np.int64)
    terms["soft_end"] = terms["horizon"]
    weights = np.array([1 if objective in ("makespan", "reward") else train.weight for train in instance.trains])
    trains["weight"] = weights
    trains["late_weight"], trains["stop_late"] = weights, weights * stop_late
    trains["absent"] += trains["absence_toll"]
    trains["absent"][[has_to_run(instance, index) for index in range(len(instance.trains))]] = STRANDED
    price_stranding(problem)


def price_stranding(problem: Problem) -> None:
    """Once the episode has begun, a train that has set out can no longer simply be left out."""
    problem.trains["absent"][(problem.trains["pinned"] > 0) & (problem.terms["now"] > 0)] = STRANDED


def aim_below(problem: Problem, makespan: int) -> None:
    """Price the trains that end at the makespan as late, and going beyond it as far worse."""
    terms = problem.terms[0]
    terms["late"], terms["near_end"], terms["soft_end"] = LATE_STEP, 256 * LATE_STEP, makespan
    problem.waypoints["due"][problem.trains["waypoints"] + problem.trains["stops"]] = makespan - 1


def arrivals(runs: Runs) -> np.ndarray:
    """Each run's last step, or 0 if it does not arrive."""
    last = runs.visits["step"][np.arange(len(runs.heads)), runs.heads["size"] - 1]
    return np.where(runs.heads["arrives"], last, 0).astype(np.int64)


@inlined
def arrival_price(terms: Record, train: Record, due: int, step: int) -> int:
    price = train.weight * step + train.late_weight * terms.late * max(0, step - due)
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
    return LAST_STEP if train.pinned > 0 and terms.now > 0 else terms.horizon - train.span


@inlined
def _tolls_paid(problem: Problem, train: Record, departure: int, arrival: int) -> int:
    """The tolls of the run. A departure that has happened is no longer a matter of choice, and is free."""
    leaving = problem.tolls[departure_stretch(problem, train, departure)].price if train.pinned == 0 else 0
    return leaving % BANNED + problem.tolls[arrival_stretch(problem, train, arrival)].price % BANNED


@kernel
def appraise(problem: Problem, runs: Runs, slot: int) -> None:
    """Bring a run's price and fingerprint up to date."""
    run, visits, terms = runs.heads[slot], runs.visits[slot], problem.terms[0]
    train = problem.trains[run.train]
    run.fingerprint = 0
    for index in range(run.size):
        visit = visits[index]
        run.fingerprint = run.fingerprint * 1000003 + (visit.state << 32) + (visit.stop << 24) + visit.step
    run.price, run.breaks_taboo = train.absent, False
    if run.arrives:
        run.price = arrival_price(
            terms, train, problem.waypoints[train.waypoints + train.stops].due, visits[run.size - 1].step
        )
        stage, at_stops = price_of_stops(problem, train, visits, run.size, False)
        run.price += at_stops + terms.skip * (train.stops - stage)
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


@kernel
def price_of_stops(problem: Problem, train: Record, visits: Records, size: int, is_open: bool) -> tuple[int, int]:
    """The first stop that lies after so many visits, and the price of the earlier ones. The last visit may be open."""
    terms, stage, price = problem.terms[0], 0, 0
    for index in range(size - is_open if train.stops else 0):
        visit = visits[index]
        if visit.stop != NONE:
            stop = problem.waypoints[train.waypoints + visit.stop]
            price += terms.skip * (visit.stop - stage) + train.stop_late * max(0, visit.step - stop.due)
            price += terms.stop_early * max(0, stop.opens - visits[index + 1].step) if index + 1 < size else 0
            stage = visit.stop + 1
    return stage, price

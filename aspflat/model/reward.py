"""Flatland's score for a plan that runs without breakdowns or forced stops."""

from __future__ import annotations

from aspflat.model.distances import UNREACHABLE
from aspflat.model.instance import Instance
from aspflat.model.plan import Plan, Run
from aspflat.model.train import FOREVER, Stop, Train, late_by


def tenths(penalty: float) -> int:
    """Penalties as the whole numbers that clingo needs."""
    return round(10 * penalty)


def rounded_penalty(instance: Instance) -> str | None:
    """A penalty of the instance that `tenths` does not give exactly, in words; None if there is none."""
    names = ("stop_missed", "stop_late", "stop_early") if instance.has_stops else ()
    penalties = {f"the weight {name}": getattr(instance.scoring, name) for name in names}
    penalties |= {
        f"the penalty for cancelling train {t.id}": cancellation_penalty(instance, t) for t in instance.trains
    }
    rounded = (f"{what}, {value:g}," for what, value in penalties.items() if abs(10 * value - tenths(value)) > 1e-6)
    return next(rounded, None)


def predicted_reward(instance: Instance, plan: Plan) -> float | None:
    """The normalized reward: 1 without penalties, 0 at worst. It needs an episode's end to be normalized by."""
    if not instance.horizon or not instance.trains:
        return None
    penalties = (_penalty(instance, train, run) for train, run in zip(instance.trains, plan.runs, strict=True))
    return 1 - sum(min(penalty, instance.horizon) for penalty in penalties) / (instance.horizon * len(plan.runs))


def cancellation_penalty(instance: Instance, train: Train) -> float:
    """What Flatland charges for a train that does not run, its stops included."""
    scoring = instance.scoring
    if train.on_map:
        penalty = _stranded(instance, train, train.start)
    else:
        penalty = scoring.cancellation_factor * (_travel(instance, train, train.start) + scoring.cancellation_buffer)
    penalty += scoring.stop_missed * len(train.stops)
    return min(penalty, instance.horizon or penalty)


def _penalty(instance: Instance, train: Train, run: Run) -> float:
    if not run.states:
        return cancellation_penalty(instance, train)
    if run.arrival is None:
        penalty = _stranded(instance, train, run.states[-1])
    else:
        penalty = late_by(run.arrival, train.latest_arrival)
    return penalty + sum(_stop_penalty(instance, train, run, stop) for stop in train.stops)


def _travel(instance: Instance, train: Train, state: int) -> int:
    cells = int(instance.distances[train.goals][state])
    return 0 if cells == UNREACHABLE else train.steps_for(cells + 1)


def _stranded(instance: Instance, train: Train, state: int) -> float:
    if train.latest_arrival is None:
        return instance.scoring.not_reached
    delay = (instance.horizon or 0) + _travel(instance, train, state) - train.latest_arrival
    return max(instance.scoring.not_reached, delay)


def _stop_penalty(instance: Instance, train: Train, run: Run, stop: Stop) -> float:
    """Flatland counts any halt on a platform, in whatever order, and takes the best visit to such a platform."""
    scoring, end = instance.scoring, (instance.horizon or 0) + 1
    leavings = (*run.steps[1:], *[FOREVER] * run.stranded)  # A train that never leaves a stop does not leave it early.
    stays = [
        (state, entered, left, min(left, end) - entered > train.steps_for(visit + 1) - train.steps_for(visit))
        for visit, (state, entered, left) in enumerate(zip(run.states, run.steps, leavings, strict=False))
        if state in stop.platforms
    ]
    halted_on = {state for state, _, _, halted in stays if halted}
    penalties = (
        scoring.stop_late * late_by(entered, stop.latest_arrival)
        + scoring.stop_early * max(0, stop.earliest_departure - left)
        for state, entered, left, _ in stays
        if state in halted_on
    )
    return min(penalties, default=scoring.stop_missed)

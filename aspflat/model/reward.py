"""What Flatland charges for a plan, and whether the encodings' costs can stand in for that in a proof."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from aspflat.model.distances import UNREACHABLE
from aspflat.model.instance import Instance
from aspflat.model.plan import Plan, Run
from aspflat.model.train import FOREVER, Stop, Train, late_by


def tenths(penalty: float) -> int:
    """Penalties as the whole numbers that clingo needs."""
    return round(10 * penalty)


def predicted_reward(instance: Instance, plan: Plan) -> float | None:
    """The normalized reward: 1 without penalties, 0 at worst. It needs an episode's end to be normalized by."""
    if not instance.horizon or not instance.trains:
        return None
    total = sum(penalty(instance, train, run) for train, run in zip(instance.trains, plan.runs, strict=True))
    return 1 - total / (instance.horizon * len(plan.runs))


def penalty(instance: Instance, train: Train, run: Run) -> float:
    """Flatland charges one train at most as many points as the episode has steps."""
    scoring = instance.scoring
    if run.arrival is not None:
        points: float = late_by(run.arrival, train.latest_arrival)
    elif run.states or train.on_map:
        points = _stranded(instance, train, _travel(instance, train, run.states[-1] if run.states else train.start))
    else:
        points = scoring.cancellation_factor * (_travel(instance, train, train.start) + scoring.cancellation_buffer)
    halted = _halted_on(instance, train, run) if train.stops or scoring.forced_stop else []
    points += sum(_stop_penalty(instance, train, run, stop, halted) for stop in train.stops)
    points += scoring.forced_stop * float(train.speed) * sum(not instance.may_wait[state] for state in halted)
    return min(points, instance.horizon or points)


def cancellation_penalty(instance: Instance, train: Train) -> float:
    return penalty(instance, train, Run())


def _travel(instance: Instance, train: Train, state: int) -> int:
    cells = int(instance.distances[train.goals][state])
    return 0 if cells == UNREACHABLE else train.steps_for(cells + 1)


def _stranded(instance: Instance, train: Train, travel: int) -> float:
    if train.latest_arrival is None:
        return instance.scoring.not_reached
    return max(instance.scoring.not_reached, (instance.horizon or 0) + travel - train.latest_arrival)


def _halted_on(instance: Instance, train: Train, run: Run) -> list[int]:
    """The state of each visit that lasts longer than the train's speed asks for, whatever the cause."""
    steps = (*run.steps, (instance.horizon or FOREVER) + 1) if run.stranded else run.steps
    return [
        run.states[visit]
        for visit, (entered, left) in enumerate(pairwise(steps))
        if left - entered > train.steps_for(visit + 1) - train.steps_for(visit)
    ]


def _stop_penalty(instance: Instance, train: Train, run: Run, stop: Stop, halted: list[int]) -> float:
    """Flatland counts any halt on a platform, in whatever order, and takes the best visit to such a platform."""
    options = list[float]()
    for platform in set(halted).intersection(stop.platforms):
        visits = [visit for visit, state in enumerate(run.states) if state == platform]
        arrivals = (run.steps[visit] for visit in visits if run.steps[visit] > 0)  # Standing there at first is none.
        departures = ((*run.steps, FOREVER)[visit + 1] for visit in visits)
        options += [
            instance.scoring.stop_late * late_by(arrival, stop.latest_arrival)
            + instance.scoring.stop_early * max(0, stop.earliest_departure - departure)
            for arrival, departure in zip(arrivals, departures, strict=False)
        ]
    return min(options, default=instance.scoring.stop_missed)


def least_for_stranding(instance: Instance) -> float:
    """The least that an episode costs which leaves a train on the track, where that may beat cancelling it."""
    options = ((_stranded(instance, train, train.steps_for(2)), train) for train in instance.trains if instance.horizon)
    tempting = (points for points, train in options if points < cancellation_penalty(instance, train) or train.on_map)
    return min(tempting, default=FOREVER)


def overcharges(instance: Instance, has_rules: bool) -> Iterator[str]:
    """Why the encodings might charge some plan more than Flatland does. Their bounds would then be too high."""
    names = ("stop_missed", "stop_late", "stop_early") if instance.has_stops else ()
    penalties = {f"the weight {name}": getattr(instance.scoring, name) for name in names}
    for train in instance.trains:
        penalties[f"the penalty for cancelling train {train.id}"] = cancellation_penalty(instance, train)
    for what, value in penalties.items():
        if abs(10 * value - tenths(value)) > 1e-6:
            yield f"{what}, {value:g}, is no whole number of tenths"
    for train in (train for train in instance.trains if train.stops):
        passed = {train.start} if train.on_map else set()
        for number, stop in enumerate(train.stops, 1):
            is_slow = stop.dwell > 1 or any(instance.network.least_stay[platform] > 1 for platform in stop.platforms)
            is_repeated = any(_leads_to(instance, train, one, passed | {one}) for one in stop.platforms)
            if is_slow or is_repeated or not passed.isdisjoint(stop.platforms):
                yield f"Flatland may count a halt of train {train.id} for its stop {number} that does not serve it"
            passed.update(stop.platforms)
        if instance.horizon and (has_rules or train.on_map) and _most(instance, train) > instance.horizon:
            yield f"Flatland caps the penalty of train {train.id} at {instance.horizon}"


def _leads_to(instance: Instance, train: Train, state: int, wanted: set[int]) -> bool:
    """Whether the train can go on from this state to one of those, before its journey ends."""
    ends = set() if instance.may_pass_goal(train) else set(train.goals)
    seen = set[int]()
    frontier = {state} - ends
    while frontier and seen.isdisjoint(wanted):
        frontier = set(instance.network.successors[list(frontier)].ravel().tolist()) - seen - ends - {-1}
        seen |= frontier
    return not seen.isdisjoint(wanted)


def _most(instance: Instance, train: Train) -> float:
    """What the encodings may charge a train that arrives."""
    end = instance.horizon or 0
    windows = (
        instance.scoring.stop_late * late_by(end, stop.latest_arrival)
        + instance.scoring.stop_early * stop.earliest_departure
        for stop in train.stops
    )
    return late_by(end, train.latest_arrival) + sum(max(points, instance.scoring.stop_missed) for points in windows)

"""The horizon loop: solve, and move out the horizons of just those trains that overflow."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Generator, Iterable, Mapping
from dataclasses import dataclass

from aspflat.engines.exact.model import Answer, Model
from aspflat.engines.exact.windows import window_of
from aspflat.model.facts import FACTS
from aspflat.model.objective import Cost, free_running_bound
from aspflat.rules.classification import Charge
from aspflat.workers.worker import Abandoned

MOST_POSITIONS = 1_500_000
"""Positions in space and time. Past this many, grounding takes gigabytes and solving gets nowhere."""


@dataclass(frozen=True)
class Shot:
    """One round of grounding and solving, for `-v`."""

    model: str
    number: int
    delays: Mapping[int, int]
    """For each train, by how many steps its horizon lies past its earliest arrival."""
    rules: int
    grounding_seconds: float
    solving_seconds: float
    answer: Answer | None


def shots(
    model: Model,
    joining: Mapping[int, int | None],
    ceiling: Callable[[], Cost | None],
    most_positions: int = MOST_POSITIONS,
) -> Generator[Shot | Cost, None, None]:
    """Add the `joining` trains and go on until no train overflows or no answer set is left.

    A train joins at the horizon given, or else at the model's first.
    Between the shots come the lower bounds that clingo reaches on the way.
    `ceiling` gives the cost of the model's trains in the best known plan, which caps the horizons.
    """
    spare = _spare_delay(model, joining, ceiling())
    horizons = {index: horizon or _next(model, index, spare) for index, horizon in joining.items()}
    while True:
        grounded = model.grounding_seconds
        if model.estimate({**model.horizons, **horizons}) > most_positions:
            raise Abandoned(f"the {model.name} model for {len({*model.horizons, *horizons})} trains would be too big")
        if horizons:
            model.extend(horizons)
        began = time.monotonic()
        enough = long_enough(model)
        answer = yield from model.solve([index for index, horizon in model.horizons.items() if horizon >= enough])
        delays = {index: _delay(model, index) for index in model.horizons}
        times = model.grounding_seconds - grounded, time.monotonic() - began
        yield Shot(model.name, model.shot, delays, model.size, *times, answer)
        spare = _spare_delay(model, (), ceiling())
        horizons = {index: _next(model, index, spare) for index in (answer.overflowing if answer else ())}
        if not horizons:
            return


def _delay(model: Model, index: int) -> int:
    return model.horizons[index] - window_of(model.instance, index).horizon()


def _next(model: Model, index: int, spare: float) -> int:
    delay = _delay(model, index) if index in model.horizons else None
    room = max(0 if delay is None else delay + 1, min(spare, model.room(index, delay)))
    return window_of(model.instance, index).horizon(int(room))


def _spare_delay(model: Model, joining: Iterable[int], ceiling: Cost | None) -> float:
    """The most delay that a train has in a plan below the ceiling. Too little would cost shots, never a proof."""
    floor = free_running_bound(model.instance, model.problem.objective, {*model.horizons, *joining})
    is_sum = model.problem.objective in ("punctuality", "flowtime") and model.problem.law.charge < Charge.EDITED
    return ceiling[-1] - floor[-1] - 1 if ceiling and is_sum and ceiling[:-1] == floor[:-1] else math.inf


def long_enough(model: Model) -> float:
    """Where the episode has no end: a step by which some optimal plan is over, so that none need be sought beyond.

    After the last fixed step of the instance, an optimal plan need not be in the same position twice. A user's rules
    look at more than the position, so nothing is known with those. Nor is it of the next best plans.
    """
    instance = model.instance
    trains = [model.instance.trains[index] for index in model.horizons]
    phases = [fact.phases(instance, train) for fact in FACTS.values() for train in trains]
    if model.problem.law.has_rules or model.ruled_out or math.inf in phases:
        return math.inf
    positions = math.prod(
        (instance.network.size * 4 ** (train.length - 1) + (not train.on_map or train.at_goal == "vanish"))
        * train.speed.denominator * train.speed.numerator
        * (train.length + 1 if train.length > 1 or instance.network.is_grid else 1)
        for train in trains
    )  # fmt: skip
    fixed = (fact.last_fixed_step(instance, train) for fact in FACTS.values() for train in trains)
    return max(*fixed, *(train.earliest_departure for train in trains)) + 2 + positions * math.prod(phases)

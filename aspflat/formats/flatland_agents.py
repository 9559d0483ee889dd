"""Flatland's agents as trains: live ones, and the saved forms of Flatland 1 to 4."""

from __future__ import annotations

from fractions import Fraction
from typing import Any

from aspflat.formats.building import Place, StopDraft, TrainDraft
from aspflat.formats.limits import MAX_STEP, checked_cell, whole
from aspflat.formats.unpacking import StandIn
from aspflat.model.errors import InputError
from aspflat.model.kinds import Json
from aspflat.model.network import NO_HEADING

# The fields of the agents that were saved as tuples. Those not needed here are "_".
_STATIC = "initial_position initial_direction target _ speed_data"
_FLATLAND_2 = "initial_position initial_direction _ target _ speed_data _ _ _ _ _ old_position"
_FLATLAND_3_AND_4 = (
    "initial_position initial_direction _ target _ earliest_departure latest_arrival _ _ _ _ old_position "
    "speed_counter _ _ _ waypoints waypoints_earliest_departure waypoints_latest_arrival"
)


def fields(thing: Any) -> Json:
    """The attributes of a live object or a stand-in, or the items of a dictionary."""
    if isinstance(thing, StandIn):
        return thing.saved_state if isinstance(thing.saved_state, dict) else {}
    return thing if isinstance(thing, dict) else vars(thing)


def agent_fields(agent: Any, static: bool = False) -> Json:
    values = agent.arguments if isinstance(agent, StandIn) else agent
    if not values or not isinstance(values, tuple | list):
        return fields(agent)
    layout = _STATIC if static else _FLATLAND_2 if isinstance(values[5], dict) else _FLATLAND_3_AND_4
    return dict(zip(layout.split(), values, strict=False))


def train_draft(handle: int, agent: Json, on_map: bool) -> TrainDraft:
    start = agent.get("initial_configuration") or (agent["initial_position"], agent["initial_direction"])
    groups = [group if isinstance(group, list | tuple) else [group] for group in agent.get("waypoints") or ()]
    waypoints = [[_waypoint(waypoint) for waypoint in group] for group in groups]
    # Flatland ends a journey on `targets`. Loading an agent that was saved as a tuple sets those to its last waypoints.
    by_waypoints = "targets" not in agent and len(waypoints) > 1 and waypoints[-1]
    goals = waypoints[-1] if by_waypoints else _targets(agent)
    departures = agent.get("waypoints_earliest_departure") or [None] * len(waypoints)
    arrivals = agent.get("waypoints_latest_arrival") or [None] * len(waypoints)
    return TrainDraft(
        id=handle,
        start=_place(*start),
        target=min(goals)[0],
        goals=goals,
        earliest_departure=_earliest(agent.get("earliest_departure")),
        latest_arrival=_latest(agent.get("latest_arrival")),
        speed=_speed(agent),
        on_map=on_map,
        stops=[
            StopDraft(waypoints[index], _latest(arrivals[index]), _earliest(departures[index]))
            for index in range(1, len(waypoints) - 1)
        ],
    )


def starts_slowly(agent: Json) -> bool:
    counter = fields(agent.get("speed_counter") or {})
    return "max_speed" in counter and counter["speed"] < counter["max_speed"]


def _place(position: Any, direction: Any) -> Place:
    if isinstance(direction, StandIn):
        (direction,) = direction.arguments
    return checked_cell(position), NO_HEADING if direction is None else whole(direction, "a direction", 0, 3)


def _waypoint(waypoint: Any) -> Place:
    if not isinstance(waypoint, StandIn):
        return _place(waypoint.position, waypoint.direction)
    state = waypoint.arguments or waypoint.saved_state
    return _place(state["position"], state["direction"]) if isinstance(state, dict) else _place(*state)


def _targets(agent: Json) -> list[Place]:
    """Old agents have one position; newer ones, positions with directions."""
    targets = list(agent["targets"] if "targets" in agent else agent["target"])
    if not targets:
        raise InputError("it has no target")
    return [_place(*target) for target in targets] if isinstance(targets[0], tuple | list) else [_place(targets, None)]


def _earliest(step: Any) -> int:
    return 0 if step is None else whole(step, "an earliest departure")


def _latest(step: Any) -> int | None:
    """Flatland writes the largest integer for no latest arrival."""
    return None if step is None or step > MAX_STEP else whole(step, "a latest arrival")


def _speed(agent: Json) -> Fraction:
    counter = fields(agent.get("speed_counter") or agent.get("speed_data") or {})
    speed = next((counter[key] for key in ("max_speed", "_max_speed", "_speed", "speed") if key in counter), 1)
    if not 0 < speed <= 1:
        raise InputError(f"its speed must be above 0 and at most 1, not {float(speed)}")
    if isinstance(speed, Fraction):
        return speed
    # Flatland takes a float within 0.01 of 1/k for 1/k, and any other by its decimal digits.
    nearest = Fraction(1, round(1 / speed))
    return nearest if abs(nearest - speed) <= 0.01 + 1e-5 * speed else Fraction(str(speed))

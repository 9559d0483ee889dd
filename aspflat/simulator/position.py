"""Where the trains of an environment are, in the model's terms."""

from __future__ import annotations

from functools import lru_cache
from typing import Any, NamedTuple

from flatland.envs.step_utils.states import TrainState

from aspflat.model.network import Network
from aspflat.simulator.environment import configuration

DEPOT = -1
_Ratio = tuple[int, int]


class Position(NamedTuple):
    """Where one train is, and in what condition, between two steps."""

    state: int
    """The state of its head: DEPOT before it sets out, the goal once it has arrived."""
    arrived: bool = False
    broken: int = 0
    """For how many more steps it is broken down."""
    steps_left: int = 1
    """The steps of running that take its head into the next cell."""
    halted: bool = False
    """It stands, and is not broken down: the only way to serve a stop."""
    moving: bool = False
    crawling: bool = False
    """It moves below its speed. Flatland speeds it up only on straight track, or after a halt."""


class Observer:
    """Reads positions off Flatland's agents."""

    def __init__(self, network: Network) -> None:
        self._states = {configuration(network, state): state for state in range(network.size)}

    def position(self, agent: Any) -> Position:
        condition = agent.state_machine.state
        if condition == TrainState.DONE:
            return Position(self._states.get(agent.target_configuration, DEPOT), arrived=True)
        broken = int(agent.malfunction_handler.malfunction_down_counter)
        if agent.current_configuration is None:
            return Position(DEPOT, broken=broken)
        counter = agent.speed_counter
        speeds = counter.speed.as_integer_ratio(), counter.max_speed.as_integer_ratio()
        state = self._states[agent.current_configuration]
        return _on_the_map(state, condition, broken, counter.distance.as_integer_ratio(), *speeds)


@lru_cache(maxsize=1 << 16)
def _on_the_map(
    state: int, condition: TrainState, broken: int, distance: _Ratio, speed: _Ratio, most: _Ratio
) -> Position:
    done, cell = distance
    cells, steps = most
    moving = condition == TrainState.MOVING
    return Position(
        state,
        broken=broken,
        steps_left=-((done - cell) * steps // (cell * cells)),
        halted=condition == TrainState.STOPPED,
        moving=moving,
        crawling=moving and speed != most,
    )

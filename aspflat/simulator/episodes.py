"""Flatland's policy interface, for a driver that thinks in instances and positions."""

from __future__ import annotations

import gc
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from flatland.envs.rail_env import AbstractRailEnv, RailEnv
from flatland.envs.rail_env_action import RailEnvActions
from flatland.envs.rail_env_policy import RailEnvPolicy

from aspflat.model.actions import ACTIONS
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.simulator.environment import instance_of
from aspflat.simulator.position import Observer, Position

Driver = Callable[[int, Sequence[Position]], Mapping[int, str]]
"""From the last step and the positions after it to the next actions."""


class EpisodePolicy(RailEnvPolicy):
    """Starts a new driver whenever it is shown another episode. Copies of one environment count as the same episode."""

    def __init__(self, driver_for: Callable[[Instance], Driver]) -> None:
        self._driver_for = driver_for
        self._timetable: object = None
        self._seen: tuple[int, list[Position]] = (-1, [])
        self._actions: Mapping[int, str] = {}

    def act(self, *_: Any, **__: Any) -> RailEnvActions:
        raise NotImplementedError("this policy plans all trains together: call act_many(handles, observations)")

    def act_many(self, handles: Sequence[int], observations: Any, **kwargs: Any) -> dict[int, RailEnvActions]:
        env = next(iter(observations.values() if isinstance(observations, Mapping) else observations), None)
        if isinstance(env, AbstractRailEnv) and not isinstance(env, RailEnv):
            raise InputError(f"aspflat plans on the grid of a RailEnv, and a {type(env).__name__} has none")
        if not isinstance(env, RailEnv):
            raise InputError("this policy needs flatland.envs.observations.FullEnvObservation as its observation")
        # One full garbage collection over a large environment's distance map takes many times a step's limit. No
        # context manager here: leaving one allocates, which would set off that collection before the step is over.
        collecting = gc.isenabled()
        gc.disable()
        try:
            actions = self._decide(env)
            return {handle: RailEnvActions.from_value(ACTIONS[actions.get(handle, "do_nothing")]) for handle in handles}
        finally:
            if collecting:
                gc.enable()

    def _decide(self, env: RailEnv) -> Mapping[int, str]:
        now = int(env._elapsed_steps)
        timetable = _timetable(env)
        if timetable != self._timetable or now < self._seen[0]:
            instance = instance_of(env, any_initial_speed=True)
            self._driver = self._driver_for(instance)
            self._observer = Observer(instance.network)
            self._timetable = timetable
            self._seen = (-1, [])
        seen = now, [self._observer.position(agent) for agent in env.agents]
        if seen != self._seen:
            self._seen, self._actions = seen, self._driver(*seen)
        return self._actions


def _timetable(env: RailEnv) -> object:
    """What tells one episode from another."""
    trains = [(a.initial_configuration, a.targets, a.earliest_departure, a.latest_arrival) for a in env.agents]
    return env.rail.grid.tobytes(), env._max_episode_steps, type(env.rewards), trains

"""From an Instance to Flatland's RailEnv, and back."""

from __future__ import annotations

import math
import random
import sys
from dataclasses import replace
from typing import Any

import numpy as np
from flatland.core.effects_generator import EffectsGenerator, make_multi_effects_generator
from flatland.core.env_observation_builder import DummyObservationBuilder
from flatland.core.grid.grid_resource_map import GridResourceMap
from flatland.envs import malfunction_effects_generators as effects
from flatland.envs.agent_utils import EnvAgent
from flatland.envs.grid.distance_map import DistanceMap
from flatland.envs.malfunction_generators import MalfunctionParameters, ParamMalfunctionGen
from flatland.envs.rail_env import RailEnv
from flatland.envs.rail_grid_transition_map import RailGridTransitionMap
from flatland.envs.rail_trainrun_data_structures import Waypoint
from flatland.envs.rewards import DefaultRewards
from flatland.envs.step_utils.speed_counter import SpeedCounter
from flatland.envs.step_utils.states import TrainState

from aspflat.formats.building import checked_breakdowns, checked_scoring
from aspflat.formats.flatland_files import breakdowns_of, instance_from_state
from aspflat.model.distances import UNREACHABLE
from aspflat.model.errors import InputError
from aspflat.model.instance import Breakdowns, Instance
from aspflat.model.network import Cell, Network
from aspflat.model.scoring import SCORINGS, Scoring
from aspflat.model.train import Train

Configuration = tuple[Cell, int]

_REWARD_PARAMETERS = {
    "cancellation_factor": "cancellation_factor",
    "cancellation_buffer": "cancellation_time_buffer",
    "not_reached": "target_not_reached_minimum_penalty",
    "stop_missed": "intermediate_not_served_penalty",
    "stop_late": "intermediate_late_arrival_penalty_factor",
    "stop_early": "intermediate_early_departure_penalty_factor",
    "forced_stop": "collision_factor",
}
"""Flatland's name for each field of a Scoring."""
_USUAL_BREAKDOWNS = Breakdowns(1 / 540, 20, 50)


def build_env(instance: Instance, seed: int | None = None, env_class: type[RailEnv] = RailEnv) -> RailEnv:
    """The instance as an environment at step 0. Trains break down only if there is a `seed`.

    Flatland knows nothing of bodies, headways and speed limits, and every train leaves the map at its goal.
    """
    network = instance.network
    if network.is_grid:
        raise InputError(f"{instance.name or 'the instance'} is a grid, and Flatland's simulator runs only on rails")
    height, width = network.tiles.shape
    rewards = DefaultRewards(**{theirs: getattr(instance.scoring, ours) for ours, theirs in _REWARD_PARAMETERS.items()})
    callers = random.getstate()  # A new RailEnv seeds Python's generator, which it has no further use for.
    env = env_class(width, height, number_of_agents=len(instance.trains), rewards=rewards)
    random.setstate(callers)
    env.obs_builder = DummyObservationBuilder()
    env.rail = RailGridTransitionMap(width, height, grid=network.tiles.copy())
    env.agents = [_agent(network, handle, train) for handle, train in enumerate(instance.trains)]
    env.distance_map = _TrackDistances(instance)
    env.effects_generator = make_multi_effects_generator(*map(_effects, () if seed is None else instance.breakdowns))
    env._max_episode_steps = instance.horizon
    env.reset(regenerate_rail=False, regenerate_schedule=False)
    env.resource_map = GridResourceMap(set(network.crossings))
    env.np_random = np.random.RandomState(seed or 0)
    for agent, train in zip(env.agents, instance.trains, strict=True):
        if train.on_map:
            agent.current_configuration = agent.initial_configuration
            agent.state_machine.set_state(TrainState.STOPPED)
            agent.state_machine.update_if_reached(agent.current_configuration, agent.targets)
            env.handle_done_state(agent)
    return env


def instance_of(env: RailEnv, any_initial_speed: bool = False) -> Instance:
    """The environment's episode from its start, with its scoring and breakdowns.

    Fixed actions cannot drive a train that sets out below its speed on a bend; a dispatcher can (`any_initial_speed`).
    """
    if not isinstance(env, RailEnv) or env.rail is None:
        raise InputError(f"this {type(env).__name__} is not a RailEnv with track and trains: has it been reset?")
    fastest = max((agent.speed_counter.max_speed for agent in env.agents), default=0)
    for name, change in (("acceleration_delta", env.acceleration_delta), ("braking_delta", -env.braking_delta)):
        if change < fastest:
            raise InputError(f"{name}={getattr(env, name)} is not supported: trains must start and stop in one step")
    notes = ["the episode has begun; aspflat plans it from its start"] if env._elapsed_steps else []
    try:
        breakdowns = tuple(breakdowns_of(env.effects_generator.__getstate__(), _of_a_function(env)))
    except (InputError, LookupError, TypeError):
        breakdowns = (_USUAL_BREAKDOWNS,)
        notes.append("the environment has effects that aspflat does not know; it expects breakdowns of any train")
    crossings = env.resource_map.level_free_positions
    instance = instance_from_state(
        env.rail.grid, env.agents, env._max_episode_steps, crossings, breakdowns, _scoring(env.rewards), "RailEnv"
    )
    trains = []
    for agent, train in zip(env.agents, instance.trains, strict=True):
        if not any_initial_speed and _starts_slowly(instance.network, agent, train):
            raise InputError(f"train {train.id} has an initial speed below its max_speed and starts on a bend")
        on_map = not env._elapsed_steps and agent.state.is_on_map_state()
        trains.append(replace(train, on_map=on_map, at_goal="vanish" if env.remove_agents_at_target else "shrink"))
    return replace(instance, trains=tuple(trains), notes=(*instance.notes, *notes))


def _of_a_function(env: RailEnv) -> Breakdowns:
    """The breakdowns of Flatland's older generators, whose trains stand for one step less."""
    rate, shortest, longest = env.malfunction_process_data
    if isinstance(env.malfunction_generator, ParamMalfunctionGen) or isinstance(rate, str):
        return Breakdowns(0.0, 0, 0)
    return checked_breakdowns(rate, max(0, shortest - 1), max(0, longest - 1), False, 0)


def _scoring(rewards: Any) -> Scoring:
    """Rewards that are not made of Flatland's default penalties count as the default."""
    if not all(hasattr(rewards, name) for name in _REWARD_PARAMETERS.values()):
        return SCORINGS["default"]
    weights = {ours: float(getattr(rewards, theirs)) for ours, theirs in _REWARD_PARAMETERS.items()}
    return checked_scoring(Scoring(forced_stop=weights["forced_stop"]).base, weights)


def _starts_slowly(network: Network, agent: EnvAgent, train: Train) -> bool:
    """Flatland brings a moving train up to speed only where it runs straight."""
    sideways = network.successors[train.start, (network.heading[train.start] + 1) % 2 :: 2]
    return agent.state.is_off_map_state() and agent.speed_counter.speed < train.speed and bool((sideways >= 0).any())


def configuration(network: Network, state: int) -> Configuration:
    return network.cell(state), int(network.heading[state])


class _TrackDistances(DistanceMap):
    """Answers the rewards' questions from the instance's distances, so that Flatland's dense map is never filled."""

    def __init__(self, instance: Instance) -> None:
        super().__init__([], *instance.network.tiles.shape)
        self._instance = instance

    def get_agent_distance(self, source_configuration: Configuration, target_nr: int) -> float:
        state = self._instance.network.state(*source_configuration)
        cells = self._instance.distances[self._instance.trains[target_nr].goals]
        return math.inf if state is None or cells[state] == UNREACHABLE else int(cells[state])


def _agent(network: Network, handle: int, train: Train) -> EnvAgent:
    places = [(train.start,), *(stop.platforms for stop in train.stops), train.goals]
    latest = [*(stop.latest_arrival for stop in train.stops), train.latest_arrival]
    latest = [sys.maxsize if step is None else step for step in latest]
    earliest = [train.earliest_departure, *(stop.earliest_departure for stop in train.stops)]
    return EnvAgent(
        handle=handle,
        initial_configuration=configuration(network, train.start),
        targets={configuration(network, goal) for goal in train.goals},
        earliest_departure=train.earliest_departure,
        latest_arrival=latest[-1],
        waypoints=[[Waypoint(*configuration(network, state)) for state in states] for states in places],
        waypoints_earliest_departure=[*earliest, None],
        waypoints_latest_arrival=[None, *latest],
        speed_counter=SpeedCounter(train.speed),
    )


def _effects(breakdowns: Breakdowns) -> EffectsGenerator:
    parameters = (float(breakdowns.rate), breakdowns.min_duration, breakdowns.max_duration)
    if breakdowns.at_stops:
        return effects.IntermediateStopMalfunctionEffectsGenerator(*parameters, breakdowns.earliest)
    if breakdowns.earliest:
        return effects.ConditionalMalfunctionEffectsGenerator(*parameters, breakdowns.earliest)
    return effects.MalfunctionEffectsGenerator(ParamMalfunctionGen(MalfunctionParameters(*parameters)))

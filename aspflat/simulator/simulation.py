"""An episode in Flatland's simulator, and the log of what happened in it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from flatland.core.effects_generator import EffectsGenerator
from flatland.envs.rail_env import RailEnv
from flatland.envs.rail_env_action import RailEnvActions
from flatland.envs.rewards import Rewards
from flatland.envs.step_utils.states import TrainState

from aspflat.model.actions import ACTIONS
from aspflat.model.instance import Instance
from aspflat.model.network import Cell
from aspflat.model.plan import Plan, Run
from aspflat.model.record import Outage
from aspflat.model.routes import served_stops
from aspflat.simulator.environment import build_env
from aspflat.simulator.position import DEPOT, Observer, Position

_ASLEEP = TrainState.WAITING, TrainState.READY_TO_DEPART, TrainState.DONE


class Refusal(NamedTuple):
    """Why the simulator did not carry out a train's action in the last step."""

    kind: Literal["no track", "taken", "swap", "contested"]
    cell: Cell | None = None
    """The cell that it was about to enter."""
    other: int = -1
    """The train in its way."""


class _LeanEnv(RailEnv):
    """Flatland's step, for any subset of the agents, without the observations and infos that nobody here reads."""

    def clear_rewards_dict(self) -> None:
        self.rewards_dict: dict[int, float] = defaultdict(float)

    def end_of_episode_update(self, have_all_agents_ended: bool) -> None:
        """Simulation ends the episode: the agents of one step may not be all there are."""

    def _update_agent_positions_map(self, ignore_old_positions: bool = True) -> None:
        """Only observations read that map."""

    def get_info_dict(self) -> dict:
        return {}

    def _get_observations(self) -> dict:
        return {}


class _NoRewards(Rewards):
    def step_reward(self, *_: object, **__: object) -> float:
        return 0.0

    cumulate = step_reward


class Simulation:
    """Trains break down only if there is a `seed`. An episode that is not `scored` is quicker, and has no reward."""

    def __init__(self, instance: Instance, seed: int | None = None, scored: bool = True) -> None:
        self.instance = instance
        self.now = 0
        self.outages: list[Outage] = []
        self.forced_stops = 0
        self._env = build_env(instance, seed, _LeanEnv)
        self._agents = self._env.agents
        if not scored:
            self._env.rewards = _NoRewards()
        self._observer = Observer(instance.network)
        self.positions = [self._observer.position(agent) for agent in self._agents]
        self._visits = [[] if at.state == DEPOT else [(at.state, 0)] for at in self.positions]
        self._halts: list[set[int]] = [set() for _ in self._agents]
        self._rewards = [0.0] * len(self._agents)
        self.awake: list[int] = []
        """The trains that took part in the last step."""
        self._active = {train for train, at in enumerate(self.positions) if at.state != DEPOT and not at.arrived}
        self._not_ready = sorted(self._agents, key=lambda agent: -agent.earliest_departure)
        self._may_break_down = seed is not None
        self._effects = self._env.effects_generator
        self._env.effects_generator = EffectsGenerator()
        self._script = defaultdict(list)
        for name, first, last in instance.outages:
            if str(name) in instance.indices:
                self._script[max(1, first)].append(
                    (self._agents[instance.indices[str(name)]].malfunction_handler, last)
                )

    @property
    def is_over(self) -> bool:
        horizon = self.instance.horizon
        return (horizon is not None and self.now >= horizon) or all(at.arrived for at in self.positions)

    def step(self, actions: Mapping[int, str]) -> None:
        """One `env.step`. A train that has arrived sleeps through it, as does one that stays ready in its depot."""
        self._break_trains_down()
        while self._not_ready and self._not_ready[-1].earliest_departure <= self.now + 1:
            self._active.add(self._not_ready.pop().handle)
        self.awake = sorted(train for train in self._active.union(actions) if not self.positions[train].arrived)
        self._env.agents = [self._agents[train] for train in self.awake]
        rewards = self._env.step({train: ACTIONS[action] for train, action in actions.items()})[1]
        self.now += 1
        self._active.clear()
        for agent in self._env.agents:
            self._rewards[agent.handle] += rewards[agent.handle]
            self._log(agent.handle, self._observer.position(agent))
            if agent.state_machine.state not in _ASLEEP:
                self._active.add(agent.handle)

    def _break_trains_down(self) -> None:
        """Flatland draws for each train at each step, even for one that has arrived."""
        if not self._may_break_down:
            return
        for handler, last in self._script.get(self.now + 1, ()):
            handler._malfunction_down_counter = max(handler.malfunction_down_counter, last - self.now)
        self._env.agents = self._agents
        self._env._elapsed_steps += 1
        self._effects.on_episode_step_start(self._env)
        self._env._elapsed_steps -= 1
        self._active.update(agent.handle for agent in self._agents if agent.malfunction_handler.in_malfunction)

    def skip_to(self, step: int) -> None:
        """Let the clock run on to this step. That is only for steps in which every train sleeps."""
        self._env._elapsed_steps += step - self.now
        self.now = step

    def _log(self, train: int, at: Position) -> None:
        before = self.positions[train]
        self.positions[train] = at
        signals = self._env.temp_transition_data[train].state_transition_signal
        if at.state != before.state:
            self._visits[train].append((at.state, self.now))
        if at.halted:
            self._halts[train].add(len(self._visits[train]) - 1)
            self.forced_stops += before.moving and not signals.movement_allowed
        if signals.in_malfunction and at.broken >= before.broken:
            self.outages.append(Outage(train, self.now + before.broken, self.now + at.broken))

    def refusal(self, train: int, action: str) -> Refusal | None:
        """What kept the train from doing in the last step what `action` told it, if anything did."""
        agent = self._agents[train]
        data = self._env.temp_transition_data[train]
        if data.state_transition_signal.movement_allowed:
            return None
        here = agent.old_configuration
        told = RailEnvActions.from_value(ACTIONS[action])
        if self._env.rail.apply_action_independent(told, here or agent.initial_configuration) is None:
            return Refusal("no track")
        if data.new_configuration in (None, here):
            return None
        return self._conflict(agent, data.new_configuration)

    def _conflict(self, agent: Any, wanted: tuple[Cell, int]) -> Refusal | None:
        resource = self._env.resource_map.get_resource
        for other in self._env.agents:
            there = other.current_configuration or other.target_configuration
            left_long_ago = other.arrival_time is not None and other.arrival_time < self.now
            if other is agent or left_long_ago or resource(there) != resource(wanted):
                continue
            if there != other.old_configuration:
                return Refusal("contested", wanted[0], other.handle)
            theirs = self._env.temp_transition_data[other.handle].new_configuration
            swap = resource(theirs) == resource(agent.old_configuration)
            return Refusal("swap" if swap else "taken", wanted[0], other.handle)
        return Refusal("contested", wanted[0])

    def departure(self, train: int) -> int | None:
        return self._visits[train][0][1] if self._visits[train] else None

    def halted_on(self, train: int, visit: int) -> bool:
        return visit in self._halts[train]

    def plan(self, may_leave_early: bool = False) -> Plan:
        """What has happened so far. A halt that ends too soon serves a stop only if trains `may_leave_early`."""
        return Plan(tuple(self._run(train, may_leave_early) for train in range(len(self._agents))))

    def _run(self, train: int, may_leave_early: bool) -> Run:
        if not self._visits[train]:
            return Run()
        states, steps = zip(*self._visits[train], strict=True)
        stranded = not self.positions[train].arrived
        if stranded and len(states) == 1 and self.instance.trains[train].on_map:
            return Run()
        halts = served_stops(
            self.instance.network, self.instance.trains[train], states, steps, self._halts[train], may_leave_early
        )
        return Run(states, steps, halts, stranded)

    def reward(self) -> float | None:
        """Flatland's normalized reward if the episode ended now. It needs an episode's end to be normalized by."""
        horizon = self.instance.horizon
        if not horizon:
            return None
        totals = [
            total + self._env.rewards.end_of_episode_reward(agent, self._env.distance_map, horizon)
            for total, agent in zip(self._rewards, self._agents, strict=True)
        ]
        return float(self._env.rewards.normalize(*totals, num_agents=len(totals), max_episode_steps=horizon))

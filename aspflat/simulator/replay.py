"""Playing fixed actions, and saying in words what the simulator made of them. Breakdowns need a seed."""

from __future__ import annotations

from collections import defaultdict

from aspflat.model.actions import Actions
from aspflat.model.instance import Instance
from aspflat.model.record import Failure
from aspflat.simulator.position import DEPOT, Position
from aspflat.simulator.simulation import Simulation

_TURNS = {"move_left": -1, "move_right": 1}


class Replay(Simulation):
    def __init__(self, instance: Instance, actions: Actions, scored: bool = True, seed: int | None = None) -> None:
        super().__init__(instance, seed, scored)
        self._actions: dict[int, dict[int, str]] = defaultdict(dict)
        self.replace(actions)
        self._before = list(self.positions)

    def repeat_breakdowns(self) -> None:
        """Draw them as the episode did whose start the instance's file has saved. The replay needs a seed for that."""
        self._env.np_random.set_state(self.instance.random_state)

    def replace(self, actions: Actions) -> None:
        """Take these actions in place of all that are still to come."""
        self._actions = defaultdict(dict, {step: told for step, told in self._actions.items() if step < self.now})
        for (train, step), action in actions.items():
            if action != "do_nothing":
                self._actions[step][train] = action
        self.last_action = max(self._actions, default=-1)

    def skip_idle_steps(self, until: int) -> None:
        """While no train is out, go on to just before the next action, but no further than the step `until`."""
        if not self._active:
            ahead = (step - 1 for step, told in self._actions.items() if told and step >= self.now)
            self.skip_to(max(self.now, min([until, *ahead])))

    def advance(self) -> None:
        self._before = list(self.positions)
        self.step(self._actions[self.now])

    def told(self, train: int) -> str:
        """The train's action in the last step."""
        return self._actions[self.now - 1].get(train, "do_nothing")

    def first_move(self, train: int) -> int | None:
        """The action step at which the train is first told to move."""
        return min((step for step, told in self._actions.items() if told.get(train, "wait") != "wait"), default=None)

    def obstacle(self, train: int) -> str | None:
        """Why the train did not do what it was told in the last step, if the track or another train is the cause."""
        if train not in self.awake:
            return None
        action, before, after = self.told(train), self._before[train], self.positions[train]
        refusal = self.refusal(train, action)
        if refusal is None:
            return self._missing_turn(action, before.state, after.state)
        if refusal.kind == "no track":
            return self._missing_track(train, action, before) if before.moving or action.startswith("move") else None
        other = "another train" if refusal.other < 0 else f"train {self.instance.trains[refusal.other].id}"
        return {
            "swap": f"it would collide head-on with {other}, which is on {refusal.cell}",
            "taken": f"it would collide with {other}, which stays on {refusal.cell}",
            "contested": f"it would collide with {other}, which enters {refusal.cell} at the same step",
        }[refusal.kind]

    def _missing_turn(self, action: str, here: int, there: int) -> str | None:
        network = self.instance.network

        def can_turn(state: int) -> bool:
            return network.successors[state, (network.heading[state] + _TURNS[action]) % 4] >= 0

        if action not in _TURNS or here in (DEPOT, there) or can_turn(here):
            return None
        why = f"the track has no {action.removeprefix('move_')} turn there, so it went on to {network.cell(there)}"
        return f"{why}, which has one: the action may have come a cell too soon" if can_turn(there) else why

    def _missing_track(self, train: int, action: str, before: Position) -> str | None:
        state = self.instance.trains[train].start if before.state == DEPOT else before.state
        if action in _TURNS or not self.instance.network.faces_symmetric_switch[state]:
            return None if action == "wait" else "the track leads nowhere that way"
        if action == "wait" and not self.instance.scoring.forced_stop:
            return None
        return "it faces a symmetric switch, where only move_left and move_right are valid, so it was forced to stop"

    def outcome(self, train: int) -> str:
        """What became of the train's action in the last step, where there was no obstacle."""
        before = self._before[train]
        after = self.positions[train]
        details = self.instance.trains[train]
        action = self.told(train)
        if before.arrived:
            return "it had already arrived"
        if after.state != before.state:
            rolled = "do_nothing keeps a moving train going, so " if action == "do_nothing" else ""
            return f"{rolled}it entered {self.instance.network.cell(after.state)}"
        if after.moving:
            return f"at speed {details.speed} it was still crossing the cell"
        if after.state == DEPOT and action.startswith("move"):
            return f"it cannot be on the map before step {details.first_step}"
        return "it stayed where it was"

    def failure(self, train: int, why: str) -> Failure:
        """The failure of a train in the last step: where it was, what it was told, and then `why`."""
        details = self.instance.trains[train]
        state = self._before[train].state
        cell = self.instance.network.cell(details.start if state == DEPOT else state)
        place = f"in its depot at {cell}" if state == DEPOT else f"on {cell}"
        told = f"was told {self.told(train)} (action step {self.now - 1})"
        return Failure(train, self.now, cell, f"train {details.id} at step {self.now}: {place} it {told}{why}")

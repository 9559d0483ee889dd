"""How far each train has come along its planned run, and the action that takes it further."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from aspflat.engines.heuristic.planner import Planner
from aspflat.model.origin import Origin
from aspflat.model.plan import SKIPPED, Run
from aspflat.simulator.position import DEPOT, Position

_STEERING = ("move_forward", "move_right", "move_forward", "move_left")
"""The action for each change of heading, in quarter turns to the right. In a dead end, forward turns round."""


class Tracker:
    """Keeps a planner in step with the trains. It starts from positions that are the starts of the planner's trains."""

    def __init__(self, planner: Planner, now: int, positions: Sequence[Position]) -> None:
        self.planner = planner
        self.instance = planner.instance
        self.now = now
        self.positions = list(positions)
        self.made = [int(train.on_map) for train in self.instance.trains]
        """For each train, the number of its visits that have happened."""
        self.runs = list(planner.plan().runs)
        self._halted = [at.halted and now > 0 for at in positions]
        self._fingerprints = planner.fingerprints()
        self._ready = np.zeros(len(positions), np.int64)

    def observe(self, now: int, positions: Sequence[Position]) -> bool:
        """Take in the next step. False if a train has left its route or run ahead of its plan; late is fine."""
        if now != self.now + 1:
            return False
        expected = True
        for train, (before, at) in enumerate(zip(self.positions, positions, strict=True)):
            if at.state == before.state:
                self._halted[train] |= at.halted
            elif self.next_visit(train) == (at.state, now):
                self.made[train] += 1
                self._halted[train] = at.halted
            else:
                expected = False
        self.now = now
        self.positions = list(positions)
        return expected

    def catch_up(self) -> bool:
        """Tell the planner what has happened. True if that delayed any train."""
        self._ready[:] = [self.now + at.broken + at.steps_left for at in self.positions]
        for train in self.under_way():
            self._ready[train] = max(self._ready[train] + self._must_halt(train), self._end_of_dwell(train))
        self.planner.advance(self.now, self.made, self._ready)
        return self.refresh()

    def hold(self, train: int) -> None:
        """Keep a train where it is for the next step."""
        self._ready[train] = self.now + 2
        self.planner.advance(self.now, self.made, self._ready)
        self.refresh()

    def refresh(self) -> bool:
        """Read the runs that the planner has changed. True if there are any."""
        fingerprints = self.planner.fingerprints()
        changed = np.flatnonzero(fingerprints != self._fingerprints).tolist()
        for train in changed:
            self.runs[train] = self.planner.run(train)
        self._fingerprints = fingerprints
        return bool(changed)

    def next_visit(self, train: int) -> tuple[int, int] | None:
        """The state that the train is to enter next, and the step."""
        run = self.runs[train]
        visit = self.made[train]
        return (run.states[visit], run.steps[visit]) if visit < len(run.states) else None

    def origin(self, train: int, run: Run) -> Origin:
        """What has happened of a run, for the local model."""
        made = self.made[train]
        halts = tuple(visit if visit < made else SKIPPED for visit in run.halts)
        past = Run(run.states[:made] or (self.instance.trains[train].start,), run.steps[:made] or (0,), halts)
        ready = max(int(self._ready[train]), self.now + 1, Origin.at_first(self.instance, train).ready)
        return Origin(past if made else Run(), ready)

    def due(self) -> list[int]:
        """The trains that are to make a visit in the next step."""
        return np.flatnonzero(self.planner.next_moves().steps == self.now + 1).tolist()

    def under_way(self) -> list[int]:
        return [train for train, at in enumerate(self.positions) if at.state != DEPOT and not at.arrived]

    def stuck(self) -> list[int]:
        """The trains on the map that have no way on."""
        return [train for train in self.under_way() if self.next_visit(train) is None]

    def served(self, train: int) -> int:
        """The number of the train's stops that lie behind it, up to the last one that it has served."""
        done = self.made[train] - (not self._halted[train] or self.now + 1 < self._end_of_dwell(train))
        return max((stop + 1 for stop, visit in enumerate(self.runs[train].halts) if 0 <= visit < done), default=0)

    def actions(self) -> dict[int, str]:
        """Trains in the depot get no action until they set out: `wait` could put them on the map."""
        setting_out = (train for train in self.due() if self.positions[train].state == DEPOT)
        actions = {train: self._first_action(self.runs[train]) for train in setting_out}
        return actions | {train: self._action(train) for train in self.under_way()}

    def _first_action(self, run: Run) -> str:
        onward = run.states[1:2] or self.instance.network.successors[run.states[0]]
        return self._steering(run.states[0], max(onward))

    def _action(self, train: int) -> str:
        """A train runs up to the end of its cell and waits there, so that it can leave at any step."""
        at = self.positions[train]
        visit = self.next_visit(train)
        if visit is None or self._must_halt(train) or (at.steps_left == 1 and visit[1] > self.now + 1):
            return "wait"
        return self._steering(at.state, visit[0])

    def _must_halt(self, train: int) -> bool:
        """Whether the train has to halt: for a stop, or because that is the only way up to full speed on a bend."""
        at = self.positions[train]
        visit = self.next_visit(train)
        if visit is None:
            return False
        if at.crawling and self._steering(at.state, visit[0]) != "move_forward":
            return True
        return not self._halted[train] and self.made[train] - 1 in self.runs[train].halts

    def _end_of_dwell(self, index: int) -> int:
        """The first step at which a train may go on from the stop that it serves, if that takes more than one halt."""
        train, run, visit = self.instance.trains[index], self.runs[index], self.made[index] - 1
        if visit < 0 or visit not in run.halts or (dwell := train.stops[run.halts.index(visit)].dwell) == 1:
            return 0
        return run.steps[visit] + self.instance.least_stay(train, visit, run.states[visit]) + dwell

    def _steering(self, here: int, there: int) -> str:
        heading = self.instance.network.heading
        return _STEERING[(heading.item(there) - heading.item(here)) % 4]

"""Where forced stops are punished, a train faces a symmetric switch only when it is sure to get past it."""

from __future__ import annotations

from aspflat.dispatch.tracker import Tracker


class SwitchGuard:
    """A train cannot stop of its own accord while it faces a symmetric switch.

    The plan has it run straight on, but the train ahead could break down. So it waits before the switch until the
    track beyond is clear.
    """

    def __init__(self, tracker: Tracker) -> None:
        self._tracker = tracker
        self._may_wait = tracker.instance.may_wait.tolist()
        self._resource = tracker.instance.network.resource.tolist()
        self._waived: set[tuple[int, int]] = set()

    @property
    def is_committed(self) -> bool:
        """A train is passing such a switch, and a new plan could put another in its way."""
        return any(at.moving and not self._may_wait[at.state] for at in self._tracker.positions)

    def hold_back(self) -> None:
        tracker = self._tracker
        for train in tracker.due():
            at, visit, upcoming = tracker.positions[train], tracker.made[train], tracker.next_visit(train)
            if not upcoming or upcoming[1] > tracker.now + 1:  # Holding another has delayed it.
                continue
            if self._may_wait[upcoming[0]] or (train, visit) in self._waived:
                continue
            clear = self._clear_at(train)
            if clear > tracker.now and (not at.moving or self._may_wait[at.state]):
                tracker.hold(train)
                if self._clear_at(train) > clear:  # The train ahead waits for this one, so holding it would deadlock.
                    self._waived.add((train, visit))

    def _clear_at(self, train: int) -> int:
        """When the last train that comes first has left the track up to this one's next chance to stop."""
        tracker = self._tracker
        run, entering = tracker.runs[train], {}
        for state, step in list(zip(run.states, run.steps, strict=True))[tracker.made[train] :]:
            entering[self._resource[state]] = step
            if self._may_wait[state]:
                break
        clear, last = 0, max(entering.values(), default=0)
        for other, theirs in enumerate(tracker.runs):
            length = tracker.instance.trains[other].length
            for visit in range(max(0, tracker.made[other] - length), len(theirs.states) if other != train else 0):
                if theirs.steps[visit] >= last:
                    break
                if theirs.steps[visit] < entering.get(self._resource[theirs.states[visit]], 0):
                    clear = max(clear, theirs.steps[min(visit + length, len(theirs.steps) - 1)])
        return clear

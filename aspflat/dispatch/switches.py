"""Where forced stops are punished, a train faces a symmetric switch only when it is sure to get past it."""

from __future__ import annotations

from aspflat.dispatch.tracker import Tracker
from aspflat.model.occupancy import section_stays


class SwitchGuard:
    """A train cannot stop of its own accord while it faces a symmetric switch.

    The plan has it run straight on, but the train ahead could break down. So it waits before the switch until the
    track beyond is clear, and its sections have room.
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
        run = tracker.runs[train]
        entering = {}
        for state, step in list(zip(run.states, run.steps, strict=True))[tracker.made[train] :]:
            entering[self._resource[state]] = step
            if self._may_wait[state]:
                break
        clear = 0
        last = max(entering.values(), default=0)
        for other, theirs in enumerate(tracker.runs):
            length = tracker.instance.trains[other].length
            for visit in range(max(0, tracker.made[other] - length), len(theirs.states) if other != train else 0):
                if theirs.steps[visit] >= last:
                    break
                if theirs.steps[visit] < entering.get(self._resource[theirs.states[visit]], 0):
                    clear = max(clear, theirs.steps[min(visit + length, len(theirs.steps) - 1)])
        return max(clear, self._room_at(train, last))

    def _room_at(self, train: int, last: int) -> int:
        """When the trains have left whose room this one takes in the sections that it enters up to this step."""
        instance = self._tracker.instance
        clear = 0
        mine = section_stays(instance, instance.trains[train], self._tracker.runs[train])
        entered = [stay for stay in mine if self._tracker.now < stay.since <= last]
        pairs = zip(instance.trains, self._tracker.runs, strict=True) if entered else ()
        stays = [stay for pair in pairs for stay in section_stays(instance, *pair)]
        for section, since, _ in entered:
            ends = sorted((s.until for s in stays if s.section == section and s.since <= since), reverse=True)
            for until in ends[instance.sections[section].capacity :][:1]:
                clear = max(clear, until - instance.section_gap)
        return clear

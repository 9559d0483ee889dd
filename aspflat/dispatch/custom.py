"""Playing a user's own encoding through breakdowns, as Potsdam's toolkit does: at each one it is solved again."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

from aspflat.asp.problem import Problem
from aspflat.dispatch.episode import figures_of, what_happened
from aspflat.dispatch.settings import DispatchSettings
from aspflat.engines.custom.fixed_actions import Fixed
from aspflat.formats.reading import PathLike
from aspflat.model.actions import STILL, Actions
from aspflat.model.instance import Instance
from aspflat.model.record import Failure
from aspflat.simulator.position import DEPOT
from aspflat.simulator.replay import Replay
from aspflat.solver.custom import CustomSolver, read_encoding, standstill
from aspflat.solver.foreign_plans import judged_result
from aspflat.solver.result import Result
from aspflat.solver.stopwatch import Stopwatch
from aspflat.workers.pool import Pool


class _Episode(Replay):
    """Actions that can be replaced from any step on, and a log of those that took effect."""

    def __init__(self, instance: Instance, actions: Actions, seed: int) -> None:
        super().__init__(instance, {}, seed=seed)
        self.planned: Actions = {}
        """The actions as they happened so far, and from here on as the last answer set has them."""
        self.first_failure: Failure | None = None
        self._ends_by = 0
        self.follow(actions)

    @property
    def goes_on(self) -> bool:
        """Trains roll on after their last action; one that has not arrived after passing every state never will."""
        is_active = self.now <= self.last_action or any(at.moving for at in self.positions)
        return is_active and not self.is_over and self.now < self._ends_by

    def follow(self, actions: Actions) -> None:
        ahead = {key: action for key, action in actions.items() if key[1] >= self.now}
        self.planned = {key: action for key, action in self.planned.items() if key[1] < self.now} | ahead
        self.replace(ahead)
        longest = max(train.steps_for(self.instance.network.size) for train in self.instance.trains)
        self._ends_by = max(self.now, self.last_action) + 1 + longest

    def play_a_step(self) -> bool:
        """True if a train broke down. Whoever that held up has in effect waited."""
        step = self.now
        known = len(self.outages)
        before = list(self.positions)
        # After a breakdown in the depot, Flatland takes `wait` for the order to stand on the map.
        told = self._actions[step].items()
        self._actions[step] = {train: one for train, one in told if one != "wait" or before[train].state != DEPOT}
        self.advance()
        broken = {train for train, _, last in self.outages if last >= self.now}
        for train in self.awake:
            obstacle = None if train in broken else self.obstacle(train)
            if obstacle and len(self.outages) == known:
                self.first_failure = self.first_failure or self.failure(train, f", but {obstacle}")
            is_held = train in broken or self.refusal(train, self.told(train)) is not None
            if is_held and (before[train].state != DEPOT or self.told(train) not in STILL):
                self.planned[train, step] = "wait"
        return len(self.outages) > known

    def context(self) -> Iterator[str]:
        """What was planned and who is broken, in the words of the toolkit."""
        ids = [train.id for train in self.instance.trains]
        for (train, step), action in self.planned.items():
            yield f"planned_action(train({ids[train]}),{action},{step})."
        for train, first, last in (outage for outage in self.outages if outage.last >= self.now):
            yield f"malfunction({ids[train]},{last - first + 1},{first - 1})."

    def fixed(self) -> Fixed:
        """The actions so far, and the waits of the broken trains. In its depot, a train need not be told to wait."""
        until = [self.now] * len(self.positions)
        past = (one for one in self.planned.items() if one[0][1] < self.now)
        actions = {key: action for key, action in past if action not in STILL or self._was_on_map(*key)}
        for train, first, last in (outage for outage in self.outages if outage.last >= self.now):
            until[train] = last
            if self.positions[train].state != DEPOT:
                actions |= {
                    (train, step): "wait" for step in range(first - 1, min(last, self.instance.horizon or last))
                }
        return Fixed(actions, until)

    def _was_on_map(self, train: int, step: int) -> bool:
        return (departure := self.departure(train)) is not None and departure <= step


def run_custom(
    instance: Instance,
    files: Sequence[PathLike],
    replanning: Sequence[PathLike],
    settings: DispatchSettings,
    watch: Stopwatch,
) -> Result:
    """`replanning` is the encoding for all solves but the first."""
    problem = Problem(settings.law, instance, settings.search.objective)
    seed = settings.search.seed
    first = read_encoding(files)
    later = read_encoding(replanning or files)
    thinking = list[float]()
    failure = None
    watch.begin("search", "searching")
    with Pool(problem) as pool:
        solver = CustomSolver(pool, settings.search.time_limit)
        answer = solver.solve(first)
        watch.note("first_plan", answer.first_seconds if answer else None)
        if answer is None:
            return solver.without_plan(first, watch)
        watch.begin("play")
        episode = _Episode(instance, answer.actions, seed)
        while episode.goes_on and not failure:
            if episode.play_a_step() and not episode.is_over:
                watch.listener.on_stage(f"step {episode.now}: solving again")
                asked = time.monotonic()
                again = solver.solve(later, "\n".join(episode.context()), episode.fixed())
                thinking.append(time.monotonic() - asked)
                if again:
                    answer = again
                    episode.follow(answer.actions)
                else:
                    train = episode.outages[-1].train
                    cause = f"train {instance.trains[train].id} broke down at step {episode.now}"
                    message = f"after {cause}, {solver.why_not}; the episode ends here"
                    failure = Failure(train, episode.now, None, message)
    watch.note("slowest_step", max(thinking, default=0))
    record = what_happened(episode, problem, watch)
    failure = episode.first_failure or failure or record.failure or standstill(instance, record.plan, answer.actions)
    actions = {key: action for key, action in episode.planned.items() if key[1] < episode.now}
    record = replace(record, actions=actions, answer=answer.atoms, failure=failure)
    result = judged_result(problem, record, None, watch, found_by="custom", warnings=solver.notes)
    return result.with_keys(dispatch="custom", seed=seed, solves=1 + len(thinking), **figures_of(episode))

"""The judges of a plan: Flatland's simulator, and the checker for what Flatland cannot simulate."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from dataclasses import replace
from typing import TYPE_CHECKING

from aspflat.checks.checker import check_plan
from aspflat.checks.deadlock import bodies_at, circular_waits, unavoidable_since
from aspflat.model.actions import Actions
from aspflat.model.distances import UNREACHABLE
from aspflat.model.instance import Instance
from aspflat.model.plan import SKIPPED, Plan, Run
from aspflat.model.record import Failure, Record
from aspflat.model.train import FOREVER

if TYPE_CHECKING:
    from aspflat.simulator.replay import Replay


def verify(instance: Instance, plan: Plan, actions: Actions | None, may_leave_early: bool = False) -> Failure | None:
    """The first thing that goes wrong when any actions are played, or that the checker finds in the plan.

    `may_leave_early` lets a train leave a stop before its earliest departure, which the reward objective allows.
    """
    checked = check_plan(instance, plan, may_leave_early)
    if instance.network.is_grid or actions is None:
        return checked
    return _first(first_deviation(instance, plan, actions), checked)


def judge_actions(instance: Instance, actions: Actions, is_recorded: bool = False) -> Record:
    """Play actions from elsewhere. Each must have its effect, and each train that is told to move must arrive.

    A recorded episode is played with its breakdowns. After the first of them, a move may be held up.
    """
    replay = _replay(instance, actions, is_recorded=is_recorded)
    # Trains roll on after their last action; one that has not arrived after passing every state is going in circles.
    end = replay.last_action + 1 + max(train.steps_for(instance.network.size) for train in instance.trains)
    failure = None
    while not replay.is_over and replay.now < end:
        if not is_recorded:
            replay.skip_idle_steps(min(end, instance.horizon or end) - 1)
        replay.advance()
        if not replay.outages:
            failure = failure or _first(*(_obstructed(replay, train) for train in replay.awake))
        at_work = (replay.positions[train].moving or replay.positions[train].broken for train in replay.awake)
        if replay.now > replay.last_action and not any(at_work):
            break
    plan = replay.plan()
    started = (train for train in plan.left_out if replay.first_move(train) is not None)
    lost = (_not_arrived(replay, train, plan.runs[train]) for train in started)
    played = replace(instance, wait_limits={}, repeats={}) if replay.outages else instance
    failure = _first(failure or _first(*lost), check_plan(played, plan))
    return Record(instance, plan, actions, summary={"reward": replay.reward()}, outages=replay.outages, failure=failure)


def _replay(instance: Instance, actions: Actions, scored: bool = True, is_recorded: bool = False) -> Replay:
    from aspflat.simulator.replay import Replay  # Grids are judged without loading Flatland.

    replay = Replay(instance, actions, scored, seed=0 if is_recorded else None)
    if is_recorded:
        replay.repeat_breakdowns()
    return replay


def _first(*failures: Failure | None) -> Failure | None:
    return min(filter(None, failures), key=lambda failure: failure.step, default=None)


def first_deviation(instance: Instance, plan: Plan, actions: Actions, until: int = FOREVER) -> Failure | None:
    """Every head must be where the plan says after every step, and must really stand where it serves a stop."""
    entering: dict[int, dict[int, int]] = defaultdict(dict)
    for train, run in enumerate(plan.runs):
        for visit, step in enumerate(run.steps):
            entering[step][train] = visit
    replay = _replay(instance, actions, scored=False)
    last = min(until, max(entering, default=0))
    expected = [at.state for at in replay.positions]
    eventful = sorted(entering)
    while replay.now < last:
        replay.skip_idle_steps(eventful[bisect_right(eventful, replay.now)] - 1)
        step = replay.now + 1
        if instance.horizon is not None and step > instance.horizon:
            return None  # The checker names the train that runs past the episode's end.
        replay.advance()
        for train, visit in entering[step].items():
            expected[train] = plan.runs[train].states[visit]
        astray = [t for t in (*replay.awake, *entering[step]) if replay.positions[t].state != expected[t]]
        if astray:
            train = min(astray, key=lambda train: (replay.obstacle(train) is None, train))
            planned = instance.network.cell(expected[train]) if expected[train] >= 0 else "no cell yet"
            why = _trouble(replay, train) or replay.outcome(train)
            return replay.failure(train, f". The plan has it on {planned}, but {why}")
        for train, visit in entering[step].items():
            if visit - 1 != SKIPPED and visit - 1 in plan.runs[train].halts and not replay.halted_on(train, visit - 1):
                stop = plan.runs[train].halts.index(visit - 1) + 1
                return replay.failure(train, f", and left without having stood still, so stop {stop} is not served")
    return None


def _obstructed(replay: Replay, train: int) -> Failure | None:
    why = _trouble(replay, train)
    return replay.failure(train, f", but {why}{_earlier_causes(replay, train)}") if why else None


def _trouble(replay: Replay, train: int) -> str | None:
    """The obstacle that the train met in the last step, and the deadlock that it is part of."""
    obstacle = replay.obstacle(train)
    if obstacle is None:
        return None
    instance = replay.instance
    plan = replay.plan()
    for circle in circular_waits(instance, bodies_at(instance, plan, replay.now)):
        if train in circle and len(circle) > 1:
            since = unavoidable_since(instance, plan, circle, replay.now)
            return (
                f"{obstacle}. Now {instance.named(circle)} are deadlocked, which was unavoidable from step {since} on"
            )
    return obstacle


def _not_arrived(replay: Replay, index: int, run: Run) -> Failure:
    train = replay.instance.trains[index]
    state = run.states[-1] if run.states else train.start
    step = min(replay.now, run.steps[-1] + 1) if run.steps and not replay.positions[index].moving else replay.now
    if not run.states and not train.on_map:
        why = "it never leaves its depot"
    elif replay.positions[index].moving:
        ended = "when the episode ends" if replay.is_over else "long after its last action"
        why = f"it is still under way, on {replay.instance.network.cell(state)}, at step {step}, {ended}"
    else:
        why = f"from step {step} on it stands on {replay.instance.network.cell(state)}"
    message = f"train {train.id} does not reach its target {train.target}: {why}"
    return Failure(index, step, replay.instance.network.cell(state), f"{message}{_earlier_causes(replay, index)}")


def _earlier_causes(replay: Replay, index: int) -> str:
    train = replay.instance.trains[index]
    first = replay.first_move(index)
    too_soon = ""
    if first is not None and first + 1 < train.first_step:
        too_soon = f". Its moves before action step {train.first_step - 1} had no effect, as it could not yet set out"
    return too_soon + _wrong_turn(replay, index)


def _wrong_turn(replay: Replay, index: int) -> str:
    """A sentence on the switch at which the train lost most distance to its target, if it lost any."""
    run = replay.plan().runs[index]
    to_go = replay.instance.distances[replay.instance.trains[index].goals][list(run.states)].tolist()
    losses = {visit: to_go[visit] - to_go[visit - 1] + 1 for visit in range(1, len(to_go))}
    visit = max((visit for visit in losses if to_go[visit - 1] < UNREACHABLE), key=losses.__getitem__, default=None)
    if visit is None or not losses[visit]:
        return ""
    switch, branch = (replay.instance.network.cell(state) for state in run.states[visit - 1 : visit + 1])
    lost = "leaves no way to its target" if to_go[visit] == UNREACHABLE else f"adds {losses[visit]} cells to its way"
    step = run.steps[visit]
    return f". At step {step} (action step {step - 1}) it went from the switch {switch} to {branch}, which {lost}"

"""Which track a run holds, and when."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from aspflat.model.instance import Instance
from aspflat.model.plan import Run
from aspflat.model.train import Train

FOREVER = 1 << 29


class Holding(NamedTuple):
    """Some part of the train is on `state` from step `since` up to, but not at, step `until`."""

    state: int
    since: int
    until: int


def holdings(train: Train, run: Run) -> list[Holding]:
    """The holdings of a run, tail's first, without the headway."""
    if not run.states:
        return [Holding(state, 0, FOREVER) for state in (*train.body[::-1], train.start)] if train.on_map else []
    states = (*train.body[::-1], *run.states)
    steps = (0,) * len(train.body) + run.steps
    # The tail leaves a state when the head is `length` states further. Past the goal, the body draws in a cell a step.
    beyond = [steps[-1] + cell + 1 for cell in range(train.length)]
    if run.stranded or train.at_goal == "park":
        beyond = [FOREVER] * train.length
    elif train.at_goal == "shrink":
        beyond[-1] = FOREVER
    return list(map(Holding, states, steps, (*steps, *beyond)[train.length :]))


def clashes(instance: Instance, runs: Mapping[int, Run]) -> Iterator[tuple[int, int, int]]:
    """(step, train, train) wherever two of the runs hold one resource at once, break a headway or swap places."""
    resource = instance.network.resource.tolist()
    held: dict[int, list[tuple[int, int, int]]] = defaultdict(list)
    moves: dict[tuple[int, int, int], int] = {}
    for index, run in runs.items():
        train = instance.trains[index]
        for state, since, until in holdings(train, run):
            held[resource[state]].append((since, until + train.headway, index))
        for here, there, step in zip(run.states, run.states[1:], run.steps[1:], strict=False):
            moves[resource[here], resource[there], step] = index
            other = moves.get((resource[there], resource[here], step))
            if other is not None:
                yield step, other, index
    for intervals in held.values():
        present: list[tuple[int, int]] = []
        for since, until, index in sorted(intervals):
            present = [(end, other) for end, other in present if end > since]
            yield from ((since, other, index) for _, other in present if other != index)
            present.append((until, index))

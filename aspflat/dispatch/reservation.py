"""Complete path reservation: a train sets out only when no opposing train holds any of its route."""

from __future__ import annotations

from itertools import pairwise

from aspflat.dispatch.tracker import Tracker
from aspflat.model.taboo import Taboo
from aspflat.simulator.position import DEPOT


def refused_departures(tracker: Tracker) -> list[Taboo]:
    """For each train that is about to set out against another: no departure until that one has passed.

    A train under way holds the rest of its route, in its direction of travel.
    """
    leaving = [train for train in tracker.due() if tracker.positions[train].state == DEPOT]
    resource = tracker.instance.network.resource
    held: dict[tuple[int, int], int] = {}

    def reserve(train: int) -> None:
        run = tracker.runs[train]
        length = tracker.instance.trains[train].length
        tail = max(0, tracker.made[train] - length)
        for visit, link in enumerate(pairwise(resource[list(run.states[tail:])].tolist()), tail):
            held[link] = max(held.get(link, 0), run.steps[min(visit + length, len(run.steps) - 1)])

    for train in tracker.under_way() if leaving else ():
        reserve(train)
    refused = []
    for train in leaving:
        route = resource[list(tracker.runs[train].states)].tolist()
        if until := max((held.get((there, here), 0) for here, there in pairwise(route)), default=0):
            refused.append(Taboo(train, "depart", 0, max(until, tracker.now + 1)))
        else:
            reserve(train)
    return refused

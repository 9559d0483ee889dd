"""Which groups of trains are merged next, among those whose runs conflict."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import combinations

from aspflat.engines.exact.group_search import Group
from aspflat.model.incumbent import Pair

_SMALL = 5
"""Above this many trains, solving costs more than a needless merge does."""


def meetings_of(groups: Sequence[Group], conflicts: Iterable[tuple[int, ...]]) -> list[list[Group]]:
    """For each conflict, the groups that have to be solved together to end it."""
    group_of = {index: group for group in groups for index in group.trains}
    meetings = (list(dict.fromkeys(group_of[index] for index in trains)) for trains in conflicts)
    return [some for some in meetings if len(some) > 1]


def smallest(meetings: list[list[Group]]) -> list[Group]:
    return min(meetings, key=lambda groups: trains_in([groups]))


def towards_a_proof(meetings: list[list[Group]], size: Callable[[Group], int]) -> list[Group]:
    """The groups of the smallest conflict, and if that is large, those of their other conflicts too."""
    sizes = {group: (len(group.trains), size(group)) for group in set().union(*meetings)}
    chosen = min(meetings, key=lambda groups: [sum(one) for one in zip(*map(sizes.__getitem__, groups), strict=True)])
    if trains_in([chosen]) <= _SMALL:
        return chosen
    return list(dict.fromkeys(group for groups in meetings if set(groups) & set(chosen) for group in groups))


def towards_a_bound(meetings: list[list[Group]], pairs: Iterable[Pair]) -> list[Group]:
    """The groups whose trains delay each other most for their number. A group's effort grows faster than its size."""
    group_of = {index: group for groups in meetings for group in groups for index in group.trains}
    delays = Counter[frozenset[Group | None]]()
    for pair in pairs:
        delays[frozenset(map(group_of.get, pair.trains))] += pair.delay

    def worth(groups: list[Group]) -> float:
        return (1 + sum(delays[frozenset(two)] for two in combinations(groups, 2))) / trains_in([groups]) ** 2

    return max(meetings, key=worth)


def trains_in(meetings: Iterable[Iterable[Group]]) -> int:
    return sum(len(group.trains) for group in set[Group]().union(*meetings))

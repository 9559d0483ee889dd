"""From trains that break a rule to a stricter instance, in which they could not have."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace

from aspflat.checks.evaluation import Violation
from aspflat.model.instance import Instance
from aspflat.model.network import Cell
from aspflat.model.occupancy import holdings, overstays
from aspflat.model.plan import Plan
from aspflat.model.restrictions import Section

_LONGEST = 10
"""Trains that are further apart than so many steps are taken to break the rule for another reason."""
_EXPLAINED = 0.75
"""A lesson is tried if it could explain at least this share of the violations."""
_COVERED = 0.9
"""The headway is made long enough for this share of the pairs that follow each other closely."""
_MOST_OFFSETS = 4
"""A rule that keeps trains apart in more directions would close most of the track if it held for all of them."""


def with_headways_for(instance: Instance, plan: Plan, violations: Iterable[Violation]) -> Instance:
    """Each train gets the headway that the leading trains of its speed needed."""
    pairs = {one.culprits for one in violations if len(one.culprits) == 2 and one.monotone}
    needed = defaultdict(list)
    for pair in pairs:
        gap, leader = _closest(instance, plan, pair)
        if gap < _LONGEST:
            needed[instance.trains[leader].speed].append(gap + 1)
    if not pairs or sum(map(len, needed.values())) < _EXPLAINED * len(pairs):
        return instance
    headways = {speed: sorted(some)[math.ceil(_COVERED * len(some)) - 1] for speed, some in needed.items()}
    trains = (replace(train, headway=max(train.headway, headways.get(train.speed, 0))) for train in instance.trains)
    spaced = tuple(trains)
    return instance if spaced == instance.trains else replace(instance, trains=spaced)


def with_sections_for(instance: Instance, plan: Plan, violations: Iterable[Violation]) -> Instance:
    """For trains that break a rule by where they are at one step.

    Two such trains are taken to do so on any cells that lie as theirs do. More of them are taken to crowd one area.
    """
    offsets = set[Cell]()
    crowds = defaultdict[tuple[str, int], set[Cell]](set)
    for one in violations:
        cells = [cell for atom in one.atoms for cell in atom.cells[-1:]]
        if one.monotone and len(cells) == len(one.culprits) > 1 and len({atom.step for atom in one.atoms}) == 1:
            if len(cells) == 2:
                (row, column), (other_row, other_column) = sorted(cells)
                offsets.add((other_row - row, other_column - column))
            else:
                crowds[one.rule, len(cells) - 1].update(cells)
    track = set(map(instance.network.cell, range(instance.network.size)))
    pairs = (((y, x), (y + dy, x + dx)) for dy, dx in sorted(offsets) for y, x in sorted(track))
    sections = [Section("", pair) for pair in pairs if pair[1] in track and len(offsets) <= _MOST_OFFSETS]
    for rule in {rule for rule, _ in crowds}:
        area = {cell for (other, _), cells in crowds.items() if other == rule for cell in cells}
        area = track if 2 * len(area) > len(track) else area
        sections.append(Section("", tuple(sorted(area)), min(room for other, room in crowds if other == rule)))
    return replace(instance, sections=(*instance.sections, *sections)) if sections else instance


def without_waits(instance: Instance, plan: Plan, violations: Iterable[Violation]) -> Instance:
    """If nearly each violation has a train that waits on the track, all trains are to wait in their depots."""
    strict = replace(instance, wait_limits=dict.fromkeys(map(instance.network.cell, range(instance.network.size)), 0))
    waiting = {index for index, run in enumerate(plan.runs) if any(overstays(strict, strict.trains[index], run))}
    explained = [not waiting.isdisjoint(one.trains) for one in violations]
    return strict if sum(explained) > _EXPLAINED * len(explained) else instance


def _closest(instance: Instance, plan: Plan, pair: Collection[int]) -> tuple[int, int]:
    """The fewest steps for which some resource is free between the two trains, and the train that has it first."""
    holds = defaultdict(list)
    for index in pair:
        for state, since, until in holdings(instance.trains[index], plan.runs[index]):
            holds[instance.network.resource[state]].append((since, until, index))
    gaps = (
        (since - until, leader)
        for some in holds.values()
        for (_, until, leader), (since, _, follower) in zip(sorted(some), sorted(some)[1:], strict=False)
        if leader != follower
    )
    return min(gaps, default=(_LONGEST, min(pair)))

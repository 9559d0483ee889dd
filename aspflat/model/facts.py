"""The railway facts: one table of how a plan breaks each, how far it reaches in time, and whether it couples trains.

The reader of files takes the facts' names from here, so none can be stated that the table lacks. The prover, the
slices of a certificate, the horizons, the guides and the blame for a train that cannot run all go through the whole
table, and name no fact themselves.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

from aspflat.model.instance import Instance
from aspflat.model.kinds import Json
from aspflat.model.occupancy import collisions, holdings, overlaps, overstays, section_stays
from aspflat.model.plan import SKIPPED, Run, Runs
from aspflat.model.train import FOREVER, Train
from aspflat.model.via import points_passed

Clash = tuple[int, int, int]
"""A step, and the two trains that break something together at it. A train that does so alone is named twice."""
_Measure = Callable[[Instance, Train], int]
_Violations = Callable[[Instance, Runs], Iterator[Clash]]


class Waiver(NamedTuple):
    """A fact in words, and how to take it out of an instance."""

    fact: str
    apply: Callable[[Instance], Instance]


@dataclass(frozen=True, kw_only=True)
class RailwayFact:
    forms: str = ""
    """Its predicates with their arguments. Facts that every release has had list theirs in the reader instead."""
    couples_trains: bool = False
    """Whether runs that each keep it may break it together."""
    violations: _Violations = lambda instance, runs: iter(())
    """Where some runs break it, each time with the last step at which that still goes on."""
    memory: _Measure = lambda instance, train: 0
    """How many steps of a run before some step it takes to judge that step; FOREVER if it takes the whole run.

    A slice of a plan always begins with a whole visit.
    """
    last_fixed_step: _Measure = lambda instance, train: 0
    """After this step, it treats all steps alike."""
    phases: Callable[[Instance, Train], float] = lambda instance, train: 1
    """In how many ways it can treat a train in one position, by what the train has done; math.inf if that is open."""
    waivers: Callable[[Instance, int], Iterable[Waiver]] = lambda instance, index: ()
    """Those of its facts that may be to blame if the train with this index cannot arrive, or not in time."""


def _of_each_run(steps: Callable[[Instance, Train, Run], Iterator[int]]) -> _Violations:
    return lambda instance, runs: (
        (step, index, index) for index, run in runs.items() for step in steps(instance, instance.trains[index], run)
    )


def _on_closed_track(instance: Instance, train: Train, run: Run) -> Iterator[int]:
    for state, since, until in holdings(train, run) if instance.closures else ():
        for closure in instance.closures_on.get(state, ()):
            if max(since, closure.first) <= (last := min(until - 1, closure.last)):
                yield last


def _past_wait_limits(instance: Instance, train: Train, run: Run) -> Iterator[int]:
    """As of the step of entering: nothing can be done about a visit that is under way."""
    return (run.steps[visit] for visit, _ in overstays(instance, train, run))


def _past_speed_limits(instance: Instance, train: Train, run: Run) -> Iterator[int]:
    stays = zip(run.states, pairwise(run.steps), strict=False) if instance.network.limits else ()
    return (left for state, (entered, left) in stays if left - entered < instance.network.least_stay[state])


def _off_platforms(instance: Instance, train: Train, run: Run) -> Iterator[int]:
    for stop, visit in zip(train.stops, run.halts, strict=False):
        if visit != SKIPPED and run.states[visit] not in stop.platforms:
            yield run.steps[visit]


def _cutting_halts_short(instance: Instance, train: Train, run: Run) -> Iterator[int]:
    for stop, visit in zip(train.stops, run.halts, strict=False):
        if 0 <= visit < len(run.steps) - 1:
            least = instance.least_stay(train, visit, run.states[visit]) + stop.dwell
            yield from [run.steps[visit + 1]] * (run.steps[visit + 1] - run.steps[visit] < least)


def _without_via_points(instance: Instance, train: Train, run: Run) -> Iterator[int]:
    if run.arrival is not None and points_passed(train.via, run.states) < len(train.via):
        yield run.arrival


def _in_full_sections(instance: Instance, runs: Runs) -> Iterator[Clash]:
    """Where a train enters a full section, there is a clash with each train that is in it."""
    inside = defaultdict(list)
    for index, run in runs.items():
        for section, since, until in section_stays(instance, instance.trains[index], run):
            inside[section].append((since, until, index))
    for section, intervals in inside.items():
        capacity = instance.sections[section].capacity
        yield from overlaps(intervals, capacity) if capacity else ((since, one, one) for since, _, one in intervals)


def _unlike_their_lines(instance: Instance, runs: Runs) -> Iterator[Clash]:
    for line in instance.lines:
        for one, other in pairwise(filter(runs.__contains__, line)):
            due = runs[one].shifted(line[other] - line[one])
            if (due.states, due.steps) != (runs[other].states, runs[other].steps):
                yield max(due.steps + runs[other].steps), one, other


def _longest_wait(instance: Instance) -> int:
    return max(instance.wait_limits.values(), default=0)


def _waiving_headway(instance: Instance, index: int) -> Iterator[Waiver]:
    if (train := instance.trains[index]).headway:
        yield Waiver(f"the headway of train {train.id}", partial(_with_train, index, headway=0))


def _waiving_via_points(instance: Instance, index: int) -> Iterator[Waiver]:
    if (train := instance.trains[index]).via:
        yield Waiver(f"the via points of train {train.id}", partial(_with_train, index, via=()))


def _waiving_speed_limits(instance: Instance, _: int) -> Iterator[Waiver]:
    if instance.network.limits:
        yield Waiver("the speed limits", lambda whole: replace(whole, network=replace(whole.network, limits={})))


def _waiving_wait_limits(instance: Instance, _: int) -> Iterator[Waiver]:
    if instance.wait_limits:
        yield Waiver("the wait limits", partial(replace, wait_limits={}))


def _waiving_closures(instance: Instance, _: int) -> Iterator[Waiver]:
    return (Waiver(one.in_words(), partial(_without, "closures", one)) for one in instance.closures)


def _waiving_sections(instance: Instance, _: int) -> Iterator[Waiver]:
    return (Waiver(f"the section {one.name}", partial(_without, "sections", one)) for one in instance.sections)


def _waiving_repeats(instance: Instance, index: int) -> Iterator[Waiver]:
    if len(instance.line(index)) > 1:
        yield Waiver("the periodic lines", partial(replace, repeats={}))


def _with_train(index: int, instance: Instance, **changes: Any) -> Instance:
    trains = instance.trains
    return replace(instance, trains=(*trains[:index], replace(trains[index], **changes), *trains[index + 1 :]))


def _without(kind: str, fact: object, instance: Instance) -> Instance:
    changes: Json = {kind: tuple(one for one in getattr(instance, kind) if one != fact)}
    return replace(instance, **changes)


FACTS = {
    "headway": RailwayFact(
        couples_trains=True,
        violations=collisions,
        memory=lambda instance, train: train.headway,
        phases=lambda instance, train: math.inf if train.headway else 1,
        waivers=_waiving_headway,
    ),
    "speed limit": RailwayFact(
        violations=_of_each_run(_past_speed_limits),
        phases=lambda instance, train: max(instance.network.limits.values(), default=1),
        waivers=_waiving_speed_limits,
    ),
    "stop": RailwayFact(
        violations=_of_each_run(_off_platforms),
        memory=lambda instance, train: FOREVER if train.stops else 0,
        last_fixed_step=lambda instance, train: max((stop.earliest_departure for stop in train.stops), default=0),
        phases=lambda instance, train: 2 * len(train.stops) + 1,
    ),
    "dwell": RailwayFact(
        forms="dwell(ID,Stop,Steps)",
        violations=_of_each_run(_cutting_halts_short),
        phases=lambda instance, train: max((stop.dwell for stop in train.stops), default=1) or 1,
    ),
    "closure": RailwayFact(
        forms="closed(Cell,From,To)",
        violations=_of_each_run(_on_closed_track),
        last_fixed_step=lambda instance, train: max((closure.last for closure in instance.closures), default=0),
        waivers=_waiving_closures,
    ),
    "wait limit": RailwayFact(
        forms="wait_limit(Cell,Wait)",
        violations=_of_each_run(_past_wait_limits),
        last_fixed_step=lambda instance, train: (
            _longest_wait(instance)
            + max([train.earliest_departure, *(stop.earliest_departure for stop in train.stops)])
        ),
        phases=lambda instance, train: _longest_wait(instance) + 1,
        waivers=_waiving_wait_limits,
    ),
    "section": RailwayFact(
        forms="section(Name,Cell) capacity(Name,Trains)",
        couples_trains=True,
        violations=_in_full_sections,
        memory=lambda instance, train: instance.section_gap,
        phases=lambda instance, train: math.inf if instance.section_gap else 1,
        waivers=_waiving_sections,
    ),
    "weight": RailwayFact(
        forms="weight(ID,Times)",
    ),
    "via point": RailwayFact(
        forms="via(ID,Number,Cell)",
        violations=_of_each_run(_without_via_points),
        memory=lambda instance, train: FOREVER if train.via else 0,
        phases=lambda instance, train: len(train.via) + 1,
        waivers=_waiving_via_points,
    ),
    "line": RailwayFact(
        forms="repeats(ID,Original,Offset)",
        couples_trains=True,
        violations=_unlike_their_lines,
        memory=lambda instance, train: FOREVER if instance.lines else 0,
        phases=lambda instance, train: math.inf if instance.lines else 1,
        waivers=_waiving_repeats,
    ),
}


def clashes(instance: Instance, runs: Runs) -> Iterator[Clash]:
    """The steps at which some of the runs do not go together, each with two of their trains."""
    return (one for fact in FACTS.values() if fact.couples_trains for one in fact.violations(instance, runs))


def breaks_alone(instance: Instance, index: int, run: Run, from_step: int = 0) -> bool:
    """Whether the run breaks a fact by itself, at this step or later."""
    own = (fact for fact in FACTS.values() if not fact.couples_trains)
    return any(step >= from_step for fact in own for step, _, _ in fact.violations(instance, {index: run}))


def has_to_run(instance: Instance, index: int) -> bool:
    """Whether a train breaks a fact by staying where it stands, as it does on track that will be closed."""
    return instance.trains[index].on_map and breaks_alone(instance, index, Run())


def trains_in(found: Iterable[Clash]) -> set[int]:
    return {train for clash in found for train in clash[1:]}

"""From what a file says, in cells and headings, to a checked Instance. Every reader ends here."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import lru_cache

import numpy as np

from aspflat.formats.limits import MAX_PENALTY, MAX_STAY, MAX_STOPS, MAX_TRAINS, whole
from aspflat.formats.reading import located
from aspflat.model.errors import InputError
from aspflat.model.instance import Breakdowns, Instance
from aspflat.model.kinds import AtGoal
from aspflat.model.network import HEADINGS, NO_HEADING, OFFSETS, Cell, Network
from aspflat.model.scoring import SCORINGS, Scoring
from aspflat.model.train import Stop, Train, TrainId, Via

Place = tuple[Cell, int]
"""A cell and a heading. NO_HEADING stands for any."""


@dataclass
class StopDraft:
    platforms: list[Place] = field(default_factory=list)
    latest_arrival: int | None = None
    earliest_departure: int = 0
    dwell: int = 1


@dataclass
class TrainDraft:
    """A Train before its places are looked up on the track."""

    id: TrainId
    start: Place
    target: Cell
    goals: list[Place] | None = None
    """The places at which the journey may end. None stands for the target, with any heading."""
    earliest_departure: int = 0
    latest_arrival: int | None = None
    speed: Fraction = Fraction(1)
    length: int = 1
    headway: int = 0
    at_goal: AtGoal = "vanish"
    on_map: bool = False
    body: list[Place] = field(default_factory=list)
    stops: list[StopDraft] = field(default_factory=list)
    via: list[tuple[int, Cell]] = field(default_factory=list)
    weight: int = 1


def build_instance(
    name: str,
    network: Network,
    drafts: Sequence[TrainDraft],
    horizon: int | None = None,
    scoring: Scoring = SCORINGS["default"],
    breakdowns: Iterable[Breakdowns] = (),
    notes: Iterable[str] = (),
) -> Instance:
    if not drafts:
        raise InputError("there are no trains")
    whole(len(drafts), "the number of trains", 1, MAX_TRAINS)
    for kind, cells in (("level-free crossing", network.crossings), ("speed limit", network.limits)):
        for cell in cells:
            if not network.states_at(cell):
                raise InputError(f"the {kind} at {cell} is off the track")
    trains = []
    for draft in drafts:
        with located(f"train {draft.id}"):
            trains.append(_train(network, draft))
    _check_standing(network, trains)
    kinds, notes = tuple(breakdowns), [*notes, *(filter(None, (_speed_note(draft, horizon) for draft in drafts)))]
    if horizon == 0:
        notes.append("the episode's length is 0, which is taken to mean that it has no end")
    # Beside another, a generator with a rate of 0 stays: it draws random numbers, and so decides what a seed gives.
    happening = kinds if any(kind.rate > 0 for kind in kinds) else ()
    instance = Instance(network, tuple(trains), horizon or None, scoring, happening, name, tuple(dict.fromkeys(notes)))
    return instance.scored_by(scoring)


@lru_cache(maxsize=64)
def _simplified(speed: Fraction) -> Fraction:
    """The greatest speed up to this one that counts in at most MAX_STAY steps. For so long the two run alike."""
    if speed.denominator <= MAX_STAY:
        return speed
    return max(Fraction(steps * speed.numerator // speed.denominator, steps) for steps in range(1, MAX_STAY + 1))


def _speed_note(draft: TrainDraft, horizon: int | None) -> str | None:
    if draft.speed.denominator <= MAX_STAY or (horizon and horizon <= MAX_STAY):
        return None
    return (
        f"the speed {float(draft.speed)} is read as {_simplified(draft.speed)}, "
        f"which Flatland runs alike for at least {MAX_STAY:,} steps under way"
    )


def checked_breakdowns(rate: object, least: object, most: object, at_stops: bool, earliest: object) -> Breakdowns:
    if not isinstance(rate, int | float) or not 0 <= rate <= 1000:
        raise InputError("the rate of breakdowns must be a number between 0 and 1000")
    shortest = whole(least, "the shortest breakdown")
    longest = whole(most, "the longest breakdown", shortest if rate else 0)
    return Breakdowns(float(rate), shortest, longest, at_stops, whole(earliest, "the first step of breakdowns"))


def checked_scoring(base: Scoring, weights: Mapping[str, float]) -> Scoring:
    """One of the known scorings, with some other weights."""
    for name, weight in weights.items():
        if not 0 <= weight <= MAX_PENALTY:
            raise InputError(f"the penalty {name} must be between 0 and {MAX_PENALTY:,}, not {weight}")
    scoring = replace(base, **weights)  # type: ignore[arg-type]
    if scoring.base != base:
        raise InputError("forced stops have a penalty under scoring(ecml2026), and only there")
    return replace(scoring, name="custom") if scoring.changes else base


def loose_ends(network: Network) -> dict[Cell, Cell]:
    """The cells whose track leads into a cell where it does not go on, and that cell. Track may run off the map."""
    if network.is_grid:
        return {}
    height, width = network.tiles.shape
    exits = network.tiles[network.row, network.col].astype(int) >> (12 - 4 * network.heading)
    ends = {}
    for way, (down, right) in enumerate(OFFSETS):
        unlinked = (exits >> (3 - way) & 1).astype(bool) & (network.successors[:, way] < 0)
        for row, column in map(network.cell, np.flatnonzero(unlinked).tolist()):
            y = row + down
            x = column + right
            if 0 <= y < height and 0 <= x < width and network.state((y, x), way) is None:
                ends[row, column] = y, x
    return dict(sorted(ends.items()))


def note_on_loose_ends(cells: Collection[Cell]) -> list[str]:
    many = f"{len(cells)} cells, first in " if len(cells) > 1 else ""
    return [f"the track leads nowhere in {many}{min(cells)}; no train is sent that way"] if cells else []


def _train(network: Network, draft: TrainDraft) -> Train:
    if not Fraction(1, MAX_STAY) <= draft.speed <= 1:
        raise InputError(f"its speed must be at most 1 cell a step, and at least 1 in {MAX_STAY:,} steps")
    whole(len(draft.stops), "the number of stops", 0, MAX_STOPS)
    start = _state(network, draft.start, "its start")
    body = tuple(_state(network, place, f"car {car} of its body") for car, place in enumerate(draft.body, 1))
    if body and not draft.on_map:
        raise InputError(f"it has a body but starts in a depot: add on_map({draft.id})")
    if len(body) >= draft.length:
        raise InputError(f"its head and body take {len(body) + 1} cells, but its length is {draft.length}")
    for car, (ahead, behind) in enumerate(zip((start, *body), body, strict=False), 1):
        if ahead not in network.successors[behind]:
            raise InputError(f"car {car} of its body, on {network.cell(behind)}, does not lead to the one ahead of it")
    return Train(
        id=draft.id,
        start=start,
        target=draft.target,
        goals=_states(network, [(draft.target, NO_HEADING)] if draft.goals is None else draft.goals),
        earliest_departure=draft.earliest_departure,
        latest_arrival=draft.latest_arrival,
        speed=_simplified(draft.speed),
        length=draft.length,
        headway=draft.headway,
        at_goal=draft.at_goal,
        on_map=draft.on_map,
        body=body,
        stops=tuple(
            Stop(_states(network, s.platforms), s.latest_arrival, s.earliest_departure, s.dwell) for s in draft.stops
        ),
        via=_via(network, draft.via),
        weight=draft.weight,
    )


def _via(network: Network, points: Iterable[tuple[int, Cell]]) -> tuple[Via, ...]:
    places: dict[int, list[Place]] = {}
    for number, cell in sorted(points):
        places.setdefault(number, []).append((cell, NO_HEADING))
    whole(len(places), "the number of via points", 0, MAX_STOPS)
    return tuple(Via(number, _states(network, some)) for number, some in places.items())


def _state(network: Network, place: Place, what: str) -> int:
    cell, heading = place
    state = network.state(cell, heading)
    if state is not None:
        return state
    if not network.states_at(cell):
        raise InputError(f"{what} {cell} is {'not a free cell' if network.is_grid else 'off the track'}")
    possible = " or ".join(HEADINGS[network.heading[other]] for other in network.states_at(cell))
    given = "any" if heading == NO_HEADING else HEADINGS[heading]
    raise InputError(f"{what} {cell} has heading {given}, but the track there takes only {possible}")


def _states(network: Network, places: Iterable[Place]) -> tuple[int, ...]:
    """The states at those of the places that are on the track."""
    found = {
        state
        for cell, heading in places
        for state in network.states_at(cell)
        if heading in (NO_HEADING, network.heading[state])
    }
    return tuple(sorted(found))


def _check_standing(network: Network, trains: Iterable[Train]) -> None:
    holder: dict[int, TrainId] = {}
    for train in trains:
        for state in (train.start, *train.body) if train.on_map else ():
            resource = int(network.resource[state])
            if resource in holder:
                raise InputError(
                    f"train {train.id} stands on {network.cell(state)} at step 0, where train {holder[resource]} stands"
                )
            holder[resource] = train.id

"""Sections in the reservation table.

Each has two timelines: the trains' stays in the order of their entries, and in that of their exits. With room for K
trains, a section is full from entry number i + K - 1 up to exit number i.
"""

from __future__ import annotations

from aspflat.engines.heuristic.problem import LAST_STEP, NONE, Problem
from aspflat.engines.heuristic.reservation_table import (
    ReservationTable,
    find_hold,
    first_after,
    open_place,
    remove_hold,
)
from aspflat.engines.heuristic.runs import left_at
from aspflat.engines.jit import Record, Records, inlined, kernel, record
from aspflat.model.train import FOREVER

OPENING = record(search="i8", since="i4", until="i4")
"""What one search has found out about a section: it does not fill up between these steps."""


@inlined
def lies_in(states: Records, memberships: Records, state: int, section: int) -> bool:
    found = False
    for place in range(states[state].sections, states[state].sections_end):
        found |= memberships[place].section == section
    return found


@kernel
def next_inside(states: Records, memberships: Records, visits: Records, section: int, visit: int, last: int) -> int:
    """The first visit in the section after `visit`, up to `last`; or NONE."""
    while visit < last:
        visit += 1
        if lies_in(states, memberships, visits[visit].state, section):
            return visit
    return NONE


@kernel
def room_from(table: ReservationTable, member: Record, step: int) -> int:
    """The first step from this one on at which the section is not full."""
    entries = table.timelines[member.entries]
    exits = table.timelines[member.entries + 1]
    if member.capacity == 0:
        return FOREVER
    for gone in range(first_after(table.holds, exits, step) - exits.first, exits.end - exits.first):
        filling = entries.first + gone + member.capacity - 1
        if filling >= entries.end or table.holds[filling].since > step:
            break
        step = table.holds[exits.first + gone].since
    return step


@kernel
def next_filling(table: ReservationTable, member: Record, trains: int, after: int, before: int) -> int:
    """The first step between these at which a train enters and makes it so many; or `before`."""
    entries = table.timelines[member.entries]
    exits = table.timelines[member.entries + 1]
    for place in range(max(first_after(table.holds, entries, after), entries.first + trains - 1), entries.end):
        entered = table.holds[place].since
        if entered >= before:
            break
        if table.holds[exits.first + place - entries.first - trains + 1].since > entered:
            return entered
    return before


@inlined
def opening(
    problem: Problem,
    table: ReservationTable,
    known: Records,
    search: int,
    source: int,
    came: int,
    state: int,
    step: int,
) -> tuple[int, int]:
    """For a head that `came` onto the state `source` at some step: the first step from `step` on at which the sections
    of `state` may have room; and if that is `step`, the step at which one of them fills up."""
    filled = FOREVER
    for membership in range(problem.states[state].sections, problem.states[state].sections_end):
        member = problem.memberships[membership]
        since = step
        if source != NONE and lies_in(problem.states, problem.memberships, source, member.section):
            since = max(came, problem.terms[0].now)
        else:
            room = room_from(table, member, step)
            if room > step:
                return room, FOREVER
        found = known[member.section]
        if found.search != search or not found.since <= since < found.until:
            found.search, found.since = search, since
            found.until = next_filling(table, member, member.capacity, since, FOREVER)
        filled = min(filled, found.until)
    return step, filled


@kernel
def reserve_stays(
    states: Records,
    memberships: Records,
    terms: Record,
    table: ReservationTable,
    train: Record,
    run: Record,
    visits: Records,
) -> bool:
    """Enter all stays of a run. False if one finds no room; what has already happened is not questioned.

    A head that comes back before the tail is out begins no new stay.
    """
    fits = True
    for visit in range(run.size):
        track = states[visits[visit].state]
        since = visits[visit].step
        for place in range(track.sections, track.sections_end):
            member = memberships[place]
            later = visit
            if (
                next_inside(states, memberships, visits, member.section, max(0, visit - train.length) - 1, visit)
                < visit
            ):
                continue
            while later != NONE:
                last = later
                later = next_inside(
                    states, memberships, visits, member.section, last, min(run.size - 1, last + train.length)
                )
            until = left_at(train, run, visits, last, train.length) + terms.section_gap
            if not _file(table, member.entries + 1, until, until, run.train, visit):
                return False
            if not _file(table, member.entries, since, until, run.train, visit):
                return False
            fits &= next_filling(table, member, member.capacity + 1, max(since - 1, terms.now), until) == until
    return fits


@kernel
def release_stays(
    states: Records,
    memberships: Records,
    table: ReservationTable,
    train: Record,
    size: int,
    visits: Records,
    keep_until: int,
) -> None:
    """Take out the stays of a run. Unless `keep_until` is NONE, those that have begun are kept about that long."""
    for visit in range(size):
        track = states[visits[visit].state]
        for place in range(track.sections, track.sections_end):
            member = memberships[place]
            if visit > 0 and lies_in(states, memberships, visits[visit - 1].state, member.section):
                continue
            entries = table.timelines[member.entries]
            exits = table.timelines[member.entries + 1]
            found = find_hold(table.holds, entries, visits[visit].step, train.number)
            if found != NONE and table.holds[found].visit == visit:
                stay = table.holds[found]
                remove_hold(table.holds, exits, find_hold(table.holds, exits, stay.until, train.number))
                if visit < train.pinned and keep_until != NONE:
                    stay.until = min(stay.until, keep_until + train.length)
                    _file(table, member.entries + 1, stay.until, stay.until, train.number, visit)
                else:
                    remove_hold(table.holds, entries, found)


@kernel
def _file(table: ReservationTable, timeline: int, step: int, until: int, train: int, visit: int) -> bool:
    """Enter one stay, or return False if the arena is full. Exits are filed first, so that each entry has its own."""
    place = open_place(table, table.timelines[timeline], step)
    if place != NONE:
        hold = table.holds[place]
        hold.since, hold.until, hold.train, hold.visit = step, until, train, visit
    return place != NONE


@kernel
def follower(table: ReservationTable, member: Record, train: int, until: int) -> int:
    """The place of the entry that takes the room which this exit leaves, or NONE."""
    entries = table.timelines[member.entries]
    exits = table.timelines[member.entries + 1]
    place = find_hold(table.holds, exits, until, train)
    waiting = entries.first + place - exits.first + member.capacity
    return waiting if place != NONE and waiting < entries.end and until <= LAST_STEP else NONE

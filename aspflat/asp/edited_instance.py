"""The instance as an edited law has it, as far as grounding the law's tables about the track and the trains shows."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from aspflat.asp.problem import Problem
from aspflat.asp.static import static_rows
from aspflat.asp.terms import terms_of
from aspflat.formats import asp_trees as trees
from aspflat.formats.limits import MAX_LENGTH, MAX_STAY, MAX_STEP
from aspflat.formats.terms import Term, plain_atoms, term_text
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.kinds import Signature, signatures
from aspflat.model.network import HEADINGS, NO_HEADING, Network
from aspflat.model.restrictions import Section
from aspflat.model.train import Train
from aspflat.rules.doubts import doubtful_edits
from aspflat.rules.names import DECISIONS
from aspflat.rules.program import Program
from aspflat.rules.statement import Statement, mentioned_by, needed

_OF_TRACK = signatures("state/1 link/2 uses/2")
_OF_MOVEMENT = signatures("origin/2 destination/2 first_step/2 pace/3 stay/4 may_pass/1")
_OF_TRAINS = _OF_MOVEMENT | signatures("gap/2 cars/2 finish/2")
_CROSSES = ("_crosses", 3)
_STATE = re.compile(r"\(\((\d+),(\d+)\),([nesw]|any)\)")
_Rows = dict[str, list[tuple[Term, ...]]]
"""The rows of each table, by its name."""


def edits_tables(program: Program) -> bool:
    return not program.edits.affected.isdisjoint(_OF_TRACK | _OF_TRAINS)


def read_tables(problem: Problem) -> tuple[Instance, Instance, list[str]]:
    """The instance with any states that the law adds; as it is edited; and doubts."""
    program = problem.program
    tables = (_OF_TRACK | _OF_TRAINS) - program.dynamic
    rows = _parsed(static_rows(problem, program.static, tables))
    instance = _with_new_states(problem, [term_text(state) for (state,) in rows.get("state", ())])
    terms = terms_of(instance)
    said = defaultdict[str, _Rows](lambda: defaultdict(list))
    for name in (name for name, _ in _OF_TRAINS if name in rows):
        for train, *values in rows[name]:
            said[term_text(train)][name].append(tuple(values))
    edited = _with_track(instance, rows)
    trains = (_train(instance, train, said[name]) for name, train in zip(terms.trains, instance.trains, strict=True))
    edited = replace(edited, trains=tuple(trains))
    odd = {
        table
        for name, train in zip(terms.trains, edited.trains, strict=True)
        for table in _irregular(edited, train, said[name])
    }
    behind = {
        name
        for s in needed(program.core, (one for one in program.core if one.defines & odd), True)
        for name in s.defines
    }
    causes = (s for s in program.edits.added + program.edits.removed if s.defines & (odd | behind))
    doubts = doubtful_edits(program, causes, "gives a train a start, a speed or a goal that aspflat cannot bound")
    return instance, edited, doubts


def without_dropped_limits(instance: Instance, program: Program) -> Instance:
    """The instance without the limits whose statements are edited. A search learns what is left of them."""
    edits = program.edits
    network = instance.network
    trains = instance.trains
    if edits.have_dropped("limit/2"):
        network = replace(network, limits={})
    if edits.have_dropped("gap/2 holds/4") and ("gap", 2) not in edits.predicates:
        trains = tuple(replace(train, headway=0) for train in trains)
    if edits.have_dropped("halts/5"):
        trains = tuple(replace(t, stops=tuple(replace(stop, dwell=0) for stop in t.stops)) for t in trains)
    statements = program.core + program.own
    constraints = [statement for statement in statements if statement.is_constraint]
    read = mentioned_by((*constraints, *needed(statements, constraints, only_users=True)))
    return replace(
        instance,
        network=network,
        trains=trains if ("via", 3) in read else tuple(replace(train, via=()) for train in trains),
        closures=instance.closures if ("closed", 3) in read else (),
        wait_limits=instance.wait_limits if ("wait_limit", 2) in read else {},
        repeats=instance.repeats if ("repeats", 3) in read else {},
        sections=instance.sections if ("section", 2) in read else (),
    )


def _parsed(rows: dict[Signature, list[str]]) -> _Rows:
    return {name: [a.arguments for a in plain_atoms(" ".join(some), dotted=False)] for (name, _), some in rows.items()}


def _with_new_states(problem: Problem, states: list[str]) -> Instance:
    instance = problem.instance
    known = problem.terms.state_index
    more = []
    for state in (state for state in states if state not in known):
        found = _STATE.fullmatch(state)
        (rows, columns) = instance.network.tiles.shape
        if not found or int(found[1]) >= rows or int(found[2]) >= columns:
            raise InputError(f"{problem.law.files}: a state is ((Row,Column),Heading) within the map, not {state}")
        more.append(((int(found[1]), int(found[2])), NO_HEADING if found[3] == "any" else HEADINGS.index(found[3])))
    return replace(instance, network=instance.network.with_states(more)) if more else instance


def _with_track(instance: Instance, rows: _Rows) -> Instance:
    """The instance with the edited links and resources. One that several cells use is a section for one train."""
    network = instance.network
    index = terms_of(instance).state_index
    if "link" in rows:
        links = ((index.get(term_text(here)), index.get(term_text(there))) for here, there in rows["link"])
        network = network.with_links((here, there) for here, there in links if here is not None and there is not None)
    users: dict[str, list[int]] = defaultdict(list)
    for state, resource in rows.get("uses", ()):
        users[term_text(resource)] += [index[term_text(state)]] if term_text(state) in index else []
    cells = {resource: sorted(set(map(network.cell, states))) for resource, states in users.items()}
    sections = tuple(Section(resource, tuple(some)) for resource, some in cells.items() if len(some) > 1)
    network = _with_resources(network, list(users.values())) if users else network
    return replace(instance, network=network, sections=instance.sections + sections)


def _with_resources(network: Network, sharing: list[list[int]]) -> Network:
    """The states of one cell have the same resource if they share any of the law's."""
    resource = list(range(network.size))
    for states in sharing:
        for cell in set(map(network.cell, states)):
            here = network.states_at(cell)
            joined = {resource[state] for state in set(states).intersection(here)}
            for state in here:
                resource[state] = min(joined) if resource[state] in joined else resource[state]
    return replace(network, resource=np.unique(resource, return_inverse=True)[1].astype(np.int32))


def _numbers(rows: list[tuple[Term, ...]]) -> list[tuple[int, ...]]:
    """The rows that hold only numbers of the size of a step."""
    numeric = ([value for value in row if isinstance(value, int) and 0 <= value <= MAX_STEP] for row in rows)
    return [tuple(values) for values, row in zip(numeric, rows, strict=True) if len(values) == len(row)]


def _train(instance: Instance, train: Train, said: _Rows) -> Train:
    index = terms_of(instance).state_index
    starts, goals = (
        [index[term_text(s)] for (s,) in said[name] if term_text(s) in index] for name in ("origin", "destination")
    )
    speeds = (Fraction(cells, steps) for cells, steps in _numbers(said["pace"]) if 0 < cells <= steps <= MAX_STAY)
    (gap,), (cars,) = max(_numbers(said["gap"]), default=(0,)), max(_numbers(said["cars"]), default=(1,))
    (first,) = min(_numbers(said["first_step"]), default=(train.first_step,))
    ways = [way for way in ("park", "shrink", "vanish") if (way,) in said["finish"]]
    return replace(
        train,
        start=train.start if train.start in starts or not starts else starts[0],
        goals=tuple(sorted(goals)) or train.goals,
        speed=max(speeds, default=train.speed),
        headway=min(gap, MAX_STAY),
        length=min(max(cars, len(train.body) + 1), MAX_LENGTH),
        at_goal=ways[0] if ways else train.at_goal,  # type: ignore[arg-type]
        earliest_departure=train.earliest_departure if train.on_map or first == train.first_step else max(0, first - 1),
    )


def _irregular(instance: Instance, train: Train, said: _Rows) -> Iterator[Signature]:
    """The tables by which the train might arrive sooner than `train` can, or that no Train could stand for."""
    states = terms_of(instance).states
    (cells, steps) = train.speed.as_integer_ratio()
    least = {carry: -((carry - steps) // cells) for carry in range(cells)}
    stays = _numbers(said["stay"])
    is_regular = {
        "origin": [term_text(state) for (state,) in said["origin"]] == [states[train.start]],
        "destination": {term_text(state) for (state,) in said["destination"]} <= {states[s] for s in train.goals},
        "first_step": said["first_step"] == [(train.first_step,)],
        "pace": said["pace"] == [(cells, steps)],
        "stay": len(said["stay"]) == len(stays) == len({carry for carry, *_ in stays})
        and all(c in least and taken >= least[c] and left == c + least[c] * cells - steps for c, taken, left in stays),
        "may_pass": not said["may_pass"] or instance.may_pass_goal(train),
    }
    return (table for table in _OF_MOVEMENT if not is_regular[table[0]])


def with_crossing_times(problem: Problem) -> Instance:
    """Each train gets the speed of its quickest crossing of a state, and a stay for each state that takes it longer."""
    edited = problem.as_edited
    program = problem.program
    terms = problem.terms
    samples = {train.speed: name for name, train in zip(terms.trains, edited.trains, strict=True)}
    definitions = [s for s in program.core + program.own if s.is_definition and not s.defines & DECISIONS]
    facts = [trees.rule(trees.function("_sample", trees.term(name)), []) for name in samples.values()]
    statements = [*definitions, *program.module("engine/due.lp"), *map(Statement, facts)]
    times = defaultdict[str, dict](dict)
    for train, state, steps in _parsed(static_rows(problem, statements, [_CROSSES]))[_CROSSES[0]]:
        if isinstance(steps, int) and 0 < steps <= MAX_STAY and term_text(state) in terms.state_index:
            times[term_text(train)][terms.state_index[term_text(state)]] = steps
    changes = {}
    for speed, name in samples.items():
        usual = -(-speed.denominator // speed.numerator)
        quickest = min(times[name].values(), default=usual)
        slower = {state: steps for state, steps in times[name].items() if steps > quickest}
        changes[speed] = speed if quickest == usual else Fraction(1, quickest), slower
    trains = (replace(train, speed=changes[train.speed][0], stays=changes[train.speed][1]) for train in edited.trains)
    return replace(edited, trains=tuple(trains))

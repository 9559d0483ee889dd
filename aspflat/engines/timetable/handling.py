"""Which engine looks after each of a user's rules."""

from __future__ import annotations

from ast import literal_eval
from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
from clingo import ast
from clingo.ast import AST, ASTType

from aspflat.asp.problem import Problem
from aspflat.asp.static import admitted
from aspflat.engines.timetable.events import TIMELESS, What
from aspflat.formats.asp_trees import atoms, number_in, predicates, signature, variables
from aspflat.model.kinds import Signature, signatures
from aspflat.model.network import Cell, Mask
from aspflat.model.objective import TIME
from aspflat.rules.monotonicity import Monotonicity
from aspflat.rules.names import STEPS_AFTER, WORDS
from aspflat.rules.scopes import CELL_PLACES, Scope, Sight, scopes_of
from aspflat.rules.statement import Statement, mentioned_by, needed

Handling = Literal["taboos", "timetable", "local"]
"""`taboos`: each instance of the rule is about one event, so the heuristic can be told all that it forbids or charges.
`timetable`: it relates departures, arrivals and a few cells. `local`: it is about the track."""

_FEW_CELLS, _FEW_TO_VISIT = 40, 200
"""The most cells on which the timetable model follows trains step by step, and of which it knows who visits them."""
_SEEN = WORDS - signatures("waits/3 serves/4")


class Landmarks(NamedTuple):
    """The cells that a rule singles out for some trains."""

    trains: Collection[int]
    cells: frozenset[Cell]
    are_sought: bool
    """The rule is not monotone, so it may ask for a visit. Otherwise it can only keep trains away."""


class Handlings(NamedTuple):
    """What the search's own process needs to know of the sorted rules."""

    by_place: dict[str, Handling]
    has_taboos: bool
    """Rules about single events are handled by taboos, which have not turned out too large."""
    taboos_depend_on_choices: bool
    needs_timetable: bool
    """Some rule relates events, or its taboos depend on choices."""
    has_joint_costs: bool
    """The timetable model looks after a weak constraint."""
    degree: int
    """The most events at some step that one rule joins. Grounding grows with this power of their options."""
    is_monotone: bool
    """No constraint can be broken by what a train leaves undone."""
    all_landmarks: list[Landmarks]

    def landmarks(self, index: int, are_sought: bool) -> set[Cell]:
        """The cells that a rule may ask this train to visit; or else all that the rules single out for it."""
        mine = (one for one in self.all_landmarks if index in one.trains and one.are_sought >= are_sought)
        return {cell for one in mine for cell in one.cells}


class SortedRules:
    def __init__(self, problem: Problem, has_taboos: bool) -> None:
        self._problem = problem
        self._has_taboos = has_taboos
        self._rules = scopes_of(problem.program.normal).rules
        self.fixed = Monotonicity(problem.program.normal, frozenset(), choices_are_made=True)
        self._admitted = admitted(problem)
        self.single = [rule for rule in self._rules if has_taboos and self._is_single(rule)]
        self.timetabled = [rule for rule in self._rules if self._fits_timetable(rule)]
        """The rules that the timetable model knows, single ones too."""
        self.local = [rule for rule in self._rules if rule not in self.single and rule not in self.timetabled]
        theirs = self.choices_behind(self.local)
        self.joint = [rule for rule in self.timetabled if rule not in self.single and rule.words]
        self.joint = [rule for rule in self.joint if not rule.statement.defines & theirs]

    @property
    def handlings(self) -> Handlings:
        choosing = [rule for rule in self.single if self.choices_behind([rule])]
        needs_timetable = bool(self.joint) or any(rule in self.timetabled for rule in choosing)
        by_place: dict[str, Handling] = {rule.place: "taboos" for rule in self.single}
        others = [rule for rule in self.timetabled if rule not in self.single]
        by_place |= {rule.place: "timetable" if needs_timetable else "local" for rule in others}
        by_place |= {rule.place: "local" for rule in self.local}
        return Handlings(
            by_place,
            self._has_taboos,
            bool(choosing),
            needs_timetable,
            any(rule.is_weak for rule in self.joint),
            max((sum(one.word[0] not in TIMELESS for one in rule.sights) for rule in self.joint), default=0),
            all(rule.monotone or rule.is_weak for rule in self._rules),
            [self._landmarks(rule) for rule in self._rules],
        )

    def _landmarks(self, rule: Scope) -> Landmarks:
        cells = frozenset(cell for one in rule.landmarks for cell in _cells(self._admitted[one]))
        return Landmarks(admitted_by(self._problem, rule)[0], cells, not rule.monotone)

    def event_of(self, statement: Statement) -> AST | None:
        """The only literal of the body that depends on the plan once the choices are made, if that is one word."""
        found = [literal for literal in statement.tree.body if not self.fixed.varying.isdisjoint(predicates(literal))]
        if len(found) != 1 or found[0].ast_type != ASTType.Literal or found[0].atom.ast_type != ASTType.SymbolicAtom:
            return None
        (atom,), sign = atoms(found[0]), found[0].sign
        is_absence = sign == ast.Sign.Negation and signature(atom) == ("runs", 1) and str(atom.arguments[0]) != "_"
        return found[0] if signature(atom) in _SEEN and (sign == ast.Sign.NoSign or is_absence) else None

    def watched(self, rules: Iterable[Scope]) -> list[dict[What, None]]:
        """For each train, the events that these rules look at."""
        names = self._problem.terms.trains
        found: list[dict[What, None]] = [{} for _ in names]
        for sight in dict.fromkeys(sight for rule in rules for sight in rule.sights):
            whats = dict.fromkeys(self._whats(sight))
            trains = set(names if sight.trains is None else self._admitted[sight.trains])
            for name, events in zip(names, found, strict=True):
                events.update(whats if name in trains else ())
        return found

    def _is_single(self, rule: Scope) -> bool:
        statement = rule.statement
        if not (statement.is_constraint or statement.is_weak) or (literal := self.event_of(statement)) is None:
            return False
        if statement.is_constraint:
            return True
        (atom,), priority = atoms(literal), number_in(statement.tree.priority)
        is_per_train = str(atom.arguments[0]) != "_" and {*variables(atom.arguments[:1])} <= {
            *map(str, statement.tree.terms)
        }
        return is_per_train and signature(atom) not in CELL_PLACES and priority is not None and priority >= TIME

    def _fits_timetable(self, rule: Scope) -> bool:
        """How one train moves from cell to cell is no matter of shifting it in time."""
        if rule.statement.kind not in (ASTType.Rule, ASTType.Minimize, ASTType.External) or not rule.words <= _SEEN:
            return False
        named = [(sight, self._cells(sight)) for sight in rule.sights if sight.cells]
        if any(cells is None for _, cells in named):
            return False
        timed = [cells or () for sight, cells in named if sight.word != ("visits", 2)]
        visited = {cell for _, cells in named for cell in cells or ()}
        is_few = len(set().union(*timed)) <= _FEW_CELLS and len(visited) <= _FEW_TO_VISIT
        return is_few and not (rule.one_train and len(timed) > 1)

    def _cells(self, sight: Sight) -> list[Cell] | None:
        """The cells that a rule names there. Of the two ends of a move, it takes the one that has fewer."""
        named = min((self._admitted[one] for one in sight.cells if one is not None), key=len, default=None)
        return None if named is None else _cells(named)

    def _whats(self, sight: Sight) -> Iterator[What]:
        word = "arrives" if sight.word[0] in STEPS_AFTER else sight.word[0]
        network = self._problem.as_edited.network
        cells = self._cells(sight)
        if not sight.cells:
            yield What(word)
        elif word != "moves":
            yield from (What(word, (cell,)) for cell in cells or ())
        else:
            onto, away = (None if one is None else set(self._admitted[one]) for one in sight.cells)
            names = self._problem.terms.cells
            for state in (state for cell in cells or () for state in network.states_at(cell)):
                links = [(state, there) for there in network.onward(state)]
                links += [(there, state) for there in network.predecessors[state].tolist() if there >= 0]
                for here, there in links:
                    if (away is None or names[here] in away) and (onto is None or names[there] in onto):
                        yield What(word, (network.cell(here), network.cell(there)))

    def choices_behind(self, rules: list[Scope]) -> set[Signature]:
        program = self._problem.program.normal
        statements = [rule.statement for rule in rules]
        closure = [*statements, *needed(program.own, statements, only_users=True)]
        return mentioned_by(closure) & program.chosen


sorted_rules = lru_cache(maxsize=2)(SortedRules)


def handlings_of(problem: Problem, has_taboos: bool) -> Handlings:
    return sorted_rules(problem, has_taboos).handlings


@lru_cache(maxsize=256)
def admitted_by(problem: Problem, rule: Scope) -> tuple[set[int], Mask]:
    """The trains that a rule looks at, and for each cell of the map whether it looks there."""
    filters = admitted(problem)
    named = {name for one in rule.trains or () for name in filters[one]}
    mask = np.full(problem.instance.network.tiles.shape, rule.cells is None)
    for cell in (cell for one in rule.cells or () for cell in _cells(filters[one])):
        mask[cell] = True
    return {index for index, name in enumerate(problem.terms.trains) if rule.trains is None or name in named}, mask


def _cells(terms: Iterable[str]) -> list[Cell]:
    return list(map(literal_eval, terms))

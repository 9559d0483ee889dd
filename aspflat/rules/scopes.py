"""Which trains and cells each rule can look at, so that a small program gets only the facts that matter to it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from clingo.ast import AST, ASTType, ComparisonOperator

from aspflat.formats import asp_trees as trees
from aspflat.formats.asp_trees import COMPUTED, atoms, is_constant, signature, variables, walk
from aspflat.model.kinds import Signature, signatures
from aspflat.rules.monotonicity import monotonicity_of, subjects
from aspflat.rules.names import DECISIONS, WORDS
from aspflat.rules.program import Program
from aspflat.rules.statement import Statement, dependents, needed

CELL_PLACES: dict[Signature, tuple] = dict.fromkeys(
    sorted(signatures("at/3 occupies/3 visits/2 enters/3 waits/3")), (1,)
)
CELL_PLACES |= {("moves", 4): (2, 1), ("serves", 4): (2,)}
"""The arguments of each word that are cells, the one by which its atoms are filed first."""
JOURNEY_WORDS = WORDS - CELL_PLACES.keys()
TRAIN_FILTER, CELL_FILTER = "_train_in", "_cell_in"


class Sight(NamedTuple):
    """One place where a rule reads a word, with the filters for its train and its cells. None admits any."""

    word: Signature
    trains: int | None
    cells: tuple[int | None, ...]


@dataclass(frozen=True)
class Scope:
    """What one constraint, weak constraint or choice of the user's looks at, through all its helpers."""

    statement: Statement
    one_train: bool
    """Each ground instance is about a single train."""
    monotone: bool
    words: frozenset[Signature]
    """The predicates about the plan that it reads, be they words of the vocabulary or the law's own."""
    trains: tuple[int, ...] | None
    """The filters that together admit every train that it looks at; None if any may be."""
    cells: tuple[int, ...] | None
    landmarks: tuple[int, ...]
    """The filters for cells that it singles out, which a route may have to pass or avoid."""
    sights: tuple[Sight, ...]

    @property
    def place(self) -> str:
        return self.statement.place

    @property
    def is_weak(self) -> bool:
        return self.statement.is_weak


class Scopes:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._own = program.own
        self.planned = dependents(program.core + program.own, DECISIONS | signatures("claims/3 handover/4"))
        """The predicates that depend on where the trains are, and not just on the user's own choices."""
        self.filters: list[AST] = []
        """Static rules for _train_in(Filter,Train) and _cell_in(Filter,Cell)."""
        self.rules = [self._scope(statement) for statement in program.binding if statement.mentions & program.dynamic]

    def subject(self, statement: Statement) -> AST | None:
        """The term for the one train that each ground instance of the statement is about, if there is one."""
        found = subjects(self._program, statement, self.planned, WORDS | self._program.about_trains) or []
        return found[0] if len(found) == 1 else None

    def shares_tuples(self, statement: Statement) -> bool:
        """Whether a user's weak constraint about one train may charge several under one tuple, and so only once."""
        subject = self.subject(statement) if statement.is_weak and statement in self._own else None
        return subject is not None and not set(variables([subject])) <= set(map(str, statement.tree.terms))

    def trains_named(self, statement: Statement) -> list[AST]:
        """The terms for trains that have one value in each ground instance of the statement."""
        found = (term for atom in atoms(statement.tree) for term in self._trains_in(atom, self._naming_places))
        return list(
            {str(term): term for term in found if is_constant(term) or str(term) in statement.global_variables}.values()
        )

    @property
    def choices(self) -> dict[Signature, set[int]]:
        """The predicates that the user's rules choose, each with the places of its arguments that name a train."""
        return {name: self._naming_places[name] for name in self._program.chosen}

    @cached_property
    def _naming_places(self) -> dict[Signature, set[int]]:
        """For each helper, the places of the arguments that some rule also uses as a train."""
        places: dict[Signature, set[int]] = {name: set() for name in self._program.helpers | self._program.chosen}
        while True:
            before = sum(map(len, places.values()))
            for found in (list(atoms(statement.tree)) for statement in self._own):
                terms = (term for atom in found for term in self._trains_in(atom, places))
                names = {term.name for term in terms if term.ast_type == ASTType.Variable} - {"_"}
                for atom in (atom for atom in found if signature(atom) in places):
                    places[signature(atom)] |= {at for at, term in enumerate(atom.arguments) if str(term) in names}
            if sum(map(len, places.values())) == before:
                return places

    def _trains_in(self, atom: AST, places: dict[Signature, set[int]]) -> list[AST]:
        if (name := signature(atom)) in places:
            return [atom.arguments[place] for place in sorted(places[name])]
        return list(atom.arguments)[: name in WORDS or name in self._program.about_trains]

    def key_of(self, table: Signature) -> tuple[str, int] | None:
        """The column by which the user's rules always join a table with a word: ("train" or "cell", its place)."""
        keys = None
        for statement in self._own + self._program.redefined:
            for atom, beside in _occurrences(statement) if statement.mentions & self._program.dynamic else ():
                if signature(atom) == table:
                    bound = [(kind, str(term)) for word in trees.certain_atoms(beside) for kind, term in _roles(word)]
                    mine = {(k, at) for at, term in enumerate(atom.arguments) for k, name in bound if name == str(term)}
                    mine = {(kind, place) for kind, place in mine if str(atom.arguments[place]) != "_"}
                    keys = mine if keys is None else keys & mine
        return min(keys) if keys else None

    def _scope(self, statement: Statement) -> Scope:
        program = self._program
        helpers = [s for s in self._own if s.defines & program.dynamic and s is not statement]
        closure = [statement, *needed(helpers, [statement], only_users=True)]
        trains: list[Any] = []
        cells: list[Any] = []
        landmarks: list[int | None] = []
        sights: list[Sight] = []
        for atom, beside in (pair for one in closure for pair in _occurrences(one)):
            name = signature(atom)
            terms = atom.arguments
            if name in WORDS:
                trains.append(self._filter(TRAIN_FILTER, terms[0], beside))
                found = [self._filter(CELL_FILTER, terms[place], beside) for place in CELL_PLACES.get(name, ())]
                cells = cells + found[:1]
                landmarks = landmarks + found
                sights.append(Sight(name, trains[-1], tuple(found)))
            elif name in program.helpers & self.planned:
                landmarks += [self._filter(CELL_FILTER, term, beside) for term in terms]
            elif name in self.planned:
                trains, cells = [*trains, None], [*cells, None]
        judges = statement.is_constraint or statement.is_weak
        return Scope(
            statement,
            self.subject(statement) is not None
            and not self.shares_tuples(statement)
            and (judges or not statement.defines),
            judges and monotonicity_of(program).holds(statement),
            frozenset(name for one in closure for name in one.mentions & self.planned - program.helpers),
            None if None in trains else tuple(trains),
            None if None in cells else tuple(cells),
            tuple(one for one in landmarks if one is not None),
            tuple(sights),
        )

    def _filter(self, kind: str, term: AST, beside: Sequence[AST]) -> int | None:
        """A new filter for the values that the static literals beside it leave the term; None if they leave any."""
        names = set(variables([term]))
        if str(term) == "_" or (next(walk(term, ASTType.Variable), None) and next(walk(term, *COMPUTED), None)):
            return None
        context = [
            trees.literal(atom)
            for atom in trees.certain_atoms(beside)
            if signature(atom) not in self._program.dynamic
            and names.intersection(variables([atom]))
            and not any(variables([one]) for one in walk(atom, *COMPUTED))
        ]
        comparisons = (one for one in beside if any(trees.comparisons([one])))
        context += [one for one in comparisons if set() < set(variables([one])) <= names]
        if names and not context:
            return None
        value = trees.variable("_Value")
        number = len(self.filters)
        state = trees.function("", value, trees.variable("_"))
        domain = trees.function("train", value) if kind == TRAIN_FILTER else trees.function("state", state)
        body = [trees.literal(domain), trees.comparison(value, ComparisonOperator.Equal, term), *context]
        self.filters.append(trees.rule(trees.function(kind, trees.number(number), value), body))
        return number


@lru_cache(maxsize=4)
def scopes_of(program: Program) -> Scopes:
    return Scopes(program)


def _roles(atom: AST) -> Iterator[tuple[str, AST]]:
    if signature(atom) in WORDS:
        yield "train", atom.arguments[0]
        yield from (("cell", atom.arguments[place]) for place in CELL_PLACES.get(signature(atom), ())[:1])


def _occurrences(statement: Statement) -> Iterator[tuple[AST, Sequence[AST]]]:
    found = trees.occurrences(statement.tree, ASTType.SymbolicAtom)
    return ((atom, beside) for tree, beside in found for atom in atoms(tree))

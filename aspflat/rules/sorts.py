"""Trains, cells, headings and steps that a user's rules name where the instance has no such thing.

Each argument of a documented predicate has a *sort*. A variable must not stand for two sorts that share no value. And
*probes*, which are rules that the caller grounds, list the values that constants and helpers put into each argument.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache, cached_property
from typing import NamedTuple

import clingo
from clingo.ast import AST, ASTType, ComparisonOperator

from aspflat.formats import asp_trees as trees
from aspflat.formats.asp_trees import atoms, signature, variables
from aspflat.formats.fact_schema import ARGUMENTS_OF, HEADING_NAMES, forms, nearest
from aspflat.formats.facts_writer import cell_text
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.kinds import Signature, signatures
from aspflat.rules.names import PRIVATE
from aspflat.rules.program import Program
from aspflat.rules.statement import Statement, needed

_FORMS = """runs(ID) departs(ID,Step) arrives(ID,Step) late(ID,Step) delayed(ID,Step) fastest(ID,Step) visits(ID,Cell)
    at(ID,Cell,Step) occupies(ID,Cell,Step) enters(ID,Cell,Step) waits(ID,Cell,Step) moves(ID,Cell,Cell,Step)
    serves(ID,Stop,Cell,Step) enters(ID,Cell,Heading,Step) step(Step) switch(Cell) adjacent(Cell,Cell)
    stretch(Cell,Cell) planned_at'own(ID,Cell,Step) planned_departs'own(ID,Step) planned_arrives'own(ID,Step)"""
_SORT_OF = {"ID": "train", "Original": "train", "Cell": "cell", "Heading": "heading"}
_SORT_OF |= dict.fromkeys(("Step", "Stop", "Steps", "Earliest", "Latest", "From", "To", "Horizon"), "number")
_UNCHECKED = signatures("cell/2 free/1 end/2 end/3")
"""A rule may ask whether a cell has track, and a target may have none."""
_Sorts = dict[Signature, list[str | None]]


class Probe(NamedTuple):
    """The values that the term takes under the literals of the `context` have to be of this sort."""

    statement: Statement
    sort: str
    term: AST
    context: list[AST]


class Sorts:
    def __init__(self, program: Program, instance: Instance) -> None:
        self._program = program
        self._instance = instance
        self._statements = [one for one in program.theirs if "body" in one.tree.child_keys and not one.is_numeric_fact]
        self._trains = {str(name) for name in (*(train.id for train in instance.trains), *instance.cut_off)}
        self._kinds = {"number": {"number"}, "cell": {"cell"}, "heading": {"name"}}
        self._kinds["train"] = {_kind(clingo.parse_term(name)) for name in self._trains}
        self._sorts = dict(_documented())
        while inferred := self._of_helpers():
            self._sorts |= inferred

    def probes(self) -> Iterator[Probe]:
        """A variable that has two sorts is raised on the way."""
        for statement in self._statements:
            for tree, beside in trees.occurrences(statement.tree, ASTType.SymbolicAtom):
                if not any(tree == head for head, _ in statement.heads):
                    yield from self._probes(statement, tree, beside)

    def check(self, probe: Probe, values: Collection[clingo.Symbol]) -> None:
        """A range or a calculation may reach past the trains or the track, as long as some of its values do not."""
        wrong = [value for value in values if not self._exists(probe.sort, value)]
        for value in wrong:
            is_alien = _kind(value) not in self._kinds[probe.sort] - {"name"}
            place = self._written_out(probe).get(str(value))
            if place or is_alien or len(wrong) == len(values):
                used = f" (read at {probe.statement.place})" if place not in (None, probe.statement.place) else ""
                raise InputError(f"{place or probe.statement.place}: {self._complaint(probe.sort, value)}{used}")

    def _probes(self, statement: Statement, tree: AST, beside: Sequence[AST]) -> Iterator[Probe]:
        sorts = self._of_variables([tree, *filter(trees.is_simple, beside)])
        for left, relation, right in trees.comparisons(beside):
            for name, other in ((str(left), right), (str(right), left)):
                if trees.number_in(other) is not None:
                    sorts[name].add("number")
                if not variables([other]) and other.ast_type != ASTType.Variable:
                    compared = sorts[name] if relation == ComparisonOperator.NotEqual else sorts[name] & {"number"}
                    yield from (Probe(statement, sort, other, []) for sort in sorted(compared))
        for name, some in sorts.items():
            if len(some) > 1 and not set.intersection(*(self._kinds[sort] for sort in some)):
                both = " and for a ".join(sorted(some))
                raise InputError(f"{statement.place}: {name} stands for a {both}; are two arguments swapped?")
        for predicate, atom in (pair for pair in trees.signed_atoms(tree) if pair[0] not in _UNCHECKED):
            for sort, term in zip(self._sorts.get(predicate, ()), atom.arguments, strict=False):
                if sort and str(term) != "_":
                    yield Probe(statement, sort, term, self._context(term, beside))

    def _context(self, term: AST, beside: Sequence[AST]) -> list[AST]:
        """The literals that give the term its values before there is any plan."""
        names = set(variables([term]))
        tables = [
            trees.literal(atom)
            for atom in trees.certain_atoms(beside)
            if signature(atom) not in self._program.planned
            and signature(atom) not in _documented()
            and (names.intersection(variables([atom])) or not variables([atom]))
        ]
        names.update(variables(tables))
        tests = (trees.comparison(*sides) for sides in trees.comparisons(beside))
        return [*tables, *(test for test in tests if names.issuperset(variables([test])))]

    def _of_variables(self, literals: Sequence[AST]) -> dict[str, set[str]]:
        found = defaultdict(set)
        for name, atom in (pair for literal in literals for pair in trees.signed_atoms(literal)):
            for sort, term in zip(self._sorts.get(name, ()), atom.arguments, strict=False):
                if sort and term.ast_type == ASTType.Variable and term.name != "_":
                    found[term.name].add(sort)
        return found

    def _of_helpers(self) -> _Sorts:
        """An argument of a helper has the sort that all of its rules put there. Returns the helpers that gain one."""
        columns = defaultdict(list)
        for statement in self._program.theirs:
            for head, condition in statement.heads:
                sorts = self._of_variables(list(filter(trees.is_plain, (*statement.tree.body, *condition))))
                for name, atom in trees.signed_atoms(head):
                    columns[name].append([min(sorts[str(term)], default=None) for term in atom.arguments])
        found = {
            name: [some[0] if len(set(some)) == 1 else None for some in zip(*rows, strict=True)]
            for name, rows in columns.items()
            if name not in _documented() and name[0].removesuffix(PRIVATE) not in self._given
        }
        known = {name: self._sorts.get(name, [None] * name[1]) for name in found}
        return {name: sorts for name, sorts in found.items() if sorts.count(None) < known[name].count(None)}

    @cached_property
    def _given(self) -> set[str]:
        return {name for name, _ in self._program.given}

    def _written_out(self, probe: Probe) -> Mapping[str, str]:
        """The terms that stand as whole arguments in the probe and in the helpers behind it, each with its place."""
        read = {name for literal in probe.context for name in trees.predicates(literal)}
        rules = needed(self._program.theirs, (one for one in self._program.theirs if one.defines & read), True)
        terms = [
            (term, one) for one in rules for head, _ in one.heads for atom in atoms(head) for term in atom.arguments
        ]
        terms.append((probe.term, probe.statement))
        return {str(alternative): one.place for term, one in terms for alternative in term.unpool()}

    def _exists(self, sort: str, value: clingo.Symbol) -> bool:
        if sort == "train":
            return str(value) in self._trains
        if sort == "heading":
            return str(value) in HEADING_NAMES
        if sort == "number" or _kind(value) != "cell":
            return _kind(value) == sort or value in (clingo.Infimum, clingo.Supremum)
        row, column = (part.number for part in value.arguments)
        return bool(self._instance.network.states_at((row, column))) or ("state", 1) in self._program.edits.affected

    def _complaint(self, sort: str, value: clingo.Symbol) -> str:
        if sort == "train":
            return f"the instance has no train {value}; the nearest is {nearest(str(value), sorted(self._trains))}"
        if sort == "heading":
            return f"{value} is no heading; the nearest is {nearest(str(value)[:1], HEADING_NAMES)}"
        if sort == "number":
            names = self._program.constants
            hint = f"; the nearest constant is {nearest(str(value), names)}" if names else ""
            return f"{value} is no number{hint}"
        if _kind(value) != "cell":
            return f"{value} is no cell; cells are (row,column)"
        network = self._instance.network
        (row, column) = (float(part.number) for part in value.arguments)
        cell = network.cell(int((abs(network.row - row) + abs(network.col - column)).argmin()))
        return f"there is no track on {value}; cells are (row,column), and the nearest is {cell_text(cell)}"


@cache
def _documented() -> _Sorts:
    return {name: list(map(_SORT_OF.get, form)) for name, form in (ARGUMENTS_OF | forms(_FORMS)).items()}


def _kind(value: clingo.Symbol) -> str:
    if value.type == clingo.SymbolType.Number:
        return "number"
    return "cell" if value.match("", 2) and all(_kind(part) == "number" for part in value.arguments) else "name"

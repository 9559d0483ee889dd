"""The user's rules as the timetable model, the permits and the taboos need them, and grounding those."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from clingo.ast import AST, ASTType

from aspflat.asp.problem import Problem
from aspflat.asp.static import static_rows
from aspflat.formats import asp_trees as trees
from aspflat.formats.asp_control import Control
from aspflat.model.kinds import Signature
from aspflat.rules.degrees import gravity
from aspflat.rules.normal_form import failure_of
from aspflat.rules.program import Program
from aspflat.rules.rewriting import paying, reporting
from aspflat.rules.statement import Statement, defined_by, mentioned_by, needed

_OPTIONS = ("--heuristic=Domain", "--eq=0", "--sat-prepro=no", "--solve-limit=2000")


class Module:
    """Some statements about plans, with the helpers that they need. What is static is grounded once, for all uses."""

    def __init__(self, problem: Problem, rules: Iterable[AST], engine: str | None, choices_are_made: bool) -> None:
        """Where the `choices_are_made`, the chosen atoms have to be among the facts."""
        self._problem = problem
        program = problem.program.normal
        own = list(map(Statement, rules))
        helpers = [s for s in program.own if s.defines & program.dynamic and s.kind != ASTType.Heuristic]
        helpers = [
            s for s in helpers if not s.defines & program.chosen or not (choices_are_made or s in program.binding)
        ]
        statements = [*own, *needed(helpers, own, only_users=True), *(program.module(engine) if engine else ())]
        statements = needed(statements, own)
        self._trees = [statement.tree for statement in statements]
        defined = defined_by(statements)
        mentioned = mentioned_by(statements) - defined - program.dynamic
        self._static = frozenset(name for name in mentioned if not name[0].startswith("_") or name in program.helpers)

    def grounded(self, facts: Iterable[str], latest: int) -> Control:
        """A ground program with these facts, for plans that end by the step `latest`."""
        control = self._problem.control(*_OPTIONS)
        trees.add_to(control, self._trees)
        control.add(_static_facts(self._problem, self._static, latest) + "".join(facts))
        control.ground()
        return control


@lru_cache(maxsize=8)
def _static_facts(problem: Problem, wanted: frozenset[Signature], latest: int) -> str:
    rows = static_rows(problem, problem.program.normal.static, sorted(wanted), latest)
    return "".join(f"{row}." for some in rows.values() for row in some)


def with_free_choices(program: Program, statements: Sequence[Statement]) -> Iterator[AST]:
    """For the timetable model: constraints report how gravely they are violated, and weak ones what they cost."""
    for statement in statements:
        number = program.own.index(statement)
        if statement.is_constraint:
            yield reporting(number, statement)
            yield from gravity(number, statement, program)
        else:
            yield from (statement.tree, *([paying(statement, "_pays")] if statement.is_weak else ()))


def with_made_choices(statement: Statement) -> Statement | None:
    """What is left of a statement once the choices are facts: of a choice rule, that its bounds are kept."""
    tree = statement.tree
    if statement.is_constraint or statement.is_weak:
        return statement
    has_guards = statement.kind == ASTType.Rule and "left_guard" in tree.head.child_keys
    if not (has_guards and (tree.head.left_guard or tree.head.right_guard)):
        return None
    constraint = trees.rule(None, [*tree.body, *failure_of(tree.head)])
    return Statement(constraint, statement.file) if trees.is_safe(constraint) else None


def judging(number: int, statement: Statement) -> AST:
    return paying(statement, "_pays") if statement.is_weak else reporting(number, statement)

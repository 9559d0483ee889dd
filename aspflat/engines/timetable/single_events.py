"""Rules about single events, as taboos and tolls for the heuristic.

Such a rule has one word in its body, as in `:- departs(T,S), S \\ 10 != 0.` With all events that could happen in the
place of that word, grounding alone lists those that the rule forbids or charges. See engine/taboos.lp.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache

from clingo import ast
from clingo.ast import AST, ASTType
from clingo.ast import ComparisonOperator as Is

from aspflat.asp.problem import Problem
from aspflat.asp.terms import as_facts
from aspflat.engines.timetable.events import TIMELESS, WHAT, What, taboos_on
from aspflat.engines.timetable.handling import SortedRules, sorted_rules
from aspflat.engines.timetable.programs import Module
from aspflat.formats import asp_trees as trees
from aspflat.formats.asp_control import first_answer
from aspflat.formats.asp_trees import atoms, signature, walk
from aspflat.model.kinds import Atoms
from aspflat.model.taboo import EVERY_TRAIN, HARD, Restrictions, Toll
from aspflat.model.train import FOREVER
from aspflat.rules.names import STEPS_AFTER
from aspflat.rules.scopes import CELL_PLACES
from aspflat.rules.statement import Statement

_MOST_TOLLS = 300_000
"""Where trains times steps are more, tolls are asked for at every few steps only."""
_SPAN = re.compile(rf"^_(from|to)\({WHAT},(\d+|all),\((.*),\)\)\.$", re.MULTILINE)
_TOLL = re.compile(r"^_costs\((\w+),(\d+|all),(-?\d+),(\d+),\((.*),\)\)\.$", re.MULTILINE)


@lru_cache(maxsize=4)
def restrictions_of(problem: Problem, chosen: Atoms | None, latest: int) -> Restrictions:
    """The taboos and tolls that follow from these choices; with None, those that no choice changes.

    What holds at the step `latest` is taken to hold from then on.
    """
    rules = sorted_rules(problem, True)
    statements = tuple(
        one.statement for one in rules.single if bool(rules.choices_behind([one])) == (chosen is not None)
    )
    if not statements:
        return Restrictions([], [])
    instance = problem.as_edited
    indices = {name: index for index, name in enumerate(problem.terms.trains)}
    stride = 1 + len(instance.trains) * latest // _MOST_TOLLS
    facts = [f"{atom}." for atom in chosen or ()] + [f"_latest({latest}). _stride({stride})."]
    text = as_facts(first_answer(_module(problem, rules, statements).grounded(facts, latest)) or ())

    def train(name: str) -> int:
        return EVERY_TRAIN if name == "_every" else indices.get(name, EVERY_TRAIN - 1)

    def steps(first: str, last: int) -> tuple[int, int]:
        return (0, FOREVER) if first == "all" else (int(first), FOREVER if last >= latest else last)

    edges: dict[tuple[str, str], dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    found = Restrictions([], [])
    for side, what, step, name in _SPAN.findall(text):
        edges[what, name][side].append(int(step) if step != "all" else 0 if side == "from" else latest)
    for (what, name), sides in edges.items():
        for first, last in zip(sorted(sides["from"]), sorted(sides["to"]), strict=True):
            if what == "out":
                found.tolls.append(Toll(train(name), "stay out", 0, FOREVER, 1, HARD))
            else:
                found.taboos.extend(taboos_on(instance, train(name), What.parse(what), *steps(str(first), last)))
    for what, step, weight, level, name in _TOLL.findall(text):
        span = steps(step, 0 if step == "all" else int(step) + (1 if name == "_every" else stride) - 1)
        kind = {"arrives": "arrive", "out": "stay out"}.get(what, "depart")
        found.tolls.append(Toll(train(name), kind, *span, int(weight), int(level)))  # type: ignore[arg-type]
    return found


@lru_cache(maxsize=4)
def _module(problem: Problem, rules: SortedRules, statements: tuple[Statement, ...]) -> Module:
    rewritten = (_for_all_events(statement, rules.event_of(statement)) for statement in statements)
    return Module(problem, rewritten, "engine/taboos.lp", choices_are_made=True)


def _for_all_events(statement: Statement, literal: AST | None) -> AST:
    """A rule for _taboo(What,Step,Train), or _toll(What,Step,Train,Priority,Weight,Tuple)."""
    assert literal is not None
    tree = statement.tree
    (atom,) = atoms(literal)
    rest = [other for other in tree.body if other != literal]
    readers = [*tree.body, *([tree.weight] if statement.is_weak else [])]
    uses = [variable.name for reader in readers for variable in walk(reader, ASTType.Variable)]
    train = trees.variable("__Train")
    step = trees.variable("__Step")
    cells = [trees.variable(f"__Cell{place}") for place in range(len(CELL_PLACES.get(signature(atom), ())))]

    def matters(term: AST) -> bool:
        return term.ast_type != ASTType.Variable or (term.name != "_" and uses.count(term.name) > 1)

    def domain() -> Iterator[AST]:
        is_named = matters(atom.arguments[0]) or atom.name in STEPS_AFTER
        yield trees.function("_train", trees.function("each" if is_named else "all"), train)
        yield from [trees.function("_cell" if len(cells) == 1 else "_link", *cells)] * bool(cells)
        is_timed = atom.name in STEPS_AFTER or (atom.name not in TIMELESS and matters(atom.arguments[-1]))
        grain = "all" if not is_timed else "some" if statement.is_weak and is_named else "each"
        yield trees.function("_step", trees.function(grain), step)
        if atom.name in STEPS_AFTER:
            fact, arity = STEPS_AFTER[atom.name]
            yield trees.function(fact, train, *[trees.variable("_")] * (arity - 2), trees.variable("__Due"))

    values, word = [train, *cells, step], atom.name
    if word in STEPS_AFTER:
        rest.append(trees.comparison(step, Is.GreaterThan, trees.variable("__Due")))
        word = "arrives"
        values[-1] = ast.BinaryOperation(trees.NOWHERE, ast.BinaryOperator.Minus, step, trees.variable("__Due"))
    equal = [
        trees.comparison(old, Is.Equal, new)
        for old, new in zip(atom.arguments, values, strict=False)
        if str(old) != "_"
    ]
    what = trees.function("out" if literal.sign == ast.Sign.Negation else word, *cells)
    costs = [tree.priority, tree.weight, trees.function("", *tree.terms)] if statement.is_weak else []
    head = trees.function("_toll" if costs else "_taboo", what, step, train, *costs)
    return trees.rule(head, [*map(trees.literal, domain()), *equal, *rest])

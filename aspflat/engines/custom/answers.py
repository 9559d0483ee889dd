"""A user's own complete encoding, written for Potsdam's toolkit: its facts in, action/3 out.

It runs as under plain clingo: by its script's `main`, by the loop of `<incmode>`, or else in one shot.
"""

from __future__ import annotations

import queue
import re
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import clingo
from clingo import ast
from clingo.ast import ASTType
from clingodl import ClingoDLTheory

from aspflat.asp.problem import Problem
from aspflat.engines.custom.fixed_actions import Fixed, Fixing
from aspflat.engines.custom.scripts import Functions, Scripts
from aspflat.formats.asp_control import Control, true_atoms
from aspflat.formats.asp_trees import NOWHERE, add_to, walk
from aspflat.formats.own_facts import as_written
from aspflat.formats.toolkit import facts_on_demand
from aspflat.model.kinds import Signature
from aspflat.rules.constants import checked_trees
from aspflat.rules.sources import Reader, Source, parse
from aspflat.rules.statement import Statement, defined_by, mentioned_by

_INCMODE = re.compile(r"#include\s*<incmode>")
_STOPS = {"SAT": "satisfiable", "UNSAT": "unsatisfiable", "UNKNOWN": "unknown"}


@dataclass(frozen=True)
class Idle:
    """The parts that nothing has grounded so far, each with its place."""

    parts: tuple[str, ...]


@dataclass(frozen=True)
class Infos:
    """What clingo has remarked on the user's files so far."""

    texts: tuple[str, ...]


Report = str | Idle | Infos


Rewriting = Callable[[Statement], Iterable[Statement]]


def answers(
    problem: Problem,
    files: Sequence[Source],
    context: str,
    fixed: Fixed | None,
    rewriting: Rewriting = lambda statement: [statement],
) -> Iterator[Report]:
    """Each answer set that clingo reports, as facts: the shown atoms, and action/3 whether shown or not.

    A script decides when to solve, so the encoding runs in a thread. The `context` joins the instance's facts.
    """
    found: queue.SimpleQueue[Report | BaseException | None] = queue.SimpleQueue()

    def run() -> None:
        try:
            _run(problem, files, context, fixed and Fixing(problem.instance, fixed), rewriting, found.put)
            found.put(None)
        except BaseException as error:
            found.put(error)

    threading.Thread(target=run, daemon=True).start()
    while (item := found.get()) is not None:
        if isinstance(item, BaseException):
            raise item
        yield item


def _run(
    problem: Problem,
    files: Sequence[Source],
    context: str,
    fixing: Fixing | None,
    rewriting: Rewriting,
    report: Callable[[Report], None],
) -> None:
    constants = [f"--const={name}={value}" for name, value in problem.law.constants]
    programs = [parse(source) for source in files]
    control = _Watched(files[0].file, [*constants, *problem.law.options], programs, fixing, rewriting, report)
    with control.scripts.blamed(), control.messages.raising():
        for program in programs:
            control.load_statements(program)
        statements = [statement for program in programs for statement in program]
        on_demand = facts_on_demand(problem.instance, mentioned_by(statements) - defined_by(statements))
        control.add("".join([as_written(problem.instance), *on_demand, context]))
        if hasattr(control.scripts.module, "main"):
            control.scripts.module.main(control)
        elif any(_INCMODE.search(source.code) for file in files for source in file):
            _incmode(control)
        else:
            control.ground()
            control.solve()


def _incmode(control: Control) -> None:
    """clingo's own loop, which its library lacks, with its constants imin, imax and istop."""
    least, most, stop = map(control.get_const, ("imin", "imax", "istop"))
    outcome = _STOPS.get(str(stop).strip('"'), "satisfiable")
    control.add("check", ["t"], "#external query(t).")
    for step in count() if most is None else range(most.number):
        now = [clingo.Number(step)]
        control.release_external(clingo.Function("query", [clingo.Number(step - 1)]))
        control.ground([("check", now), ("step", now) if step else ("base", [])])
        control.assign_external(clingo.Function("query", now), True)
        if getattr(control.solve(), outcome) and step + 1 >= (least.number if least else 0):
            return


class _Watched(Control):
    """It reports each answer set and the parts that are left, whoever grounds and solves."""

    def __init__(
        self,
        file: str,
        arguments: Sequence[str],
        programs: Sequence[Sequence[Statement]],
        fixing: Fixing | None,
        rewriting: Rewriting,
        report: Callable[[Report], None],
    ) -> None:
        super().__init__(file, arguments)
        self.scripts = Scripts()
        self._fixing = fixing
        self._rewriting = rewriting
        self._report = report
        self._reader = Reader()
        self._loaded = list[Statement]()
        if fixing:
            self.register_observer(fixing)
        self._idle = {("base", 0): f"base, which has the instance ({file})"} | dict(_parts(programs))
        statements = [statement for program in programs for statement in program]
        uses_theory = any(next(walk(s.tree, ASTType.TheoryAtom), None) for s in statements if "&" in s.text)
        is_defined = any(statement.kind == ASTType.TheoryDefinition for statement in statements)
        self._theory = ClingoDLTheory() if uses_theory and not is_defined else None
        if self._theory:
            self._theory.register(self)
        report(Idle(tuple(self._idle.values())))

    def load(self, path: str) -> None:
        """clingo's own would refuse a file with a script."""
        self.load_statements(parse(self._reader.read(path)))

    def load_statements(self, statements: Sequence[Statement]) -> None:
        for script in (statement for statement in statements if statement.kind == ASTType.Script):
            self.scripts.execute(script)
        self._loaded += (rules := [statement for statement in statements if statement.kind != ASTType.Script])
        trees = [tree for statement in rules for one in self._rewriting(statement) for tree in checked_trees(one)]
        if not self._theory:
            return add_to(self, trees)
        with ast.ProgramBuilder(self) as builder:
            for tree in (ast.Program(NOWHERE, "base", []), *trees):
                self._theory.rewrite_ast(tree, builder.add)

    def ground(self, parts: Sequence[Any] = (("base", ()),), context: Any = None, rule: str = "") -> None:
        parts = list(parts)
        for name, arguments in parts:
            self._idle.pop((name, len(arguments)), None)
        self._report(Idle(tuple(self._idle.values())))
        super().ground(parts, Functions(context or self.scripts.module, self._loaded), rule)
        self._report(Infos(tuple(" ".join(text.split()) for text in self.messages.warnings if text[:1] != "<")))

    def solve(self, assumptions: Any = (), on_model: Any = None, *more: Any, **options: Any) -> Any:
        def watch(model: clingo.Model) -> Any:
            if self._theory:
                self._theory.on_model(model)
            going_on = on_model(model) if on_model else None
            atoms = [*model.symbols(shown=True, theory=True), *(a.symbol for a in true_atoms(model, "action", 3))]
            self._report("".join(f"{atom}.\n" for atom in dict.fromkeys(atoms)))
            return going_on

        if self._fixing:
            assumptions = [*assumptions, *self._fixing.assumptions(self)]
        if self._theory:
            self._theory.prepare(self)
        return super().solve(assumptions, watch, *more, **options)


def _parts(programs: Sequence[Sequence[Statement]]) -> Iterator[tuple[Signature, str]]:
    """Those other than `base` that have rules, by name and number of parameters."""
    for program in programs:
        opening = None
        for statement in program:
            if statement.kind == ASTType.Program:
                opening = statement if (statement.tree.name, len(statement.tree.parameters)) != ("base", 0) else None
            elif opening and statement.kind in (ASTType.Rule, ASTType.Minimize):
                name = opening.text.removeprefix("#program ").removesuffix(".")
                yield (opening.tree.name, len(opening.tree.parameters)), f"{name} ({opening.place})"

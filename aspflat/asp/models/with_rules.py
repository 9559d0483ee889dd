"""The step model and the order model under a user's rules or edits."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache

import clingo
from clingo.ast import ASTType

from aspflat.asp.models.model import Model
from aspflat.asp.models.order import OrderModel
from aspflat.asp.models.step import StepModel
from aspflat.asp.problem import Problem
from aspflat.asp.program.program import Program
from aspflat.asp.program.rewriting import guarded
from aspflat.asp.program.statement import Statement, needed, without_shows
from aspflat.asp.vocabulary import last_step


class _WithRules(Model):
    """A user's rule may look at the whole plan at once, which no program part can. So each shot grounds anew."""

    def extend(self, horizons: Mapping[int, int]) -> None:
        everyone, self.horizons, self._tags = {**self.horizons, **horizons}, {}, {}
        super().extend(everyone)

    def _ground(self, horizons: Mapping[int, int]) -> clingo.Symbol:
        problem, law = self.problem, self.problem.law
        end = last_step(problem, max(horizons.values(), default=0))
        facts = [self._base_facts(), f"guided. last_step({end})."]
        self.control = law.search_control(problem.objective, self.options)
        statements = _statements(law.program, self.name)
        self._load(self.control, [s.tree for s in statements if not (s.is_constraint and s.place in self.waived)])
        self.control.add("".join([*facts, self._facts(horizons, {}, "k")]))
        self.control.ground([("base", [])])
        return clingo.Function("k")


class StepModelWithRules(_WithRules, StepModel):
    pass


class OrderModelWithRules(_WithRules, OrderModel):
    """For rules about routes, departures and arrivals."""


def step_model(problem: Problem) -> StepModel:
    return (StepModel if problem.law.is_bundled else StepModelWithRules)(problem)


def order_model(problem: Problem) -> Model:
    """Rules that it cannot read are left out, so that its bounds still hold."""
    return (OrderModelWithRules if problem.law.fits_order_model and not problem.law.is_bundled else OrderModel)(problem)


@lru_cache(maxsize=4)
def _statements(program: Program, model: str) -> list[Statement]:
    own = [guarded(statement, program) for statement in without_shows(program.own)]
    if model == "order":
        steps = [statement for statement in program.core if ("step", 1) in statement.defines]
        parts = program.module("order/main.lp") + program.module("order/vocabulary.lp")
        return needed([statement for statement in parts if statement.kind != ASTType.Program] + steps, own) + own
    engine = program.module("engine/ruled.lp") + program.module("engine/implied.lp") * (not program.altered)
    return needed(without_shows(program.core) + engine, own) + own

"""The step model and the order model under a user's rules or edits."""

from __future__ import annotations

from collections.abc import Mapping
from functools import lru_cache
from itertools import chain

import clingo
from clingo.ast import ASTType

from aspflat.asp.problem import Problem
from aspflat.asp.vocabulary import last_step, open_ended_words, steps_after_plan
from aspflat.engines.exact.model import Model
from aspflat.engines.exact.order import OrderModel
from aspflat.engines.exact.step import StepModel
from aspflat.model.kinds import Signature, signatures
from aspflat.rules.classification import Depth
from aspflat.rules.edits import CONSEQUENCES
from aspflat.rules.monotonicity import monotonicity_of
from aspflat.rules.program import Program
from aspflat.rules.rewriting import guarded
from aspflat.rules.statement import Statement, needed, without_shows

_PRUNING = signatures("expires/5 distant/4")
"""These predicates spare the grounder work, but hold only if a body moves as in the bundled law."""


class _WithRules(Model):
    """A user's rule may look at the whole plan at once, which no program part can. So each shot grounds anew."""

    def extend(self, horizons: Mapping[int, int]) -> None:
        everyone, self.horizons, self._tags = {**self.horizons, **horizons}, {}, {}
        super().extend(everyone)

    def _ground(self, horizons: Mapping[int, int]) -> clingo.Symbol:
        problem = self.problem
        end = last_step(problem, 0)
        open_ended = open_ended_words(problem.instance)
        facts = [self._base_facts(), f"guided. last_step({end}). _least_end({end},{steps_after_plan(problem)})."]
        self.control = problem.search_control(self.options)
        statements = _statements(problem.program, self.name, open_ended, problem.waives_costs)
        kept = [one.tree for one in statements if not (one.only_forbids and one.place in self.waived)]
        watches = (problem.program.watches.get(one, ()) for one in problem.program.own + problem.program.redefined)
        self._load(self.control, [*kept, *chain.from_iterable(watches)])
        self.control.add("".join([*facts, self._facts(horizons, {}, "k")]))
        self.control.ground()
        return clingo.Function("k")


class StepModelWithRules(_WithRules, StepModel):
    pass


class OrderModelWithRules(_WithRules, OrderModel):
    """The order model under rules about routes, departures and arrivals."""


def step_model(problem: Problem) -> StepModel:
    return (StepModel if not problem.law.has_rules else StepModelWithRules)(problem)


def order_model(problem: Problem) -> Model:
    """Rules that it cannot read are left out, so that its bounds still hold."""
    return (OrderModelWithRules if problem.law.depth == Depth.ROUTES else OrderModel)(problem)


@lru_cache(maxsize=4)
def _statements(program: Program, model: str, open_ended: frozenset[Signature], waives_costs: bool) -> list[Statement]:
    # An edited word may depend on any train, as one that reaches to the last step does.
    monotonicity = monotonicity_of(program, open_ended | program.edits.words)
    own = [guarded(statement, monotonicity) for statement in program.own if not (waives_costs and statement.is_weak)]
    ending = program.module("engine/open_ended.lp") * bool(open_ended)
    if model == "order":
        steps = [statement for statement in program.core if ("step", 1) in statement.defines]
        parts = program.module("order/main.lp") + program.module("order/vocabulary.lp")
        return (
            needed([statement for statement in parts if statement.kind != ASTType.Program] + steps + ending, own) + own
        )
    # implied.lp adds atoms to the law's predicates, so a rule that reads those must not see it.
    engine = program.module("engine/ruled.lp") + ([] if program.reads_the_law else program.module("engine/implied.lp"))
    engine = [statement for statement in engine if not (program.is_edited and statement.defines & _PRUNING)]
    law = [
        guarded(s, monotonicity) if s in program.redefined and s.defines <= CONSEQUENCES else s for s in program.core
    ]
    return needed(without_shows(law) + engine + ending, own) + own

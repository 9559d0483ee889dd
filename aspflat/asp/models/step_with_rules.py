"""The step model under a user's rules or edits."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from functools import lru_cache

import clingo

from aspflat.asp.models.step import StepModel
from aspflat.asp.problem import Problem
from aspflat.asp.program.program import Program
from aspflat.asp.program.rewriting import guarded
from aspflat.asp.program.statement import Statement, needed, without_shows
from aspflat.asp.vocabulary import last_step, vocabulary_facts
from aspflat.formats.asp_trees import add_to
from aspflat.model.plan import Plan, Run


class StepModelWithRules(StepModel):
    """A user's rule may look at the whole plan at once, which no program part can. So each shot grounds anew."""

    waived: Collection[str] = ()
    """The places of constraints to leave out."""

    def extend(self, horizons: Mapping[int, int]) -> None:
        everyone, self.horizons, self._tags = {**self.horizons, **horizons}, {}, {}
        super().extend(everyone)

    def satisfiable(self) -> bool:
        with self.control.solve(yield_=True) as handle:
            return next(iter(handle), None) is not None

    def _ground(self, horizons: Mapping[int, int]) -> clingo.Symbol:
        problem, law = self.problem, self.problem.law
        end = last_step(problem, max([*horizons.values(), Plan(tuple(self.frozen.values())).makespan]))
        facts = [self.terms.facts, self.terms.objective_facts(problem.objective), f"guided. last_step({end})."]
        facts += [self._facts(horizons, {}, "k"), *vocabulary_facts(problem, self.frozen, end)]
        facts += [f"_fixed({self.terms.trains[index]})." for index in self.frozen]
        self.control = law.search_control(problem.objective, self.options)
        statements = _statements(law.program)
        add_to(self.control, (s.tree for s in statements if not (s.is_constraint and s.place in self.waived)))
        self.control.add("".join(facts))
        self.control.ground([("base", [])])
        return clingo.Function("k")


def step_model(problem: Problem, seed: Plan | None = None, frozen: Mapping[int, Run] | None = None) -> StepModel:
    return (StepModel if problem.law.is_bundled else StepModelWithRules)(problem, seed, frozen)


@lru_cache(maxsize=4)
def _statements(program: Program) -> list[Statement]:
    own = [guarded(statement, program) for statement in without_shows(program.own)]
    files = ("ruled.lp", "screen.lp") if program.altered else ("ruled.lp", "screen.lp", "implied.lp")
    engine = [statement for file in files for statement in program.module(f"engine/{file}")]
    return needed(without_shows(program.core) + engine, own) + own

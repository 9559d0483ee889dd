"""Proofs that were once false, and what becomes of a false one."""

from dataclasses import replace

import pytest
from drawing import PASSING_LOOP, instance, rails, train
from random_rules import plain_optimum

import aspflat
from aspflat.asp.problem import Problem
from aspflat.engines.exact.group_search import GroupSearch
from aspflat.engines.exact.independence import prove
from aspflat.engines.exact.infeasibility import Contradiction
from aspflat.engines.exact.step import StepModel
from aspflat.engines.exact.with_rules import StepModelWithRules
from aspflat.engines.rule_report import RuleReport
from aspflat.engines.state import Listener, SearchState
from aspflat.model.incumbent import Bound, Incumbent, Refuted
from aspflat.model.objective import plan_cost
from aspflat.rules.law import Law
from aspflat.solver import pipeline, portfolio


def solve(name="passing_loop", **options):
    return aspflat.solve(name, **{"time_limit": 60, "verify": False, **options}).summary


def test_a_bound_is_never_given_to_a_level_that_cannot_cost(rules):
    """Not all of these trains fit into the episode, so clingo has a bound below the empty level before any answer."""
    network = rails(PASSING_LOOP)
    crowd = instance(network, *(train(network, (1, 1, "e"), (1, 5)) for _ in range(4)), horizon=7)
    files = rules(":~ visits(T,(9,9)). [1@5,T]")
    events = list(prove(GroupSearch(Problem(Law.load(files), crowd, "flowtime"), StepModelWithRules, lambda: None)))
    assert events[-1].cost == (0, 2, 13)
    assert max(event.over_all_plans for event in events if isinstance(event, Bound)) == (0, 2, 13)


def test_the_makespan_is_no_sum_beside_a_users_level(rules):
    summary = solve(rules=rules(":~ arrives(T,S). [S@0,T]"), objective="makespan")
    assert (summary["status"], summary["cost"], summary["lower_bound"]) == ("optimal", [0, 10, 18], [0, 10, 18])


@pytest.mark.parametrize("engine", ["auto", "asp"])
def test_a_users_tuples_are_kept_apart_from_the_objectives(engine, rules):
    summary = solve(rules=rules(":~ arrives(T,S), Step = 1..S. [1@1,T,Step,time]"), engine=engine)
    assert (summary["status"], summary["cost"], summary["lower_bound"]) == ("optimal", [0, 0, 36], [0, 0, 36])


@pytest.mark.parametrize("engine", ["auto", "asp"])
def test_a_cost_may_pass_32_bits(engine, rules):
    summary = solve(rules=rules(":~ arrives(T,S). [2000000000@0,T]"), engine=engine)
    assert (summary["status"], summary["cost"]) == ("optimal", [0, 0, 18, 4_000_000_000])


def test_a_constant_names_a_train_as_its_number_does(rules, command):
    files = rules("#const who = first+0. #const first = 1.\n:- not visits(who,(0,4)).")
    loop = replace(aspflat.load("passing_loop"), horizon=14)
    summary = solve(loop, rules=files, objective="flowtime")
    assert (summary["status"], summary["cost"][-1]) == ("optimal", plain_optimum(loop, "flowtime", files)[1])
    command("solve", "passing_loop", "--out", "out", "--rules", files[0], "-c", "who=0", "--engine=asp")
    assert "mine.lp:2 for train 1 is broken" in command("check", "out", "-c", "who=1").stdout


def assert_withdrawn(summary):
    assert (summary["status"], summary["proof"], summary["lower_bound"], summary["gap"]) == ("feasible", *[None] * 3)
    assert any("internal error" in warning for warning in summary["warnings"])


def test_a_bound_above_a_lawful_plan_is_withdrawn(monkeypatch):
    monkeypatch.setattr(Problem, "free_running_bound", lambda *_: (0, 0, 19))
    assert_withdrawn(solve(engine="pp"))


def test_a_cost_that_certifying_does_not_confirm_takes_the_proof_with_it(monkeypatch):
    def search(*arguments):
        state = portfolio.search(*arguments)
        state.best, state.bound = Incumbent(state.best.plan, (0, 0, 17)), Bound((0, 0, 17), (0, 0, 17))
        return state

    monkeypatch.setattr(pipeline, "search", search)
    summary = solve(engine="asp")
    assert_withdrawn(summary)
    assert summary["cost"] == [0, 0, 18]


def test_a_plan_refutes_a_contradiction_and_a_later_bound():
    found = aspflat.solve("passing_loop", verify=False)
    best = Incumbent(found.plan, (0, 0, 18))
    for claim in (
        lambda state: state.contradict(Contradiction((0,), ("mine.lp:1",))),
        lambda state: state.raise_bound(Bound((0, 0, 16), (0, 0, 19))),
    ):
        state = SearchState(
            Problem(Law(), aspflat.load("passing_loop"), "punctuality"),
            Listener(),
            Bound((0, 0, 16), (0, 0, 16)),
            RuleReport(Law()),
        )
        state.offer(best, "pp")
        claim(state)
        assert (state.contradiction, state.proof, state.history[0].lower_bound) == (None, None, None)
        assert "internal error" in state.errors[0]


def test_a_group_whose_bound_passes_its_runs_in_the_best_plan_says_so():
    class Boastful(StepModel):
        def solve(self, confined=()):
            yield (0, 99)

    loop, plan = aspflat.load("passing_loop"), aspflat.solve("passing_loop", verify=False).plan
    best = Incumbent(plan, plan_cost(loop, "flowtime", plan))
    *bounds, last = prove(GroupSearch(Problem(Law(), loop, "flowtime"), Boastful, lambda: best))
    assert (set(bounds), last) == ({Bound.of((0, 16))}, Refuted((0, 99), (0, 18)))

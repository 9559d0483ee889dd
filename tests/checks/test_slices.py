"""A large plan is certified in slices, and its rules apart. Here any plan counts as large."""

import pytest

import aspflat
from aspflat.asp.problem import Problem
from aspflat.checks import slices
from aspflat.checks.certifier import Certifier
from aspflat.engines.heuristic.planner import Planner
from aspflat.rules.law import Law
from aspflat.workers.pool import Pool


@pytest.fixture
def planned(monkeypatch):
    monkeypatch.setattr(slices, "_SMALL_PLAN", 0)
    instance = aspflat.load("small")
    planner = Planner(instance, "flowtime")
    planner.prioritize(1e12)
    return instance, planner.plan()


@pytest.mark.parametrize(
    "text",
    [
        "trip(T,B-A) :- departs(T,A), arrives(T,B).\n:~ trip(T,Steps). [Steps@0,T]",
        "#show left(T) : departs(T,_).\n:- departs(T,A), arrives(T,B), B > A.",
        "#show left(T) : departs(T,_).",
    ],
)
def test_rules_over_the_whole_episode_are_certified_beside_the_slices(text, planned, rules, inline_workers):
    (instance, plan), law, stages = planned, Law.load(rules(text)), []
    problem = Problem(law, instance, "flowtime")
    sliced = Certifier(problem, plan, Pool(problem), 2, 60, stages.append).certificate()
    joint = Problem(Law.load(rules(f"{text}\n:- holds(-1,_,_,_).")), instance, "flowtime")
    whole = Certifier(joint, plan, Pool(joint), 2, 60).certificate()
    assert [stage for stage in stages if "%" in stage] == ["certifying, 33%", "certifying, 67%", "certifying, 100%"]
    assert len(sliced.violations) == len(whole.violations) == len(instance.trains) * ("B > A" in text)
    if not whole.violations:
        assert sorted(sliced.answer.split()) == sorted(whole.answer.split())
        assert (sliced.actions, sliced.cost) == (whole.actions, whole.cost)

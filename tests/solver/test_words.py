"""The words serves/4, fastest/2 and delayed/2."""

import re
from dataclasses import replace

import pytest
from brute_force import optimum
from drawing import RAILWAY, random_instance, states
from random_rules import plain_optimum
from sidings import LINE, SIDINGS

import aspflat
from aspflat.engines.exact.parameters import ExactParameters
from aspflat.engines.heuristic.free_running import arrivals_alone
from aspflat.model.train import Stop

pytestmark = pytest.mark.usefixtures("inline_workers")


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("is_small", [True, False])
def test_fastest_is_the_arrival_of_the_best_plan_for_the_train_alone(seed, is_small, monkeypatch):
    monkeypatch.setattr(ExactParameters, "is_small", lambda *_: is_small)
    features = {name: seed % 3 != at % 3 for at, name in enumerate(("speeds", "stops", "limits", "starts", *RAILWAY))}
    problem = random_instance(seed, trains=2, **features | {"weights": False})
    for index, arrival in enumerate(arrivals_alone(problem)):
        best = optimum(problem.only([index]), "flowtime")
        assert arrival == (None if best is None or best[0] else best[-1])


@pytest.mark.parametrize("engine", ["asp", "order", "lns", "local"])
@pytest.mark.parametrize(
    "text",
    [":- delayed(0,_). :~ delayed(T,D). [D*D@3,T]", ":- delayed(A,D), delayed(B,E), D < E. :- delayed(1,1..2)."],
)
@pytest.mark.slow
def test_delayed_means_the_same_to_every_engine_and_to_plain_clingo(engine, text, rules, command):
    files, loop = rules(text), aspflat.load("passing_loop")
    facts = "".join(re.findall(r"fastest\(.*", command("facts", "passing_loop", "--rules", files[0]).stdout))
    assert facts == "fastest(0,8).fastest(1,8)."
    best = [cost for _, cost in sorted(plain_optimum(loop, "flowtime", files, more=facts).items(), reverse=True)]
    options = {"objective": "flowtime", "time_limit": 600, "rounds": 30_000, "verify": False}
    result = aspflat.solve(loop, rules=files, engine=engine, **options)
    assert result.summary["cost"] == best if engine in ("asp", "order") else result.summary["cost"][0] == 0
    assert result.visits[0][-1][2] == 8 or "D < E" in text
    assert result.visits[1][-1][2] not in (9, 10) or "D < E" not in text


def test_a_limit_on_the_delay_becomes_taboos():
    summary = aspflat.solve(LINE, rule_text=":- delayed(T,D), D > 3, T \\ 6 = 5.", engine="pp", verify=False).summary
    assert summary["rules"][0]["handled"].startswith("by taboos")


@pytest.mark.parametrize("engine", ["asp", "pp"])
def test_serves_names_the_stop_the_cell_and_the_step_of_entering_it(engine):
    stop = Stop((*states(SIDINGS, (1, 5)), *states(SIDINGS, (0, 5))))
    problem = replace(LINE, trains=tuple(replace(train, stops=(stop,)) for train in LINE.trains[:2]), horizon=60)
    text = ":- serves(0,1,_,S), S < 12. :- serves(1,1,(0,_),_). #show serves/4."
    result = aspflat.solve(problem, rule_text=text, engine=engine, time_limit=600, verify=False)
    served = re.findall(r"^serves\((\d),1,\((\d),5\),(\d+)\)", result.record.answer, re.MULTILINE)
    assert sorted(train for train, _, _ in served) == ["0", "1"]
    for train, row, step in ([int(number) for number in one] for one in served):
        assert (row, 5, step) in result.visits[train]
        assert step >= 12 if train == 0 else row == 1


@pytest.mark.parametrize("is_small", [True, False])
def test_a_long_train_comes_to_its_stop_from_the_side_that_lets_it_go_on(is_small, monkeypatch):
    monkeypatch.setattr(ExactParameters, "is_small", lambda *_: is_small)
    problem = aspflat.load("""
        free((0..1,0..1)). start(0,(1,1),0,any). end(0,(0,1)). speed(0,2). length(0,2). on_map(0). at_goal(0,park).
        stop(0,1). platform(0,1,((0,1);(1,1)),any). stop_departure(0,1,6).
        stop(0,2). platform(0,2,((0,1);(1,0)),any). stop_departure(0,2,9). global(30).
    """)
    assert arrivals_alone(problem) == [optimum(problem, "flowtime")[-1]] == [11]

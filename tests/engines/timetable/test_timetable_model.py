"""Classification, taboos and permits. What they say is judged by plain clingo on the rules as written."""

import random
from functools import cache

import clingo
import pytest
from sidings import LINE

import aspflat
from aspflat.asp.problem import Problem
from aspflat.engines.timetable.handling import handlings_of
from aspflat.engines.timetable.offers import Sampling
from aspflat.engines.timetable.orders import next_orders
from aspflat.engines.timetable.request import Request
from aspflat.engines.timetable.single_events import restrictions_of
from aspflat.formats.facts_writer import instance_facts
from aspflat.model.taboo import EVERY_TRAIN
from aspflat.rules.law import Law

SIX, LATEST = LINE.only(range(6)), 200


@cache
def free_plan():
    return aspflat.solve(SIX, engine="pp", verify=False).plan


def plain_cost(text, journeys, chosen=()):
    """Of these {train: (departure, arrival)}, as the sum over all priorities; None if they are unlawful."""
    control = clingo.Control(["--warn=none"])
    facts = (f"runs({t}). departs({t},{d}). arrives({t},{a})." for t, (d, a) in journeys.items())
    control.add(text + instance_facts(SIX) + "".join(facts) + "".join(f":- not {atom}." for atom in chosen))
    control.add("late(T,S-Due) :- arrives(T,S), end(T,_,Due), S > Due.")
    control.ground()
    costs = []
    control.solve(on_model=lambda found: costs.append(sum(found.cost)))
    return costs[-1] if costs else None


def applies(restriction, train, kind, step):
    return (
        restriction.train in (train, EVERY_TRAIN)
        and restriction.kind == kind
        and restriction.first <= step <= restriction.last
    )


def allowed(taboos, train, kind):
    return [step for step in range(LATEST) if not any(applies(taboo, train, kind, step) for taboo in taboos)]


@pytest.mark.parametrize(
    ("text", "handlings"),
    [
        (":- departs(_,S), S \\ 10 != 0.", ["taboos"]),
        (":- occupies(T,(0,5),S), T > 2, S < 50.", ["taboos"]),
        (":~ late(T,N). [N*N@3,T]", ["taboos"]),
        (":~ late(T,N). [N@3]", ["timetable"]),
        ("1 { m(0..4) } 1.\n:- m(M), departs(_,S), S \\ 5 != M.", ["timetable", "taboos"]),
        (":- arrives(0,A), departs(1,D), D < A.", ["timetable"]),
        (":- #count { T : visits(T,(0,5)) } > 2.", ["timetable"]),
        (":- at(A,(0,5),S), at(B,(0,14),S).", ["timetable"]),
        (":- at(0,C,S), at(3,C,R), R < S.", ["local"]),
        (":- at(A,C,S), at(B,C,S+1), A != B.", ["local"]),
        (":- waits(T,_,_).\n:- departs(A,S), departs(B,S), A < B.", ["local", "timetable"]),
    ],
)
def test_each_rule_goes_to_the_quickest_engine_that_can_read_it(text, handlings, rules):
    by_place = handlings_of(Problem(Law.load(rules(text)), SIX, "punctuality"), True).by_place
    assert [by_place[place] for place in sorted(by_place)] == handlings


@pytest.mark.parametrize(
    "text",
    [
        ":- departs(_,S), S \\ 10 != 0.",
        "odd(T) :- train(T), T \\ 2 = 1. :- arrives(T,S), odd(T), S = 30..60.",
        ":- late(T,N), N > T.",
        ":- departs(T,S), start(T,_,First,_), S > First+20. :- arrives(3,77).",
        ":~ arrives(T,S). [|S-60|@2,T] :~ late(T,N), T < 2. [N*N@2,T,squared]",
        ":~ departs(T,S), S \\ 7 = T. [-3@3,T]",
    ],
)
def test_taboos_and_tolls_say_exactly_what_a_rule_about_one_event_does(text, rules):
    taboos, tolls = restrictions_of(Problem(Law.load(rules(text)), SIX, "punctuality"), None, LATEST)
    rng, outcomes = random.Random(0), set()
    for _ in range(80):
        train, steps = rng.randrange(6), (rng.randrange(40), rng.randrange(LATEST))
        events = [(train, *event) for event in zip(("depart", "arrive"), steps, strict=True)]
        paid = sum(toll.weight for toll in tolls for event in events if applies(toll, *event))
        outcomes.add(said := None if any(applies(taboo, *event) for taboo in taboos for event in events) else paid)
        assert said == plain_cost(text, {train: steps}), events
    assert len(outcomes) > 1


@pytest.mark.parametrize(
    "text",
    [
        ":- departs(A,S), departs(B,R), A < B, |S-R| < 8.",
        ":- arrives(A,S), departs(A+1,R), A \\ 2 = 0, R < S+2.",
        ":- W = 0..9, #count { T : arrives(T,S), S/20 = W } > 1.",
        ":- departs(T,D), arrives(T,A), A-D > 22.",
        "1 { shift(T,0..1) } 1 :- train(T). :- shift(A,N), shift(B,N), A < B, departs(A,S), departs(B,R), |S-R| < 15.",
        ":- #count { T : arrives(T,S), S >= 70 } < 2.",
        "met :- arrives(0,A), departs(1,D), D-A = 5..15. :- not met.",
    ],
)
def test_any_combination_of_permits_is_lawful(text, rules):
    """Where every step within reach is offered, permits are no guess."""
    problem, rng = Problem(Law.load(rules(text)), SIX, "punctuality"), random.Random(0)
    assert plain_cost(text, {train: (run.steps[0], run.arrival) for train, run in enumerate(free_plan().runs)}) is None
    suspects = set(range(6))
    orders = next_orders(problem, Request(free_plan(), (), LATEST, 0, Sampling(8, 8), {}, suspects, options=400))
    permits = [[allowed(orders.permits.taboos, train, kind) for kind in ("depart", "arrive")] for train in range(6)]
    assert not orders.timetable.violations
    assert all(departures and arrivals for departures, arrivals in permits)
    assert sum(len(departures) > 1 for departures, _ in permits) >= 3
    needed = {toll.train for toll in orders.permits.tolls if toll.kind == "stay out"}
    for _ in range(40):
        running = (train for train in range(6) if train in needed or rng.random() < 0.9)
        journeys = {train: tuple(map(rng.choice, permits[train])) for train in running}
        assert plain_cost(text, journeys, orders.timetable.chosen) is not None, journeys

"""The loop of the search under rules, with operators and a judge that are made up."""

from types import SimpleNamespace

import pytest

from aspflat.checks.evaluation import Evaluation
from aspflat.engines.engine import Draft, Judged
from aspflat.engines.loop import Loop, Operator, relative_gain
from aspflat.engines.parameters import Parameters
from aspflat.model.clock import Clock
from aspflat.model.plan import Plan, Run


class Toy:
    """A search whose plans are pairs of a number of violations and a cost. Each evaluation takes 0.1 s."""

    def __init__(self, length):
        self.length, self.clock, self.parameters, self.best = length, Clock(counts=True), Parameters(), None
        self.tried = []
        self.state = SimpleNamespace(seconds=0, count=lambda name, gains: self.tried.append(name[len("loop: ") :]))

    def poll(self):
        pass

    def has_time(self):
        return self.clock.now() < self.length

    def evaluate(self, draft):
        self.clock.count(1000)
        violations, cost = draft.plan.runs[0].steps
        judged = Judged(draft.plan, "", Evaluation([], [], (cost,), [], gravity=violations))
        self.best = min(filter(None, (self.best, judged)), key=lambda one: one.rank)
        return judged


def draft(violations, cost):
    return Draft(Plan((Run((), (violations, cost)),) * 20), "")


def operator(name, change, work=lambda current: 1):
    return Operator(name, work, lambda current, seconds: draft(*change(*current.rank)))


def searched(length, searches, repairs=()):
    toy = Toy(length)
    Loop(toy, searches, repairs, lambda judged: None).run(toy.evaluate(draft(0, 10**9)))
    return toy


def test_an_operator_that_gains_gets_most_turns_and_none_is_forgotten():
    idle, busy = operator("idle", lambda v, cost: (v, cost + 1)), operator("busy", lambda v, cost: (v, cost * 9 // 10))
    tried = searched(10, [idle, busy]).tried
    assert tried.count("busy") > 4 * tried.count("idle")
    assert "idle" in tried[50:]


def test_a_repair_goes_on_while_it_lessens_its_work():
    bold = operator("bold", lambda v, cost: (3, cost // 2))
    stuck = operator("stuck", lambda v, cost: (v, cost + 1), lambda current: current.violations)
    mend = operator("mend", lambda v, cost: (v - 1, cost), lambda current: current.violations)
    toy = searched(0.65, [bold], [stuck, mend])
    assert toy.tried[:5] == ["bold", "stuck", "mend", "mend", "mend"]
    assert toy.best.rank == (0, 10**9 // 2 + 1)


def test_the_loop_ends_when_nothing_gains():
    toy = searched(1000, [operator("idle", lambda v, cost: (v, cost + 1))])
    assert toy.clock.now() < 10


def test_a_gain_counts_for_less_below_an_open_level():
    assert relative_gain((0, 0, 99), (0, 0, 49)) == pytest.approx(5 * relative_gain((0, 2, 99), (0, 2, 49)))
    assert relative_gain((0, 2, 99), (0, 3, 0)) == 0

"""An operator that is switched off is never tried, and the summary counts those that are."""

import pytest
from sidings import LINE

import aspflat
from aspflat.engines.parameters import LoopParameters, Parameters
from aspflat.engines.state import Listener
from aspflat.rules.law import Law
from aspflat.solver.pipeline import solve_instance
from aspflat.solver.settings import Settings
from aspflat.solver.stopwatch import Stopwatch

CASES = {
    "loop: headways": ":- at(A,C,S), at(B,C,S+(1..6)), A != B.",
    "loop: stays": ":- runs(T), not waits(T,(1,10),_).",
    "loop: sections": ":- step(S), #count { T : at(T,_,S) } > 1.",
    "loop: permits": ":- arrives(0,A), departs(2,D), D < A+30.",
}


@pytest.mark.usefixtures("inline_workers")
@pytest.mark.parametrize("operator", CASES)
@pytest.mark.slow
def test_an_operator_can_be_switched_off(operator):
    law, tried = Law.load(rule_text=CASES[operator]), []
    for without in ([], [operator]):
        parameters = Parameters().without(without)
        settings = Settings("lns", time_limit=600, verify=False, rounds=8000, parameters=parameters)
        summary = solve_instance(LINE.only(range(0, 8, 2)), law, settings, Stopwatch(Listener())).summary
        tried.append(operator in summary["repairs"])
    assert tried == [True, False]


@pytest.mark.parametrize("name", ["loop: luck", "steam: bypass", "bypass"])
def test_an_unknown_operator_is_refused(name):
    with pytest.raises(aspflat.InputError, match="there is no"):
        Parameters().without([name])


def test_a_share_is_at_most_one():
    with pytest.raises(aspflat.InputError, match="slice_share cannot be 2"):
        LoopParameters(slice_share=2)

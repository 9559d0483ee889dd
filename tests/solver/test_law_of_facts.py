"""Plain clingo on the law, against brute force: a module that is lost or weakened shows at once."""

import pytest
from brute_force import optimum
from drawing import RAILWAY, random_instance
from random_rules import plain_optimum

from aspflat.model.objective import levels


@pytest.mark.parametrize("fact", RAILWAY)
def test_the_law_has_each_railway_fact(fact):
    has_mattered = False
    for seed in range(30):
        tiny = random_instance(seed, trains=2, horizon=10, starts=True, **{fact: True})
        expected = optimum(tiny, "flowtime")
        if expected != optimum(random_instance(seed, trains=2, horizon=10, starts=True), "flowtime"):
            has_mattered = True
            best = plain_optimum(tiny, "flowtime", [])
            assert (best and tuple(best.get(level, 0) for level in levels(tiny, "flowtime"))) == expected, seed
    assert has_mattered

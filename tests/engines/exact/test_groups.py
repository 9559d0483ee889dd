"""How groups are solved: on the track that they can reach, side by side, and without needless merges."""

import pytest
from brute_force import optimum
from drawing import grid, instance, train

from aspflat.asp.problem import Problem
from aspflat.engines.exact import tasks
from aspflat.engines.exact.group_search import GroupSearch
from aspflat.engines.exact.horizons import Shot, shots
from aspflat.engines.exact.independence import prove
from aspflat.engines.exact.step import StepModel
from aspflat.engines.pairs.settling import Settling
from aspflat.model.incumbent import Bound, GroupBound, Pair
from aspflat.rules.law import Law
from aspflat.workers import worker


def crossing_pairs(pairs):
    """In each of several walled-off crossroads, two trains reach the middle at once."""
    network = grid("\n".join(row * pairs for row in ("#.##", "...#", "#.##")))
    trips = [trip for x in range(0, 4 * pairs, 4) for trip in (((0, x + 1), (2, x + 1)), ((1, x), (1, x + 2)))]
    return instance(network, *(train(network, *trip, on_map=True) for trip in trips), horizon=6)


def test_a_program_does_not_grow_with_track_that_its_trains_cannot_reach():
    sizes = []
    for side in (8, 40):
        network = grid("\n".join(["." * side] * side))
        model = StepModel(Problem(Law(), instance(network, train(network, (0, 0), (2, 2))), "flowtime"))
        assert any(isinstance(event, Shot) for event in shots(model, {0: None}, lambda: None))
        sizes.append(len(model.control.symbolic_atoms))
    assert sizes[0] == sizes[1]


def merges(problem, best=None):
    """The optimum, and the groups of several trains that clingo has grounded on the way."""
    events = list(prove(GroupSearch(problem, StepModel, lambda: best)))
    groups = [tuple(sorted(event.delays)) for event in events if isinstance(event, Shot) and len(event.delays) > 1]
    return events[-1], list(dict.fromkeys(groups))


def test_only_trains_that_conflict_are_grounded_together():
    best, groups = merges(Problem(Law(), crossing_pairs(3), "flowtime"))
    assert best.cost == (0, 3 * optimum(crossing_pairs(1), "flowtime")[1])
    assert sorted(groups) == [(0, 1), (2, 3), (4, 5)]


def test_a_pair_that_a_sweep_has_settled_is_not_grounded():
    pairs = tuple(Settling(crossing_pairs(2), 10).pairs())
    problem = Problem(Law(), crossing_pairs(2), "flowtime", pairs=pairs)
    best, _ = merges(problem)
    assert best.cost == (0, 10)
    assert merges(problem, best) == (best, [])


@pytest.mark.parametrize("first", [(0, 1), (2, 3)])
def test_the_trains_that_delay_each_other_most_merge_first(first):
    problem = Problem(Law(), crossing_pairs(2), "flowtime", pairs=(Pair(first, (), 1),))
    assert merges(problem)[1][0] == first


@pytest.mark.usefixtures("inline_workers")
def test_under_a_weak_constraint_many_trains_are_bounded_in_groups_first():
    law = Law.load(rule_text=":~ departs(T,S). [1@1,T]")
    worker.news[0] = None
    events = list(tasks.run_model(Problem(law, crossing_pairs(2), "flowtime"), "step", (), is_large=True))
    groups = [event for event in events if isinstance(event, GroupBound)]
    assert set(groups[:2]) == {GroupBound((0, 1), (0, 5)), GroupBound((2, 3), (0, 5))}
    assert events[-1].cost == max(event.over_all_plans for event in events if isinstance(event, Bound)) == (0, 14)

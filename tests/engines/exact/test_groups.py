"""How groups are solved: on the track that they can reach, side by side, and without needless merges."""

import math
from collections import Counter
from dataclasses import replace

import pytest
from brute_force import optimum
from drawing import grid, instance, random_instance, train

from aspflat.asp.problem import Problem
from aspflat.engines.exact import group_workers, tasks
from aspflat.engines.exact.group_search import Group
from aspflat.engines.exact.group_workers import Busy, GroupWorkers
from aspflat.engines.exact.horizons import Shot, shots
from aspflat.engines.exact.independence import BY_CLINGO_ALONE
from aspflat.engines.exact.merging import towards_a_bound
from aspflat.engines.exact.parameters import ExactParameters
from aspflat.engines.exact.step import StepModel
from aspflat.engines.exact.tasks import prover
from aspflat.engines.pairs.settling import Settling
from aspflat.model.incumbent import Bound, GroupBound, Incumbent, Pair
from aspflat.rules.law import Law
from aspflat.workers import worker
from aspflat.workers.pool import Pool
from aspflat.workers.worker import TimeUp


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


@pytest.mark.parametrize("cores", [1, 2])
def test_independent_groups_are_solved_side_by_side_if_there_are_cores(cores, monkeypatch):
    monkeypatch.setattr(group_workers, "FEW_POSITIONS", 3)
    alone = optimum(crossing_pairs(1), "flowtime")
    events = list(
        prover(Problem(Law(), crossing_pairs(3), "flowtime"), StepModel, lambda: None, lambda: cores).events()
    )
    assert isinstance(events[-1], Incumbent)
    assert events[-1].cost == (0, 3 * alone[1])
    assert max((event.cores for event in events if isinstance(event, Busy)), default=1) == cores


def merges(problem, **options):
    """The optimum, and the groups that clingo has grounded on the way."""
    events = list(prover(problem, StepModel, lambda: None, **options).events())
    return events[-1].cost, {tuple(sorted(event.delays)) for event in events if isinstance(event, Shot)}


def test_clingo_gets_only_the_trains_whose_conflict_costs_something():
    network = grid("...\n...\n...")
    free = instance(network, train(network, (0, 1), (1, 1), on_map=True), train(network, (1, 0), (2, 2), on_map=True))
    assert merges(Problem(Law(), free, "flowtime"), parameters=ExactParameters()) == ((0, 4), set())
    dear = Problem(Law(), crossing_pairs(2), "flowtime")
    assert merges(dear, parameters=ExactParameters()) == ((0, 10), {(0, 1), (2, 3)})


def test_a_pair_that_a_sweep_has_settled_is_not_grounded():
    pairs = tuple(Settling(crossing_pairs(2), 10).pairs())
    problem = Problem(Law(), crossing_pairs(2), "flowtime", pairs=pairs)
    assert merges(problem, parameters=ExactParameters()) == ((0, 10), set())


def test_among_many_conflicts_the_trains_that_delay_each_other_most_merge_first():
    groups = [Group([index], Bound((), ())) for index in range(3)]
    pairs = [Pair((0, 1), (), 2), Pair((1, 2), (), 9)]
    assert towards_a_bound([groups[:2], groups[1:]], pairs) == groups[1:]


def test_a_group_that_is_put_aside_is_taken_up_again(monkeypatch):
    """Each pair runs out of time at its first try."""
    start, tries = GroupWorkers.start, Counter()

    def start_and_count(workers, group, seconds):
        tries[frozenset(group.trains)] += 1
        return start(workers, group, math.inf if group.timeouts or len(group.trains) == 1 else -1)

    monkeypatch.setattr(group_workers, "FEW_POSITIONS", 3)
    monkeypatch.setattr(GroupWorkers, "start", start_and_count)
    monkeypatch.setattr(Pool, "poll", poll_after_time_is_up)
    parameters = replace(BY_CLINGO_ALONE, few_trains=1)
    assert merges(Problem(Law(), crossing_pairs(3), "flowtime"), parameters=parameters, patience=1)[0] == (0, 15)
    assert [count for trains, count in tries.items() if len(trains) == 2] == [2, 2, 2]


def poll_after_time_is_up(pool, wait=0, most=None, poll=Pool.poll):
    """However quick the worker is, a task that is overdue ends without a result."""
    for task in [task for task in pool.tasks if task.over()]:
        task.failure = TimeUp()
        pool.cancel([task])
        task.on_end(task)
    poll(pool, wait, most)


@pytest.mark.usefixtures("inline_workers")
def test_under_a_weak_constraint_many_trains_are_bounded_in_groups_first():
    law = Law.load(rule_text=":~ departs(T,S). [1@1,T]")
    parameters, problem = replace(BY_CLINGO_ALONE, few_trains=3), Problem(law, crossing_pairs(2), "flowtime")
    worker.news[0] = tasks.News(None, 1)
    events = list(tasks.prove(problem, "step", (), parameters, math.inf))
    groups = [event for event in events if isinstance(event, GroupBound)]
    assert set(groups[:2]) == {GroupBound((0, 1), (0, 5)), GroupBound((2, 3), (0, 5))}
    assert events[-1].cost == max(event.over_all_plans for event in events if isinstance(event, Bound)) == (0, 14)


@pytest.mark.parametrize("seed", range(3))
def test_two_workers_prove_what_one_process_does(seed, monkeypatch):
    problem = Problem(Law(), random_instance(seed, "grid", trains=5, horizon=8), "flowtime")
    *_, one = prover(problem, StepModel, lambda: None).events()
    monkeypatch.setattr(group_workers, "FEW_POSITIONS", 3)
    *_, two = prover(problem, StepModel, lambda: None, lambda: 2).events()
    assert one.cost == two.cost

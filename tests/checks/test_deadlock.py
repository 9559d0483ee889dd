import itertools
import random

import pytest
from drawing import PASSING_LOOP, instance, rails, random_instance, train

from aspflat.checks.deadlock import circular_waits, is_unavoidable

LINE = rails("<-------->")
RING = rails("r7\nLJ")


def standing(problem):
    return {index: (details.start, *details.body) for index, details in enumerate(problem.trains)}


def test_the_circle_is_named_without_the_queue_behind_it():
    starts = [(0, 2, "e"), (0, 3, "e"), (0, 4, "w"), (0, 7, "w")]
    problem = instance(LINE, *(train(LINE, start, (0, 9)) for start in starts))
    assert circular_waits(problem, standing(problem)) == [[1, 2]]


@pytest.mark.parametrize(("headway", "circles"), [(0, []), (1, [[0, 1, 2, 3]])])
def test_a_full_ring_turns_unless_it_needs_gaps(headway, circles):
    starts = [(0, 0, "n"), (0, 1, "e"), (1, 1, "s"), (1, 0, "w")]
    problem = instance(RING, *(train(RING, start, (0, 0), headway=headway) for start in starts))
    assert circular_waits(problem, standing(problem)) == circles


def test_a_deadlock_is_unavoidable_long_before_the_trains_meet():
    problem = instance(LINE, train(LINE, (0, 1, "e"), (0, 9)), train(LINE, (0, 8, "w"), (0, 0)))
    assert circular_waits(problem, standing(problem)) == []
    assert is_unavoidable(problem, standing(problem))


@pytest.mark.parametrize(("length", "doomed"), [(1, False), (3, False), (4, True)])
def test_a_loop_helps_only_a_train_that_fits_into_it(length, doomed):
    loop = rails(PASSING_LOOP)
    trains = train(loop, (1, 1, "e"), (1, 6), length=length), train(loop, (1, 5, "w"), (1, 0), length=4)
    problem = instance(loop, *trains)
    assert is_unavoidable(problem, standing(problem)) == doomed


def situations(problem, heads):
    """Every placing of the heads that one-cell trains can get to, by trying all joint moves. -1 is home."""
    resource, seen, frontier = problem.network.resource, {heads}, [heads]
    while frontier:
        now = frontier.pop()
        options = [
            [-1] if at < 0 or at in details.goals else [at, *(s for s in problem.network.successors[at] if s >= 0)]
            for details, at in zip(problem.trains, now, strict=True)
        ]
        for then in itertools.product(*options):
            moves = [(resource[a], resource[b]) for a, b in zip(now, then, strict=True) if b >= 0]
            apart = len({b for _, b in moves}) == len(moves)
            if apart and not any((b, a) in moves for a, b in moves if a != b) and then not in seen:
                seen.add(then)
                frontier.append(then)
    return seen


def test_verdicts_agree_with_exhaustive_search():
    proofs = circles = 0
    for seed in range(50):
        problem = random_instance(seed, crossings=True)
        network = problem.network
        heads = tuple(random.Random(seed).sample(range(network.size), len(problem.trains)))
        if len({network.resource[head] for head in heads}) < len(heads):
            continue
        if any(head in details.goals for head, details in zip(heads, problem.trains, strict=True)):
            continue
        reached, bodies = situations(problem, heads), {index: (head,) for index, head in enumerate(heads)}
        if is_unavoidable(problem, bodies):
            proofs += 1
            assert (-1,) * len(heads) not in reached
        for circle in circular_waits(problem, bodies):
            circles += 1
            assert all(then[member] == heads[member] for then in reached for member in circle)
    assert proofs > 5
    assert circles > 0

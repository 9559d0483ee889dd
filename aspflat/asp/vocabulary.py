"""Fixed runs as facts for the vocabulary of a user's rules (see engine/screen.lp)."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from aspflat.asp.problem import Problem
from aspflat.model.instance import Instance
from aspflat.model.kinds import Signature, signatures
from aspflat.model.occupancy import Holding, holdings
from aspflat.model.plan import SKIPPED, Run, Runs
from aspflat.model.train import FOREVER
from aspflat.rules.scopes import CELL_PLACES

_MOST_STEPS = 10_000


def last_step(problem: Problem, latest: int) -> int:
    """The last step that the vocabulary knows: the episode's, or else one past the plan and the rules' numbers."""
    if problem.instance.horizon is not None:
        return problem.instance.horizon
    return max(latest + steps_after_plan(problem), min(problem.program.largest_number, _MOST_STEPS) + 1)


def steps_after_plan(problem: Problem) -> int:
    """How far `step/1` reaches past the last arrival, so that every train's tail can leave the map."""
    return 1 + max((train.length for train in problem.instance.trains), default=0)


def open_ended_words(instance: Instance) -> frozenset[Signature]:
    """The words that reach to the last step, if that depends on the plan."""
    if instance.horizon is not None:
        return frozenset()
    stays = any(train.on_map or train.at_goal != "vanish" for train in instance.trains)
    return frozenset({("step", 1), *[("at", 3), ("occupies", 3)] * stays})


def vocabulary_facts(
    problem: Problem,
    runs: Runs,
    end: int,
    words: Collection[Signature],
) -> Iterator[str]:
    """The facts from which engine/screen.lp derives these words for these runs."""
    for index, run in runs.items():
        yield from journey_facts(problem, index, run)
        held = holdings(problem.instance.trains[index], run) if CELL_PLACES.keys() & words else []
        yield from place_facts(problem, index, run, held, range(len(held)), end, words)


def journey_facts(problem: Problem, index: int, run: Run) -> Iterator[str]:
    name = problem.terms.trains[index]
    if run.steps:
        yield f"_journey({name},{run.steps[0]})."
    if run.arrival is not None:
        yield f"_end({name},{run.arrival})."


def place_facts(
    problem: Problem,
    index: int,
    run: Run,
    held: Sequence[Holding],
    places: Sequence[int],
    end: int,
    words: Collection[Signature],
) -> Iterator[str]:
    """The facts about where the train is, for those of its holdings that are at these places of the list."""
    train = problem.instance.trains[index]
    name = problem.terms.trains[index]
    cells = problem.terms.cells
    start = len(train.body)
    if not signatures("at/3 visits/2 enters/3").isdisjoint(words):
        gone = run.arrival + 1 if run.arrival is not None and train.at_goal == "vanish" else end + 1
        for place in (place for place in places if place >= start):
            left = held[place + 1].since if place + 1 < len(held) else gone
            yield f"_head({name},{cells[held[place].state]},{held[place].since},{left - 1})."
    if ("occupies", 3) in words:
        for state, since, until in (held[place] for place in places):
            yield f"_body({name},{cells[state]},{since},{end if until == FOREVER else until - 1})."
    if ("moves", 4) in words:
        for place in (place for place in places if place > start):
            yield f"_moved({name},{cells[held[place - 1].state]},{cells[held[place].state]},{held[place].since})."
    if ("waits", 3) in words:
        for visit in (place - start for place in places if 0 <= place - start < len(run.steps)):
            state = run.states[visit]
            is_last = visit + 1 == len(run.steps)
            free = run.steps[visit] + problem.instance.least_stay(train, visit, state)
            left = run.steps[visit + 1] if not is_last else end + 1 if run.stranded else free
            if left > free:
                yield f"_waited({name},{cells[state]},{free},{left - 1})."
    if ("serves", 4) in words:
        for stop, visit in enumerate(run.halts, 1):
            if visit != SKIPPED and visit + start in places:
                yield f"_served({name},{stop},{cells[run.states[visit]]},{run.steps[visit]})."

"""Fixed runs as facts for the vocabulary of a user's rules (see engine/screen.lp)."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from itertools import pairwise

from aspflat.asp.problem import Problem
from aspflat.asp.terms import terms_of
from aspflat.model.network import Cell
from aspflat.model.occupancy import FOREVER, holdings
from aspflat.model.plan import Run

_MOST_STEPS = 10_000


def last_step(problem: Problem, latest: int) -> int:
    """The last step that the vocabulary knows: the episode's, or else one past the plan and the rules' numbers."""
    if problem.instance.horizon is not None:
        return problem.instance.horizon
    longest = max((train.length for train in problem.instance.trains), default=0)
    return max(latest + longest, min(problem.law.program.largest_number, _MOST_STEPS)) + 1


def vocabulary_facts(
    problem: Problem, runs: Mapping[int, Run], end: int, only: Collection[Cell] | None = None
) -> Iterator[str]:
    """What engine/screen.lp needs for the words that the rules use."""
    terms, words = terms_of(problem.instance), {name for name, _ in problem.law.program.words or ()}
    network = problem.instance.network
    seen = range(network.size) if only is None else {state for cell in only for state in network.states_at(cell)}
    for index, run in runs.items():
        name, train, cells = terms.trains[index], problem.instance.trains[index], terms.cells
        if run.steps:
            yield f"_journey({name},{run.steps[0]})."
        if run.arrival is not None:
            yield f"_end({name},{run.arrival})."
        if words & {"at", "visits"} and (run.steps or train.on_map):
            states, entered = (run.states, run.steps) if run.steps else ((train.start,), (0,))
            gone = run.arrival + 1 if run.arrival is not None and train.at_goal == "vanish" else end + 1
            for state, (since, until) in zip(states, pairwise((*entered, gone)), strict=True):
                if state in seen:
                    yield f"_head({name},{cells[state]},{since},{until - 1})."
        if "occupies" in words:
            for state, since, until in holdings(train, run):
                if state in seen:
                    yield f"_body({name},{cells[state]},{since},{end if until == FOREVER else until - 1})."
        if "moves" in words:
            for (here, there), step in zip(pairwise(run.states), run.steps[1:], strict=True):
                if here in seen and there in seen:
                    yield f"_moved({name},{cells[here]},{cells[there]},{step})."

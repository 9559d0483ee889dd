"""How trains would run if each were alone."""

import time
from collections.abc import Iterable

from aspflat.asp.problem import Problem
from aspflat.model.plan import Run


def runs_alone(problem: Problem, trains: Iterable[int], deadline: float) -> dict[int, Run]:
    """How each of these trains would run without the others, for as many as there is time for."""
    from aspflat.heuristic.planner import Planner

    runs = {}
    for index in trains:
        if time.monotonic() < deadline:
            planner = Planner(problem.instance.only([index]), problem.objective)
            planner.prioritize(deadline)
            runs[index] = planner.run(0)
    return runs

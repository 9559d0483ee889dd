"""Why a user's own encoding has no answer set, as the summary's key `diagnosis`."""

from __future__ import annotations

import time
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

from aspflat.engines.custom import blame
from aspflat.engines.custom.fixed_actions import Fixed
from aspflat.engines.state import Listener
from aspflat.model.actions import Actions
from aspflat.model.clock import after
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.kinds import Condition, Json
from aspflat.model.train import FOREVER
from aspflat.rules.law import Law
from aspflat.rules.sources import Source
from aspflat.solver.pipeline import solve_instance
from aspflat.solver.settings import Settings
from aspflat.solver.stopwatch import Stopwatch
from aspflat.workers.pool import Pool
from aspflat.workers.worker import Abandoned

_SHARE_FOR_BLAME, _SHARE_FOR_A_PLAN, _MOST_FOR_A_PLAN = 0.6, 0.3, 2
"""Of the time that is left at their turns; and the most seconds for aspflat's own plan."""


def diagnosis(pool: Pool, files: Sequence[Source], seconds: float, interrupted: Condition) -> Json:
    """What is not found out in time stays None."""
    instance = pool.problem.instance
    deadline = time.monotonic() + seconds

    def until(share: float) -> Condition:
        is_late = after(share * (deadline - time.monotonic()))
        return lambda: is_late() or interrupted()

    found: Json = dict.fromkeys(("constraints", "trains", "is_minimal", "example", "is_solvable", "broken"))
    constraints = blame.constraints_of(files)
    is_over = until(_SHARE_FOR_BLAME)
    with suppress(Abandoned, InputError):  # Without some constraint, a script may take a way on which it fails.
        last = None
        for last in pool.results(is_over, blame.blames, files):
            places = dict.fromkeys(constraints[number].place for number in last.constraints)
            found |= {"constraints": list(places), "trains": instance.ids(last.trains), "is_minimal": last.is_minimal}
        if last and last.constraints:
            found["example"] = next(iter(pool.call(is_over, blame.example, files, last) or ()), None)
    limit = min(_MOST_FOR_A_PLAN, _SHARE_FOR_A_PLAN * (deadline - time.monotonic()))
    if limit > 0 and not interrupted() and (fixed := _own_moves(instance, limit)):
        found["is_solvable"] = True
        with suppress(Abandoned, InputError):
            found["broken"] = pool.call(until(1), blame.broken_by, files, fixed)
    return found


def _own_moves(instance: Instance, seconds: float) -> Fixed | None:
    """The moves of a verified plan for all trains, with the freedom that Flatland leaves in putting them as actions."""
    settings = Settings(time_limit=seconds)
    result = solve_instance(instance, Law().under(settings.objective), settings, Stopwatch(Listener()))
    if not (result.plan and result.summary["verified"]) or result.plan.left_out:
        return None
    moves: Actions = {}
    unsteered = set()
    for index, (train, run) in enumerate(zip(instance.trains, result.plan.runs, strict=True)):
        moves |= {(index, step - 1): result.actions[index, step - 1] for step in run.steps if step}
        unsteered.add((index, run.steps[0] - 1))
        for state, (entered, left) in zip(run.states, pairwise(run.steps), strict=False):
            has_choice = len(instance.network.onward(state)) > 1
            first = entered if train.speed < 1 else left - 1
            unsteered.update((index, step) for step in range(first, left - has_choice))
    return Fixed(moves, [FOREVER] * len(instance.trains), unsteered)

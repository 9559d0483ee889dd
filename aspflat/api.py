"""`aspflat.solve`."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterable, Mapping
from typing import Any

from aspflat.engines.state import Listener
from aspflat.formats.folder import read_folder
from aspflat.formats.load import adjusted, load_for
from aspflat.formats.reading import PathLike
from aspflat.formats.system import words_of
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.kinds import AtGoal
from aspflat.model.objective import Objective
from aspflat.model.parameters import EngineName
from aspflat.model.record import Record
from aspflat.rules.law import Law
from aspflat.solver.custom import solve_custom
from aspflat.solver.instance_part import with_instance_part
from aspflat.solver.pipeline import solve_instance
from aspflat.solver.settings import Settings
from aspflat.solver.stopwatch import Stopwatch
from aspflat.viz.notebook import Result


def solve(
    instance: Instance | PathLike | Any,
    *,
    engine: EngineName = "auto",
    objective: Objective | None = None,
    time_limit: float = 10,
    seed: int = 0,
    threads: int | None = None,
    trains: int | None = None,
    lengths: Iterable[int] | None = None,
    at_goal: AtGoal | None = None,
    headway: int | None = None,
    rewards: str | None = None,
    rules: Iterable[PathLike] = (),
    encodings: PathLike | None = None,
    constants: Mapping[str, object] | None = None,
    verify: bool = True,
    rule_text: str = "",
    reserve: bool = False,
    clingo: str | Iterable[str] = (),
    custom: Iterable[PathLike] = (),
    start_from: Result | PathLike | None = None,
    plans: int | None = None,
    rounds: int | None = None,
) -> Result:
    """Plan an instance, a file or a live Flatland RailEnv. The arguments are the options of `aspflat solve`."""
    watch = Stopwatch(Listener(on_notice=lambda text: print(f"aspflat: {text}", file=sys.stderr)))
    options = words_of(clingo) if isinstance(clingo, str) else clingo
    files = [custom] if isinstance(custom, str | os.PathLike) else list(custom)
    law = Law.load(rules, encodings, constants, options, rule_text, reserve, is_custom=bool(files))
    settings = Settings(engine, law.objective_or_default(objective), time_limit, seed, threads, verify, plans, rounds)
    law = law.under(settings.objective)
    earlier = _earlier(start_from)
    if isinstance(instance, str | os.PathLike):
        instance = load_for(instance, trains)
    elif not isinstance(instance, Instance):
        from aspflat.simulator.environment import instance_of

        instance = instance_of(instance)
    cells = None if lengths is None else list(lengths)
    instance, law = with_instance_part(
        instance, law, lambda some: adjusted(some, trains, cells, at_goal, headway, rewards), earlier
    )
    if files:
        return Result.of(solve_custom(instance, files, law, settings, watch, earlier))
    return Result.of(solve_instance(instance, law, settings, watch, earlier))


def _earlier(start: Result | PathLike | None) -> Record | None:
    if not isinstance(start, Result):
        return None if start is None else read_folder(start)
    if start.record is None:
        raise InputError("start_from: this result has no plan")
    return start.record

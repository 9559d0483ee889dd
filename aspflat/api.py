"""`aspflat.solve`."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Iterable, Mapping
from typing import Any

from aspflat.asp.instance_part import with_instance_part
from aspflat.asp.program.law import Law
from aspflat.formats.load import adjusted, load
from aspflat.formats.reading import PathLike
from aspflat.model.instance import Instance
from aspflat.model.objective import Objective
from aspflat.model.train import AtGoal
from aspflat.solver.pipeline import solve_instance
from aspflat.solver.result import Result
from aspflat.solver.search_state import Listener
from aspflat.solver.settings import Engine, Settings


def solve(
    instance: Instance | PathLike | Any,
    *,
    engine: Engine = "auto",
    objective: Objective = "punctuality",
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
) -> Result:
    """Plan an instance, a file or a live Flatland RailEnv. The arguments are the options of `aspflat solve`."""
    began = time.monotonic()
    settings = Settings(engine, objective, time_limit, seed, threads, verify)
    law = Law.load(rules, encodings, constants)
    if isinstance(instance, str | os.PathLike):
        instance = load(instance)
    elif not isinstance(instance, Instance):
        from aspflat.simulator.environment import instance_of

        instance = instance_of(instance)
    cells = None if lengths is None else list(lengths)
    instance, law = with_instance_part(
        instance, law, lambda some: adjusted(some, trains, cells, at_goal, headway, rewards)
    )
    listener = Listener(on_notice=lambda text: print(f"aspflat: {text}", file=sys.stderr))
    return solve_instance(instance, law, settings, listener, time.monotonic() - began)

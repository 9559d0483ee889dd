"""`aspflat.solve`, `aspflat.run` and `aspflat.check`. Their keywords are the options of the commands."""

from __future__ import annotations

import os
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from aspflat.engines.state import Listener
from aspflat.formats.load import Changes, Source
from aspflat.formats.reading import PathLike
from aspflat.formats.system import words_of
from aspflat.model.instance import Instance
from aspflat.model.objective import Objective
from aspflat.model.parameters import EngineName, Mode
from aspflat.rules.law import Law
from aspflat.solver import foreign_plans
from aspflat.solver.custom import solve_custom
from aspflat.solver.instance_part import load_under
from aspflat.solver.pipeline import solve_instance
from aspflat.solver.settings import Settings
from aspflat.solver.stopwatch import Stopwatch
from aspflat.viz.notebook import Result, record_of


def solve(
    instance: Source | Any,
    *,
    engine: EngineName = "auto",
    objective: Objective | None = None,
    time_limit: float = 10,
    seed: int = 0,
    threads: int | None = None,
    verify: bool = True,
    custom: Iterable[PathLike] = (),
    start_from: Result | PathLike | None = None,
    plans: int | None = None,
    rounds: int | None = None,
    **inputs: Any,
) -> Result:
    """Plan an instance, a file or a live Flatland RailEnv. The `inputs` are the options for instances and rules."""
    watch = _stopwatch()
    files = _listed(custom)
    law, changes = _inputs(bool(files), **inputs)
    settings = Settings(engine, law.objective_or_default(objective), time_limit, seed, threads, verify, plans, rounds)
    earlier = record_of(start_from)
    loaded, law = load_under(_source(instance), law.under(settings.objective), changes, earlier)
    if files:
        return Result.of(solve_custom(loaded, files, law, settings, watch, earlier))
    return Result.of(solve_instance(loaded, law, settings, watch, earlier))


def run(
    instance: Source | Any,
    *,
    dispatch: Mode = "replan",
    seed: int = 1,
    start_from: Result | PathLike | None = None,
    breakdown_rate: float | None = None,
    breakdown_length: tuple[int, int] | None = None,
    episode_limit: bool = True,
    objective: Objective | None = None,
    time_limit: float = 10,
    rounds: int | None = None,
    threads: int | None = None,
    step_limit: float = 0.02,
    episode_time: float | None = None,
    longest_step: float = 8,
    custom: Iterable[PathLike] = (),
    replan: Iterable[PathLike] = (),
    **inputs: Any,
) -> Result:
    """Play an episode in Flatland, with its breakdowns."""
    from aspflat.dispatch import running  # It imports Flatland, which `solve` leaves to a worker.
    from aspflat.dispatch.settings import DispatchSettings

    watch = _stopwatch()
    files = _listed(custom)
    law, changes = _inputs(bool(files), **inputs)
    search = Settings("auto", law.objective_or_default(objective), time_limit, seed, threads, rounds=rounds)
    settings = DispatchSettings(dispatch, step_limit, search, law, episode_time, longest_step)
    with _as_path(start_from) as start:
        episode = running.Episode(start, breakdown_rate, breakdown_length, episode_limit, files, _listed(replan))
        return Result.of(running.run(_source(instance), changes, episode, objective, settings, watch))


def check(
    source: Result | Source | Any,
    plan: Result | PathLike | None = None,
    *,
    objective: Objective | None = None,
    **inputs: Any,
) -> Result:
    """Judge a result or an output folder; or a plan or actions for an instance."""
    watch = _stopwatch()
    law, changes = _inputs(False, **inputs)
    with _as_path(source if plan is None else None) as folder, _as_path(plan) as file:
        return Result.of(foreign_plans.check(folder or _source(source), file, law, objective, changes, watch))


def _inputs(
    is_custom: bool,
    /,
    rules: Iterable[PathLike] = (),
    encodings: PathLike | None = None,
    constants: Mapping[str, object] | None = None,
    rule_text: str = "",
    reserve: bool = False,
    clingo: str | Iterable[str] = (),
    lengths: Iterable[int] | None = None,
    **changes: Any,
) -> tuple[Law, Changes]:
    options = words_of(clingo) if isinstance(clingo, str) else clingo
    law = Law.load(rules, encodings, constants, options, rule_text, reserve, is_custom)
    return law, Changes(lengths=None if lengths is None else list(lengths), **changes)


def _stopwatch() -> Stopwatch:
    return Stopwatch(Listener(on_notice=lambda text: print(f"aspflat: {text}", file=sys.stderr)))


def _listed(files: PathLike | Iterable[PathLike]) -> list[PathLike]:
    return [files] if isinstance(files, str | os.PathLike) else list(files)


def _source(instance: Source | Any) -> Source:
    if isinstance(instance, Instance | str | os.PathLike):
        return instance
    from aspflat.simulator.environment import instance_of

    return instance_of(instance)


@contextmanager
def _as_path(plan: Result | PathLike | Any) -> Iterator[Path | None]:
    """A result is read as its output folder would be."""
    if isinstance(plan, Result):
        with tempfile.TemporaryDirectory(suffix="-result") as folder:
            plan.write(folder)
            yield Path(folder)
    else:
        yield None if plan is None else Path(plan)

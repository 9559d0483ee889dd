"""aspflat as a policy for Flatland's own runners."""

from __future__ import annotations

import logging
from collections.abc import Iterable
from dataclasses import replace

from aspflat.dispatch.dispatcher import Dispatcher
from aspflat.dispatch.settings import LONGEST_STEP, DispatchSettings
from aspflat.engines.heuristic.planner import compile_kernels
from aspflat.formats.reading import PathLike
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.objective import Objective
from aspflat.model.parameters import Mode
from aspflat.rules.law import Law
from aspflat.simulator import check_flatland
from aspflat.simulator.episodes import Driver, EpisodePolicy
from aspflat.solver.instance_part import with_instance_part
from aspflat.solver.settings import Settings

_log = logging.getLogger("aspflat")


class AspflatPolicy(EpisodePolicy):
    """Plans at the first step of each episode, and replans around breakdowns. It takes `FullEnvObservation`.

    `time_limit` is the seconds of search for the first plan, and `step_limit` those at each later step. With
    `episode_time`, each episode has so many seconds of search in all, saved in quiet steps and spent after breakdowns.
    No step after the first searches for more than `longest_step` seconds. With `rounds`, the first plan
    gets so many, and all other limits count work too, so that an episode repeats.
    `rules` are files of ASP rules. Deadlocks, and rules that could not be kept, are warnings of the logger "aspflat".
    If no lawful first plan is found, the first step raises `InputError`.
    """

    def __init__(
        self,
        time_limit: float = 10,
        step_limit: float = 0.02,
        objective: Objective = "punctuality",
        rules: Iterable[PathLike] = (),
        *,
        dispatch: Mode = "replan",
        seed: int = 0,
        threads: int | None = None,
        episode_time: float | None = None,
        longest_step: float = LONGEST_STEP,
        rounds: int | None = None,
    ) -> None:
        check_flatland()
        search = Settings(objective=objective, time_limit=time_limit, seed=seed, threads=threads, rounds=rounds)
        self._settings = DispatchSettings(dispatch, step_limit, search, Law.load(rules), episode_time, longest_step)
        self._dispatcher: Dispatcher | None = None
        compile_kernels(_log.warning, dispatching=True)
        super().__init__(self._dispatch)

    def _dispatch(self, instance: Instance) -> Driver:
        if self._dispatcher:
            self._dispatcher.close()
        trains = len(instance.trains)
        (instance, law) = with_instance_part(instance, self._settings.law)
        if len(instance.trains) != trains:
            raise InputError(f"{law.files}: rules cannot add trains to a live environment")
        for warning in law.warnings_for(instance, self._settings.search.objective):
            _log.warning(warning)
        self._dispatcher = Dispatcher(instance, replace(self._settings, law=law), _log.warning)
        return self._dispatcher.act

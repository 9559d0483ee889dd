"""The engine for proofs. One model after the other raises the lower bound in a worker, until a plan meets it."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from aspflat.engines.engine import Search
from aspflat.engines.exact import tasks
from aspflat.engines.exact.bypass import Bypassed
from aspflat.engines.exact.group_workers import Busy
from aspflat.engines.exact.horizons import Shot
from aspflat.engines.exact.independence import BY_CLINGO_ALONE, Event
from aspflat.engines.exact.infeasibility import Contradiction
from aspflat.engines.exact.whole_episode import Exhausted, WholeEpisode, positions
from aspflat.model.distances import UNREACHABLE
from aspflat.model.incumbent import Bound, GroupBound, Pair, Refuted
from aspflat.rules.classification import Charge, Depth
from aspflat.workers.pool import WAIT, Task

_PAIRS = "pairs"
"""The sweeps over pairs take their turn like a model."""
_ROUNDS_A_SHOT, _RULES_A_ROUND = 50, 10
"""What a shot counts as where the search goes by rounds: so many, and one more for so many ground rules."""


class ExactEngine:
    def __init__(self, search: Search, choice: str) -> None:
        """`choice` is the value of `--engine`."""
        self._search, self._state, self._problem, self._choice = search, search.state, search.state.problem, choice
        self._parameters, instance = search.parameters.exact, self._problem.as_edited
        cells = sum(instance.route_cells(train) % UNREACHABLE for train in instance.trains)
        if choice != "auto" or (cells <= self._parameters.few_cells and self._has_few_trains):
            self._parameters = replace(self._parameters, without=self._parameters.without | BY_CLINGO_ALONE.without)
        self.models = [] if choice in ("local", "pp", "lns") else self._models()
        """The models that have not had their turn."""
        self._model, self._cores, self._cores_in_use, self._goes_on = "", 1, 1, False
        self._state.on_best = self._tell

    @property
    def is_promising(self) -> bool:
        """Whether there are so few trains that a proof is worth trying from the start."""
        return bool(self.models or self._model) and self._has_few_trains

    @property
    def _has_few_trains(self) -> bool:
        return len(self._problem.instance.trains) <= self._search.parameters.exact.few_trains

    @property
    def cores_in_use(self) -> int:
        return self._cores_in_use * self._search.is_proving

    def search(self, until: float) -> None:
        search = self._search
        self.lend(search.cores)
        self.start_in_background()
        while search.is_proving and search.clock.now() < until and not search.over():
            search.poll(WAIT)

    def start_in_background(self) -> None:
        """From now on, each model starts when the one before it has ended."""
        self._goes_on = True
        is_content = self._choice == "order" and self._state.proof  # A proof over loop-free routes will do there.
        if self.models and not (self._search.is_proving or self._search.over() or is_content):
            self.start_next()

    def start_next(self) -> None:
        search, self._model, self._cores_in_use = self._search, self.models.pop(0), 1
        parameters = self._parameters
        worker = search.pool.warm_up()[0]
        task: tuple[Any, ...] = tasks.settle_pairs, parameters.pairs_share * search.length
        if self._model != _PAIRS:
            if self._model != "order" or self._problem.law.depth <= Depth.ROUTES:
                self._state.report.models.append(self._model)
            patience = math.inf if search.clock.counts else parameters.group_share * search.length
            task = tasks.prove, self._model, self._state.pairs, parameters, patience
        worker.tell(tasks.News(self._state.best, self._cores))
        search.proof = search.pool.start(*task, worker=worker, on_result=self._take, on_end=self._end)

    def stop(self) -> None:
        """Give the proof's cores back. Its model starts anew when it gets another turn."""
        if self._search.proof and self._search.is_proving:
            self._search.pool.cancel([self._search.proof])
            self.models.insert(0, self._model)

    def lend(self, cores: int) -> None:
        """Let a proof use so many cores, where it has groups for them."""
        if cores != self._cores:
            self._cores = cores
            self._tell()

    def _models(self) -> list[str]:
        """The order model is far quicker on rails. Only the step model knows loops, edits and all of the vocabulary."""
        problem, law, choice, sizes = self._problem, self._problem.law, self._choice, self._parameters
        if choice == "order" and law.depth > Depth.ROUTES:
            place = next(rule.place for rule, its in law.program.classifications.items() if its.depth > Depth.ROUTES)
            self._state.notes.append(f"the order model cannot read the rule at {place}: the step model finishes for it")
        is_grid = problem.instance.network.is_grid
        if choice == "asp" or not problem.bundled_law_relaxes or (choice == "auto" and is_grid):
            models = ["step"]
        else:
            models = ["order"] if choice == "order" and not law.has_rules else ["order", "step"]
        if problem.bundled_law_relaxes and problem.bounds_hold and sizes.uses("pairs"):
            models = [_PAIRS, *models]
        # Without bounds, growing horizons may miss what an edit allows. Without an episode's end, they may never stop.
        # Under edited costs they may yield no plan before their proof, and with `asp` no other engine finds one.
        is_edited = law.has_rules and law.program.in_copy and law.encodings.searches_alike
        lacks_plans = choice == "asp" and law.charge > Charge.NONE
        if not is_edited or (problem.bounds_hold and problem.instance.horizon is not None and not lacks_plans):
            return models
        size = positions(problem)
        whole = [WholeEpisode.name]
        return whole + models if size <= sizes.small_episode else models + whole * (size <= sizes.largest_episode)

    def _tell(self) -> None:
        if self._search.proof and self._search.is_proving:
            self._search.proof.worker.tell(tasks.News(self._state.best, self._cores))

    def _take(self, event: Event | Exhausted | list[Pair]) -> None:
        state = self._state
        if isinstance(event, Shot):
            state.listener.on_shot(event)
            state.clock.count(_ROUNDS_A_SHOT + event.rules // _RULES_A_ROUND)
        elif isinstance(event, Bound):
            state.raise_bound(event)
        elif isinstance(event, list):
            state.pairs = tuple(event)
            state.count("exact: pairs", gains=bool(event))
        elif isinstance(event, GroupBound):
            state.note_group(event)
        elif isinstance(event, Exhausted):
            state.settle(event.cost)
        elif isinstance(event, Busy):
            self._cores_in_use = event.cores
        elif isinstance(event, Bypassed):
            state.count("exact: bypass", gains=event.has_gained)
        elif isinstance(event, Refuted):
            state.refute(event)
        elif isinstance(event, Contradiction):
            state.contradict(event)
        else:
            state.offer(event, "order" if self._model == "order" else "asp")

    def _end(self, task: Task) -> None:
        if task.failure:
            self._state.notes.append(f"clingo gave up: {task.failure}")
        if self._goes_on:
            self.start_in_background()

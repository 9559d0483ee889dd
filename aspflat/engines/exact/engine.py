"""The engine for proofs. One model after the other raises the lower bound in a worker, until a plan meets it."""

from __future__ import annotations

from aspflat.asp.problem import Problem
from aspflat.engines.engine import Search
from aspflat.engines.exact import tasks
from aspflat.engines.exact.horizons import Shot
from aspflat.engines.exact.independence import Event
from aspflat.engines.exact.infeasibility import Contradiction
from aspflat.engines.exact.parameters import ExactParameters, shortest_cells
from aspflat.engines.exact.whole_episode import Exhausted, WholeEpisode, positions
from aspflat.model.incumbent import Bound, GroupBound, Pair, Refuted
from aspflat.rules.classification import Charge, Depth
from aspflat.workers.pool import WAIT, Task

_PAIRS = "pairs"
"""The sweeps over pairs take their turn like a model."""
_ROUNDS_A_SHOT, _RULES_A_ROUND = 50, 10
"""What a shot counts as where the search goes by rounds: so many, and one more for so many ground rules."""


def sweeps_pairs(problem: Problem, choice: str, sizes: ExactParameters) -> bool:
    """Whether a proof begins with the bound from pairs of trains."""
    instance = problem.as_edited
    has_few_cells = len(instance.trains) <= sizes.few_trains and shortest_cells(instance) <= sizes.few_cells
    is_wanted = choice == "auto" and sizes.uses("pairs") and not has_few_cells
    return is_wanted and problem.bundled_law_relaxes and problem.bounds_hold


class ExactEngine:
    def __init__(self, search: Search, choice: str) -> None:
        """`choice` is the value of `--engine`."""
        self._search = search
        self._state = search.state
        self._problem = search.state.problem
        self._parameters = search.parameters.exact
        self._choice = choice
        self._has_few_trains = len(self._problem.instance.trains) <= self._parameters.few_trains
        self._waiting = [] if choice in ("local", "pp", "lns") else self._models()
        """The models that have not had their turn."""
        self.is_promising = bool(self._waiting) and self._has_few_trains
        """There are so few trains that a proof is worth trying from the start."""
        self._model = ""
        self._state.on_best = self._tell

    def search(self) -> None:
        self.start()
        while self._search.is_proving and not self._search.over():
            self._search.poll(WAIT)

    def start(self) -> None:
        """The models run in the background from now on, each when the one before it has ended."""
        search = self._search
        is_content = self._choice == "order" and self._state.proof  # A proof over loop-free routes will do there.
        if not self._waiting or search.is_proving or search.over() or is_content:
            return
        self._model = self._waiting.pop(0)
        task: tuple = tasks.settle_pairs, self._parameters.pairs_share * search.length
        if self._model != _PAIRS:
            if self._model != "order" or self._problem.law.depth <= Depth.ROUTES:
                self._state.report.models.append(self._model)
            task = tasks.run_model, self._model, self._state.pairs, not self._has_few_trains
        (worker,) = search.pool.warm_up()
        worker.tell(self._state.best)
        search.proof = search.pool.start(*task, worker=worker, on_result=self._take, on_end=self._end)

    def _models(self) -> list[str]:
        """The order model is far quicker on rails. Only the step model knows loops, edits and all of the vocabulary."""
        problem = self._problem
        law = self._problem.law
        choice = self._choice
        sizes = self._parameters
        if choice == "order" and law.depth > Depth.ROUTES:
            place = next(rule.place for rule, its in law.program.classifications.items() if its.depth > Depth.ROUTES)
            self._state.remark(f"the order model cannot read the rule at {place}: the step model finishes for it")
        is_grid = problem.instance.network.is_grid
        if choice == "asp" or not problem.bundled_law_relaxes or (choice == "auto" and is_grid):
            models = ["step"]
        else:
            models = ["order"] if choice == "order" and not law.has_rules else ["order", "step"]
        if sweeps_pairs(problem, choice, sizes):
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
            self._search.proof.worker.tell(self._state.best)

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
        elif isinstance(event, Refuted):
            state.refute(event)
        elif isinstance(event, Contradiction):
            state.contradict(event)
        else:
            state.offer(event, "order" if self._model == "order" else "asp")

    def _end(self, task: Task) -> None:
        if task.failure:
            self._state.remark(f"clingo gave up: {task.failure}")
        self.start()

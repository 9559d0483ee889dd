"""Solving one group of trains, with all others left aside."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field

from aspflat.asp.problem import Problem
from aspflat.engines.exact.horizons import Shot, shots
from aspflat.engines.exact.infeasibility import Contradiction, contradictions
from aspflat.engines.exact.model import Model
from aspflat.model.incumbent import Bound, Incumbent, Refuted
from aspflat.model.objective import Cost
from aspflat.model.plan import Runs
from aspflat.model.routes import direct_run


@dataclass(eq=False)
class Group:
    trains: list[int]
    bound: Bound
    horizons: dict[int, int] = field(default_factory=dict)
    """The horizons of the trains that clingo has seen."""
    runs: Runs = field(default_factory=dict)
    """Runs that meet the bound, once it is solved."""

    def __post_init__(self) -> None:
        self.known = self.bound.over_all_plans
        """The bound that its parts have if each is alone, or else the last one that was reported."""


Finding = Shot | Bound | Contradiction | Refuted


@dataclass
class GroupSearch:
    problem: Problem
    new_model: Callable[[Problem], Model]
    best: Callable[[], Incumbent | None]
    """The best plan known so far, whoever found it."""
    _models: list[Model] = field(default_factory=list)

    def solve(self, group: Group) -> Iterator[Finding]:
        """Raise the group's bound until it has runs, or is shown to have none."""
        if self.take_best(group) or self._take_direct_run(group):
            return
        model = self._model_for(group)
        best = self.best()
        model.warm_start = best.plan if best else None
        wanted = {index: group.horizons.get(index) for index in group.trains}
        joining = {index: horizon for index, horizon in wanted.items() if model.horizons.get(index, -1) != horizon}
        with closing(shots(model, joining, lambda: self._ceiling(group))) as events:
            for event in events:
                group.horizons = dict(model.horizons)
                if isinstance(event, Shot):
                    yield event
                    if event.answer is None:
                        if self.problem.bounds_hold and model.covers_all_routes:
                            yield from contradictions(self.problem, model.horizons, self.new_model)
                        return
                    cost = event.answer.cost
                    runs = event.answer.runs
                else:
                    cost = event
                    runs = {}
                known = max(group.bound.over_all_plans, cost if model.covers_all_routes else ())
                group.bound = group.bound.raised_to(Bound(known, cost))
                if (ceiling := self._ceiling(group)) is not None and ceiling < known:
                    yield Refuted(known, ceiling)  # In the sum over all groups, this might not show.
                    return
                yield group.bound
                if self.take_best(group):
                    return
                group.runs = runs

    def take_best(self, group: Group) -> bool:
        """Where the best known plan meets a group's bound, its runs will do; and they conflict with fewest others."""
        best = self.best()
        ceiling = self._ceiling(group)
        if best is None or ceiling is None or ceiling > group.bound.over_loop_free_routes or best is not self.best():
            return False
        group.runs = {index: best.plan.runs[index] for index in group.trains}
        return True

    def _take_direct_run(self, group: Group) -> bool:
        """A single train that nothing holds up needs no shot."""
        index, *others = group.trains
        run = None if others or self.problem.law.has_rules else direct_run(self.problem.instance, index)
        if run and self.problem.cost({index: run}) <= group.known:
            group.runs = {index: run}
        return bool(group.runs)

    def _model_for(self, group: Group) -> Model:
        """The `Control` of the largest group within this one goes on; the other trains join it in its next shot."""
        within = [model for model in self._models if model.horizons.keys() <= set(group.trains)]
        chosen = max(within, key=lambda model: len(model.horizons)) if within else self.new_model(self.problem)
        self._models = [*(model for model in self._models if model not in within), chosen]
        return chosen

    def _ceiling(self, group: Group) -> Cost | None:
        """What the group costs in the best known plan. A user's weak constraints need not add up over groups."""
        best = self.best()
        if best is None or not self.problem.bounds_hold:
            return None
        if not self.problem.costs_add_up:
            return best.cost
        return self.problem.cost({index: best.plan.runs[index] for index in group.trains})

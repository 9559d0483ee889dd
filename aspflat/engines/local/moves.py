"""Moves of the local search: a few trains are taken out, and replanned in turn if that lowers the true cost."""

from __future__ import annotations

import random
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

from aspflat.asp.problem import Problem
from aspflat.engines.local.costs import Costs, total
from aspflat.engines.local.model import LocalModel, Outcome
from aspflat.engines.local.neighbourhoods import Neighbourhoods
from aspflat.engines.local.operators import FASTEST, Replanner, Request
from aspflat.engines.parameters import LocalParameters
from aspflat.model.clock import Clock
from aspflat.model.plan import Run
from aspflat.model.traffic import Traffic

Runs = dict[int, Run]


class Moves:
    """Each move returns the runs that change, in the order of their planning, and leaves the plan as it was."""

    def __init__(
        self, problem: Problem, seed: int, clock: Clock | None = None, parameters: LocalParameters | None = None
    ) -> None:
        self.model, self.rng = LocalModel(problem, clock), random.Random(seed)
        self.traffic, self.parameters = Traffic(self.model.instance, {}), parameters or LocalParameters()
        self.replanner = Replanner(self.model, self.rng, self.parameters)
        self.credited = Counter[str]()
        """The operators behind the runs that were returned."""
        self.costs = Costs(self.model, self.replanner, self.traffic)
        self.neighbourhoods = Neighbourhoods(self.model.instance, self.replanner, self.traffic, self.rng)
        self._may_meet = problem.law.program.normal.edits.have_dropped(("holds", 4), ("trades", 5), ("within", 4))
        self._passings = 0, 0

    def replan(self, order: Sequence[int], hints: Mapping[int, Run], effort: int = 0, repairs: bool = False) -> Runs:
        """Replan the trains in this order. If the move `repairs`, the first of them has to end a violation."""
        costs = self.costs
        with self.traffic.without(order) as before:
            old = costs.in_turn(before, order[::-1])
            budget, new = total(old.values()), dict[int, Outcome]()
            for turn, index in enumerate(order):
                allowed = max(0, old[index][0]) if repairs and turn else old[index][0] - (repairs or old[index][0] > 0)
                hint, standard = hints.get(index, Run()), costs.standard(index)
                request = Request(index, allowed, hint, 0 if turn else effort, standard)
                with self.pending(order[turn + 1 :]):
                    outcome = self.replanner.plan(request, self.traffic)
                if outcome is None or outcome.cost[1:] >= self.model.objective_cost({index: Run()})[1:]:
                    options = filter(None, (outcome, None if repairs and not turn else costs.staying_out(index)))
                    outcome = min(options, key=lambda option: option.cost, default=None)
                if outcome is None:
                    return {}
                new[index] = outcome
                self.traffic.place(index, outcome.runs[index])
                rest = (total([costs.least(later), (min(0, old[later][0]),)]) for later in order[turn + 1 :])
                if not costs.is_makespan and total([*(one.cost for one in new.values()), *rest]) >= budget:
                    return {}
            runs = {index: outcome.runs[index] for index, outcome in new.items()}
            if costs.ranked(total(one.cost for one in new.values()), runs) >= costs.ranked(budget, before):
                return {}
        for index, outcome in new.items():
            costs.note(index, outcome)
        self.credited.update(outcome.operator for outcome in new.values() if outcome.operator)
        return runs

    def improve(self, pivot: int, effort: int = 0) -> Runs:
        """Replan a train that costs more than it would alone, and a few that are in its way."""
        costs = self.costs
        ideal, run = costs.alone(pivot, effort), self.traffic.runs[pivot]
        with self.traffic.without([pivot]):
            costs.note_excess(pivot, costs.of(pivot, run, self.traffic))
            if ideal is None or not costs.excess[pivot]:
                costs.excess[pivot] = 0
                return {}
            if runs := self._through_others(pivot, ideal.runs[pivot], run):
                return runs
            is_alone = not self.parameters.uses("neighbourhood")
            others = [] if is_alone else self.neighbourhoods.obstacles(pivot, ideal.runs[pivot], run)
        order = [pivot, *others]
        if self.parameters.uses("dry run") and not self._could_gain(order):
            return {}
        runs = self.replan(order, {}, effort)
        return self.counted("neighbourhood", runs) if others else runs

    def counted(self, kind: str, runs: Runs) -> Runs:
        self.replanner.tries[kind] += 1
        self.credited[kind] += bool(runs)
        return runs

    @contextmanager
    def pending(self, trains: Sequence[int]) -> Iterator[None]:
        """Trains on the map that wait for their turn keep their place for the time that it takes them to leave it."""
        for index in trains:
            train, (past, ready) = self.model.instance.trains[index], self.replanner.guides(index, self.traffic).origin
            if past.steps:
                body = (*past.states[::-1], *train.body)[: train.length]
                self.traffic.reserve(body, ready + train.steps_for(train.length) - 1)
        try:
            yield
        finally:
            self.traffic.release()

    def _through_others(self, index: int, ideal: Run, run: Run) -> Runs:
        """Try the run that the train has alone, perhaps at a later time.

        Guides keep clear of all other trains, which an edited law may not ask for.
        This is tried as often as it has lately worked. The train must be out of the traffic.
        """
        guides, (wins, tries) = self.replanner.guides(index, self.traffic), self._passings
        if (
            not (self._may_meet and self.parameters.uses("through"))
            or guides.origin.past.steps
            or self.rng.random() > (wins + 1) / (tries + 1)
        ):
            return {}
        delay = self.rng.randint(0, max(0, (run.arrival or guides.end) - 1 - ideal.steps[-1])) * self.rng.randint(0, 1)
        later = replace(ideal, steps=tuple(step + delay for step in ideal.steps))
        outcome = self.model.check({index: later}, self.traffic, 0)
        if outcome and outcome.cost >= self.costs.of(index, run, self.traffic):
            outcome = None
        self._passings = wins + bool(outcome), tries + 1
        if outcome:
            self.costs.note(index, outcome)
        return self.counted("through", outcome.runs if outcome else {})

    def _could_gain(self, order: list[int]) -> bool:
        """A dry run of the move, with each train's fastest guide. Most neighbourhoods end here, without clingo."""
        model, replanner, costs, guides = self.model, self.replanner, self.costs, dict[int, Run]()
        with self.traffic.without(order) as before:
            budget = total(costs.in_turn(before, order[::-1]).values())
            least = {index: costs.least(index) for index in order}
            for turn, index in enumerate(order):
                alone = costs.standard(index)
                with self.pending(order[turn + 1 :]):
                    guide = replanner.guide(FASTEST, Run(), replanner.guides(index, self.traffic))
                guides[index] = guide or Run()
                self.traffic.place(index, guides[index])
                more = model.users_part(alone) if guide and alone else ()
                least[index] = total([model.objective_cost({index: guides[index]}), more])
                if not costs.is_makespan and total(least.values()) >= budget:
                    return False
        return costs.ranked(total(least.values()), guides) < costs.ranked(budget, before)

"""What a train's run truly costs among the others, the user's part included, and what it could cost at best."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import zip_longest

from aspflat.asp.models.local.band import Style
from aspflat.asp.models.local.model import LocalModel, Outcome
from aspflat.asp.models.local.tactics import Request, Tactician
from aspflat.asp.models.local.traffic import Traffic
from aspflat.model.objective import TIME, Cost
from aspflat.model.plan import Run

_UNLAWFUL = 1 << 20
"""Violations, for a run that has no answer set at all."""


class Costs:
    """Each cost begins with the violations that the run adds. What clingo has said is kept while it holds."""

    def __init__(self, model: LocalModel, tactician: Tactician, traffic: Traffic) -> None:
        self._model, self._tactician, self._traffic = model, tactician, traffic
        self.suspects: Collection[int] = ()
        """The trains that take part in a violation."""
        self.excess: dict[int, float] = {}
        """For the trains lately looked at: how much more they cost than alone, as one number."""
        self.is_makespan = model.problem.objective == "makespan"
        self._alone: dict[int, tuple[int, Outcome | None]] = {}
        self._known: dict[int, Outcome] = {}
        self._adds_up = all(rule.monotone and not rule.is_weak for rule in model.shared)
        """Then a lawful run costs the same among any others."""

    def forget(self) -> None:
        """After a change of the user's choices, or of what is past."""
        self._alone.clear()
        self._known.clear()

    def note(self, index: int, outcome: Outcome) -> None:
        self._known[index] = outcome
        self.note_excess(index, outcome.cost)

    def note_excess(self, index: int, cost: Cost) -> None:
        self.excess[index] = excess(cost, self.least(index))

    def of(self, index: int, run: Run, traffic: Traffic) -> Cost:
        known, is_lawful = self._known.get(index), self._adds_up and index not in self.suspects
        if is_lawful and not self._model.has_costs:
            return self._model.objective_cost({index: run})
        if is_lawful and known and known.runs[index] == run:
            return known.cost
        outcome = self._model.check({index: run}, traffic)
        if outcome and is_lawful:
            self._known[index] = outcome
        return outcome.cost if outcome else (_UNLAWFUL, *self._model.objective_cost({index: run})[1:])

    def in_turn(self, runs: Mapping[int, Run], order: Sequence[int]) -> dict[int, Cost]:
        """What each run adds as they come back in this order."""
        costs = {}
        for index in order:
            costs[index] = self.of(index, runs[index], self._traffic)
            if len(order) > 1 and (not self._adds_up or index in self.suspects):
                self._traffic.place(index, runs[index])
        for index in order:
            self._traffic.take_out(index)
        return costs

    def staying_out(self, index: int) -> Outcome | None:
        guides = self._tactician.guides(index, self._traffic)
        if (index in self._tactician.origins and guides.origin.past.steps) or not guides.fits(Run()):
            return None
        return self._model.check({index: Run()}, self._traffic)

    def alone(self, index: int, effort: int = 0) -> Outcome | None:
        """The train's best run without the others, as far as it is found with this effort."""
        known = self._alone.get(index)
        if known is None or known[0] < effort:
            hint = known[1].runs[index] if known and known[1] else self._traffic.runs.get(index, Run())
            hint = hint if self._model.has_costs or effort else Run()
            nobody = Traffic(self._model.instance, {})
            if self._model.problem.law.is_bundled:
                guide = self._tactician.guides(index, nobody).best(Style())
                found = Outcome({index: guide}, self._model.objective_cost({index: guide})) if guide else None
            else:
                found = self._tactician.plan(Request(index, 0, hint, effort), nobody)
            options = filter(None, (found, known and known[1]))
            known = self._alone[index] = effort, min(options, key=lambda option: option.cost, default=None)
        return known[1]

    def needs_others(self, index: int, effort: int) -> bool:
        """Whether the train has no lawful run alone, and a rule might let it have one beside others."""
        return any(not (rule.monotone or rule.is_weak) for rule in self._model.shared) and not self.alone(index, effort)

    def standard(self, index: int) -> Outcome | None:
        """For `Request.alone`, which only a user's costs need."""
        return self.alone(index) if self._model.has_costs else None

    def least(self, index: int) -> Cost:
        """What the train costs at best, as far as is known."""
        known = self.standard(index) or self._alone.get(index, (0, None))[1]
        if known is None:
            return self._model.least_objective_cost(index)
        return min(known.cost, self._model.objective_cost({index: Run()}))

    def ranked(self, cost: Cost, runs: Mapping[int, Run]) -> Cost:
        """Each train has counted its own arrival as the makespan. Their sum only breaks ties."""
        if not self.is_makespan:
            return cost
        problem, arrivals = self._model.problem, sum(run.arrival or 0 for run in runs.values())
        last = max(run.arrival or 0 for run in {**self._traffic.runs, **runs}.values())
        place = 1 + problem.law.levels(problem.instance, problem.objective).index(TIME)
        return *cost[:place], cost[place] - arrivals + last, *cost[place + 1 :], arrivals


def excess(cost: Cost, least: Cost) -> float:
    """By how much a cost lies above the least, as one number that grows slowly, and faster at important levels."""
    for place, (paid, anyway) in enumerate(zip(cost, least, strict=True)):
        if paid != anyway:
            return max(0, paid - anyway) ** 0.5 * 8 ** min(3, len(cost) - 1 - place)
    return 0


def total(costs: Iterable[Cost]) -> Cost:
    return tuple(map(sum, zip_longest(*costs, fillvalue=0)))

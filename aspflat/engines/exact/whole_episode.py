"""The step model over the whole episode, as plain clingo grounds it.

It takes nothing for granted about the law, so it is right under any edit. It suits small instances only.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from typing import Any

from aspflat.asp.problem import Problem
from aspflat.engines.exact.horizons import Shot
from aspflat.engines.exact.model import Answer
from aspflat.engines.exact.step import StepModel
from aspflat.formats.asp_control import costs, last_model
from aspflat.model.objective import Cost
from aspflat.rules.names import HANDOVER
from aspflat.rules.statement import needed, without_shows

_OPEN_END = 40
"""The steps of an episode without an end, as in aspflat.lp."""
_FIRST_CONFLICTS, _TURNS_WITHOUT_AN_END = 2000, 8


@dataclass(frozen=True)
class Exhausted:
    """Proved over the whole episode: no answer set costs less than this, or with None, there is no answer set."""

    cost: Cost | None


def positions(problem: Problem) -> int:
    """How many positions in space and time the whole episode has to ground."""
    instance = problem.as_edited
    steps = (max(0, (instance.horizon or _OPEN_END) - train.first_step) * train.length for train in instance.trains)
    return instance.network.size * sum(steps)


class WholeEpisode(StepModel):
    name = "whole episode"

    def search(self) -> Iterator[Shot | Exhausted]:
        """Ever better answers. Without an episode's end nothing is proved, as a later plan might be better."""
        began = time.monotonic()
        end = self.instance.horizon
        self._ground_all(end or max(_OPEN_END, self.warm_start.makespan if self.warm_start else 0))
        grounding = time.monotonic() - began
        configuration: Any = self.control.configuration
        best: Answer | None = None
        paid: dict[int, int] = {}
        for turn in count() if end else range(_TURNS_WITHOUT_AN_END):
            # Branch and bound finds plans soon, and the search by cores proves them. They take turns of growing length.
            configuration.solver.opt_strategy = self.problem.law.proving_strategy if turn % 2 else "bb,lin"
            configuration.solve.solve_limit = str(_FIRST_CONFLICTS << turn // 2)
            configuration.solve.opt_mode, began = ",".join(["opt", *map(str, paid.values())]), time.monotonic()
            with last_model(self.control) as found:
                is_over = self.control.statistics["summary"]["exhausted"] or (found and not found.priority)
                if found:
                    paid = costs(self.control, found.priority)
                    best = Answer(tuple(paid.get(level, 0) for level in self.problem.levels), [], self._decode(found))
            yield Shot(self.name, turn + 1, {}, self.size, grounding * (not turn), time.monotonic() - began, best)
            if is_over:
                yield from [Exhausted(best.cost if best else None)] * bool(end)
                return

    def _ground_all(self, end: int) -> None:
        program = self.problem.program
        handover = program.handover if any(statement.mentions & HANDOVER for statement in program.own) else []
        law = without_shows(program.core + handover) + program.module("engine/ruled.lp")
        self.horizons = dict.fromkeys(range(len(self.instance.trains)), end)
        self.control = self.problem.search_control(self.options)
        self._load(self.control, program.trees(needed(law, program.own) + program.own))
        seeds = (fact for index in self.horizons for fact in self._seed_facts(index))
        self.control.add("".join([self.problem.facts(has_map=True), *seeds, f"global({end})."]))
        self.control.ground()

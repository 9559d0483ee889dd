"""Why the trains that a plan leaves out do not run, as far as that can be found out in a few seconds."""

from __future__ import annotations

import time
from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from aspflat.asp.problem import Problem
from aspflat.checks.rule_check import evaluate_rules
from aspflat.engines.exact.demands import Impossible, alone, narrowed
from aspflat.engines.heuristic.free_running import run_alone
from aspflat.model.clock import after
from aspflat.model.errors import InputError
from aspflat.model.kinds import Condition, Notify
from aspflat.model.occupancy import holdings
from aspflat.model.plan import Plan, Runs
from aspflat.model.routes import direct_run
from aspflat.model.train import FOREVER
from aspflat.solver.result import no_run_found, obstacle
from aspflat.solver.settings import Settings
from aspflat.workers.pool import WAIT, Pool
from aspflat.workers.worker import Abandoned

_SECONDS_FOR_PROOFS = 8
_SECONDS_FOR_RUNS = 2
_SECONDS_FOR_RULES = 3
_MOST_BLAMED = 4


def blame(impossible: Impossible) -> str:
    """The rules and facts of a proof, as the end of a sentence. It is empty if there are none."""
    named = [*(f"the rule at {place}" for place in impossible.rules), *impossible.facts]
    named[_MOST_BLAMED:] = [f"{len(named) - _MOST_BLAMED} more"] * (len(named) > _MOST_BLAMED)
    return f", {'because of' if impossible.is_blamed else 'under'} {' and '.join(named)}" * bool(named)


@dataclass
class LeftOut:
    problem: Problem
    plan: Plan
    pool: Pool
    interrupted: Condition
    _alone: dict[int, Impossible | None] = field(default_factory=dict)
    """None for a train that nothing stops by itself. A train for which that is open is not listed."""
    _broken: dict[int, list[str]] = field(default_factory=dict)
    """The places of the rules that each train's fastest run would break."""

    def __post_init__(self) -> None:
        self._trains = [index for index in self.plan.left_out if obstacle(self.problem, index) is None]
        if not self.problem.law.has_rules:
            self._alone = {index: None for index in self._trains if direct_run(self.problem.instance, index)}

    @property
    def has_questions(self) -> bool:
        return len(self._alone) < len(self._trains) and not self.interrupted()

    @property
    def unable(self) -> list[int]:
        """The trains that are proved to have no run even alone."""
        return [index for index, verdict in self._alone.items() if verdict]

    def ask(self, settings: Settings, on_notice: Notify) -> None:
        """The runs that are tried here are no part of the result, so nothing that goes wrong with them may cost it."""
        if self.problem.law.has_rules or settings.needs_heuristic:
            with suppress(Abandoned, InputError):
                self._try(self._fastest_runs(settings, on_notice))
        with suppress(InputError):
            self._prove([index for index in self._trains if index not in self._alone], settings.cores)
        self.pool.cancel(self.pool.tasks)

    def _prove(self, trains: list[int], cores: int) -> None:
        """What is to blame is narrowed down only once all trains have had their turn."""
        deadline = time.monotonic() + _SECONDS_FOR_PROOFS
        pool = self.pool
        waiting: deque[tuple[Any, ...]] = deque((index, alone, index) for index in trains)

        def take(index: int, verdict: Impossible | None) -> None:
            if verdict and index not in self._alone:
                waiting.append((index, narrowed, [index], {index: FOREVER}))
            self._alone[index] = verdict

        while (waiting or pool.tasks) and time.monotonic() < deadline and not self.interrupted():
            if waiting and len(pool.tasks) < cores:
                index, *task = waiting.popleft()
                pool.start(*task, on_result=partial(take, index))
            else:
                pool.poll(WAIT)

    def reasons(self) -> dict[int, str]:
        kept = {
            int(self.problem.as_edited.network.resource[state]): index
            for index, (train, run) in enumerate(
                zip(self.problem.as_edited.trains, self.plan.runs, strict=True) if self._trains else ()
            )
            if train.on_map or train.at_goal != "vanish"
            for state, _, until in holdings(train, run)
            if until == FOREVER
        }
        return {index: self._reason(index, kept) for index in self._trains}

    def _reason(self, index: int, kept: dict[int, int]) -> str:
        """`kept` has the train that stays on each resource for ever."""
        train = self.problem.as_edited.trains[index]
        if impossible := self._alone.get(index):
            return f"it is proved that it cannot arrive even alone{blame(impossible)}"
        keepers = [kept.get(int(self.problem.as_edited.network.resource[state]), index) for state in train.goals]
        if train.at_goal != "vanish" and index not in keepers:
            other = self.problem.as_edited.trains[keepers[0]]
            if other.target == train.target:
                return f"it shares its goal {train.target} with train {other.id}, and only one of them can stay there"
            return f"train {other.id} stays on its goal {train.target}"
        reason = no_run_found(self.problem)
        if places := self._broken.get(index):
            reason += f", where its fastest run breaks the rule at {' and '.join(places)}"
        if index not in self._alone:
            return f"{reason}; whether it could run alone is open"
        return reason + "; nothing stops it alone" * (self.problem.law.has_rules)

    def _fastest_runs(self, settings: Settings, on_notice: Notify) -> Runs:
        """Those that are found in time. A small instance waits for no compiled code, so it has only direct runs."""
        instance = self.problem.as_edited
        if settings.parameters.exact.is_small(instance):
            simple = (index for index in self._trains if not instance.trains[index].stops)
            return {index: run for index in simple if (run := direct_run(instance, index))}
        from aspflat.engines.heuristic.planner import compile_kernels

        compile_kernels(on_notice)
        over = after(_SECONDS_FOR_RUNS)
        return {index: run_alone(instance, self.problem.objective, index) for index in self._trains if not over()}

    def _try(self, runs: Runs) -> None:
        """A train whose fastest run breaks rules only together with other trains needs no shot of clingo's."""
        if not self.problem.law.has_rules:
            self._alone |= {index: None for index, run in runs.items() if run.steps}
            return
        over = after(_SECONDS_FOR_RULES)
        found = self.pool.call(lambda: over() or self.interrupted(), evaluate_rules, self.plan.with_runs(runs))
        own = {statement.place for statement in self.problem.program.own}
        broken = [violation for violation in found.violations + found.penalties if violation.rule in own]
        self._broken = {n: list(dict.fromkeys(one.rule for one in broken if n in one.trains)) for n in runs}
        doubtful = {n for one in found.violations if len(one.trains) == 1 or not one.monotone for n in one.trains}
        if not found.is_sample:
            self._alone |= {index: None for index, run in runs.items() if run.steps and index not in doubtful}

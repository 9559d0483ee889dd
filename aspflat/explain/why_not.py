"""Whether a train had to be late or left out: the question is whether it can be on time while no train is lost."""

from __future__ import annotations

import json
import time
from dataclasses import dataclass, replace

from aspflat.asp.problem import Problem
from aspflat.checks.soundness import with_settled_bounds
from aspflat.engines.exact.demands import Impossible, with_the_others
from aspflat.engines.heuristic.free_running import arrivals_alone
from aspflat.engines.state import Listener
from aspflat.formats.plan_json import FORMAT, train_entries
from aspflat.model.errors import InputError
from aspflat.model.giving_way import making_way
from aspflat.model.kinds import Condition, Json
from aspflat.model.objective import earliest_arrival
from aspflat.model.plan import Plan, Run
from aspflat.model.record import Record
from aspflat.model.train import FOREVER, late_by
from aspflat.rules.sources import Reader
from aspflat.solver.case import Case
from aspflat.solver.earlier import carried_over, restored
from aspflat.solver.foreign_plans import check_record
from aspflat.solver.interrupts import interruptible
from aspflat.solver.portfolio import search
from aspflat.solver.result import Result, obstacle
from aspflat.solver.settings import Settings
from aspflat.solver.stopwatch import Stopwatch
from aspflat.workers.pool import WAIT, Pool

_SHARE_FOR_CLINGO, _SHARE_ALONE, _SHARE_OF_A_SEARCH = 0.1, 0.5, 0.4
"""clingo has the first share of the time to itself, or up to the second for the train alone. Then searches join it."""


@dataclass(frozen=True)
class Verdict:
    entry: Json
    """What `--json` prints under `why_not`."""
    result: Result | None = None
    """The checked plan that shows it to be possible."""


def why_not(case: Case, index: int, settings: Settings, listener: Listener) -> Verdict:
    """A train that is left out is to arrive. Any other is to arrive when it is due, or else as it would alone."""
    if case.lacks_rules:
        raise InputError("the plan was made under rules that its folder does not hold; --why-not needs them as --rules")
    instance = case.record.instance
    arrival = case.record.plan.runs[index].arrival
    due = instance.trains[index].latest_arrival
    step = None if arrival is None else arrivals_alone(instance)[index] if due is None else due
    entry = {"train": instance.trains[index].id, "by": step}
    if arrival is not None and (step is None or arrival <= step):
        return Verdict(entry | {"answer": "not late"})
    with interruptible() as interrupted:
        question = _Question(case, index, FOREVER if step is None else step, settings, listener, interrupted)
        outcome = question.answer()
    if isinstance(outcome, Plan):
        return _possible(case, outcome, entry)
    if outcome is None:
        reason = "the search was interrupted" if interrupted() else "time ran out"
        return Verdict(entry | {"answer": "unknown", "reason": reason, "possible_alone": question.is_possible_alone})
    return Verdict(entry | _impossible(question.problem, outcome, step))


class _Question:
    """clingo works on a proof or a plan for as few trains as it can. Beside it, all engines search for a plan."""

    def __init__(
        self, case: Case, index: int, step: int, settings: Settings, listener: Listener, interrupted: Condition
    ) -> None:
        self._began = time.monotonic()
        self._index, self._settings, self._listener, self._interrupted = index, settings, listener, interrupted
        self.problem = with_settled_bounds(Problem(case.law, case.record.instance, case.objective, settings.rounds))
        self._demands = {n: FOREVER for n, run in enumerate(case.record.plan.runs) if run.arrival is not None} | {
            index: step
        }
        self._earlier = self._start = carried_over(self.problem, case.record)
        self._outcome: Plan | Impossible | None = None
        self.is_possible_alone: bool | None = None

    def answer(self) -> Plan | Impossible | None:
        with Pool(self.problem) as pool:
            pool.start(with_the_others, self._earlier, self._index, self._demands, on_result=self._take)
            self._listener.on_stage("asking clingo")
            self._wait(pool, lambda: self._spent > (_SHARE_FOR_CLINGO if self.is_possible_alone else _SHARE_ALONE))
            seed = self._settings.seed
            is_found = False
            while not (is_found or self._spent > 0.9 or self._interrupted() or self._is_impossible(pool)):
                is_found = self._search(pool, seed)
                seed = seed + 1
                if self._settings.rounds:
                    break
            self._wait(pool, lambda: isinstance(self._outcome, Plan))
        return self._outcome

    @property
    def _spent(self) -> float:
        return (time.monotonic() - self._began) / self._settings.time_limit

    def _wait(self, pool: Pool, until: Condition) -> None:
        while pool.tasks and self._spent < 1 and not (until() or self._interrupted()):
            pool.poll(WAIT)

    def _is_impossible(self, pool: Pool) -> bool:
        pool.poll()
        return isinstance(self._outcome, Impossible)

    def _take(self, found: Run | Plan | Impossible) -> None:
        if isinstance(found, Run):
            self.is_possible_alone = True
            self._start = making_way(self.problem.as_edited, self._earlier, {self._index: found})
        else:
            self._outcome, self._start = found, found if isinstance(found, Plan) else self._start

    def _search(self, clingo: Pool, seed: int) -> bool:
        """Solve under the demands as further rules. True if there is a plan now, or a proof that there is none."""
        from aspflat.engines.heuristic.planner import compile_kernels

        compile_kernels(self._listener.on_notice)
        problem = self._demanding()
        settings = self._settings
        seconds = settings.time_limit * max(0.05, min(_SHARE_OF_A_SEARCH, 0.95 - self._spent))
        settings = replace(settings, time_limit=seconds, seed=seed)
        with Pool(problem) as pool:
            state = search(
                problem, settings, pool, self._listener,
                lambda: self._interrupted() or self._is_impossible(clingo), self._start,
            )  # fmt: skip
            if state.best:
                self._outcome = restored(problem, state.best, self._earlier.with_runs({self._index: Run()}), pool).plan
            elif state.contradiction and self._outcome is None:
                trains = dict.fromkeys([self._index, *state.contradiction.trains])
                self._outcome = Impossible.under(self.problem, list(trains))
        return self._outcome is not None

    def _demanding(self) -> Problem:
        law = self.problem.law
        trains = self.problem.instance.trains
        step = self._demands[self._index]
        text = "".join(f"_has_to_arrive({trains[index].id})." for index in self._demands)
        text += ":- _has_to_arrive(T), not runs(T)."
        text += f":- arrives({trains[self._index].id},Step), Step > {step}." * (step < FOREVER)
        law = law.with_files(law.encodings, (*law.rules, Reader().of_text(text, "<why not>")), dict(law.constants))
        return with_settled_bounds(Problem(law, self.problem.instance, self.problem.objective, self._settings.rounds))


def _impossible(problem: Problem, proof: Impossible, step: int | None) -> Json:
    instance, (index, *others) = problem.as_edited, proof.trains
    reason = obstacle(problem, index)
    soonest = earliest_arrival(instance, instance.trains[index])
    if problem.bounds_hold and soonest is not None and step is not None and soonest > step:
        reason = f"at its speed and from its earliest departure, it cannot arrive before step {soonest}"
    return {
        "answer": "impossible together" if others else "impossible alone",
        "trains": instance.ids(sorted(others)),
        "rules": list(proof.rules),
        "facts": list(proof.facts),
        "reason": None if others else reason,
        "minimal": {"trains": proof.is_minimal, "rules_and_facts": proof.is_blamed},
    }


def _possible(case: Case, plan: Plan, entry: Json) -> Verdict:
    """The plan is certified and replayed under the law alone, as any plan from elsewhere is."""
    instance = case.record.instance
    result = check_record(Problem(case.law, instance, case.objective), Record(instance, plan), Stopwatch(Listener()))
    result = result.with_keys(found_by="why-not").since(case.record)
    assert result.record is not None
    if result.summary["broken_rules"] or (result.summary["failure"] and not case.law.is_edited):
        reason = f"internal error, please report it: in the plan that was found, {result.summary['failure']}"
        return Verdict(entry | {"answer": "unknown", "reason": reason, "possible_alone": None})
    later: list[Json] = [
        {
            "train": train.id,
            "arrival": [old.arrival, new.arrival],
            "late": [late_by(step, train.latest_arrival) for step in (old.arrival, new.arrival)],
        }
        for train, old, new in zip(instance.trains, case.record.plan.runs, plan.runs, strict=True)
        if old.arrival is not None and new.arrival is not None and new.arrival > old.arrival
    ]
    arrival = next(run.arrival for one, run in zip(instance.trains, plan.runs, strict=True) if one.id == entry["train"])
    found = {
        "answer": "possible",
        "arrival": arrival,
        "cost": [case.record.summary.get("cost"), result.summary["cost"]],
        "later": sorted(
            later, key=lambda one: (one["late"][0] - one["late"][1], one["arrival"][0] - one["arrival"][1])
        ),
        **{key: result.summary[key] for key in ("levels", "skipped_stops", "verified", "failure")},
        "plan": {"format": FORMAT, "trains": json.loads(json.dumps(train_entries(result.record)))},
    }
    return Verdict(entry | found, result)

"""The engine for any rule: workers replan a few trains at a time, and their moves meet in one plan.

A move is lawful as far as its worker could see. So the whole plan is evaluated now and then, and only what has passed
is offered. Trains that break a rule leave the plan at once and are planned again. A violation that this does not end
is one of a non-monotone constraint, and is repaired.
"""

from __future__ import annotations

import math
import random
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, Literal

from aspflat.checks.evaluation import Evaluation, Violation
from aspflat.checks.rule_check import evaluate_rules
from aspflat.engines.engine import Judged, Search
from aspflat.engines.exact.infeasibility import Contradiction
from aspflat.engines.exact.tasks import solve_alone
from aspflat.engines.local.agenda import Agenda
from aspflat.engines.local.generalizing import exclusions_like
from aspflat.engines.local.model import LAW, Knowledge
from aspflat.engines.local.replicas import Replicas
from aspflat.engines.local.tasks import Job, Move, Update, work
from aspflat.engines.mdd.exclusions import Exclusion
from aspflat.engines.mdd.guides import in_the_way
from aspflat.engines.violations import cover, reaches, sparing, with_culprits, without
from aspflat.model.clock import ROUND_SECONDS
from aspflat.model.objective import plan_cost
from aspflat.model.origin import Origin
from aspflat.model.plan import Plan, Run
from aspflat.model.section_load import SectionLoad
from aspflat.model.traffic import Area, Reach, Traffic
from aspflat.rules.classification import Depth
from aspflat.rules.scopes import scopes_of
from aspflat.workers.pool import WAIT, Task

_EDIT_REACH = Reach(1, 4)
"""How far from an MDD an edit is first taken to reach. That doubles whenever it turns out too little."""
_ROUNDS_A_MOVE = 10
_Purpose = Job | Literal["evaluating", "evaluating the empty plan", "generalizing"]


class LocalEngine:
    def __init__(self, search: Search) -> None:
        self._search, self._state, self._parameters = search, search.state, search.parameters.local
        self._problem, self._instance = search.state.problem, search.state.problem.as_edited
        self._rules, self._rng = scopes_of(self._problem.law.program.normal).rules, random.Random(search.seed)
        self.knowledge = Knowledge({LAW: _EDIT_REACH} if self._problem.law.depth >= Depth.LAW else {})
        self._replicas, self._sections = Replicas(search), SectionLoad(self._instance)
        self._tasks: dict[Task, _Purpose] = {}
        self._generalized, self._to_generalize, self._returns = set[str](), list[Violation](), Counter[int]()
        is_monotone = all(rule.monotone or rule.is_weak for rule in self._rules)
        self._required: frozenset[int] | None = frozenset() if is_monotone else None
        """The trains that break a rule by staying out. None until the empty plan has been evaluated."""
        self._is_empty_lawful = False
        """If it is, any violation ends once enough trains stay out."""
        self._evaluation_seconds, self._next_evaluation, self._has_repaired = 0.0, 0.0, False
        self._is_lost = False
        """An evaluation had to be given up, so there is no point in going on."""
        search.pool.warm_up(min(2, search.workers))
        self.start_from(Plan((Run(),) * len(self._instance.trains)), "local")

    def start_from(
        self, plan: Plan, found_by: str, chosen: tuple[str, ...] = (), origins: Mapping[int, Origin] | None = None
    ) -> None:
        """`plan` obeys the bundled law. Choices start as `chosen`. In an episode, `origins` says what has happened."""
        self.knowledge.chosen = chosen or self.knowledge.chosen
        self.plan = self.warm_start = plan
        self._found_by, self._origins = found_by, origins or {}
        self.judged: Judged | None = None
        """The plan as it was at the latest evaluation."""
        self._doubts, self._is_doubtful = 0, True
        """While the plan is doubtful, nothing moves until it has been evaluated."""
        missing = () if self._origins else plan.left_out
        self._agenda = Agenda(self._problem, plan, missing, self._returns, self._rng, self._parameters)
        if self._search.draft and self._search.draft.plan == plan:
            self._take_evaluation(plan, self._search.draft.evaluation)

    @property
    def changed(self) -> int:
        """How many trains no longer run as in the plan that it started from."""
        return sum(run != before for run, before in zip(self.plan.runs, self.warm_start.runs, strict=True))

    @property
    def violations(self) -> list[Violation]:
        return self.judged.evaluation.violations if self.judged else []

    @property
    def penalized(self) -> set[int]:
        """The trains that the user's weak constraints charge, for something that the heuristic does not know."""
        handlings, penalties = self._state.report.handlings, self.judged.evaluation.penalties if self.judged else []
        return {train for one in penalties if handlings.get(one.rule, "local") == "local" for train in one.trains}

    @property
    def is_evaluated(self) -> bool:
        return self.judged is not None and self.judged.plan is self.plan

    def search(self, until: float) -> None:
        """Repair the best plan, or without one the draft, and go on until each train costs what it would alone."""
        search, best = self._search, self._state.best
        if search.over():
            return
        if best and best.plan is not self.plan:
            self.start_from(best.plan, self._state.found_by or "local", best.chosen or ())
        elif not best and search.draft and search.draft.plan != self.warm_start:
            self.start_from(search.draft.plan, "local")
        self._run(self._next_job, until)

    def leave_out_offenders(self) -> None:
        """Take trains out until only those violations are left that this cannot end."""
        self._run(lambda: None, 0)

    def repair(self, until: float) -> bool:
        """Repair the violations, and plan the trains that are out. True if each had its turn in time."""
        self._run(self._agenda.next_urgent, until)
        return self.is_evaluated and not self._agenda.has_urgent_jobs

    def _run(self, next_job: Callable[[], Job | None], until: float) -> None:
        """Jobs end in time for a last evaluation before `until`. Only the end of the search cuts that short."""
        search, self._is_lost = self._search, False
        search.clock.count(1)
        if self._parameters.uses("taboos") and self.knowledge.steering.taboos != search.taboos:
            self.knowledge.steering = self.knowledge.steering._replace(taboos=search.taboos)
        try:
            while not (search.over() or self._is_lost):
                while len(self._tasks) < search.workers and self._start_next(next_job, until):
                    pass
                if not self._tasks:
                    break
                search.poll(WAIT)
                self._tasks = {task: purpose for task, purpose in self._tasks.items() if task in search.pool.tasks}
        finally:
            search.pool.cancel(self._tasks)
            self._tasks, self._state.broken = {}, self.violations

    def _start_next(self, next_job: Callable[[], Job | None], until: float) -> bool:
        """Start the most pressing task, and say whether there was one."""
        left = until - self._search.clock.now() - 1.5 * self._evaluation_seconds - 0.05
        if self._required is None and not self._origins:
            if not self._tasks:
                empty = Plan((Run(),) * len(self.plan.runs))
                self._start("evaluating the empty plan", self._take_empty, evaluate_rules, empty)
            return False
        if self._evaluation_is_due(left <= 0):
            self._evaluate()
        elif self._to_generalize and left > 0 and not self._is_doubtful:
            self._start("generalizing", self._take_exclusions, exclusions_like, self._to_generalize.pop(), limit=until)
        elif not self._is_doubtful and left > 0 and (job := next_job()):
            self._start_job(job, left)
        elif not (self._tasks or self.is_evaluated):
            self._evaluate()
        else:
            return False
        return True

    def _start(self, purpose: _Purpose, then: Callable[[Any], object], *call: Any, **options: Any) -> None:
        self._tasks[self._search.start(*call, then=then, **options)] = purpose

    @property
    def _jobs(self) -> list[Job]:
        return [purpose for purpose in self._tasks.values() if isinstance(purpose, Job)]

    def _evaluation_is_due(self, is_ending: bool) -> bool:
        if self.is_evaluated or "evaluating" in self._tasks.values():
            return False
        is_repaired = bool(self.violations) and not self._agenda.repairs and self._has_repaired
        return self._is_doubtful or is_repaired or (not is_ending and self._search.clock.now() >= self._next_evaluation)

    def _evaluate(self) -> None:
        plan, began, self._has_repaired = self.plan, self._search.clock.now(), False

        def take(evaluation: Evaluation | None) -> None:
            self._is_lost = evaluation is None
            if evaluation:
                grounding = math.inf if self._search.clock.counts else sum(evaluation.seconds.values())
                self._evaluation_seconds = min(self._search.clock.now() - began, 2 * grounding + 0.02)
                self._take_evaluation(plan, evaluation)

        if self._problem.law.depth == Depth.NONE:
            self._evaluation_seconds = 0.01
            cost = plan_cost(self._instance, self._problem.objective, plan)
            self._take_evaluation(plan, Evaluation([], [], cost, []))
        else:
            self._start("evaluating", take, evaluate_rules, plan, self.knowledge.chosen)

    def _next_job(self) -> Job | None:
        busy = {train for job in self._jobs for train in job.trains}
        return self._agenda.next_urgent() or self._agenda.next_improvement(self.plan, busy)

    def _start_job(self, job: Job, seconds: float) -> None:
        """A repair that has failed goes to the step model, which solves its trains without the others."""
        parameters, now = self._parameters, self._search.clock.now()
        is_stubborn = job.kind == "repair" and job.effort == parameters.attempts_before_step_model
        is_small = len(job.trains) <= parameters.largest_group and not (job.hints or self._origins)
        if is_stubborn and is_small and parameters.uses("step model"):
            arguments = job.trains or (0,), parameters.step_model_positions
            self._start(job, partial(self._take_runs_alone, job), solve_alone, *arguments, limit=now + seconds / 3)
            return
        suspects = frozenset(train for one in self.violations for train in one.trains)
        worker = self._replicas.idle_worker()
        replica, runs, steering = self._replicas.news(worker, self.plan, self.knowledge.steering)
        update = Update(runs, self.knowledge.reach, self.knowledge.chosen, steering, suspects, self._origins, seconds)
        take = partial(self._take_move, job, self.plan)
        self._start(job, take, work, replica, job, update, worker=worker, rounds=_ROUNDS_A_MOVE)

    def _take_empty(self, evaluation: Evaluation | None) -> None:
        violations = evaluation.violations if evaluation else []
        self._is_empty_lawful = evaluation is not None and not violations
        self._required = frozenset(one.trains[0] for one in violations if len(one.trains) == 1)

    def _take_exclusions(self, exclusions: list[Exclusion] | None) -> None:
        steering = self.knowledge.steering
        self.knowledge.steering = steering._replace(exclusions=(*steering.exclusions, *(exclusions or ())))
        self._state.count("local: exclusions", gains=bool(exclusions))

    def _take_runs_alone(self, job: Job, found: dict[int, Run] | Contradiction | None) -> None:
        self._state.count("local: step model", gains=bool(found))
        if isinstance(found, Contradiction):
            self._state.contradict(found)
        elif found:
            self._agenda.try_again(job, found)
        else:
            self._agenda.note_failure(job)

    def _take_move(self, job: Job, known: Plan, move: Move | None) -> None:
        """`known` is the plan as the worker knew it."""
        move, state, agenda = move or Move({}, {}, 0, job.trains), self._state, self._agenda
        job, is_stale = replace(job, trains=move.trains), bool(move.runs) and self._is_stale(known, move.runs)
        state.clock.count(move.seconds / ROUND_SECONDS)
        state.report.note_programs(move.programs, move.seconds)
        has_gained = bool(move.runs) and not is_stale
        state.count("local", gains=has_gained)
        for name, tries in move.tried.items():
            state.count(f"local: {name}", tries, has_gained * move.credited.get(name, 0))
        if is_stale:
            agenda.try_again(job, move.runs)
            return
        agenda.excess.update(move.excess)
        if has_gained:
            self.plan, self._found_by = self.plan.with_runs(move.runs), "local"
            self._has_repaired |= job.kind == "repair"
            agenda.note_gain(move.runs)
        else:
            agenda.note_failure(job)

    def _is_stale(self, known: Plan, runs: Mapping[int, Run]) -> bool:
        """Whether other moves have since changed these trains, or some that may matter to them."""
        recent = {index: run for index, run in enumerate(self.plan.runs) if run is not known.runs[index]}
        if self._is_doubtful or not recent or not recent.keys().isdisjoint(runs):
            return self._is_doubtful or bool(recent)
        traffic, shared = Traffic(self._instance, recent), [rule for rule in self._rules if not rule.one_train]
        for index, run in enumerate(self.plan.runs if self._instance.sections else ()):
            self._sections.place(index, run)
        traffic.sections = self._sections  # Whether a section is full depends on all trains, not just on the recent.
        reaches_all = any(not rule.monotone or rule.is_about_journeys for rule in shared)
        if reaches_all or in_the_way(self._instance, traffic, runs):
            return True
        area, places = Area.of_runs(self._instance, runs), {LAW, *(rule.place for rule in shared)}
        return any(
            next(traffic.near(area, reach), None) for rule, reach in self.knowledge.reach.items() if rule in places
        )

    def _take_evaluation(self, plan: Plan, evaluation: Evaluation) -> None:
        was_doubtful, self._is_doubtful, is_first = self._is_doubtful, False, self.judged is None
        self.judged, self.knowledge.chosen = Judged(plan, evaluation), evaluation.chosen
        if is_first and not self._origins:
            self._search.draft = self.judged
        self._next_evaluation = self._search.clock.now() + self._evaluation_seconds / self._parameters.evaluation_share
        self._state.report.note_evaluation(evaluation)
        self._learn(evaluation, is_surprise=not was_doubtful and not self._agenda.has_failed_to_repair)
        self._agenda.forget_violations()
        if evaluation.violations:
            self._take_violations(plan, evaluation.violations, was_doubtful)
        else:
            self._search.offer(self.judged, self._found_by)

    def _take_violations(self, plan: Plan, violations: list[Violation], was_doubtful: bool) -> None:
        """Take trains out if that ends any of the violations, and otherwise put repairs on the agenda."""
        violations = [sparing(one, self._required or ()) for one in violations if self._is_open(one)]
        violations = [with_culprits(one, plan) for one in violations] if self._is_empty_lawful else violations
        yielding = cover(plan, violations, self._may_stay_out)
        # Where many trains break a rule together, one at a time would take many evaluations.
        self._doubts = self._doubts + 1 if was_doubtful and self._parameters.uses("doubling") else 0
        crowd = Counter(
            train for one in violations if len(one.culprits) > 2 for train in one.culprits if self._may_stay_out(train)
        )
        yielding += [train for train, _ in crowd.most_common((1 << self._doubts) // 4)]
        if yielding := [train for train in yielding if self.plan.runs[train] is plan.runs[train]]:
            self._returns.update(() if was_doubtful else yielding)
            rest = without(self._instance, self.plan, yielding)
            out = {index: run for index, run in enumerate(self.plan.runs) if run.steps and not rest.runs[index].steps}
            self._agenda.add_taken_out(out)
            self.plan, self._found_by, self._is_doubtful = rest, "local", True
        else:
            self._agenda.add_violations(plan, violations, {(job.rule, job.trains) for job in self._jobs})

    def _learn(self, evaluation: Evaluation, is_surprise: bool) -> None:
        """Note how far each rule reaches. If moves have broken one within its known reach, that was too short."""
        reach, broken = self.knowledge.reach, {violation.rule for violation in evaluation.violations}
        for rule, seen in reaches(self._instance, evaluation.violations + evaluation.penalties).items():
            known = reach.get(rule)
            reach[rule] = seen.joined(known or seen)
            between = [
                one for one in evaluation.violations if one.rule == rule and one.monotone and len(one.culprits) > 1
            ]
            if between and rule not in self._generalized and self._parameters.uses("exclusions"):
                self._generalized.add(rule)
                self._to_generalize.append(min(between, key=lambda one: len(one.culprits)))
            for name in (rule, LAW) if is_surprise and rule in broken and reach[rule] == known else ():
                if name in reach:
                    reach[name] = reach[name].doubled()
        self._state.report.reach = reach

    def _may_stay_out(self, train: int) -> bool:
        return bool(self.plan.runs[train].steps) and not (train in self._origins and self._origins[train].past.steps)

    def _is_open(self, violation: Violation) -> bool:
        """In an episode, what has happened cannot be repaired."""
        ahead = (atom.step is None or atom.step >= self._origins[atom.train].ready for atom in violation.atoms)
        return not (self._origins and violation.monotone and violation.atoms) or any(ahead)

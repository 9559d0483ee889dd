"""What a search or an episode comes to: the summary that `--json` prints, and the record behind it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import clingo

from aspflat.asp.problem import Problem
from aspflat.checks.certify import Certificate
from aspflat.formats.folder import write_folder
from aspflat.formats.plan_json import train_entries
from aspflat.formats.reading import PathLike
from aspflat.formats.timetable_csv import timetable
from aspflat.model.actions import Actions
from aspflat.model.changes import changes
from aspflat.model.distances import UNREACHABLE
from aspflat.model.instance import Instance
from aspflat.model.kinds import Json
from aspflat.model.objective import Cost, figures, plan_cost, unreachable_stops
from aspflat.model.plan import SKIPPED, Plan, Run
from aspflat.model.record import Record
from aspflat.model.reward import least_for_stranding, predicted_reward, tenths
from aspflat.rules.doubts import NO_PROOF
from aspflat.rules.stored import stored_law
from aspflat.solver.shown import shown_by


@dataclass(frozen=True)
class Result:
    """What `aspflat.solve` returns. docs/python.md says which attributes are for users."""

    summary: Json
    """What `aspflat solve --json` prints."""
    record: Record | None
    """None if there is no plan."""
    further: tuple[Result, ...] = ()
    """The next best plans, if several were asked for."""
    earlier: Record | None = None
    """The plan that the search started from."""

    @property
    def plans(self) -> list[Result]:
        """This plan and the further ones, the best first."""
        return [self, *self.further] if self.record else []

    @property
    def status(self) -> str:
        return self.summary["status"]

    @property
    def has_failed(self) -> bool:
        """Whether there is no plan, one fails its check or is not certified, or something has crashed."""
        return not self.plans or any(one.summary["failure"] or one.summary["errors"] for one in self.plans)

    @property
    def plan(self) -> Plan | None:
        return self.record.plan if self.record else None

    @property
    def visits(self) -> dict[int | str, list[tuple[int, int, int]]]:
        """For each train's id, the (row, column, step) at which its head enters each cell, as in plan.json."""
        entries = train_entries(self.record) if self.record else []
        return {entry["id"]: entry["visits"] for entry in entries}

    @property
    def actions(self) -> Actions:
        """The action's name for each (index of a train, step), as in actions.csv."""
        return (self.record and self.record.actions) or {}

    @property
    def timetable(self) -> list[Json]:
        """For each train its departure, stops, arrival, due step and lateness, as in timetable.csv."""
        return timetable(self.record) if self.record else []

    @property
    def atoms(self) -> list[clingo.Symbol]:
        """The answer set, as in answer.lp."""
        lines = self.record.answer.splitlines() if self.record else []
        return [clingo.parse_term(line.removesuffix(".")) for line in lines if line and not line.startswith("%")]

    def write(self, folder: PathLike) -> Path | None:
        """Write what `--out` writes. If the folder's old result had to be set aside, returns where it is kept."""
        if self.record is None:
            raise ValueError("there is no plan to write")
        return write_folder(folder, self.record, [one.record for one in self.further if one.record], self.earlier)

    def since(self, earlier: Record | None) -> Result:
        """With what has changed since an earlier plan, if there is one."""
        if earlier is None or self.record is None:
            return self
        listed = [
            one._asdict() | {"departure": list(one.departure), "arrival": list(one.arrival)}
            for one in changes(earlier, self.record)
        ]
        before = {key: earlier.summary.get(key) for key in ("objective", "cost", "levels")}
        further = tuple(one.since(earlier) for one in self.further)
        return replace(self.with_keys(changes=listed, before=before), further=further, earlier=earlier)

    def with_keys(self, **more: Any) -> Result:
        summary = {**self.summary, **more}
        return replace(self, summary=summary, record=self.record and replace(self.record, summary=summary))


def result_of(
    problem: Problem,
    record: Record | None,
    certificate: Certificate | None,
    seconds: Mapping[str, float | None],
    *,
    lower_bound: Cost | None = None,
    proof: str | None = None,
    found_by: str | None = None,
    is_checked: bool = True,
    reasons: Mapping[int, str] | None = None,
    warnings: Iterable[str] = (),
    errors: Sequence[str] = (),
) -> Result:
    """Every command's result is made here, with its law and all warnings about its input.

    `reasons` says why trains are left out, where the caller knows. Any `errors` make the command fail.
    """
    instance = problem.instance
    objective = problem.objective
    cost = certificate.cost if certificate else problem.cost(record.plan.by_index) if record else None
    if record and certificate:
        warnings = [*certificate.warnings, *warnings]
        errors = [*errors, *certificate.errors]
        actions = certificate.actions if record.actions is None else record.actions
        record = replace(record, actions=actions, answer=certificate.answer)
        if certificate.errors:
            is_checked = False
            proof = None
    plan, failure = (record.plan, record.failure) if record else (None, None)
    # A proof over the whole episode makes up for the bounds that an edit has cost.
    warnings = [
        *(one for one in problem.law.warnings_for(instance, objective) if not (lower_bound and NO_PROOF in one)),
        *warnings,
    ]
    if problem.overcharge and not proof:
        warnings.append(f"{problem.overcharge}, so there is no proof, and no bound above 0")
    if cost is not None and lower_bound is not None and cost < lower_bound:
        lower_bound = proof = None  # Bounds are for lawful plans: not for episodes, or for actions that fail.
    if proof and plan and objective == "reward" and _stranding_may_pay(instance, plan):
        lower_bound = proof = None
        warnings.append("Flatland may charge less for a train that stays on the track, so there is no proof")
    pairs = list(zip(instance.trains, plan.runs, strict=True)) if plan else []
    arrivals = [(train, run.arrival) for train, run in pairs if run.arrival is not None]
    left_out = plan.left_out if plan else []
    status = "unknown" if plan is None else "partial" if left_out else "optimal" if proof == "complete" else "feasible"
    reward = predicted_reward(instance, plan) if plan else None
    summary = {
        "status": status,
        "objective": objective,
        "cost": cost and list(cost),
        "levels": problem.law.level_names(instance, objective),
        "lower_bound": lower_bound and list(lower_bound),
        "gap": gap(cost, lower_bound),
        "proof": proof,
        "trains": len(instance.trains),
        **figures(arrivals),
        "stops": sum(len(train.stops) for train in instance.trains),
        "stops_served": sum(visit != SKIPPED for _, run in pairs for visit in run.halts),
        "reward": None if reward is None else round(reward, 6),
        "left_out": [
            {"train": pairs[index][0].id, "reason": _why_left_out(problem, index, pairs[index][1], reasons)}
            for index in left_out
        ],
        "skipped_stops": [entry for index, (_, run) in enumerate(pairs) for entry in _skipped(problem, index, run)],
        "found_by": found_by,
        "verified": bool(record and is_checked and not failure),
        "failure": failure and failure.message,
        "errors": list(errors),
        "warnings": list(dict.fromkeys([*warnings, *errors])),
        "seconds": dict(seconds),
    }
    if record is None:
        return Result(summary, None)
    summary |= shown_by(problem.law, record.answer)
    return Result(summary, replace(record, summary=summary, law=stored_law(problem.law)))


def _stranding_may_pay(instance: Instance, plan: Plan) -> bool:
    return plan_cost(instance, "reward", plan) > (tenths(least_for_stranding(instance)),)


def gap(cost: Cost | None, lower_bound: Cost | None) -> float | None:
    """How much of the cost is not proved necessary, at the first level where any is."""
    if cost is None or lower_bound is None:
        return None
    open_levels = ((paid - least) / max(abs(paid), 1) for paid, least in zip(cost, lower_bound, strict=True))
    return round(next(filter(None, open_levels), 0.0), 6)


def _knows_routes(problem: Problem) -> bool:
    """Whether no train can do more under the law than it can in `as_edited`."""
    return problem.bounds_hold or not problem.law.is_edited


def obstacle(problem: Problem, index: int) -> str | None:
    """Why a train could not arrive even if it were alone."""
    if not _knows_routes(problem):
        return None
    instance = problem.as_edited
    train = problem.as_edited.trains[index]
    cells = int(instance.distances[train.goals][train.start])
    if not train.goals:
        return f"its target {train.target} is not on the track"
    if cells == UNREACHABLE:
        return f"no track leads from its start {instance.network.cell(train.start)} to its target {train.target}"
    if (cells := instance.route_cells(train)) == UNREACHABLE:
        return "no route from its start to its target passes its via points in their order"
    soonest = train.first_step + train.steps_for(cells)
    if instance.horizon is not None and soonest > instance.horizon:
        return f"it cannot arrive before step {soonest}, and the episode ends at step {instance.horizon}"
    return None


def _why_left_out(problem: Problem, index: int, run: Run, reasons: Mapping[int, str] | None) -> str:
    if reason := obstacle(problem, index) or (reasons or {}).get(index):
        return reason
    if run.stranded:
        return f"it got as far as {problem.as_edited.network.cell(run.states[-1])}"
    return no_run_found(problem)


def no_run_found(problem: Problem) -> str:
    if problem.objective == "reward":
        return "no run was found that scores better than cancelling it"
    beside = "the other trains" + (" and the restrictions of the track" if problem.as_edited.is_restricted else "")
    return f"no run was found for it beside {beside}" + (" within the episode" if problem.as_edited.horizon else "")


def _skipped(problem: Problem, index: int, run: Run) -> list[Json]:
    train = problem.as_edited.trains[index]
    unreachable = unreachable_stops(problem.as_edited, train) if _knows_routes(problem) else []
    reasons = {
        True: "it lies on no route from the start to the target",
        False: "no better plan was found that serves it",
    }
    skipped = (stop for stop, visit in enumerate(run.halts) if visit == SKIPPED)
    return [{"train": train.id, "stop": stop + 1, "reason": reasons[stop in unreachable]} for stop in skipped]

"""What `aspflat explain` and `Result.explain` answer."""

from __future__ import annotations

from dataclasses import replace

from aspflat.engines.state import Listener
from aspflat.explain.account import account_of
from aspflat.explain.attribution import Attribution
from aspflat.formats.visits import TrainIndex
from aspflat.model.kinds import Json
from aspflat.solver.case import Case
from aspflat.solver.result import Result
from aspflat.solver.settings import Settings


def explanation(
    case: Case,
    train: object | None,
    asks_why_not: bool,
    settings: Settings,
    listener: Listener,
    is_overview: bool = False,
) -> tuple[Json, Result | None]:
    """For all trains or for one; and the plan that shows that this one need not be late, if one was asked for.

    An overview lacks the details of the losses.
    """
    index = None if train is None else TrainIndex(case.record.instance)[train]
    listener.on_stage("accounting for the losses")
    detailed = case.record.instance.ids([index]) if index is not None else () if is_overview else None
    account = account_of(case, Attribution(case.record, case.law, settings.time_limit), detailed)
    if index is None:
        return account, None
    account["trains"] = [one for one in account["trains"] if one["id"] == case.record.instance.trains[index].id]
    if not asks_why_not:
        return account, None
    from aspflat.explain.why_not import why_not  # It brings the engines, which an account has no need of.

    verdict = why_not(case, index, replace(settings, objective=case.objective), listener)
    if case.record.outages:
        account["warnings"].append("the question why not is about plans, so it leaves the breakdowns aside")
    return account | {"why_not": verdict.entry}, verdict.result

"""From the best plan of a search to a result: certify it, say why trains are left out, and replay it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

from aspflat.asp.problem import Problem
from aspflat.checks.certifier import Certifier
from aspflat.checks.certify import Certificate
from aspflat.checks.evaluation import trains_of
from aspflat.checks.verifier import verify_in
from aspflat.engines.state import SearchState
from aspflat.model.actions import Actions
from aspflat.model.incumbent import Bound
from aspflat.model.instance import Instance
from aspflat.model.kinds import Atoms, Condition, Json
from aspflat.model.plan import Plan
from aspflat.model.record import Failure, Record
from aspflat.solver.left_out import LeftOut
from aspflat.solver.report import NOT_REPLAYABLE
from aspflat.solver.result import Result, result_of
from aspflat.solver.settings import Settings
from aspflat.solver.stopwatch import Stopwatch
from aspflat.workers.pool import Pool
from aspflat.workers.worker import Abandoned

_MOST_NAMED = 20


@dataclass
class Conclusion:
    problem: Problem
    settings: Settings
    pool: Pool
    watch: Stopwatch
    interrupted: Condition
    _label: str = ""

    def of(self, state: SearchState, label: str = "") -> Result:
        """If the best plan turns out unlawful, the one before it is taken. The label begins each line of progress."""
        self._label = label
        while state.best:
            certificate = self._certificate(state.best.plan, state.best.chosen)
            if not certificate.violations:
                return self._result(state, certificate)
            state.fall_back(certificate.violations)
        return without_plan(state, self.watch.seconds("certify", "verify"))

    def _show(self, text: str) -> None:
        self.watch.listener.on_stage(self._label + text)

    def _certificate(self, plan: Plan, chosen: Atoms | None) -> Certificate:
        self.watch.begin("certify")
        certifier = Certifier(self.problem, plan, self.pool, self.settings.cores, self.settings.time_limit, self._show)
        return certifier.certificate(chosen)

    def _result(self, state: SearchState, certificate: Certificate) -> Result:
        state.report.note_seconds(certificate.seconds)
        if not certificate.errors:
            state.confirm(certificate.cost, certificate.is_least)
        assert state.best is not None
        plan = state.best.plan
        reasons = self._why_left_out(state, plan)
        errors = list[str]()
        is_replayed = self.settings.verify and not certificate.errors
        failure = self._replay(plan, certificate.actions or {}, errors) if is_replayed else None
        caveats = [NOT_REPLAYABLE] if failure and self.problem.law.is_edited else []
        result = result_of(
            self.problem, Record(self.problem.instance, plan, history=state.history, failure=failure),
            replace(certificate, cost=state.best.cost), self.watch.seconds("verify"),
            lower_bound=state.lower_bound, proof=state.proof, found_by=state.found_by,
            is_checked=is_replayed and not errors, reasons=reasons,
            warnings=[*caveats, *state.notes], errors=[*state.errors, *errors],
        )  # fmt: skip
        standing = _standing(state, result.summary["levels"])
        return result.with_keys(**standing, repairs=state.repairs, **state.report.summary(certificate.paid))

    def _replay(self, plan: Plan, actions: Actions, errors: list[str]) -> Failure | None:
        """Whatever keeps it from ending is added to the `errors`."""
        self.watch.begin("verify", f"{self._label}replaying")
        try:
            self.pool.restate(self.problem)
            return verify_in(self.pool, self.settings.cores, plan, actions)
        except KeyboardInterrupt:
            errors.append("the replay was interrupted")
        except Abandoned as reason:
            errors.append(f"the plan could not be replayed: {reason}")
        return None

    def _why_left_out(self, state: SearchState, plan: Plan) -> dict[int, str]:
        """The trains that cannot run even alone also raise the bound."""
        left_out = LeftOut(self.problem, plan, self.pool, self.interrupted)
        if left_out.has_questions:
            self.watch.begin("explain", f"{self._label}asking why trains are left out")
            self.pool.restate(self.problem)
            left_out.ask(self.settings, self.watch.listener.on_notice)
        if unable := left_out.unable:
            least = self.problem.free_running_bound(unable=unable)
            state.raise_bound(Bound.of(least))
        return left_out.reasons()


def _standing(state: SearchState, levels: list[str]) -> Json:
    """Whether more time promises a better plan, and what the bound rests on."""
    ids = state.problem.instance.ids
    gain = state.gaining
    return {
        "still_gaining": {"level": levels[gain.place], "by": gain.amount} if gain and not state.proof else None,
        "search_notes": state.own_notes,
        "pairs": [{"trains": ids(one.trains), "delay": one.delay} for one in state.pairs],
        "groups": [{"trains": ids(trains), "lower_bound": list(cost)} for trains, cost in state.groups.items()],
    }


def without_plan(state: SearchState, seconds: Mapping[str, float | None]) -> Result:
    obstacles = [state.obstacle] if state.obstacle and not state.contradiction else []
    result = result_of(
        state.problem, None, None, seconds,
        lower_bound=state.lower_bound, warnings=[*state.notes, *obstacles], errors=state.errors,
    )  # fmt: skip
    return result.with_keys(**_no_plan(state.problem.instance, state), **state.report.summary({}))


def _no_plan(instance: Instance, state: SearchState) -> Json:
    """With a proof, the trains and rules that cannot hold together; without, those that no plan found obeyed."""
    proved = state.contradiction
    trains = proved.trains if proved else sorted(trains_of(state.broken))
    rules = proved.rules if proved else dict.fromkeys(violation.rule for violation in state.broken)
    conflict = {"trains": instance.ids(trains[:_MOST_NAMED]), "rules": list(rules)}
    claim = {"status": "infeasible", "proof": "complete", "lower_bound": None} if proved else {}
    reason = None if proved else state.obstacle
    if proved and not rules and (stuck := state.must_leave.keys() & trains):
        reason = f"{instance.named(stuck)} cannot leave track that will be closed"
    return claim | {"conflict": conflict if rules else None, "reason": reason}

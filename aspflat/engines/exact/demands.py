"""Whether some trains can all arrive, each by its step, whatever that costs; and if they cannot, what is to blame."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import reduce

from aspflat.asp.problem import Problem
from aspflat.checks.rule_check import evaluate_rules
from aspflat.engines.exact.horizons import MOST_POSITIONS, long_enough
from aspflat.engines.exact.infeasibility import ever_fewer
from aspflat.engines.exact.parking import without_room
from aspflat.engines.exact.windows import Window, window_of
from aspflat.engines.exact.with_rules import step_model
from aspflat.model.facts import FACTS, Waiver, breaks_alone, clashes
from aspflat.model.objective import earliest_arrival
from aspflat.model.plan import Plan, Run, Runs
from aspflat.model.train import FOREVER
from aspflat.rules.law import Law
from aspflat.workers.worker import Abandoned

_NOT_MUCH_LARGER = 5
_MOST_DELAY_WITHOUT_AN_END = 200
Demands = Mapping[int, int]
"""For each train that has to arrive, the step by which it has to: FOREVER if any step of the episode will do."""


@dataclass(frozen=True)
class Impossible:
    """Proved: these trains cannot meet their demands under these rules and facts, whatever the other trains do."""

    trains: tuple[int, ...]
    """The first is the train in question."""
    rules: tuple[str, ...] = ()
    facts: tuple[str, ...] = ()
    is_minimal: bool = False
    """Without any one of the other trains, it would not be so."""
    is_blamed: bool = False
    """The same holds for the rules and facts. Until then, all that may be to blame are listed."""

    @classmethod
    def under(cls, problem: Problem, trains: Sequence[int]) -> Impossible:
        facts = tuple(one.fact for one in _waivers(problem, trains))
        return cls(
            tuple(trains),
            tuple(problem.program.judging if problem.law.has_rules else ()),
            facts,
            is_minimal=len(trains) == 1,
        )


def runs_for(
    problem: Problem,
    group: Sequence[int],
    demands: Demands,
    waived: Collection[str] = (),
    near: Plan | None = None,
    most_delay: int = FOREVER,
) -> Runs | None:
    """Runs for the group that meet its demands, with the other trains left aside; None if it is proved to have none.

    The user's constraints at the `waived` places do not count. `Abandoned` is raised where neither can be had.
    """
    instance = problem.as_edited
    running = [index for index in group if index in demands]
    soonest = {index: earliest_arrival(instance, instance.trains[index]) for index in running}
    is_too_far = any(step is None or step > demands[index] for index, step in soonest.items())
    if not is_too_far and (problem.law.is_edited or not without_room(instance.only(running))):
        model = step_model(replace(problem, waives_costs=True, most_conflicts=None))
        model.waived, model.warm_start = waived, near
        windows = {index: window_of(instance, index) for index in group}
        last = {index: min(windows[index].horizon(FOREVER), demands.get(index, FOREVER)) for index in group}
        wider = {index: min(windows[index].horizon(), last[index]) for index in group}
        while wider:
            is_far = any(step - windows[index].horizon() > most_delay for index, step in wider.items())
            if is_far or model.estimate(model.horizons | wider) > MOST_POSITIONS:
                raise Abandoned(f"the step model for {len(group)} trains would be too big")
            model.extend(wider)
            if isinstance(outcome := model.attempt(running), dict):
                return outcome
            tight = (index for index in outcome if model.horizons[index] < min(last[index], long_enough(model)))
            wider = {index: _wider(windows[index], model.horizons[index], last[index]) for index in tight}
    if problem.law.doubts != ():
        raise Abandoned("the rules or edits leave no argument for a proof")
    return None


def _wider(window: Window, horizon: int, last: int) -> int:
    """A proof needs the last horizon, so that is taken as soon as it is not much larger than the next."""
    step = window.horizon(3 * (horizon - window.horizon()) + 4)
    return last if step >= last or window.positions(last) <= _NOT_MUCH_LARGER * window.positions(step) else step


def alone(problem: Problem, index: int) -> Impossible | None:
    """The proof that this train cannot arrive even alone; None if it can."""
    most = FOREVER if problem.instance.horizon else _MOST_DELAY_WITHOUT_AN_END
    return None if runs_for(problem, [index], {index: FOREVER}, most_delay=most) else Impossible.under(problem, [index])


def with_the_others(problem: Problem, plan: Plan, index: int, demands: Demands) -> Iterator[Run | Plan | Impossible]:
    """First the train's run alone. Then the trains in its way join it one by one, until a plan meets all demands.

    If a group has no runs instead, ever narrower proofs of that follow.
    """
    group = [index]
    while (runs := runs_for(problem, group, demands, near=plan)) is not None:
        yield from [runs[index]] * (len(group) == 1)
        if not (joining := _in_the_way(problem, plan.with_runs(runs), group, demands)):
            yield plan.with_runs(runs)
            return
        group += joining
    yield Impossible.under(problem, group)
    yield from narrowed(problem, group, demands)


def narrowed(problem: Problem, group: Sequence[int], demands: Demands) -> Iterator[Impossible]:
    """For a group without runs: ever fewer of its trains but the first, then fewer rules, and then fewer facts."""
    found = Impossible.under(problem, group)
    with suppress(Abandoned):
        for others in ever_fewer(group[1:], lambda kept: runs_for(problem, [group[0], *kept], demands) is None):
            yield (found := Impossible.under(problem, [group[0], *others]))
        yield (found := replace(found, is_minimal=True))

        trains = found.trains
        waived = set[str]()
        bundled = Problem(Law(), problem.instance, problem.objective)
        if found.rules and problem.bundled_law_relaxes and runs_for(bundled, trains, demands) is None:
            problem = bundled
            found = replace(found, rules=())
        places = set(constraints := problem.program.constraints)
        edits = [one.place for one in problem.program.redefined if not one.is_weak]
        for kept in ever_fewer(constraints, lambda kept: not runs_for(problem, trains, demands, places - {*kept})):
            waived = places - {*kept}
            rules = [*kept, *edits] or [place for place in problem.program.judging if place not in places]
            yield (found := replace(found, rules=tuple(rules)))

        def fails_with(kept: Sequence[Waiver]) -> bool:
            return (
                runs_for(_waiving(problem, [one for one in facts if one not in kept]), trains, demands, waived) is None
            )

        for some in ever_fewer(facts := _waivers(problem, trains), fails_with):
            yield (found := replace(found, facts=tuple(one.fact for one in some)))
        yield replace(found, is_blamed=True)


def _in_the_way(problem: Problem, plan: Plan, group: Sequence[int], demands: Demands) -> list[int]:
    """The next trains to join the group; none if the plan is lawful and meets the demands."""
    instance = problem.as_edited
    runs = plan.by_index
    outside = [index for index in runs if index not in group]
    suspects = [index for index in outside if index in demands and runs[index].arrival is None]
    if not problem.law.is_edited:
        suspects += [index for _, *pair in sorted(clashes(instance, runs)) for index in pair if index not in group]
        suspects += [index for index in outside if not runs[index].steps and breaks_alone(instance, index, Run())]
    if suspects or not problem.law.has_rules or not (broken := evaluate_rules(problem, plan, None).violations):
        return suspects[:1]
    if not outside:
        raise Abandoned(f"clingo's runs for all trains break the rule at {broken[0].rule}")
    return [index for index in broken[0].trains if index not in group] or outside


def _waivers(problem: Problem, trains: Sequence[int]) -> list[Waiver]:
    found = (one for index in trains for fact in FACTS.values() for one in fact.waivers(problem.instance, index))
    return list({one.fact: one for one in found}.values())


def _waiving(problem: Problem, waivers: Sequence[Waiver]) -> Problem:
    instance, edited = (
        reduce(lambda whole, waiver: waiver.apply(whole), waivers, one) for one in (problem.instance, problem.as_edited)
    )
    return replace(problem, instance=instance, edited=problem.edited and edited)

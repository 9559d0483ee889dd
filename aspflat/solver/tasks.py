"""The searches that run in a Worker. Each takes the Problem first."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress

from aspflat.asp.models.groups import Event, Incumbent, Prover
from aspflat.asp.models.horizons import Shot, shots
from aspflat.asp.models.infeasibility import Contradiction, contradictions
from aspflat.asp.models.model import Model
from aspflat.asp.models.order import OrderModel
from aspflat.asp.models.step_with_rules import step_model
from aspflat.asp.problem import Problem
from aspflat.asp.program.statement import needed
from aspflat.asp.terms import terms_of
from aspflat.asp.worker import Abandoned, latest_news
from aspflat.checks.rule_check import evaluate_rules
from aspflat.formats.asp_trees import add_to
from aspflat.model.objective import Cost, runs_cost
from aspflat.model.plan import Plan, Run

_MODELS: dict[str, Callable[[Problem], Model]] = {"order": OrderModel, "step": step_model}


def prove(problem: Problem, model: str, alone: Mapping[int, Run]) -> Iterator[Event]:
    """Bounds and at last an optimal plan. The worker's news is the best Incumbent that anyone has found."""
    return prover(problem, _MODELS[model], latest_news).events(alone)


def prover(problem: Problem, model: Callable[[Problem], Model], best: Callable[[], Incumbent | None]) -> Prover:
    def violations(problem: Problem, plan: Plan) -> tuple[list[tuple[int, ...]], Cost]:
        evaluation = evaluate_rules(problem, plan)
        return [violation.trains for violation in evaluation.violations], evaluation.cost

    return Prover(problem, model, best, violations)


def improve(problem: Problem, plan: Plan, group: Sequence[int], most_positions: int) -> dict[int, Run]:
    """The best runs for a group with all other trains frozen. Empty if that is too big, or if nothing is to gain."""
    frozen = {index: run for index, run in enumerate(plan.runs) if index not in group}
    model = step_model(problem, plan, frozen)
    cost = runs_cost(problem.instance, problem.objective, {index: plan.runs[index] for index in group})
    ceiling = cost if problem.law.is_bundled else None
    runs: dict[int, Run] = {}
    with suppress(Abandoned):
        for event in shots(model, dict.fromkeys(group), lambda: ceiling, most_positions):
            if isinstance(event, Shot):
                if event.answer is None or (ceiling is not None and event.answer.cost >= ceiling):
                    return {}
                runs = event.answer.runs
    return runs


def repair(problem: Problem, group: Sequence[int], frozen: Mapping[int, Run]) -> dict[int, Run] | Contradiction:
    """Lawful runs for a group beside the frozen ones, ignoring all other trains. Empty if there are none."""
    model = step_model(problem, frozen=frozen)
    *_, last = (event for event in shots(model, dict.fromkeys(group), lambda: None) if isinstance(event, Shot))
    if last.answer is None and not frozen and problem.law.bounds_hold:
        *_, smallest = contradictions(problem, model.horizons)
        return smallest
    return last.answer.runs if last.answer else {}


def barred_links(problem: Problem) -> list[tuple[int, int]]:
    """The links of the network that an edited law does not have."""
    program, terms = problem.law.program, terms_of(problem.instance)
    control = problem.law.control(problem.objective)
    fixed = [s for s in program.core + program.own if s.is_definition and not s.mentions & program.dynamic]
    add_to(control, (s.tree for s in needed(fixed, [s for s in fixed if ("link", 2) in s.defines])))
    control.add(terms.facts)
    control.ground([("base", [])])
    kept = {tuple(map(str, atom.symbol.arguments)) for atom in control.symbolic_atoms.by_signature("link", 2)}
    successors = enumerate(problem.instance.network.successors.tolist())
    links = ((here, there) for here, onward in successors for there in onward if there >= 0)
    return [(here, there) for here, there in links if (terms.states[here], terms.states[there]) not in kept]

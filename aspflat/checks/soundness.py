"""Whether bounds and proofs hold for one instance and objective, as far as the rules alone do not settle that."""

from __future__ import annotations

from dataclasses import replace

from aspflat.asp.edited_instance import edits_tables, read_tables, with_crossing_times, without_dropped_limits
from aspflat.asp.problem import Problem
from aspflat.asp.static import static_rows
from aspflat.formats import asp_trees as trees
from aspflat.formats.limits import GROUNDING_SECONDS
from aspflat.model.clock import after
from aspflat.model.reward import overcharges
from aspflat.rules.doubts import NO_PROOF, doubtful_edits, negative_weight
from aspflat.rules.signs import conditions_for
from aspflat.rules.statement import Statement, weak_constraints
from aspflat.workers.pool import Pool
from aspflat.workers.worker import Abandoned

_NEGATIVE = "_negative"


def with_settled_bounds(problem: Problem) -> Problem:
    """The problem as the edits have it. Its law says whether bounds hold, and warns of each reason why not."""
    law = problem.law.under(problem.objective)
    doubts = list[str]()
    problem = replace(problem, law=law)
    if law.is_edited:
        program = law.program
        edits = program.edits.without_argument(program.dynamic, bool(problem.instance.wait_limits))
        doubts += doubtful_edits(program, edits, "changes how trains move, or what the search sees of them")
    over = after(GROUNDING_SECONDS)
    with Pool(problem) as pool:
        try:
            if law.is_edited and edits_tables(law.program):
                instance, edited, faults = pool.call(over, read_tables)
                problem = replace(problem, instance=instance, edited=edited)
                doubts = doubts or faults
            if law.is_edited:
                problem = replace(problem, edited=without_dropped_limits(problem.as_edited, law.program))
                pool.restate(problem)
            if law.is_edited and ("due", 5) in law.program.edits.affected:
                problem = replace(problem, learned=pool.call(over, with_crossing_times))
            if law.doubts is None and any(conditions_for(one, law.program) for one in law.program.own if one.is_weak):
                doubts += pool.call(over, negative_weights)
        except Abandoned as reason:
            doubts.append(f"{law.files}: the tables could not be grounded ({reason}), {NO_PROOF}")
    if problem.objective == "reward":
        problem = replace(problem, overcharge=next(overcharges(problem.as_edited, law.has_rules), None))
    return replace(problem, law=replace(law, doubts=(*(law.doubts or ()), *doubts)))


def negative_weights(problem: Problem) -> list[str]:
    """A warning for each weak constraint that can take a negative weight from a table."""
    weak = weak_constraints(problem.program.own)
    checks = [
        Statement(trees.rule(trees.function(_NEGATIVE, trees.number(number)), body))
        for number, statement in enumerate(weak)
        for body in conditions_for(statement, problem.program) or ()
    ]
    found = static_rows(problem, problem.program.static + checks, [(_NEGATIVE, 1)])[_NEGATIVE, 1]
    return [negative_weight(one, "can be") for number, one in enumerate(weak) if f"{_NEGATIVE}({number})" in found]


def as_edited(problem: Problem) -> Problem:
    """For judging plans: the problem with what edits make of its instance."""
    return with_settled_bounds(problem) if problem.law.is_edited else problem

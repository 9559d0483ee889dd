"""From one violation of a rule between trains to all the cells on which trains would break it alike."""

from __future__ import annotations

from collections import defaultdict

from aspflat.asp.problem import Problem
from aspflat.asp.terms import terms_of
from aspflat.asp.vocabulary import last_step
from aspflat.checks.evaluation import Evaluator, Violation
from aspflat.checks.rule_check import rule_statements
from aspflat.engines.mdd.exclusions import Exclusion
from aspflat.model.network import Cell
from aspflat.model.plan import Plan, Run
from aspflat.rules.classification import Depth

_MOST_STEPS_APART, _MOST_EVERYWHERE = 12, 4


def exclusions_like(problem: Problem, violation: Violation) -> list[Exclusion]:
    """The violation's trains are put on all cells at once, and the rule says which of those go together.

    That takes the rule to be the same at all steps and for all trains, which is only a guess.
    """
    terms, program, atoms = terms_of(problem.instance), problem.law.program.normal, violation.atoms
    steps = [atom.step for atom in atoms if atom.step is not None and atom.word in ("at", "occupies")]
    if program.depth >= Depth.LAW or len(steps) < len(atoms) or max(steps) - min(steps) > _MOST_STEPS_APART:
        return []
    trains, step, apart = sorted(violation.culprits), min(steps), 2 * (max(steps) - min(steps))
    everywhere, cells = trains if len(trains) <= _MOST_EVERYWHERE else trains[:2], dict.fromkeys(terms.cells)
    spans = dict.fromkeys(everywhere, (step - apart, step + apart)) | {trains[0]: (step, step)}
    stays = [(train, cell, *span) for train, span in spans.items() for cell in cells]
    stays += [
        (one.train, "({},{})".format(*one.cells[0]), one.step or 0, one.step or 0)
        for one in atoms
        if one.train not in spans
    ]
    facts = [f"{name}({terms.trains[t]},{cell},{a},{b})." for t, cell, a, b in stays for name in ("_head", "_body")]
    facts += [terms.facts, f"guided. last_step({last_step(problem, step + apart)})."]
    statements = tuple(
        s for s in rule_statements(program) if s.place == violation.rule or not (s.is_constraint or s.is_weak)
    )
    found = Evaluator(problem, statements, "".join(facts)).evaluate(Plan((Run(),) * len(terms.trains)), None)
    violations = [one for one in found.violations if len(one.culprits) == len(trains) and trains[0] in one.culprits]
    others: dict[tuple[frozenset[Cell], int, int], set[Cell]] = defaultdict(set)
    for one in violations:
        mine = frozenset(atom.cells[0] for atom in one.atoms if atom.train == trains[0])
        theirs = [atom for atom in one.atoms if atom.train != trains[0]]
        offsets = [0, *((atom.step or 0) - step for atom in theirs)]
        before, after, places = -min(offsets), max(offsets), frozenset(atom.cells[0] for atom in theirs)
        others[mine, before, after] |= places
        others[places, after, before] |= mine
    return [Exclusion(mine, frozenset(places), len(trains) - 1, a, b) for (mine, a, b), places in others.items()]

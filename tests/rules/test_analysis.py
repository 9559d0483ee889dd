"""What aspflat concludes from the form of a program, against clingo on partial and whole plans.

The programs come from tests/grammar.py. ASPFLAT_PROGRAMS=5000 makes this the long run.
"""

import os
import random
from collections import Counter
from functools import cache
from itertools import pairwise

import clingo
import pytest
from drawing import PASSING_LOOP, instance, rails, train
from grammar import CLASHING, OWN, Grammar

from aspflat import InputError
from aspflat.asp.problem import Problem
from aspflat.checks.rule_check import evaluate_rules
from aspflat.checks.soundness import negative_weights
from aspflat.checks.verdict import judge
from aspflat.engines.heuristic.planner import Planner
from aspflat.model.objective import plan_cost
from aspflat.model.plan import Run
from aspflat.model.taboo import Taboo
from aspflat.rules.classification import Depth
from aspflat.rules.law import Law
from aspflat.rules.monotonicity import monotonicity_of
from aspflat.rules.rewriting import guarded, reporting
from aspflat.rules.sources import Reader, parse

PROGRAMS, A_TEST = int(os.environ.get("ASPFLAT_PROGRAMS", 100)), 25
LOOP = rails(PASSING_LOOP)
TRIPS = (((1, 1, "e"), (1, 5)), ((1, 5, "w"), (1, 1)), ((1, 1, "e"), (1, 4)))
INSTANCE = instance(LOOP, *(train(LOOP, *trip, latest_arrival=7) for trip in TRIPS), horizon=12)
STATIC = "train(0..2). step(0..12). switch((1,2);(1,4))."


@cache
def whole_plan(seed):
    rng, planner = random.Random(seed), Planner(INSTANCE, "flowtime")
    for index in range(3):
        first = rng.randrange(3, 8)
        planner.forbid([Taboo(index, "at", first, first + rng.randrange(3), rng.randrange(LOOP.size))])
        planner.forbid([Taboo(index, "arrive", 0, rng.randrange(10))])
    planner.replan(rng.sample(range(3), 3), 1e12)
    return planner.plan().with_runs({index: Run() for index in range(3) if rng.random() < 0.2})


def words(plan, until=(99, 99, 99)):
    """The vocabulary, with each train seen up to its step. At a negative step, it is not in the group."""
    facts = [STATIC]
    for name, (run, last) in enumerate(zip(plan.runs, until, strict=True)):
        visits = [
            ("({},{})".format(*LOOP.cell(state)), step) for state, step in zip(run.states, run.steps, strict=True)
        ]
        atoms = [(0, f"runs({name})"), (visits[0][1], f"departs({name},{visits[0][1]})")] if visits else []
        for (cell, step), (onward, left) in pairwise([*visits, (None, (run.arrival or 0) + 1)]):
            atoms += [(step, f"enters({name},{cell},{step})"), (step, f"visits({name},{cell})")]
            atoms += [(s, f"{word}({name},{cell},{s})") for s in range(step, left) for word in ("at", "occupies")]
            atoms += [(s, f"waits({name},{cell},{s})") for s in range(step + 1, left)]
            atoms.append(
                (left, f"moves({name},{cell},{onward},{left})") if onward else (step, f"arrives({name},{step})")
            )
            atoms += [(step, f"late({name},{step - 7})")] * (not onward and step > 7)
        facts += [f"{atom}." for step, atom in atoms if step <= last]
        facts += [f"_unknown({name}). _unsure."] * (last < (run.arrival or 0))
    return "".join(facts)


class Ground(clingo.Observer):
    """Plain clingo on a text: its least cost by priority, or None; and what the ground program holds."""

    def __init__(self, text, *options):
        self.weights, self.heads, self.cost, self.atoms = [], set(), None, set()
        control = clingo.Control(["--warn=none", *options])
        control.register_observer(self)
        control.add(text)
        control.ground()
        self.derived = {one.symbol for one in control.symbolic_atoms if one.literal in self.heads}
        control.solve(on_model=self.take)

    def take(self, found):
        self.cost, self.atoms = (
            Counter(dict(zip(found.priority, found.cost, strict=True))),
            {*found.symbols(atoms=True)},
        )

    def minimize(self, priority, literals):
        self.weights += [weight for _, weight in literals]

    def rule(self, choice, head, body):
        self.heads.update(head)

    def weight_rule(self, choice, head, lower_bound, body):
        self.heads.update(head)


def signed(symbol):
    return "-" * symbol.negative + symbol.name, len(symbol.arguments)


def check_program(seed, tally):
    rng, own = random.Random(seed), CLASHING if seed % 3 == 0 else OWN
    statements = Grammar(seed, INSTANCE, own).program()
    text = "\n".join(statement for statement, _ in statements)
    try:
        Ground(text + STATIC)
    except RuntimeError:
        with pytest.raises(InputError):
            Law.load(rule_text=text)
        tally["unsafe"] += 1
        return
    parsed = parse(Reader().of_text(text, "drawn.lp"))
    assert [statement.defines for statement in parsed] == [defined for _, defined in statements]

    law = Law.load(rule_text=text)
    problem, program = Problem(law, INSTANCE, "flowtime"), law.program
    has_bounds = law.doubts == () or (law.doubts is None and not negative_weights(problem))
    is_defined = not any("depends on what is grounded" in warning for warning in law.warnings)
    monotonicity = monotonicity_of(program)
    relaxed = "".join(guarded(statement, monotonicity).text for statement in program.own)
    monotone = [s for s in program.own if (s.is_constraint or s.is_weak) and monotonicity.holds(s)]
    instances = "".join(s.text for s in program.own if s.is_definition and not s.defines & program.chosen)
    instances += "".join(s.text for s in program.own if s.external_value == "true")
    instances += "".join(str(reporting(number, statement)) for number, statement in enumerate(monotone))
    instances += "_holds(N) :- _violated(N,_). _holds(N) :- _penalized(N,_)."
    tally.update(bounds=has_bounds, tables=law.doubts is None, monotone=len(monotone), choices=bool(program.chosen))

    for plan in map(whole_plan, rng.sample(range(40), 2)):
        facts = words(plan)
        truth, given = Ground(text + facts), Ground(facts).atoms
        assert {signed(atom) for atom in truth.derived - given} <= {n for s in parsed for n in s.defines}
        assert not has_bounds or min(truth.weights, default=0) >= 0
        assert law.depth > Depth.NONE or truth.cost == Counter()
        tally["lawful" if truth.cost is not None else "unlawful"] += 1
        if not is_defined:
            continue

        *_, verdict = judge(problem, plan, None, 60)
        evaluation = evaluate_rules(problem, plan, guess=None)
        assert (not (verdict.violations or verdict.errors)) == (not evaluation.violations) == (truth.cost is not None)
        if truth.cost is None:
            continue
        plain = dict(zip((4, 1), plan_cost(INSTANCE, "flowtime", plan), strict=True))
        levels = law.levels(INSTANCE, "flowtime")
        assert verdict.cost == evaluation.cost == tuple(truth.cost[one] + plain.get(one, 0) for one in levels)

        in_whole = Ground(instances + facts).atoms
        for until in [(99, 99, 99), *([rng.choice((-1, 0, 4, 6, 8, 99, 99)) for _ in range(3)] for _ in range(3))]:
            part = words(plan, until)
            gained = Ground(instances + part).atoms - in_whole
            assert not {signed(atom) for atom in gained} & {*monotonicity.growing, ("_holds", 1)}
            bound = Ground(relaxed + part).cost
            assert bound is not None
            paid, least = ([cost[level] for level in levels] for cost in (truth.cost, bound))
            assert least == paid if "_unsure" not in part else least <= paid or not has_bounds


@pytest.mark.parametrize("first", range(0, PROGRAMS, A_TEST))
@pytest.mark.slow
def test_the_analysis_agrees_with_clingo(first):
    tally = Counter()
    for seed in range(first, first + A_TEST):
        try:
            check_program(seed, tally)
        except Exception as error:
            drawn = Grammar(seed, INSTANCE, CLASHING if seed % 3 == 0 else OWN).program()
            raise AssertionError("\n".join([f"seed {seed}:", *(text for text, _ in drawn)])) from error
    assert tally["unsafe"] <= A_TEST / 3
    assert all(tally[kind] for kind in ("lawful", "unlawful", "bounds", "monotone")), tally

import clingo
import pytest

from aspflat.formats.asp_trees import add_to
from aspflat.rules.degrees import degrees, is_quota
from aspflat.rules.degrees import gravity as rules_for_gravity
from aspflat.rules.law import Law
from aspflat.rules.rewriting import reporting


def gravity(program, running):
    """What the last of the user's statements counts, if the first so many of nine trains run."""
    *helpers, constraint = (statement for statement in program.own if statement.kind == clingo.ast.ASTType.Rule)
    control = clingo.Control(["--warn=none"])
    add_to(control, [*(one.tree for one in helpers), reporting(0, constraint), *degrees(0, constraint, program)])
    control.add(f"train(1..9). runs(1..{running}).")
    control.ground()
    weights = [atom.symbol.arguments[2].number for atom in control.symbolic_atoms.by_signature("_graver", 4)]
    return sum(weights) + len(list(control.symbolic_atoms.by_signature("_violated", 2)))


def gravities(files):
    program = Law.load(files).program
    return [gravity(program, running) for running in range(7)]


@pytest.mark.parametrize(
    "text",
    [
        ":- #count { T : runs(T) } < 4.",
        ":- 3 >= #count { T : runs(T) }.",
        ":- not 4 { runs(T) : train(T) }.",
        ":- { runs(T) : train(T) } 3.",
        ":- #sum { T : runs(T) } < 10.",
        ":- #sum+ { T : runs(T); -5 : runs(1) } < 10.",
        ":- N = #count { T : runs(T) }, N < 4.",
        "total(N) :- N = #count { T : runs(T) }. :- total(M), 4 > M.",
    ],
)
def test_each_train_towards_a_quota_lessens_the_violation(text, rules):
    counts = gravities(rules(text))
    assert counts[0] > counts[1] > counts[2] > counts[3] > 0
    assert counts[4:] == [0, 0, 0]


@pytest.mark.parametrize("text", [":- #count { T : runs(T) } != 3.", ":- not 3 { runs(T) : train(T) } 3."])
def test_an_exact_number_is_missed_on_either_side(text, rules):
    counts = gravities(rules(text))
    assert counts[0] > counts[1] > counts[2] > counts[3] == 0 < counts[4] < counts[5] < counts[6]


@pytest.mark.parametrize(
    "text",
    [
        ":- #count { T : runs(T) } > 4.",
        ":- #count { T : train(T) } < 4, runs(1), runs(2).",
        ":- runs(T), #count { C : visits(T,C) } < 4.",
        ":- #max { S : arrives(_,S) } < 4.",
    ],
)
def test_what_is_no_quota_among_trains(text, rules):
    program = Law.load(rules(text)).program
    assert not any(is_quota(statement, program) for statement in program.own)


def test_only_a_constraint_among_choices_alone_is_firm(rules):
    program = Law.load(rules("{ open(1..3) }. :- open(1), open(2). :- open(T), runs(T). :- train(7).")).program
    constraints = [statement for statement in program.own if statement.is_constraint]
    assert [len(list(rules_for_gravity(0, one, program))) for one in constraints] == [1, 0, 0]

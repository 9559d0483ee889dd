"""Whatever a user hands to clingo ends in a result or an InputError."""

import contextlib
import os
import random
import re

import clingo
import pytest
from clingo import ast
from random_edits import copy_of_encodings
from random_rules import random_rules

import aspflat
from aspflat.asp.problem import Problem
from aspflat.engines.state import Listener
from aspflat.formats.asp_control import Control
from aspflat.formats.asp_text import without_comments
from aspflat.formats.asp_trees import add_to
from aspflat.formats.wraparound import watches
from aspflat.rules.law import Law
from aspflat.solver.custom import solve_custom
from aspflat.solver.pipeline import solve_instance
from aspflat.solver.settings import Settings
from aspflat.solver.stopwatch import Stopwatch
from aspflat.viz.program import Program

ROUNDS = int(os.environ.get("ASPFLAT_ROUNDS", 20))
LOOP = aspflat.load("passing_loop")
TOKENS = [
    *("0", "-1", "2147483647", "4294967296", "0x1FFFFFFFF", "(-2147483647-1)/-1", "T*99999*99999", "2**S", "S/0", "~0"),
    *(
        "_",
        "T",
        "(1;2)",
        "1..2",
        '"x"',
        '"\\é',
        "é",
        "≤",
        "\udcff",
        "@f(1)",
        "&diff{a-b}",
        "not",
        "-",
        "#sup",
        "()",
        "",
    ),
    *("%*", "*%", '#include "none.lp"', "#include <incmode>", "#program p(t)", "#show", "#const", "_violated(1,2)"),
    *("#script (lua) x #end", "#external", "#theory t{}", "#edge(1,2)", "1+" * 9000 + "1", "f(" * 900 + ")" * 900),
]


def damaged(text, rng):
    words = list(re.finditer(r"\w+|\S", text))
    word, new = rng.choice(words), rng.choice([*TOKENS, rng.choice(words)[0]])
    return rng.choice([text[: word.start()] + new, text[: word.end()] + f" {new} "]) + text[word.end() :]


def write(path, text):
    path.write_bytes(text.encode(errors="surrogateescape"))
    return path


def assert_results_or_errors(attempt, rounds=ROUNDS):
    refused = 0
    for seed in range(rounds):
        try:
            attempt(random.Random(seed))
        except aspflat.InputError as error:
            assert re.search(r"\.lp|copy|^-c |^--clingo", str(error)), seed
            refused += 1
    assert 0 < refused < rounds


def solve(law):
    return solve_instance(LOOP, law, Settings("asp", time_limit=0.3, verify=False), Stopwatch(Listener()))


def test_damaged_rules(tmp_path):
    def attempt(rng):
        solve(Law.load([write(tmp_path / "mine.lp", damaged(random_rules(rng.random(), LOOP), rng))]))

    assert_results_or_errors(attempt)


@pytest.mark.slow
def test_damaged_encodings(tmp_path):
    def attempt(rng):
        copy_of_encodings(tmp_path / "copy")
        file = rng.choice(sorted(path for path in (tmp_path / "copy").rglob("*.lp") if "viz" not in path.parts))
        write(file, damaged(without_comments(file.read_text()), rng))
        solve(Law.load(encodings=tmp_path / "copy"))

    assert_results_or_errors(attempt)


def test_damaged_custom_encodings(tmp_path):
    text = "1 { action(train(T),(move_forward;wait),S*1) } 1 :- train(T), S = 0..9. #minimize { S : action(_,wait,S) }."

    def attempt(rng):
        files = [write(tmp_path / "mine.lp", damaged(text, rng))]
        solve_custom(LOOP, files, Law(), Settings(time_limit=1), Stopwatch(Listener()), None)

    assert_results_or_errors(attempt)


def test_damaged_picture_encodings(tmp_path):
    def attempt(rng):
        own = write(tmp_path / "mine.lp", damaged('tint((T,S+1),"red") :- train(T), S = (1;2;3), not focus(T).', rng))
        with Program(own=[own], warn=lambda text: None).solved("parts/palette", "train(0..1).") as answer:
            answer.symbols()

    assert_results_or_errors(attempt, 10 * ROUNDS)


def test_damaged_constants_and_options(rules):
    files = rules("#const who = 0. :- visits(who,(0,4)).")

    def attempt(rng):
        name, _, value = damaged("who = 1", rng).partition("=")
        options = damaged("--configuration=jumpy -t 2 --seed=3", rng).split()
        with contextlib.suppress(aspflat.InputError):
            Problem(Law.load(options=options), None, "flowtime").search_control(())
        Law.load(files, constants={name.strip(): value})

    assert_results_or_errors(attempt, 10 * ROUNDS)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n:- at(T,C,S), S ≤ 12.", r"mine.lp: line 2: the character"),
        ("\n&diff{a-b} <= 3 :- runs(0).", r"mine.lp:2: theory atoms.* not supported"),
        ("#script (python)\nprint(1)\n#end.", r"mine.lp:1: #script.* not supported"),
        (":- arrives(T,@late(T)).", r"mine.lp:1: .*@-functions"),
        (":- arrives(T,4294967304).", r"mine.lp: line 1: 4294967304 is past"),
        ("#const a = 70000.\n#const b = a*a.", r"mine.lp:2: a number here grows past"),
        ("#const a = b. #const b = a.", r"mine.lp:1: the constant . is defined by way of itself"),
        ("#const a = 1.\n#const a = 2.", r"mine.lp:2: the constant a is already defined"),
        ("a((-2147483647-1)/-1).", r"mine.lp:1: a number here grows past"),
        ("\n:~ arrives(T,S). [300000000*S@1,T]", r"mine.lp:2: a number here grows past"),
        ("\n:- #count { T : arrives(T,S), S**11 < 0 } > 0.", r"mine.lp:2: a number here grows past"),
        ("\nall(N) :- N = #sum { 2000000000,T : train(T) }.", r"mine.lp:2: a number here grows past"),
        (":~ runs(0), X = 1..3. [2000000000@0,X]", r"mine.lp: the weights .* add up"),
        ('#include "none.lp".', r"mine.lp: line 1: the included file none.lp"),
    ],
)
def test_what_clingo_cannot_take_is_named(text, message, rules):
    with pytest.raises(aspflat.InputError, match=message):
        aspflat.solve(LOOP, rules=rules(text), engine="asp")


@pytest.mark.parametrize("text", ["global(4294967316).", "global(N*N) :- N = 65537.", "train(ice(4294967296))."])
def test_an_instances_numbers_do_not_wrap(text, tmp_path):
    line = "cell((0,0),4). cell((0,1),1025). cell((0,2),256). start(0,(0,1),1,e). end(0,(0,2)).\n"
    with pytest.raises(aspflat.InputError, match=r"line 2.*(largest|between)"):
        aspflat.load(write(tmp_path / "line.lp", line + text))


@pytest.mark.parametrize("operator", ["+", "-", "*", "**"])
def test_a_watch_refuses_whenever_a_result_does_not_fit_and_hardly_sooner(operator):
    trees, rng, top = [], random.Random(1), 2**31 - 1
    ast.parse_string(f"result(A{operator}B) :- operands(A,B).", trees.append)
    checked = [trees[1], *watches(trees[1])]
    for _ in range(300):
        a, b = (rng.choice((-1, 1)) * rng.choice((0, 1, 2, 3, 46340, 46341, rng.randrange(2**31), top)) for _ in "ab")
        a, b = (a, rng.randrange(34)) if operator == "**" else (a, b)
        true, control = eval(f"({a}){operator}({b})"), Control("test")
        add_to(control, checked)
        control.add(f"operands({a},{b}).")
        try:
            control.ground()
        except aspflat.InputError:
            assert abs(true) > top - 6, (a, b)
        else:
            assert [atom.symbol for atom in control.symbolic_atoms.by_signature("result", 1)] == [
                clingo.Function("result", [clingo.Number(true)])
            ]


@pytest.mark.parametrize("options", ["--configuration=jumpy -t 2", "--config=crafty", "--opt-strat=bb", "-c who=1"])
@pytest.mark.slow
def test_options_are_understood_as_clingo_does(options, rules, command):
    files = rules("#const who = 0. :- runs(who), not visits(who,(0,4)).")
    done = command("solve", "passing_loop", "--engine=asp", "--no-verify", "--rules", files[0], f"--clingo={options}")
    assert "passing_loop: optimal" in done.stdout
    assert ("lateness 2" in done.stdout) == ("who" in options)


@pytest.mark.parametrize(
    "options",
    ["--opt-m=ignore", "-n 1", "3", "--opt-mode=opt,5", "--solve-l=9", "--supp-m", "--single", "--rewrite-min"],
)
def test_options_that_would_undo_a_proof_are_refused(options):
    with pytest.raises(aspflat.InputError, match=r"--clingo=.*refused"):
        Law.load(options=options.split())


def test_rules_that_take_for_ever_to_ground_are_said_to(rules, command):
    files = rules("far(1..9000). :- far(A), far(B), far(C), A+B+C < 0.")
    done = command("solve", "passing_loop", "--rules", files[0], "--time-limit", 2)
    assert done.returncode == 1
    assert "no plan   the rules were still being grounded" in done.stdout

"""Files and programs as users really have them."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from flatland.envs.persistence import RailEnvPersister

import aspflat
from aspflat.formats.answer_atoms import answer_atoms
from aspflat.model.actions import ACTIONS
from aspflat.model.instance import Breakdowns
from aspflat.simulator.generating import GeneratorSettings, generate

LINE = 'row(0,"├───┤"). global(20). train(0). start(0,(0,1),1,e). end(0,(0,3),9).\n'
DRIVE = "action(train(0),move_forward,1..3).\n"
QUICKLY = {"engine": "asp", "verify": False, "time_limit": 600}


def written(**files):
    for name, text in files.items():
        Path(f"{name}.lp").write_text(text, encoding="utf-8")


def custom(command, text, *options, **more):
    written(line=LINE, mine=text, **more)
    return command("solve", "line.lp", "--custom", "mine.lp", "--time-limit", 600, *options)


def saved_environment(rate):
    return generate(GeneratorSettings(1, 25, 25, 2, 1, speeds=(1.0,), breakdowns=Breakdowns(rate, 2, 4)))[0]


def test_a_recorded_trajectory_is_checked_with_its_breakdowns(command):
    Path("env.pkl").write_bytes(saved_environment(0.1))
    actions = aspflat.solve("env.pkl", **QUICKLY).actions
    turns = iter(ACTIONS[action] for _, action in sorted(actions.items()))
    env, rows, told, before = RailEnvPersister.load_new("env.pkl")[0], [], None, "nowhere"
    (agent,), broken = env.agents, 0
    while not env.dones["__all__"]:
        if agent.current_configuration != before:
            told, before = next(turns), agent.current_configuration
        rows.append(f"one\t{env._elapsed_steps}\t0\t{told}")
        env.step({0: told})
        broken += agent.malfunction_handler.in_malfunction
    Path("actions.tsv").write_text("\n".join(["episode_id\tenv_time\tagent_id\taction", *rows]))
    summary = json.loads(command("check", "env.pkl", "actions.tsv", "--json", "--out", "out").stdout)
    assert broken
    assert (summary["verified"], summary["sum_of_arrivals"]) == (True, agent.arrival_time)
    assert command("check", "out").returncode == 0
    assert "does not hold the random state" in command("check", "out/instance.lp", "actions.tsv").stderr


def test_a_negative_rate_means_no_breakdowns():
    Path("env.pkl").write_bytes(saved_environment(-1))
    found = aspflat.load("env.pkl")
    assert (any(kind.rate for kind in found.breakdowns), found.notes) == (False, ())


@pytest.mark.parametrize("atoms", ['a(1)\nb("x. y")', 'a(1).\nb("x. y").', 'a(1). b("x. y").'])
def test_an_answer_may_take_several_lines_and_have_full_stops(atoms):
    text = f"Solving...\nAnswer: 1\nc\nAnswer: 2 (Time: 0.1s)\n{atoms}\nOptimization: 3\nOPTIMUM FOUND\n\nModels : 2\n"
    assert [(atom.name, atom.arguments) for atom in answer_atoms(text)] == [("a", (1,)), ("b", ('"x. y"',))]


@pytest.mark.usefixtures("inline_workers")
def test_a_name_that_the_toolkit_lacks_is_the_users_with_another_number_of_arguments():
    written(line=f"{LINE}stop(0,(0,2)).")
    with pytest.raises(aspflat.InputError, match=r"line 2.*The fact is stop\(ID,Stop\).*rename"):
        aspflat.solve("line.lp")
    written(line=f"{LINE}stop(0,1,(0,2)).")
    with pytest.raises(aspflat.InputError, match=r"nothing reads stop/\d.*did you mean stop\(ID,Stop\)"):
        aspflat.solve("line.lp")
    result = aspflat.solve("line.lp", rule_text=":- stop(T,_,C), runs(T), not waits(T,C,_).", **QUICKLY)
    assert (result.summary["cost"], result.summary["stops"]) == ([0, 0, 5], 0)


def test_a_scenario_with_another_header_is_read_and_other_formats_are_named():
    Path("hall.map").write_text("type octile\nheight 1\nwidth 3\nmap\n...\n")
    Path("tasks.scen").write_text("domain grid4\nname: hall\n0 hall.map 3 1 0 0 2 0 -1\n")
    assert [train.target for train in aspflat.load("tasks.scen").trains] == [(0, 2)]
    for text in ("# agents\nagents:\n- start: [0, 0]\n", "map_file=hall.map\nagents=2\n0,0,1,1\n"):
        Path("other.txt").write_text(text)
        with pytest.raises(aspflat.InputError, match="a Flatland file, ASP facts or a MovingAI scenario"):
            aspflat.load("other.txt")


@pytest.mark.parametrize("term", ["dir(e)", "soon", '"3"', "(1,2)"])
def test_an_error_shows_a_term_as_it_was_written(term):
    written(line=LINE.replace("(0,1),1,e", f"(0,1),{term},e"))
    with pytest.raises(aspflat.InputError) as error:
        aspflat.load("line.lp")
    assert str(error.value).endswith(f"must be a whole number, not {term}")


@pytest.mark.usefixtures("inline_workers")
@pytest.mark.parametrize(
    ("rule", "overflows"),
    [
        ("mask(2**N) :- n(N), N < 4.", False),
        ("small(1..3). mask(2**N) :- n(N), small(N).", False),
        ("mask(N) :- n(N), N < 4, 2**N > 4.", False),
        ("large(2147483647). mask(N-1) :- large(N).", False),
        ("mask(2**N) :- n(N), N < 32.", True),
        ("large(2147483647). mask(N+1) :- large(N).", True),
    ],
)
def test_only_a_number_that_is_really_computed_can_overflow(rule, overflows):
    options = {"rule_text": f"n(1..40). {rule} :- mask(S), departs(0,S).", "trains": 1, **QUICKLY}
    if overflows:
        with pytest.raises(aspflat.InputError, match="grows past"):
            aspflat.solve("passing_loop", **options)
    else:
        assert aspflat.solve("passing_loop", **options).status == "optimal"


def test_clingos_infos_on_an_own_encoding_are_passed_on(command):
    said = custom(command, f"{DRIVE}:- not horizon(20).").stdout
    assert "mine.lp:2:" in said
    assert "does not occur in any rule head: horizon(20)" in said


@pytest.mark.parametrize(
    ("script", "call", "words"),
    [
        ("def later(s): return s", "@latr(1)", "mine.lp:4: @latr: no script defines"),
        ("def later(s): return s.number", "@later(1)", "mine.lp:4: @later: it returns 1"),
        ("def later(): pass", "@later(1)", "mine.lp:4: @later: later() takes 0"),
        ("import sys; sys.exit('why')", "1", "mine.lp:2: the script ended with why"),
    ],
)
def test_a_fault_in_a_script_has_its_place_and_reason(command, script, call, words):
    done = custom(command, f"#script (python)\n{script}\n#end.\naction(train(0),move_forward,{call}).")
    assert (done.returncode, words in done.stderr) == (2, True), done.stderr


def test_an_own_encoding_loads_and_includes_as_under_clingo(command):
    main = """#script (python)
def main(ctl):
    ctl.load("more.lp")
    ctl.ground([("base", []), ("drive", [clingo.Number(1)])])
    ctl.solve()
#end.
#include "table.lp". #program drive(t). #include "table.lp".
action(train(0),move_forward,t..@last()) :- link(node(1,e),_)."""
    more = "#script (python)\nimport clingo\ndef last(): return clingo.Number(3)\n#end."
    done = custom(command, main, "--clingo=--models=1", "--json", more=more, table="link(node(1,e),node(2,w)).")
    assert (json.loads(done.stdout)["cost"], json.loads(done.stdout)["verified"]) == ([0, 0, 4], True), done.stderr


def test_marks_beside_the_track_scripts_and_graphs_of_ones_own(command):
    written(
        own="""note((0,1),"signal box"). put(tip,(1,7),(0,0)). text(tip,"far"). node(tip). edge((tip,note((0,1)))).
            attr(node,note((0,1)),class,@svg_init("visibility","hidden")).
            graph(meetings). node(T,meetings) :- train(T). edge((0,1),meetings)."""
    )
    done = command("viz", "passing_loop", "--viz", "own.lp", "--window", "0,0,1,4", "--out", "map.svg")
    assert done.returncode == 0, done.stderr
    drawn = Path("map.svg").read_text(encoding="utf-8")
    assert ("signal box" in drawn, "<script" in drawn, ">far<" in drawn) == (True, True, False)
    assert Path("map-meetings.svg").read_text().count('class="node"') == 2


def test_a_numbered_file_goes_by_its_folder_too():
    Path("Test_03").mkdir()
    Path("Test_03/Level_0.lp").write_text(LINE, encoding="utf-8")
    assert aspflat.load("Test_03/Level_0.lp").name == "Test_03/Level_0"


@pytest.mark.parametrize("words", [["solve"], ["run"], ["bench"], ["generate", "flatland"]])
def test_the_help_has_no_types_of_pythons(command, words):
    shown = command(*words, "--help").stdout
    assert "[OPTIONS]" in shown
    assert not any(mark in shown for mark in ("<bool>", "<path>", "<int", "<str>", "{INSTANCE}", "[]..."))


def test_ctrl_c_during_the_imports_gets_plain_words():
    Path("typer.py").write_text("raise KeyboardInterrupt")
    done = subprocess.run([sys.executable, "-m", "aspflat", "solve"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (130, "aspflat: interrupted\n")


def test_too_few_cities_for_the_stops_are_named():
    with pytest.raises(aspflat.InputError, match="too few of them for the stops"):
        generate(GeneratorSettings(50, 40, 40, 4, 1, stops=1))

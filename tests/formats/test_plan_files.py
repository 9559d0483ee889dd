import errno
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from drawing import instance, rails, state, train

from aspflat.formats.folder import _OURS, read_folder, write_folder
from aspflat.formats.plan_files import PlanFile
from aspflat.model.errors import InputError
from aspflat.model.plan import Plan, Run
from aspflat.model.record import Failure, Outage, Progress, Record
from aspflat.model.train import Stop

LINE = rails("<-->")
EAST, END, BACK = state(LINE, 0, 2, "e"), state(LINE, 0, 3, "e"), state(LINE, 0, 2, "w")
INSTANCE = instance(
    LINE, train(LINE, (0, 2, "e"), (0, 1), stops=(Stop((END,)),)), train(LINE, (0, 1, "e"), (0, 2), id='-a("x,y")')
)
PLAN = Plan((Run((EAST, END, BACK, state(LINE, 0, 1, "w")), (2, 3, 5, 6), (1,)), Run()))
VISITS = [[0, 2, 2], [0, 3, 3], [0, 2, 5], [0, 1, 6]]
ACTIONS = {(0, 1): "move_forward", (0, 3): "wait"}
ATOMS = "action(train(0),move_forward,1) action(train(0),wait,3)"
RECORD = Record(
    INSTANCE,
    PLAN.with_runs({1: Run((state(LINE, 0, 1, "e"),), (9,), stranded=True)}),
    {**ACTIONS, (1, 8): "move_left"},
    "action(train(0),wait,3).\n",
    {"status": "partial"},
    [Progress(0.5, (1, 6), None)],
    [Outage(1, 10, 12)],
    Failure(1, 9, (0, 1), "words"),
)


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "given").write_text(text, encoding)
        return tmp_path / "given"

    return save


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_a_folder_gives_back_its_record(tmp_path):
    write_folder(tmp_path / "new" / "out", RECORD)
    read = read_folder(tmp_path / "new" / "out")
    assert read.instance.trains == INSTANCE.trains
    assert replace(read, instance=INSTANCE) == RECORD
    assert json.loads((tmp_path / "new/out/plan.json").read_text())["trains"][0]["visits"] == VISITS
    assert "\"'-a(" in (tmp_path / "new/out/actions.csv").read_text()


def test_other_files_in_the_folder_are_safe(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    write_folder(tmp_path, RECORD)
    write_folder(tmp_path, Record(INSTANCE, PLAN))
    assert read_folder(tmp_path).plan == PLAN
    assert (tmp_path / "notes.txt").read_text() == "mine"
    (tmp_path / "instance.lp").write_text("% drawn by me")
    before = files_in(tmp_path)
    with pytest.raises(InputError, match="will not replace it"):
        write_folder(tmp_path, RECORD)
    assert files_in(tmp_path) == before


def test_a_full_disk_leaves_the_old_result(tmp_path, monkeypatch):
    write_folder(tmp_path, RECORD)
    before, room = files_in(tmp_path), iter([True, True])

    def fsync(_):
        if not next(room, False):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    for folder in (tmp_path, tmp_path / "new"):
        with pytest.raises(InputError, match="No space left"):
            write_folder(folder, Record(INSTANCE, PLAN))
    assert files_in(tmp_path) == before
    assert len(list(tmp_path.iterdir())) == len(before)


KILLED_WRITER = """
import os, sys
from pathlib import Path
from aspflat.formats.writing import write_files
calls = iter(range(int(sys.argv[2])))
def fatal(real):
    return lambda *arguments: os._exit(9) if next(calls, None) is None else real(*arguments)
os.fsync, os.rename = fatal(os.fsync), fatal(os.rename)
write_files(Path(sys.argv[1]), dict.fromkeys(["plan.json", "answer.lp", "instance.lp"], sys.argv[3]))
"""


@pytest.mark.parametrize("calls", range(7))
def test_a_kill_at_any_moment_mixes_nothing(tmp_path, calls):
    for name in ("plan.json", "answer.lp", "instance.lp"):
        (tmp_path / name).write_text(f"{_OURS}old")
    subprocess.run([sys.executable, "-c", KILLED_WRITER, tmp_path, str(calls), f"{_OURS}new"], check=False)
    left = files_in(tmp_path)
    assert len(set(left.values())) <= 1
    assert "plan.json" not in left or len(left) == 3
    write_folder(tmp_path, RECORD)
    assert len(list(tmp_path.iterdir())) == 5


def test_headings_and_halts_are_inferred(saved):
    path = saved(json.dumps({"format": 1, "trains": [{"id": 0, "visits": VISITS}]}), "utf-16")
    assert PlanFile(path).record(INSTANCE).plan == PLAN


def test_an_answer_holds_both(saved):
    path = saved(f"{ATOMS} enters(0,(0,3),e,3) enters(0,(0,2),e,2) enters(0,(0,2),w,5) enters(0,(0,1),w,6)")
    assert PlanFile(path).record(INSTANCE).actions == ACTIONS
    assert (PlanFile(path).record(INSTANCE).plan, PlanFile(path).actions(INSTANCE)) == (PLAN, ACTIONS)


@pytest.mark.parametrize(
    "text",
    [
        "train,step,action\n0,1,move_forward\n0,3,wait\n",
        'My plan\r\n\r\nSTEP; Train ;Action;note\r\n1;0;MOVE_FORWARD;go\r\n;;;\r\n# rest\r\n"3";0;4;\r\n',
        "action(train(0),move_forward,1).\n% rest\naction(train(0), wait, 3).",
        "action(train(0),move_forward,1..1). action(train(0),wait,1+2).",
        f"Solving...\nAnswer: 1\naction(train(0),wait,1)\nAnswer: 2 (Time: 0.1s)\n{ATOMS}\nOPTIMUM FOUND\nModels: 2",
        f"{ATOMS}\nSATISFIABLE\n",
        json.dumps({"Solver": "clingo", "Call": [{"Witnesses": [{"Value": []}, {"Value": ATOMS.split()}]}]}),
    ],
)
def test_actions_in_every_form(saved, text):
    assert PlanFile(saved(text)).record(INSTANCE) is None
    assert PlanFile(saved(text)).actions(INSTANCE) == ACTIONS


@pytest.mark.parametrize(
    ("reader", "text", "words"),
    [
        (PlanFile.record, '{"format": 2, "trains": []}', "format 2 is newer"),
        (PlanFile.record, '{"format": 1, "trains": [', "line 1, column 26"),
        (
            PlanFile.record,
            '{"format": 1, "trains": [{"id": 5, "visits": []}]}',
            r"trains\[0\]: the instance has no train 5",
        ),
        (PlanFile.record, '{"format": 1, "trains": [{"id": 0}]}', "'visits' is missing"),
        (
            PlanFile.record,
            '{"format": 1, "trains": [{"id": 0, "visits": [[4, 4, 2]]}]}',
            r"step 2 .* \(4, 4\), with no track",
        ),
        (PlanFile.actions, "train,step,action\n0,1,jump\n", "line 2: the action must be one of"),
        (PlanFile.actions, "train;step;action\n0;1.000;wait\n", "line 2: the step must be a whole number"),
        (PlanFile.actions, "train,step,action\n0,1,wait\n0,1,move_left\n", "line 3: train 0 has two actions"),
        (PlanFile.actions, "action(lorry(0),wait,1).", r"lorry\(0\)"),
        (PlanFile.actions, "train,action\n0,wait\n", "line 1: the header has no column step"),
        (PlanFile.actions, "train,step,action\n#REF!,1,wait\n", "line 2: the instance has no train #REF!"),
        (PlanFile.actions, "Solving...\nUNSATISFIABLE\n", "no answer set"),
    ],
)
def test_bad_files(saved, reader, text, words):
    with pytest.raises(InputError, match=f"given: .*{words}"):
        reader(PlanFile(saved(text)), INSTANCE)


@pytest.mark.parametrize("name", ["plan.json", "actions.csv", "answer.lp", "plan-2/answer.lp"])
def test_a_users_own_file_is_never_replaced(name, tmp_path):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=f"{name}: aspflat did not write this file"):
        write_folder(tmp_path, RECORD, [RECORD])
    assert [path.read_text() for path in tmp_path.rglob("*") if path.is_file()] == ["mine"]


@pytest.mark.parametrize("name", ["plan.json", "actions.csv", "answer.lp", "instance.lp", "plan-2/answer.lp"])
def test_a_result_that_the_user_has_changed_is_set_aside(name, tmp_path):
    write_folder(tmp_path, RECORD, [RECORD])
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes().replace(b"\n", b"\r\n"))
    assert write_folder(tmp_path, replace(RECORD, summary={"plans": [1, 2]}), [RECORD]) is None
    changed = (tmp_path / name).read_text() + "% mine\n"
    (tmp_path / name).write_text(changed)
    assert (write_folder(tmp_path, RECORD, [RECORD]) / name).read_text() == changed


def test_a_full_disk_leaves_all_old_plans(tmp_path, monkeypatch):
    write_folder(tmp_path, replace(RECORD, summary={"plans": [1, 2, 3]}), [RECORD, RECORD])
    before, room = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}, iter(range(1, 7))

    def fsync(_):
        if not next(room, 0):
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(InputError, match="No space left"):
        write_folder(tmp_path, Record(INSTANCE, PLAN), [RECORD])
    assert {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()} == before


@pytest.mark.parametrize("is_shared", [False, True])
def test_writers_side_by_side_each_leave_a_whole_result(is_shared, tmp_path):
    def write(number):
        record = replace(RECORD, answer=f"mark({number}).", summary={"mark": number})
        write_folder(tmp_path / f"{number // 4}-{number * (not is_shared)}", record)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(write, range(24)))
    assert len(list(tmp_path.iterdir())) == (6 if is_shared else 24)
    for folder in tmp_path.iterdir():
        read = read_folder(folder)
        assert read.answer == f"mark({read.summary['mark']})."
        assert is_shared or folder.name.endswith(f"-{read.summary['mark']}")

"""What users stored with the releases of the commits 5d9f721, a175c95 and 81d590e still opens, and means the same."""

import json
import shutil
import zipfile
from pathlib import Path

import pytest

import aspflat
from aspflat.bench.results import Results
from aspflat.rules.classification import Depth
from aspflat.rules.law import Law

STORED = Path(__file__).parent / "fixtures"
FOLDERS = sorted(str(file.parent.relative_to(STORED)) for file in STORED.rglob("plan.json"))


def stored_cost(folder):
    summary = json.loads((folder / "plan.json").read_text())["summary"]
    return summary["cost"]


@pytest.mark.parametrize("name", FOLDERS)
def test_output_folders(name, command):
    """The second release stored no rules. Those of the third define words, and have what now counts as mistakes."""
    rules = ["--rules", STORED / "a175c95" / "rules.lp"] if name.startswith("a175c95/plans") else []
    for folder, options in ((STORED / name, rules), ("again", [])):
        done = command("check", folder, "--json", "--out", "again", *options)
        summary = json.loads(done.stdout)
        assert (done.returncode, summary["verified"]) == (0, True)
        # A copy of the first release's objectives.lp adds its level for stops, at which nothing is paid here.
        assert summary["cost"] == [0] * ("first_copy" in name) + stored_cost(STORED / name)


def test_stored_rules_that_define_a_fact_for_themselves_still_forbid_what_they_did(command):
    """They close the loop for a while, so one train can only be on time if the other waits for it."""
    asked = ("explain", STORED / "81d590e" / "own_names", "--train", 0, "--why-not", "--json")
    assert json.loads(command(*asked).stdout)["why_not"]["cost"] == [[0, 5, 23, 2], [0, 7, 23, 9]]


def test_the_facts_of_stored_rules_are_derived_again(command):
    asked = ("explain", STORED / "81d590e" / "stated", "--train", 1, "--why-not", "--json")
    assert json.loads(command(*asked).stdout)["why_not"]["answer"] == "impossible alone"
    assert json.loads(command(*asked, "-c", "to=3").stdout)["why_not"]["answer"] == "possible"


def test_benchmark_results():
    (row,) = Results(STORED / "5d9f721" / "bench" / "results.csv")._rows.values()
    assert (row["outcome"], row["arrived"]) == ("ok", "2")


def test_a_folder_without_checksums_is_replaced_with_its_further_plans(tmp_path):
    folder = shutil.copytree(STORED / "a175c95" / "plans", tmp_path / "out")
    assert aspflat.solve("passing_loop", engine="pp", verify=False).write(folder) is None
    assert len(list(folder.iterdir())) == 5


def test_the_edits_of_a_copy_are_carried_over():
    shutil.unpack_archive(STORED / "81d590e" / "original.zip", "mine")
    shutil.copy(STORED / "81d590e" / "original.zip", "mine")
    law = Law.load(encodings="mine")
    assert (law.depth, law.warnings) == (Depth.NONE, ())
    with Path("mine/collisions.lp").open("a") as file:
        file.write(":- visits(T,(0,4)).")
    summary = aspflat.solve("passing_loop", encodings="mine", objective="flowtime", time_limit=600).summary
    assert (summary["status"], summary["cost"], summary["verified"]) == ("optimal", [0, 23], True)


def test_a_copy_says_what_it_was_made_from(command):
    """Here the archive stands for a later release, in which a line of movement.lp was put otherwise."""
    command("encodings", "mine")
    files = {path.relative_to("mine").as_posix(): path.read_text() for path in Path("mine").rglob("*.lp")}
    files["movement.lp"] = files["movement.lp"].replace("Step >= First", "First <= Step")
    Path("mine/movement.lp").write_text(files["movement.lp"])
    assert Law.load(encodings="mine").depth == Depth.EDIT
    with zipfile.ZipFile("mine/original.zip", "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    assert Law.load(encodings="mine").depth == Depth.NONE
    Path("mine/original.zip").write_text("damaged")
    with pytest.raises(aspflat.InputError, match=r"original\.zip: this archive is damaged"):
        Law.load(encodings="mine")


@pytest.mark.parametrize("name", ["solve", "viz"])
def test_a_copy_without_its_originals_is_refused(name, command):
    command("encodings", "mine")
    Path("mine/original.zip").unlink()
    done = command(name, "passing_loop", "--encodings", "mine")
    assert done.returncode == 2
    assert "no original.zip" in done.stderr and "aspflat encodings DIR" in done.stderr

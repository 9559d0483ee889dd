"""What users stored with the release of commit 5d9f721 still opens, and means the same."""

import hashlib
import json
import shutil
from pathlib import Path

import pytest

import aspflat
from aspflat.asp.program.encodings import RELEASED
from aspflat.asp.program.law import Law
from aspflat.bench.results import Results
from aspflat.formats.folder import read_folder
from aspflat.solver.foreign_plans import check_record

STORED = Path(__file__).parent / "fixtures" / "5d9f721"


def copy(tmp_path, file="aspflat.lp", old="", new=""):
    folder = shutil.copytree(RELEASED, tmp_path / "mine")
    text = (folder / file).read_text()
    assert old in text
    (folder / file).write_text(text.replace(old, new, 1))
    return folder


def test_the_released_encodings_are_as_that_commit_had_them():
    files = sorted(RELEASED.rglob("*.lp"), key=lambda path: path.as_posix())
    assert hashlib.sha256("".join(file.read_text() for file in files).encode()).hexdigest()[:16] == "a714afa827abbeae"


@pytest.mark.parametrize("name", ["stops", "episode"])
def test_output_folders(name):
    summary = check_record(read_folder(STORED / name), Law(), "punctuality").summary
    assert summary["verified"]
    assert summary["cost"] == json.loads((STORED / name / "plan.json").read_text())["summary"]["cost"]


def test_benchmark_results():
    (row,) = Results(STORED / "bench" / "results.csv")._rows.values()
    assert (row["outcome"], row["arrived"]) == ("ok", "2")


def test_rules():
    summary = aspflat.solve("passing_loop", rules=[STORED / "rules.lp"], time_limit=60).summary
    assert (summary["status"], summary["cost"], summary["warnings"]) == ("optimal", [0, 5, 23], [])


def test_an_untouched_copy_counts_as_the_bundled_encodings(tmp_path):
    law = Law.load(encodings=copy(tmp_path))
    assert (law.is_bundled, law.bounds_hold, law.warnings) == (True, True, ())
    assert aspflat.solve("long_trains", encodings=tmp_path / "mine", time_limit=60).status == "optimal"


@pytest.mark.usefixtures("inline_workers")
@pytest.mark.parametrize(
    ("file", "old", "new", "status", "cost"),
    [
        ("collisions.lp", "From..To+Gap", "From..To+Gap+1", "feasible", [0, 18]),
        ("collisions.lp", "% The collision", ":- visits(T,(0,4)).\n%", "optimal", [0, 23]),
        ("objectives.lp", "#const", ":- pending(1,8,k).\n#const", "optimal", [0, 18]),
        ("objectives.lp", "[Step@1,T,time]", "[2*Step@1,T,time]", "feasible", [0, 34]),
        ("engine/seed.lp", "[1,true]", "[2,true]", "feasible", [0, 18]),
    ],
)
def test_an_edited_copy(file, old, new, status, cost, tmp_path):
    options = {"objective": "flowtime", "engine": "asp", "time_limit": 60}
    summary = aspflat.solve("passing_loop", encodings=copy(tmp_path, file, old, new), **options).summary
    assert (summary["status"], summary["cost"], summary["verified"]) == (status, cost, True)

import csv
import shutil
import subprocess
import sys
import threading
import time

import psutil
import pytest
from typer.testing import CliRunner

from aspflat.bench import jobs, report
from aspflat.bench.capped import run_capped
from aspflat.bench.results import COLUMNS, Results
from aspflat.bench.study import Study
from aspflat.bench.typesetting import typeset
from aspflat.cli import app
from aspflat.formats.bundled import INSTANCES
from aspflat.model.errors import InputError

QUICK = ["--engine", "pp", "--args", "--no-verify", "--time-limit", "0.2"]


def bench(*arguments):
    return CliRunner().invoke(app, ["bench", *arguments, "--out", "out"], catch_exceptions=False)


def rows():
    with open("out/results.csv", newline="") as file:
        return list(csv.DictReader(file))


def statement(code):
    """A command that runs Python code as a module."""
    return ["timeit", "-n1", "-r1", code]


def until(condition):
    for _ in range(1200):
        if found := condition():
            return found
        time.sleep(0.05)
    pytest.fail("the awaited thing never happened")


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.slow
def test_runs_are_recorded_and_resumed(scratch):
    shutil.copy(INSTANCES / "passing_loop.lp", "=a$[b].lp")
    (scratch / "broken.lp").write_text("cell(")
    first = bench("=a$[b].lp", "broken.lp", *QUICK, "--trains", "1", "--jobs", "2")
    good, bad = sorted(rows(), key=lambda row: row["instance"])
    assert first.exit_code == 1
    assert (good["instance"], good["outcome"], good["trains"], good["arrived"]) == ("'=a$[b].lp", "ok", "1", "1")
    assert bad["outcome"] == "error"
    assert "broken.lp: line 1" in bad["message"]
    assert (scratch / "out" / "plot.png").read_bytes().startswith(b"\x89PNG")

    shutil.copy(INSTANCES / "dead_end.lp", "broken.lp")
    second = bench("=a$[b].lp", "broken.lp", *QUICK, "--trains", "1")
    assert second.exit_code == 0
    assert "1 of 2 runs" in second.stderr
    assert good in rows()


@pytest.mark.slow
def test_the_baseline_plays_beside_our_dispatcher(scratch):
    pytest.importorskip("flatland_baselines")
    bench("small", "--baseline", "--dispatch", "order", "--time-limit", "0.2", "--trains", "1", "--jobs", "2")
    results = {(row["contestant"], row["arrived"], row["reward"]) for row in rows()}
    assert results == {("baseline", "1", "1.0"), ("run order", "1", "1.0")}


def test_a_folder_gives_each_instance_once(scratch):
    for name in ("a.pkl", "a.lp", "b.lp", "b.map", "out/plan.json", "out/answer.lp"):
        (scratch / name).parent.mkdir(exist_ok=True)
        (scratch / name).touch()
    planned = jobs.jobs([scratch], jobs.contestants([("solve", "pp", [])], [], []), [1, 2])
    assert [(job.instance.name, job.seed) for job in planned] == [("a.pkl", 1), ("a.pkl", 2), ("b.lp", 1), ("b.lp", 2)]


@pytest.mark.parametrize(("text", "words"), [("format,fingerprint\n3,x\n", "format '3'"), ("a,b\n1,2\n", "columns")])
def test_a_foreign_table_is_not_overwritten(scratch, text, words):
    (scratch / "results.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        Results(scratch / "results.csv")


def test_caps():
    assert run_capped(statement("import time; time.sleep(60)"), 0.3, 1000)["outcome"] == "timeout"
    assert run_capped(statement("import time; x = b'x' * 10**8; time.sleep(60)"), 60, 50)["outcome"] == "memory"


def test_a_killed_benchmark_leaves_no_process():
    code = (
        f"from aspflat.bench.capped import run_capped; run_capped({statement('import time; time.sleep(60)')}, 60, 999)"
    )
    with subprocess.Popen([sys.executable, "-c", code]) as benchmark:
        family = until(lambda: len(found := psutil.Process(benchmark.pid).children(recursive=True)) == 2 and found)
        benchmark.kill()
    alive = psutil.wait_procs(family, timeout=20)[1]
    assert all(process.status() == psutil.STATUS_ZOMBIE for process in alive)


@pytest.mark.slow
def test_a_cluster_needs_no_shared_files_and_survives_a_worker(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        # The workers stay in the old folder, where these relative paths mean nothing.
        monkeypatch.chdir(tmp_path)
        for name in ("two_rooms.scen", "two_rooms.map"):
            shutil.copy(INSTANCES / name, name)
        (tmp_path / "mine.lp").write_text("#show departs/2.")
        victim = psutil.Process(cluster.workers[0].pid)
        killer = threading.Thread(target=lambda: until(victim.children) and victim.kill())
        killer.start()
        arguments = ["--engine", "pp", "--time-limit", "0.2", "--args", "--no-verify --rules mine.lp", "--seeds", "1,2"]
        result = bench("two_rooms.scen", *arguments, "--scheduler", cluster.scheduler_address)
        killer.join()
        assert not victim.is_running()
    assert result.exit_code == 0
    assert sorted((row["seed"], row["arrived"]) for row in rows()) == [("1", "4"), ("2", "4")]
    assert all((tmp_path / row["folder"] / "plan.json").is_file() for row in rows())


@pytest.mark.slow
def test_a_cluster_without_workers_is_named_and_waited_for(scratch):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with distributed.LocalCluster(n_workers=0, processes=False, protocol="tcp", **options) as cluster:
        joiner = threading.Thread(target=lambda: until(lambda: cluster.scheduler.tasks) and cluster.scale(1))
        joiner.start()
        result = bench("passing_loop", *QUICK, "--scheduler", cluster.scheduler_address)
        joiner.join()
    assert "has no worker" in result.output
    assert [row["outcome"] for row in rows()] == ["ok"]


def made_up(variant, seed, lateness, instance="a/x.lp", outcome="ok"):
    figures = {"arrived": "4", "lateness": str(lateness), "wall_seconds": "2", "cost": f"[0, {lateness}, 90]"}
    levels = '["trains left out", "lateness", "sum of arrival steps"]'
    names = {"instance": instance, "contestant": variant, "seed": str(seed), "outcome": outcome, "levels": levels}
    return dict.fromkeys(COLUMNS, "") | figures | names


def test_the_table_has_named_measures_with_their_median_and_range():
    runs = [made_up("old", seed, late) for seed, late in enumerate((9, 30, 10))]
    runs += [made_up("new", 0, 4), made_up("new", 1, 0, outcome="timeout"), made_up("old", 0, 1, "b/y.lp")]
    assert typeset(report.table(Study(runs)), ".md").splitlines()[::2] == [
        "| instance | variant | runs | trains | lateness | trains left out | sum of arrival steps |",
        r"| x.lp | old | 3 | 4 | 10 \(9 to 30) | 0 | 90 |",
        "| y.lp | old | 1 | 4 | 1 | 0 | 90 |",
        "| all | old |  | 8 | 10 | 0 | 180 |",
    ]
    assert (Study(runs).main, Study(runs, ["seconds"]).main) == ("lateness", "seconds")
    assert ["seconds" in Study(runs, wanted).measures for wanted in ([], ["seconds"])] == [False, True]
    with pytest.raises(InputError, match="is 'lateness'"):
        Study(runs, ["late"])


@pytest.mark.parametrize(("other", "is_doubtful"), [((12, 20), True), ((40, 41), False)])
def test_a_difference_within_the_seeds_range_is_called_that(other, is_doubtful):
    runs = [made_up(name, *run) for name, late in (("a", (9, 19)), ("b", other)) for run in enumerate(late)]
    assert any("differ by less than their seeds" in line for line in Study(runs).doubts()) == is_doubtful


def test_a_sweep_makes_a_variant_for_each_value():
    variants, names = jobs.swept(["", "--trains 2"], ["all", "two"], "place=(0,1),2..3")
    assert (variants[3], names[::5]) == ("--trains 2 -c 'place=(0,1)'", ["all place=(0,1)", "two place=3"])
    with pytest.raises(InputError, match="--sweep"):
        jobs.swept([], [], "period")


@pytest.mark.slow
def test_a_sweep_reaches_the_instance_and_each_plan_is_kept(scratch):
    assert bench("hourly", *QUICK, "--sweep", "runs=1,2").exit_code == 0
    assert [row["trains"] for row in rows()] == ["4", "8"]
    assert all((scratch / row["folder"] / "plan.json").is_file() for row in rows())

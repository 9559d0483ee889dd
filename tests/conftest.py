import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import forking
import pytest
from random_edits import copy_of_encodings

from aspflat.engines.state import SearchState
from aspflat.formats.system import tune_own_process
from aspflat.solver import left_out
from aspflat.workers import worker

tune_own_process()
signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell script starts `pytest &` with SIGINT ignored.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Its idle threads spin in each process that imports numpy.

RESULTS_AT_A_TIME = 8


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    """In the clone, `python -c` would import its sources instead of the installed package, and compile them anew."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def crashes_are_raised(request, monkeypatch):
    """A user gets the best plan and a warning when an engine fails. A test must not pass over that."""

    def note_crash(self, error):
        raise error

    if "crash" not in request.node.name:
        monkeypatch.setattr(SearchState, "note_crash", note_crash)


@pytest.fixture
def left_out_unasked(monkeypatch):
    """clingo is not asked whether the trains that are left out could run alone, which takes seconds."""
    monkeypatch.setattr(left_out, "_SECONDS_FOR_PROOFS", 0)


@pytest.fixture
def rules(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "mine.lp").write_text(text, encoding=encoding)
        return [tmp_path / "mine.lp"]

    return write


@pytest.fixture
def edited(tmp_path):
    def edit(file, old, new):
        folder = copy_of_encodings(tmp_path / "copy")
        text = (folder / file).read_text()
        assert old in text
        (folder / file).write_text(text.replace(old, new))
        return folder

    return edit


@pytest.fixture(scope="session")
def warm_folder():
    """A folder with a stand-in for the command `aspflat`, which forks it from a warm process. See forking.py."""
    with tempfile.TemporaryDirectory() as folder:
        os.environ[forking.ADDRESS] = os.path.join(folder, "socket")
        script = Path(folder, "aspflat")
        script.write_text(f"#!{sys.executable} -S\n{Path(forking.__file__).read_text()}")
        script.chmod(0o755)
        command, env = (
            [sys.executable, forking.__file__, os.environ[forking.ADDRESS]],
            os.environ | {"PYTHONHASHSEED": "0"},
        )
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=env) as server:
            assert server.stdout.readline() == b"ready\n"
            yield folder


@pytest.fixture(autouse=True)
def scripts(request, monkeypatch):
    """The folder of the command `aspflat`. In a test marked `fresh`, it and its workers start as they do for a user."""
    if request.node.get_closest_marker("fresh") or sys.platform != "linux":
        return os.path.dirname(sys.executable)
    monkeypatch.setattr(worker, "new_process", forking.forked_worker)
    return request.getfixturevalue("warm_folder")


@pytest.fixture
def command(tmp_path, scripts):
    """Runs `aspflat` as a user would, by default in an empty folder."""

    def run(*arguments, cwd=tmp_path, env=(), stdout=subprocess.PIPE):
        script = os.path.join(scripts, "aspflat")
        done = subprocess.run(
            [script, *map(str, arguments)],
            cwd=cwd,
            env={**os.environ, **dict(env)},
            stdout=stdout,
            stderr=subprocess.PIPE,
            text=True,
        )
        assert "Traceback" not in done.stderr
        return done

    return run


@pytest.fixture
def inline_workers(monkeypatch):
    """Workers run their tasks in this process, a few results at a time. That spares tiny searches most time."""

    def start(self, function, *arguments):
        def task():
            outcome = function(self._problem, *arguments)
            yield from outcome if isinstance(outcome, Iterator) else [outcome]

        stop(self)
        self.task, self.busy = task(), True

    def results(self):
        task = self.busy and self.task
        for _ in range(RESULTS_AT_A_TIME):
            if self.busy and self.task is task:
                self.busy = False
                for result in islice(task, 1):
                    self.busy = True
                    yield result

    def stop(self):
        if self.busy:
            self.task.close()
        self.busy = False

    def tell(self, news):
        worker.news[0] = news

    monkeypatch.setattr(worker, "news", [None])
    for name, method in {"start": start, "results": results, "stop": stop, "tell": tell}.items():
        monkeypatch.setattr(worker.Worker, name, method)
    monkeypatch.setattr(worker.Worker, "warm_up", lambda self: None)
    monkeypatch.setattr(worker.Worker, "prepare", lambda self, function: None)

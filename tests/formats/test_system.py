import subprocess

import psutil
import pytest

from aspflat.formats import system
from aspflat.workers.pool import Pool


@pytest.mark.parametrize(("limit", "is_lower"), [("536870912\n", True), ("max\n", False), (str(2**63), False)])
def test_a_containers_limit_caps_the_memory(limit, is_lower, tmp_path, monkeypatch):
    (tmp_path / "memory.max").write_text(limit)
    monkeypatch.setattr(system, "MEMORY_LIMITS", (tmp_path / "memory.max", tmp_path / "missing"))
    assert system.usable_memory() == (512 << 20 if is_lower else psutil.virtual_memory().total)


def test_on_windows_backslashes_stay(monkeypatch):
    text = r'--rules "C:\my rules\a.lp" --rules b\c.lp'
    assert system.words_of(text)[-1] == "bc.lp"
    monkeypatch.setattr("sys.platform", "win32")
    assert system.words_of(text) == ["--rules", r"C:\my rules\a.lp", "--rules", r"b\c.lp"]


@pytest.mark.fresh
def test_on_windows_a_worker_gets_a_process_group_of_its_own(monkeypatch):
    def refuse(*_, **options):
        raise LookupError(options["creationflags"])

    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 512, raising=False)
    monkeypatch.setattr(subprocess, "Popen", refuse)
    with pytest.raises(LookupError, match="512"):
        Pool(None).warm_up()

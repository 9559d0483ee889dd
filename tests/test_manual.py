"""The commands of the README and the tutorial do what those pages say."""

import base64
import json
import os
import re
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("*.md")), ROOT / "instances" / "README.md"]


def blocks(page, language):
    """A page's second part goes by the page's name with `#2`."""
    file, _, part = page.partition("#")
    text = (ROOT / file).read_text().split("\n## Part two")[bool(part)]
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def run(page, folder, scripts):
    """Installing is left to .ci/run; here the installed commands stand in for those of the new environment."""
    script = re.sub(r"^python3 -m venv .*pytest$", "", "".join(blocks(page, "sh")), flags=re.MULTILINE)
    script = re.sub(r"^python3 -m venv .* && \.venv/bin/|^\. \.venv/bin/activate$", "", script, flags=re.MULTILINE)
    path = os.pathsep.join([scripts, str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        ["sh", "-ec", script], cwd=folder, env={**os.environ, "PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def missing(page, printed):
    """The lines of output that a page shows, and that were not printed. Who finds a plan first is left to chance."""
    shown = (
        re.sub(r"found by \w+", "found by", text).splitlines() for text in ("".join(blocks(page, "text")), printed)
    )
    return sorted(set(next(shown)).difference(next(shown), [""]))


@pytest.mark.fresh
def test_the_readme(tmp_path, scripts):
    assert missing("README.md", run("README.md", tmp_path, scripts)) == []
    assert (tmp_path / "map.png").stat().st_size > 1000


def test_the_tutorial(tmp_path, scripts):
    assert missing("docs/tutorial.md", run("docs/tutorial.md", tmp_path, scripts)) == []
    assert (tmp_path / "figures" / "replay.html").exists()
    assert (tmp_path / "figures" / "diagram.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.slow
def test_the_second_part_of_the_tutorial(tmp_path, scripts):
    assert missing("docs/tutorial.md#2", run("docs/tutorial.md#2", tmp_path, scripts)) == []
    kept, replanned = (
        json.loads((tmp_path / one / "plan.json").read_text())["summary"] for one in ("kept", "replanned")
    )
    assert replanned["delay"]["total"] < kept["delay"]["total"]
    assert len(list(tmp_path.glob("bench-results/runs/*/plan.json"))) == 4


def test_the_page_on_explaining(tmp_path, scripts):
    assert missing("docs/explain.md", run("docs/explain.md", tmp_path, scripts)) == []


def test_the_python_example(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(blocks("docs/python.md", "python")[0], {})
    assert capsys.readouterr().out.startswith("optimal")
    assert (tmp_path / "out" / "plan.json").exists()


def test_the_example_notebook():
    names, shown = {}, []
    for cell in json.loads((ROOT / "docs" / "example.ipynb").read_text())["cells"]:
        if cell["cell_type"] == "code":
            exec("".join(cell["source"][:-1]), names)
            shown.append(eval(cell["source"][-1], names)._repr_html_())
    maps = [base64.b64decode(re.search(r'base64,(.*?)"', html)[1]).decode() for html in shown]
    assert "passing_loop: optimal" in shown[0]
    assert ["earlier route" in svg for svg in maps] == [False, True, False]


def test_the_versions(command):
    versions = map(metadata.version, ("aspflat", "clingo", "flatland-rl"))
    assert command("--version").stdout == "aspflat {}, clingo {}, Flatland {}\n".format(*versions)


def test_ci_runs_the_test_command_of_the_readme():
    (command,) = [line for block in blocks("README.md", "sh") for line in block.splitlines() if "pytest" in line]
    assert command in (ROOT / ".ci" / "run").read_text()


def test_the_cookbook_quotes_its_recipes():
    rows = re.findall(
        r"\((recipes/[\w/]+\.lp)\).*`(.*\.|.*\])` \|$", (ROOT / "docs/cookbook.md").read_text(), re.MULTILINE
    )
    assert len(rows) == len(list((ROOT / "docs/recipes").rglob("*.lp")))
    assert all(rule in (ROOT / "docs" / file).read_text() for file, rule in rows)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\(([^):#]*)(?:#([\w-]+))?\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]

"""The seconds of each command and of its Python call, as a user waits for them.

    python benchmarks/commands.py passing_loop Test_02/Level_0.pkl Test_13/Level_0.pkl --beside ../other-checkout

Each row is a new process, and its figure is the median of the repeats. The time of a search is taken off, as its limit
sets that. A machine's speed varies, so another checkout can run beside this one, in turns. A dash is for what it lacks.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SEARCH = "import json; print(json.load(open('{}/plan.json'))['summary']['seconds']['search'])"
COMMANDS = {
    "solve": "solve {instance} --time-limit {limit} --out o",
    "solve, nothing compiled": "solve {instance} --time-limit 1 --out cold",
    "solve --from": "solve {instance} --from o --engine pp --out again",
    "check": "check o",
    "explain": "explain o",
    "explain --json": "explain o --json",
    "facts": "facts {instance}",
    "viz, the map": "viz o --out map.png",
    "viz, the page": "viz o --out page.html",
    "viz, the diagram": "viz o --view diagram --out diagram.svg",
    "run": "run {instance} --dispatch order --time-limit 2",
    "run --from": "run {instance} --dispatch order --from o",
}
SOLVED = "result = aspflat.solve({instance!r}, time_limit={limit}, verify=False)"
CALLS = {
    "aspflat.load": ("", "aspflat.load({instance!r})"),
    "aspflat.solve": (
        "",
        "result = aspflat.solve({instance!r}, time_limit={limit}); began += result.summary['seconds']['search']",
    ),
    "aspflat.check": ("", "aspflat.check('o')"),
    "aspflat.run": ("", "aspflat.run({instance!r}, dispatch='order', time_limit=2)"),
    "Result.explain": (SOLVED, "result.explain()"),
    "Result.draw": (SOLVED, "result.draw('drawn.png')"),
}
"""What comes before each call, and the call."""
TIMED = "import aspflat, time\n{}\nbegan = time.monotonic()\n{}\nprint(time.monotonic() - began)"
SLOW = ("viz, the diagram", "solve, nothing compiled")
"""They run only if they are named."""


def seconds(row: str, checkout: Path, folder: Path, **values: object) -> float | None:
    """None if it fails."""
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    if "nothing compiled" in row:
        environment["NUMBA_CACHE_DIR"] = tempfile.mkdtemp(dir=folder)

    def python(*arguments: str) -> subprocess.CompletedProcess[str]:
        return subprocess.run([sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True)

    if row in CALLS:
        done = python("-c", TIMED.format(*CALLS[row]).format(**values))
        return None if done.returncode else float(done.stdout)
    words = [word.format(**values) for word in COMMANDS[row].split()]
    began = time.monotonic()
    done = python("-m", "aspflat", *words)
    taken = time.monotonic() - began
    if done.returncode > 1:
        return None
    return taken - float(python("-c", SEARCH.format(words[-1])).stdout) if words[0] == "solve" else taken


def median(figures: tuple[float | None, ...]) -> str:
    return "-" if None in figures else f"{statistics.median(figures):.2f}"


def main() -> None:
    rows = [*COMMANDS, *CALLS]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("instances", nargs="+")
    parser.add_argument("--beside", type=Path, help="another checkout of aspflat")
    parser.add_argument("--only", action="append", choices=rows, help="a row; those that read a folder need `solve`")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--repeats", type=int, default=3)
    given = parser.parse_args()
    checkouts = [Path(__file__).resolve().parents[1], *([given.beside.resolve()] if given.beside else [])]
    for name in given.instances:
        values = {"instance": os.path.abspath(name) if os.path.exists(name) else name, "limit": given.time_limit}
        with tempfile.TemporaryDirectory() as scratch:
            folders = {checkout: Path(tempfile.mkdtemp(dir=scratch)) for checkout in checkouts}
            for row in given.only or [row for row in rows if row not in SLOW]:
                turns = [[seconds(row, *place, **values) for place in folders.items()] for _ in range(given.repeats)]
                print(f"{name}: {row:24}", *(f"{median(some):>7}" for some in zip(*turns, strict=True)), flush=True)


if __name__ == "__main__":
    main()

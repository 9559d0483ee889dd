"""The `aspflat` command. Each subcommand has a module, which imports what it needs only when it runs."""

import atexit
import gc
import sys

import typer

from aspflat.cli import bench, check, encodings, facts, generate, run, solve, viz
from aspflat.model.errors import InputError

app = typer.Typer(
    help="Route and schedule trains with answer set programming.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for _module in (solve, run, check, facts, viz, encodings, bench):
    app.command(_module.__name__.rpartition(".")[2])(_module.command)
app.add_typer(generate.command, name="generate")


def main() -> None:
    # Loading numba and Flatland makes a million objects that stay. Searching them for garbage, again and again and
    # once more at the end, would take a third of a short run.
    gc.set_threshold(100_000, 20, 20)
    atexit.register(gc.freeze)
    try:
        app()
    except InputError as error:
        print(f"aspflat: {error}", file=sys.stderr)
        sys.exit(2)

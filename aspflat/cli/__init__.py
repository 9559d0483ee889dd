"""The `aspflat` command. Each subcommand has a module, which imports what it needs only when it runs."""

import atexit
import errno
import gc
import os
import sys

import typer

from aspflat.cli import bench, check, encodings, facts, generate, run, solve, viz
from aspflat.cli.groups import with_option_groups
from aspflat.model.errors import InputError

app = typer.Typer(
    help="Route and schedule trains with answer set programming.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for _module in (solve, run, check, facts, viz, encodings, bench):
    app.command(_module.__name__.rpartition(".")[2])(with_option_groups(_module.command))
app.add_typer(generate.command, name="generate")


def main() -> None:
    # Loading numba and Flatland makes a million objects that stay. Searching them for garbage, again and again and
    # once more at the end, would take a third of a short run.
    gc.set_threshold(100_000, 20, 20)
    atexit.register(gc.freeze)
    try:
        try:
            app()
        finally:
            sys.stdout.flush()
    except InputError as error:
        _fail(str(error))
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Or else Python would try to flush once more as it ends.
        if error.errno != errno.EPIPE:
            _fail(f"{error.filename or 'the output cannot be written'}: {error.strerror}")
        sys.exit(1)


def _fail(message: str) -> None:
    print(f"aspflat: {message}", file=sys.stderr)
    sys.exit(2)

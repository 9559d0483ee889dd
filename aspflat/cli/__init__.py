"""The `aspflat` command. Each subcommand has a module, which imports what it needs only when it runs."""

import atexit
import errno
import gc
import os
import sys
from importlib import metadata
from typing import Annotated

import typer

from aspflat.cli import bench, check, encodings, explain, facts, generate, run, solve, viz
from aspflat.cli.groups import PlainCommand, SpreadingCommand, with_option_groups
from aspflat.formats.system import is_lack_of_memory, tune_own_process
from aspflat.model.errors import InputError

_INTERRUPTED = 130

app = typer.Typer(
    help="Route and schedule trains with answer set programming.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for _module in (solve, explain, run, check, facts, viz, encodings, bench):
    app.command(_module.__name__.rpartition(".")[2], cls=SpreadingCommand if _module is run else PlainCommand)(
        with_option_groups(_module.command)
    )
app.add_typer(generate.command, name="generate")


def _print_versions(is_wanted: bool) -> None:
    if is_wanted:
        names = {"aspflat": "aspflat", "clingo": "clingo", "Flatland": "flatland-rl"}
        print(", ".join(f"{name} {metadata.version(package)}" for name, package in names.items()))
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_print_versions, help="Name aspflat's, clingo's and Flatland's version."),
    ] = False,
) -> None:
    pass


def main() -> None:
    tune_own_process()
    atexit.register(gc.freeze)  # That spares the last search for garbage too.
    try:
        try:
            app()
        finally:
            sys.stdout.flush()
    except SystemExit as ending:
        if ending.code == _INTERRUPTED:
            os._exit(_INTERRUPTED)  # Python would wait for a thread that grounds.
        raise
    except InputError as error:
        _fail(str(error))
    except Exception as error:
        if is_lack_of_memory(error):
            _fail("there is not enough memory")
        if not isinstance(error, OSError):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # Or else Python would try to flush once more as it ends.
        if error.errno != errno.EPIPE:
            _fail(f"{error.filename or 'the output cannot be written'}: {error.strerror}")
        sys.exit(1)


def _fail(message: str) -> None:
    print(f"aspflat: {message}", file=sys.stderr)
    sys.exit(2)

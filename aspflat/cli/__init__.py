"""The `aspflat` command. Each module here holds one subcommand and imports what it needs only when it runs."""

import sys
from importlib import import_module
from importlib.util import find_spec

import typer

from aspflat.model.errors import InputError

app = typer.Typer(
    help="Route and schedule trains with answer set programming.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for _name in ("solve", "run", "check", "facts", "viz", "encodings", "generate", "bench"):
    if find_spec(f"aspflat.cli.{_name}"):
        _command = import_module(f"aspflat.cli.{_name}").command
        if isinstance(_command, typer.Typer):
            app.add_typer(_command, name=_name)
        else:
            app.command(_name)(_command)


@app.callback()
def _group() -> None:
    pass


def main() -> None:
    try:
        app()
    except InputError as error:
        print(f"aspflat: {error}", file=sys.stderr)
        sys.exit(2)

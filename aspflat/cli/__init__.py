"""The `aspflat` command. Each module here holds one subcommand and imports what it needs only when it runs."""

import sys

import typer

from aspflat.model.errors import InputError

app = typer.Typer(
    help="Route and schedule trains with answer set programming.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def main() -> None:
    try:
        app()
    except InputError as error:
        print(f"aspflat: {error}", file=sys.stderr)
        sys.exit(2)

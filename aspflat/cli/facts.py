"""`aspflat facts`: any instance as ASP facts."""

import sys
from typing import Annotated

import typer

from aspflat.cli import options


def command(
    *,
    instance: options.InstancePath,
    transitions: Annotated[
        bool, typer.Option("--transitions", help="Also spell out each cell's orientations and transitions.")
    ] = False,
    changes: options.InstanceOptions,
) -> None:
    """Print an instance as ASP facts, which aspflat and plain clingo can read."""
    from aspflat.formats.facts_writer import instance_facts, transition_facts

    loaded = changes.load(instance)
    facts = instance_facts(loaded) + (transition_facts(loaded.network) if transitions else "")
    sys.stdout.buffer.write(facts.encode())

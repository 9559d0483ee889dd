"""`aspflat facts`: any instance as ASP facts."""

import sys
from typing import Annotated

import typer

from aspflat.cli import options


def command(
    instance: options.InstancePath,
    transitions: Annotated[
        bool, typer.Option("--transitions", help="Also spell out each cell's orientations and transitions.")
    ] = False,
    trains: options.Trains = None,
    lengths: options.Lengths = None,
    at_goal: options.AtGoal = None,
    headway: options.Headway = None,
    rewards: options.Rewards = None,
) -> None:
    """Print an instance as ASP facts, which aspflat and plain clingo can read."""
    from aspflat.formats.facts_writer import instance_facts, transition_facts

    loaded = options.load_instance(instance, trains, lengths, at_goal, headway, rewards)
    facts = instance_facts(loaded) + (transition_facts(loaded.network) if transitions else "")
    sys.stdout.buffer.write(facts.encode())

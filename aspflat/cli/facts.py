"""`aspflat facts`: any instance as ASP facts."""

import sys
from typing import Annotated

import typer

from aspflat.cli import options, search_options


def command(
    *,
    instance: options.InstancePath,
    transitions: Annotated[
        bool, typer.Option("--transitions", help="Also spell out each cell's orientations and transitions.")
    ] = False,
    drawn: Annotated[bool, typer.Option("--drawn", help="Draw the track, for people instead of clingo.")] = False,
    changes: options.InstanceOptions,
    rules: search_options.RuleOptions,
) -> None:
    """Print an instance as ASP facts, with those that your rules state, for aspflat and plain clingo."""
    from aspflat.formats.facts_writer import transition_facts
    from aspflat.formats.own_facts import all_facts
    from aspflat.formats.reading import printable

    if rules != search_options.RuleOptions():
        from aspflat.solver.given import fastest_facts
        from aspflat.solver.instance_part import load_under

        loaded, law = load_under(instance, rules.load(), changes.parsed)
        left_out = ["only the facts are printed, not the rules about plans"] * (law.has_rules)
        sys.stderr.writelines(f"note: {printable(note, 2000)}\n" for note in (*law.warnings, *left_out))
        fastest = fastest_facts(loaded, law)
    else:
        loaded = changes.load(instance)
        fastest = ""
    facts = all_facts(loaded, drawn=drawn) + fastest + (transition_facts(loaded.network) if transitions else "")
    sys.stdout.buffer.write(facts.encode())

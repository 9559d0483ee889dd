"""`aspflat generate`: new instances, and two published benchmarks."""

from __future__ import annotations

import sys
from fractions import Fraction
from pathlib import Path
from typing import Annotated

import typer

from aspflat.cli import options
from aspflat.cli.groups import PlainCommand
from aspflat.model.errors import InputError

command = typer.Typer(help="Make instances: one to your measure, or a published benchmark.", no_args_is_help=True)

Folder = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the files.", show_default=False)]


@command.command(cls=PlainCommand)
def flatland(
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A .pkl gets a Flatland file, any other name facts.")
    ] = None,
    width: Annotated[int, typer.Option(min=10, max=1000)] = 30,
    height: Annotated[int, typer.Option(min=10, max=1000)] = 30,
    cities: Annotated[int, typer.Option(min=2, max=1000, help="At most this many.")] = 2,
    trains: Annotated[int, typer.Option(min=1, max=10_000)] = 7,
    speeds: Annotated[str, typer.Option(help="Cells a step; each train draws one.")] = "1,1/2,1/3,1/4",
    lengths: options.Lengths = None,
    stops: Annotated[int, typer.Option(min=0, help="Intermediate stops a train, each in another city.")] = 0,
    level_free: Annotated[float, typer.Option(min=0, max=1, help="The share of crossings that are level-free.")] = 0,
    breakdown_rate: Annotated[float, typer.Option(min=0, max=1, help="Breakdowns a train and step.")] = 0,
    breakdown_length: Annotated[str, typer.Option(metavar="MIN,MAX", help="Their length in steps.")] = "20,50",
    seed: Annotated[int, typer.Option(min=0, max=2**32 - 1)] = 0,
) -> None:
    """One instance from Flatland's generator. Without --out, its facts are printed."""
    from aspflat.formats.building import checked_breakdowns
    from aspflat.formats.facts_writer import instance_facts
    from aspflat.formats.flatland_files import parse_environment
    from aspflat.formats.load import adjusted
    from aspflat.formats.writing import check_replaceable, write_file

    as_pickle = out is not None and out.suffix.lower() == ".pkl"
    if lengths and as_pickle:
        raise InputError("a Flatland file cannot hold --lengths: write facts, with a name that ends in .lp")
    if stops + 2 > cities:
        raise InputError(f"--stops {stops} needs --cities {stops + 2} or more: a train passes each city once")
    if out:
        check_replaceable(out)
    cells = options.whole_numbers(lengths, "--lengths") if lengths else None
    breakdowns = checked_breakdowns(
        breakdown_rate, *options.step_range(breakdown_length, "--breakdown-length"), False, 0
    )
    mix = _speeds(speeds)

    from aspflat.simulator.generating import GeneratorSettings, generate

    saved, warnings = generate(
        GeneratorSettings(trains, width, height, cities, seed, mix, stops, level_free, breakdowns)
    )
    for warning in warnings:
        print(f"note: Flatland's generator says: {warning}", file=sys.stderr)
    facts = instance_facts(adjusted(parse_environment(saved, "generated"), lengths=cells))
    if out:
        write_file(out, saved if as_pickle else facts)
    else:
        sys.stdout.write(facts)


@command.command(cls=PlainCommand)
def flatland3(
    out: Folder,
    tests: Annotated[str | None, typer.Option(metavar="0,1,2", help="Only these of the tests 0 to 14.")] = None,
    levels: Annotated[int, typer.Option(min=1, max=10, help="How many of each test's ten levels.")] = 10,
) -> None:
    """Environments with the settings of Flatland 3, round 2, not the challenge's own files: 7 to 425 trains."""
    from rich.console import Console
    from rich.progress import track

    from aspflat.formats.limits import whole
    from aspflat.formats.writing import check_replaceable, write_file
    from aspflat.simulator.generating import FLATLAND_3, flatland_3_settings, generate

    last = len(FLATLAND_3) - 1
    chosen = options.whole_numbers(tests, "--tests") if tests else range(last + 1)
    wanted = {
        out / f"Test_{test:02}" / f"Level_{level}.pkl": (whole(test, "each of --tests", 0, last), level)
        for test in chosen
        for level in range(levels)
    }
    for path in wanted:
        check_replaceable(path)
    for path in track(wanted, "Generating", console=Console(stderr=True), transient=True):
        write_file(path, generate(flatland_3_settings(*wanted[path]))[0])
    print(f"Wrote {len(wanted)} environments to {out}")


@command.command(cls=PlainCommand)
def stations(
    out: Folder, seeds: Annotated[int, typer.Option(min=1, max=1000, help="Timetables for each layout.")] = 5
) -> None:
    """Long trains that change platforms between three stations: 3 layouts x 5 seeds x 1 to 15 trains."""
    from aspflat.bench.stations import station_instances
    from aspflat.formats.facts_writer import instance_facts
    from aspflat.formats.writing import check_replaceable, write_file

    files = {out / f"{instance.name}.lp": instance_facts(instance) for instance in station_instances(seeds)}
    for path in files:
        check_replaceable(path)
    for path, facts in files.items():
        write_file(path, facts)
    print(f"Wrote {len(files)} instances to {out}")


def _speeds(text: str) -> list[Fraction]:
    try:
        speeds = [Fraction(part) for part in text.split(",")]
    except (ValueError, ZeroDivisionError):
        speeds = []
    if not speeds or not all(0 < speed <= 1 and speed.denominator <= 100 for speed in speeds):
        raise InputError(f"--speeds takes fractions from 1/100 to 1 with commas between them, not {text!r}")
    return speeds

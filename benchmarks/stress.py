"""Does every train get home? Seeded episodes with heavy breakdowns and no episode limit, under each way of dispatching.

    python benchmarks/stress.py --episodes 1000

An episode passes if all trains arrive, the checker accepts what happened, sections included, and no forced stop is
charged. Exits 1 if any fails.
"""

from __future__ import annotations

import argparse
import math
import random
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from typing import get_args

from aspflat.checks.checker import check_plan
from aspflat.checks.violations import as_played
from aspflat.dispatch.dispatcher import Dispatcher
from aspflat.dispatch.episode import play
from aspflat.dispatch.first_plan import with_safe_gaps
from aspflat.dispatch.ledger import Ledger
from aspflat.dispatch.settings import DispatchSettings
from aspflat.engines.heuristic.planner import Planner, compile_kernels
from aspflat.engines.state import Listener
from aspflat.formats.flatland_files import parse_environment
from aspflat.formats.load import adjusted
from aspflat.model.errors import InputError
from aspflat.model.instance import Breakdowns, Instance
from aspflat.model.parameters import Mode
from aspflat.model.restrictions import Section
from aspflat.simulator.generating import GeneratorSettings, generate
from aspflat.simulator.simulation import Simulation
from aspflat.solver.settings import Settings

NETWORKS = 25
HEAVY = (Breakdowns(0.1, 2, 5, at_stops=True), Breakdowns(1 / 40, 2, 15))
SPEEDS = (Fraction(1), Fraction(1), Fraction(3, 5), Fraction(1, 2))


@cache
def generated(number: int, trains: int) -> Instance:
    generator = GeneratorSettings(trains, 30, 30, cities=3, seed=number + 1, speeds=SPEEDS, stops=number % 2)
    try:
        return parse_environment(generate(generator)[0], f"network {number}")
    except InputError:  # With some seeds, Flatland finds no room for the third city.
        return generated(number + 2 * NETWORKS, trains)


def sections_for(instance: Instance, seed: int) -> tuple[Section, ...]:
    """Overlapping squares for one or two trains each; in some episodes, also blocks and a cap on the whole map."""
    rng, network = random.Random(seed), instance.network
    cells = sorted(set(map(network.cell, range(network.size))))
    sections = []
    for number, (row, column) in enumerate(rng.sample(cells, 8 if seed % 3 else 0)):
        radius = rng.randint(1, 4)
        square = tuple(cell for cell in cells if abs(cell[0] - row) <= radius and abs(cell[1] - column) <= radius)
        sections.append(Section(f"square({number})", square, rng.randint(1, 2)))
    if seed % 3 == 2:
        links = ((here, there) for here, onward in enumerate(network.successors) for there in onward if there >= 0)
        pairs = sorted({tuple(sorted(map(network.cell, link))) for link in links})
        sections += [Section(f"block({number})", pair) for number, pair in enumerate(pairs)]
        sections.append(Section("map", tuple(cells), rng.randint(2, 4)))
    return tuple(sections)


def episode_for(seed: int, trains: int) -> Instance:
    """All trains are ready at once, some are long, every other episode is scored as in ECML 2026, and two in three
    have sections."""
    rng, instance = random.Random(seed), generated(seed % NETWORKS, trains)
    eager = tuple(replace(train, earliest_departure=0) for train in instance.trains)
    instance = replace(instance, trains=eager, horizon=None, breakdowns=HEAVY, sections=sections_for(instance, seed))
    lengths = [rng.choice((1, 1, 2, 3, 5)) for _ in eager]
    return with_safe_gaps(adjusted(instance, lengths=lengths, rewards="ecml2026" if seed % 2 else "default"))


def play_episode(mode: Mode, trains: int, seed: int) -> tuple[int, int, str | None]:
    """The episode's steps, its breakdowns, and what went wrong, if anything did."""
    instance = episode_for(seed, trains)
    planner = Planner(instance, "flowtime", seed)
    planner.prioritize(math.inf)
    settings = DispatchSettings(mode, 0.0002, Settings(objective="flowtime", seed=seed, rounds=100_000))
    simulation = Simulation(instance, seed)
    play(
        simulation, Dispatcher(instance, settings, print, planner.plan()), Listener(), Ledger(instance, planner.plan())
    )
    happened = simulation.plan()
    failure = check_plan(as_played(instance), happened)
    faults = (
        failure and failure.message,
        happened.left_out and f"trains {happened.left_out} are not home",
        instance.scoring.forced_stop and simulation.forced_stops and f"{simulation.forced_stops} forced stops",
    )
    return simulation.now, len(simulation.outages), next((str(fault) for fault in faults if fault), None)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--episodes", type=int, default=1000, help="for each way of dispatching")
    parser.add_argument("--trains", type=int, default=6)
    parser.add_argument("--jobs", type=int, default=None, help="processes; one for each core by default")
    arguments = parser.parse_args()
    if arguments.trains < 1:
        parser.error("--trains must be at least 1")
    compile_kernels(print, dispatching=True)
    failed = 0
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for mode in get_args(Mode):
            began = time.monotonic()
            outcomes = list(pool.map(partial(play_episode, mode, arguments.trains), range(arguments.episodes)))
            faults = [f"  seed {seed}: {fault}" for seed, (_, _, fault) in enumerate(outcomes) if fault]
            steps, breakdowns = (sum(outcome[column] for outcome in outcomes) for column in (0, 1))
            print(
                f"{mode:8} {len(outcomes) - len(faults)} of {len(outcomes)} episodes passed; {steps:,} steps, "
                f"{breakdowns:,} breakdowns, {time.monotonic() - began:.0f} s",
                *faults,
                sep="\n",
                flush=True,
            )
            failed += len(faults)
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())

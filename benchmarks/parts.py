"""What the heuristic's warm start and bound, multi-shot grounding and decomposition each gain a proof.

    python benchmarks/parts.py INSTANCE... --model order --trains 20

Each proof of the least flowtime runs in a worker, with everything and with one part switched off. This reaches into
aspflat's internals, as no option turns those parts off.
"""

import argparse
import os
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass

from aspflat.asp.problem import Problem
from aspflat.engines.exact import independence
from aspflat.engines.exact.group_search import GroupSearch
from aspflat.engines.exact.horizons import Shot
from aspflat.engines.exact.independence import Event
from aspflat.engines.exact.model import Model
from aspflat.engines.exact.order import OrderModel
from aspflat.engines.exact.step import StepModel
from aspflat.engines.heuristic.planner import Planner
from aspflat.formats.load import load
from aspflat.model.clock import after
from aspflat.model.incumbent import Incumbent
from aspflat.rules.law import Law
from aspflat.workers.pool import Pool
from aspflat.workers.worker import TimeUp

VARIANTS = ("everything", "no warm start", "no warm start or bound", "no multi-shot", "no decomposition")


@dataclass(frozen=True)
class Variant:
    """Makes the models, in the worker."""

    base: type[Model]
    name: str

    def __call__(self, problem: Problem) -> Model:
        variant = self.name

        class Changed(self.base):
            def extend(self, horizons: Mapping[int, int]) -> None:
                if variant == "no warm start":
                    self.warm_start = None
                if variant == "no multi-shot":
                    horizons, self.horizons, self._tags, self.shot = {**self.horizons, **horizons}, {}, {}, 0
                    self.__dict__.pop("control", None)
                super().extend(horizons)

        return Changed(problem)


def prove(problem: Problem, variant: Variant, best: Incumbent) -> Iterator[Event]:
    if variant.name == "no warm start or bound":
        return independence.prove(GroupSearch(problem, variant, lambda: None))
    return independence.prove(GroupSearch(problem, variant, lambda: best), decompose=variant.name != "no decomposition")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="+")
    parser.add_argument("--model", choices=("step", "order"), default="order")
    parser.add_argument("--trains", type=int, default=20)
    parser.add_argument("--time-limit", type=float, default=30)
    arguments = parser.parse_args()
    for path in arguments.instances:
        instance = load(path)
        problem = Problem(Law(), instance.only(range(min(arguments.trains, len(instance.trains)))), "flowtime")
        planner = Planner(problem.instance, "flowtime")
        planner.prioritize(time.monotonic() + 10)
        planner.improve(time.monotonic() + 1)
        base = StepModel if arguments.model == "step" else OrderModel
        for variant in VARIANTS:
            began = time.monotonic()
            task = parts.prove, parts.Variant(base, variant), Incumbent(planner.plan(), planner.cost)
            grounding = 0.0
            seconds = "timeout"
            with Pool(problem) as pool, suppress(TimeUp):
                for event in pool.results(after(arguments.time_limit), *task):
                    grounding += event.grounding_seconds if isinstance(event, Shot) else 0
                seconds = f"{time.monotonic() - began:.1f} s"
            print(f"{path} {arguments.model} {variant}: {seconds}, grounding {grounding:.1f} s", flush=True)


if __name__ == "__main__":
    os.environ["PYTHONPATH"] = os.path.dirname(os.path.abspath(__file__))
    import parts  # The worker has to find `prove` and `Variant` in a module that it can import.

    main()

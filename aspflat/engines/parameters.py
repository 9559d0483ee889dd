"""What can be set in each engine, and which of its operators can be switched off.

Shares are of the time limit. An operator goes by `engine: name`, here as in the summary's key `repairs`, which counts
how often it was tried and how often it gained. benchmarks/ablation.py measures what each is worth.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from typing import ClassVar

from aspflat.model.errors import InputError


@dataclass(frozen=True, kw_only=True)
class EngineParameters:
    OPERATORS: ClassVar[tuple[str, ...]] = ()
    without: frozenset[str] = frozenset()
    """The operators that are switched off."""

    def __post_init__(self) -> None:
        for name in sorted(self.without.difference(self.OPERATORS)):
            raise InputError(f"there is no operator {name!r}; this engine has {', '.join(self.OPERATORS) or 'none'}")
        for name, value in vars(self).items():
            if isinstance(value, int | float) and not 0 <= value <= (1 if name.endswith("share") else value):
                raise InputError(f"{name} cannot be {value}")

    def uses(self, operator: str) -> bool:
        return operator not in self.without


@dataclass(frozen=True, kw_only=True)
class HeuristicParameters(EngineParameters):
    OPERATORS = ("breakout", "any route", "any wait", "clingo")
    orders_to_plan: int = 1000
    """The engine `pp` ends when priority orders have failed in a row until so many trains were planned in vain."""
    fruitless_orders: tuple[int, int] = (4, 40)
    """That is at least the first number of orders, and at most the second."""
    slice_seconds: tuple[float, float] = (0.02, 0.2)
    """The first and the longest search between two looks at clingo. Tiny instances are proved within milliseconds."""
    stalled_share: float = 1 / 4
    """After so long without a gain, a core goes to the bound."""
    slight_share: float = 0.1
    """At the last level, it does once the latter half of the search has closed less than this share of the gap."""
    bound_shares: tuple[float, float] = (0.1, 0.3)
    """It comes back after so long without a rise of the bound: at an upper level of the cost, and at the last."""
    cores_for_plans: int = 2
    """With more cores than this, one works on the bound from the start."""
    quiet_seconds: float = 0.3
    """A proof may use all cores once the heuristic has gained nothing for this long, and for as long as it gained."""
    small_gap: int = 600
    """A proof is also tried once only the cost's last level is open, by at most this much. Few trains then interact."""
    most_trains_to_repair: int = 1000
    """With more, handing the plan to a worker costs the search more than clingo can win."""
    neighbourhood: int = 4
    """clingo repairs the plan for so many trains together."""
    repair_share: float = 0.1
    """Repairs get this much of the time, and as much again for each that has gained. For stuck trains, they get all."""
    repair_seconds: float = 2
    """A repair is given up after this long."""
    repair_positions: tuple[int, int] = (60_000, 240_000)
    """The largest program for a repair: one that grounds in a moment, or for stuck trains in about a second."""


@dataclass(frozen=True, kw_only=True)
class ExactParameters(EngineParameters):
    OPERATORS = ("bypass", "pairs", "small groups")
    few_trains: int = 30
    """Up to this many trains, a proof often comes within seconds, so it is tried from the start."""
    few_cells: int = 400
    """If the shortest routes have at most so many cells together, clingo is done before compiled code is loaded."""
    pairs_share: float = 0.1
    group_share: float = 0.1
    """Where more than `few_trains` conflict, a group is at first put aside after this long."""
    small_episode: int = 60_000
    """An edited law is first solved over the whole episode at once, if that has at most so many positions."""
    largest_episode: int = 600_000
    """Up to so many, that is tried after the other models."""
    least_seconds: float = 0.5
    """If the search under rules has nothing left to try, a proof is begun only with this much time left."""


@dataclass(frozen=True, kw_only=True)
class LearningParameters(EngineParameters):
    OPERATORS = ("stays", "headways", "groups")
    share: float = 0.45
    first_slack: int = 5
    """A train's lawful run is at first sought within so many steps of its fastest one."""
    without_news: int = 8
    """No further train or group is solved once so many in a row have shown nothing new."""
    without_run: int = 8
    """The same holds once no lawful run was found for so many in a row."""
    largest_group: int = 3
    left_over_share: float = 0.15
    """A headway is kept only if it leaves at most this share of the trains in each other's way."""


@dataclass(frozen=True, kw_only=True)
class TimetableParameters(EngineParameters):
    OPERATORS = (
        *("insert", "lower costs", "keep", "free", "breakout"),
        *("alignment", "time window", "obstacles", "full speed", "detour"),
        *("platforms", "list scheduling", "elastic", "refutation"),
    )
    walkers: int = 2
    """So many attempts run side by side."""
    pauses: tuple[float, ...] = (0.55, 0.88)
    """If trains are still left out after these shares, the local model gets a `pause_share`."""
    pause_share: float = 0.12
    attempts_to_stall: int = 3
    """A turn runs over its time until so many attempts in a row have not gained."""
    program_share: float = 0.02
    """The programs of a round are sized so that each takes about this long."""
    track_share: float = 0.025
    """The heuristic searches at least this long in each round."""
    opening_share: float = 0.15
    """The first search without permits takes this long. Taboos alone get as long to bring about a lawful plan."""
    costless_share: float = 0.25
    """The heuristic searches alone for this long before weak constraints that relate events are looked at."""
    breakout_shares: tuple[float, float] = (0.55, 0.88)
    """If it is then leaving a basin, it goes on: up to the first share on all cores, and up to the second on one."""
    elastic_rounds: int = 2
    """An attempt's permits are tolls instead of taboos until so many rounds have failed to lessen the violations."""
    further_rounds: int = 2
    """An attempt goes on for so many rounds once its plan is lawful."""
    fruitless_attempts: tuple[int, int] = (4, 2)
    """The search ends after so many attempts in a row without a gain, and so many more for each train."""


@dataclass(frozen=True, kw_only=True)
class RepairParameters(EngineParameters):
    share: float = 0.2
    """One plan of the heuristic gets this long to become lawful. If that is too little, no further one is tried."""
    attempts: int = 8
    """Under `--engine pp`, the local model takes over once so many attempts of the timetable model fail in a row."""
    light_share: float = 0.15
    """Rules count as light if they cost no train, and change or charge at most this share of the trains."""
    light_round_share: float = 1 / 12
    """Under light rules, the heuristic searches in rounds of this length."""
    rounds_over_repairs: float = 3
    """It does not remember what the local model has repaired, so a round is also so much longer than a repair."""
    last_shares: tuple[float, float] = (0.01, 0.1)
    """The rounds leave the local model the first share for the best plan, or the second if trains are left out."""
    stalled_share: float = 1 / 4
    """The rounds end after so long without a gain."""
    heavy_share: float = 0.08
    """Under other rules, the heuristic gets this long for one good plan, and the local model the rest of the time."""
    late_share: float = 1 / 3
    """It gets none if the first repair has ended later than this, as the second would take as long."""


@dataclass(frozen=True, kw_only=True)
class LocalParameters(EngineParameters):
    OPERATORS = (
        *("margin", "any route", "detour", "wide"),
        *("neighbourhood", "through", "push", "step model", "exclusions", "taboos", "dry run", "doubling"),
    )
    evaluation_share: float = 1 / 8
    """Of one worker's time, at most this much goes to evaluating a plan that is thought to be lawful."""
    attempts: int = 6
    """The repair of a violation is put aside after so many attempts."""
    attempts_before_step_model: int = 1
    """After so many, the step model solves its trains alone. That finds runs, or proves that there are none."""
    largest_group: int = 3
    """The step model is asked about a violation only if it has at most so many trains."""
    step_model_positions: int = 10_000
    """It gives up where their horizons grow beyond so many positions."""
    most_returns: int = 3
    """A train that evaluations have thrown out so often breaks a rule in a way that the small programs cannot see."""
    positions: tuple[int, int] = (2500, 10_000)
    """The most positions of an MDD: the first for most operators, and the second for `wide`."""
    laps: int = 9
    """A train tries the operators so many times, each time with a later departure."""
    tries_a_lap: int = 4


@dataclass(frozen=True)
class Parameters:
    heuristic: HeuristicParameters = HeuristicParameters()
    exact: ExactParameters = ExactParameters()
    learning: LearningParameters = LearningParameters()
    timetable: TimetableParameters = TimetableParameters()
    repair: RepairParameters = RepairParameters()
    local: LocalParameters = LocalParameters()

    @property
    def operators(self) -> list[str]:
        return [f"{one.name}: {name}" for one in fields(self) for name in getattr(self, one.name).OPERATORS]

    def without(self, operators: Iterable[str]) -> Parameters:
        """With these operators switched off too, each given as `engine: name`."""
        found = self
        for engine, _, name in (operator.partition(": ") for operator in operators):
            if (own := vars(found).get(engine)) is None:
                raise InputError(f"there is no engine {engine!r}; the operators are {', '.join(self.operators)}")
            found = replace(found, **{engine: replace(own, without=own.without | {name})})
        return found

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
    OPERATORS = ("breakout", "any route", "any wait")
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
class LoopParameters(EngineParameters):
    """Of the search under rules."""

    OPERATORS = (
        *("heuristic", "permits", "insert", "lower costs", "local", "retry"),
        *("elastic", "timetable", "step model", "leave out", "local repair"),
        *("stays", "headways", "sections", "no waits", "groups"),
    )
    walkers: int = 2
    """So many loops run side by side if the timetable model has rules to keep, as each of its programs takes one core."""
    opening_share: float = 0.08
    """The loop begins with so long a search by the heuristic."""
    slice_share: float = 0.05
    """A later operator gets at most this long."""
    memory_share: float = 0.3
    """After so long, what an operator has gained and spent counts half."""
    curiosity: float = 0.15
    """Each operator is credited with this share of all gains, so that none is forgotten."""
    patience: int = 2
    """The loop ends after so many attempts for each train in a row without a gain."""
    program_share: float = 0.02
    """The programs of the timetable model are sized so that each takes about this long."""
    options: int = 800
    """At first, the timetable model gets so many options for all trains."""
    neighbours: int = 4
    """The local model replans a train together with at most so many others."""
    tries: int = 8
    """It gives a train up after so many programs."""
    learning_share: float = 0.45
    in_vain: int = 6
    """Learning solves no further trains once so many in a row have shown nothing new."""
    largest_group: int = 3
    """At most so many trains that break a rule together are solved in one program."""
    most_positions: int = 10_000
    """No such program has more positions in space and time."""


@dataclass(frozen=True)
class Parameters:
    heuristic: HeuristicParameters = HeuristicParameters()
    exact: ExactParameters = ExactParameters()
    loop: LoopParameters = LoopParameters()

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

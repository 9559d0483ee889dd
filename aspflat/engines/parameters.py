"""What can be set in the search under rules, and the parameters of all engines together.

Shares are of the time limit. An operator goes by `engine: name`, here as in the summary's key `repairs`, which counts
how often it was tried and how often it gained. benchmarks/ablation.py measures what each is worth.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace

from aspflat.engines.exact.parameters import ExactParameters
from aspflat.engines.heuristic.parameters import HeuristicParameters
from aspflat.model.errors import InputError
from aspflat.model.parameters import EngineParameters


@dataclass(frozen=True, kw_only=True)
class LoopParameters(EngineParameters):
    """Of the search under rules."""

    OPERATORS = (
        *("heuristic", "permits", "insert", "lower costs", "local", "retry"),
        *("elastic", "timetable", "step model", "leave out", "local repair"),
        *("stays", "headways", "sections", "no waits", "groups"),
    )
    walkers: int = 2
    """So many loops run side by side where the timetable model is used, as each of its programs takes one core."""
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
    heuristic: HeuristicParameters = field(default_factory=HeuristicParameters)
    exact: ExactParameters = field(default_factory=ExactParameters)
    loop: LoopParameters = field(default_factory=LoopParameters)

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

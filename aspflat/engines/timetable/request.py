"""What the timetable model is asked in one round."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

from aspflat.engines.timetable.offers import Sampling
from aspflat.model.instance import Instance
from aspflat.model.kinds import Atoms
from aspflat.model.origin import Origin
from aspflat.model.plan import Plan, Run


@dataclass(frozen=True)
class Request:
    plan: Plan
    chosen: Atoms
    """The user's choices under that plan."""
    latest: int
    """No train is to arrive after this step."""
    seed: int
    sampling: Sampling
    origins: Mapping[int, Origin] = field(default_factory=dict)
    """In an episode, this says what has happened."""
    suspects: Collection[int] = ()
    """The trains that break a rule, cost something or are to be fitted in. They are the first to get options."""
    options: int = 0
    """About how many options all trains get together. With none, the timetable is the plan's."""
    seconds: float = math.inf
    """About how long clingo should take for a timetable. It is stopped after twice as long."""
    is_elastic: bool = False
    """A train may stray from the permits for its departure and its arrival, at a high price."""
    has_taboos: bool = True
    ways: Mapping[int, Sequence[Run]] = field(default_factory=dict)
    """Further runs that the heuristic has found for some trains alone. A train that is left out needs one."""

    def origin(self, instance: Instance, index: int) -> Origin:
        return self.origins.get(index) or Origin.at_first(instance, index)

"""Everything that an output folder holds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from aspflat.model.actions import Actions
from aspflat.model.instance import Instance
from aspflat.model.kinds import Json
from aspflat.model.network import Cell
from aspflat.model.objective import Cost
from aspflat.model.plan import Plan


class Failure(NamedTuple):
    """The first thing that went wrong in a check. `step` counts as in a plan; `train` is an index."""

    train: int
    step: int
    cell: Cell | None
    message: str


class Progress(NamedTuple):
    """The state of the search after an improvement."""

    seconds: float
    cost: Cost | None
    lower_bound: Cost | None


class Outage(NamedTuple):
    """A breakdown that happened: the train with this index could not move at steps `first` to `last`."""

    train: int
    first: int
    last: int


@dataclass(frozen=True)
class Record:
    instance: Instance
    plan: Plan
    actions: Actions | None = None
    """None where there are none to carry the plan out: the encodings would have to derive them."""
    answer: str = ""
    """The answer set, as facts."""
    summary: Json = field(default_factory=dict)
    """What `--json` prints."""
    history: Sequence[Progress] = ()
    outages: Sequence[Outage] = ()
    failure: Failure | None = None
    law: Json | None = None
    """The rules and edits under which the plan was made, as rules/stored.py puts them. None if that is not known."""

    @property
    def is_episode(self) -> bool:
        return "dispatch" in self.summary

    def listed(self, key: str, **kinds: Any) -> list[Json]:
        """The entries of a list in the summary that have fields of these types. A stored summary may hold anything."""
        entries = self.summary.get(key)
        found = (one for one in entries if isinstance(one, dict)) if isinstance(entries, list) else ()
        return [one for one in found if all(isinstance(one.get(name), kind) for name, kind in kinds.items())]

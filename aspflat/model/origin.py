"""The part of a train's run that has happened, and that no search may change."""

from __future__ import annotations

from typing import NamedTuple

from aspflat.model.instance import Instance
from aspflat.model.plan import Run


class Origin(NamedTuple):
    past: Run
    """The visits that are fixed, the last of them under way; none in the depot. Its halts are those made so far."""
    ready: int
    """The first step at which it can make its next visit."""

    @classmethod
    def at_first(cls, instance: Instance, index: int) -> Origin:
        train = instance.trains[index]
        return (
            cls(Run((train.start,), (0,)), train.earliest_departure + 1)
            if train.on_map
            else cls(Run(), train.first_step)
        )

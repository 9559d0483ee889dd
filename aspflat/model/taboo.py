"""What a user's rules forbid one train or charge it, in a form that the heuristic can plan with."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Literal, NamedTuple

from aspflat.model.network import Network
from aspflat.model.plan import Run
from aspflat.model.train import FOREVER

TabooKind = Literal["at", "occupy", "enter", "move", "depart", "arrive"]
EVERY_TRAIN = -1
"""It stands in place of a train's index where a taboo or a toll holds for all."""
HARD = 1_000_000
"""The level of a toll that stands for a constraint. It lies above those of all costs."""


class Taboo(NamedTuple):
    """The train with index `train` must not do this at any step from `first` to `last`, both included.

    - at: have its head on `state`
    - occupy: have any part of itself on `state`
    - enter: enter `state`, from anywhere
    - move: enter `onto` from `state`
    - depart: make its first visit (`state` is not used)
    - arrive: end its journey (`state` is not used)
    """

    train: int
    kind: TabooKind
    first: int
    last: int
    state: int = -1
    onto: int = -1


class Toll(NamedTuple):
    """The train pays `weight` at this level of the cost if it departs, or arrives, at a step from `first` to `last`.

    It pays a toll of the kind `stay out` if it does not run.
    """

    train: int
    kind: Literal["depart", "arrive", "stay out"]
    first: int
    last: int
    weight: int
    level: int


class Restrictions(NamedTuple):
    taboos: list[Taboo]
    tolls: list[Toll]

    def joined(self, other: "Restrictions") -> "Restrictions":
        return Restrictions(self.taboos + other.taboos, self.tolls + other.tolls)


def pinning(network: Network, train: int, run: Run, timed: bool) -> Iterator[Taboo]:
    """Taboos that keep a train to the route of this run, and if `timed`, to its steps too.

    A route with a loop is always timed: nothing else keeps the train from skipping the loop.
    """
    if not run.steps:
        yield Taboo(train, "arrive", 0, FOREVER)
        return
    timed |= len(set(run.states)) < len(run.states)
    links = set(pairwise(run.states))
    stays = defaultdict(list)
    for state, entered, left in zip(run.states, run.steps, (*run.steps[1:], FOREVER), strict=True):
        stays[state].append((entered, left))
    for here, times in stays.items():
        others = (there for there in network.onward(here) if (here, there) not in links)
        yield from (Taboo(train, "move", 0, FOREVER, here, there) for there in others)
        gaps = ((left, entered - 1) for (_, left), (entered, _) in pairwise([(0, 0), *times, (FOREVER, FOREVER)]))
        yield from (Taboo(train, "at", first, last, here) for first, last in gaps if timed and first <= last)

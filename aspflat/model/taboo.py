"""What a user's rule forbids one train, in a form that the heuristic can plan around."""

from typing import Literal, NamedTuple

TabooKind = Literal["at", "occupy", "move", "depart", "arrive"]


class Taboo(NamedTuple):
    """The train with index `train` must not do this at any step from `first` to `last`, both included.

    - at: have its head on `state`
    - occupy: have any part of itself on `state`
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

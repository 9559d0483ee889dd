"""Names for the types that many modules pass to each other, and a way to write sets of predicates."""

import re
from collections.abc import Callable
from typing import Any, Literal

Json = dict[str, Any]
"""An object as `--json` prints it, or as a file stores it."""
Signature = tuple[str, int]
"""A predicate's name and arity."""
States = tuple[int, ...]
"""Some states of a network, by their numbers."""
AtGoal = Literal["vanish", "shrink", "park"]
Atoms = tuple[str, ...]
"""Ground atoms, as clingo prints them."""
Constants = tuple[tuple[str, str], ...]
"""The names and values of the options `-c`."""
Notify = Callable[[str], None]
"""It tells the user something."""
Condition = Callable[[], bool]


def signatures(text: str) -> frozenset[Signature]:
    """The predicates of a list such as "at/3 visits/2"."""
    return frozenset((name, int(arity)) for name, arity in re.findall(r"(\S+)/(\d+)", text))

"""Holding a user's own encoding to what has happened in an episode.

Constraints would not do: they see neither the terms of `#show` nor the atoms of parts that are grounded later.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import cache
from typing import NamedTuple

import clingo

from aspflat.formats.plan_files import actions_among
from aspflat.model.actions import STILL, Actions
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance


class Fixed(NamedTuple):
    actions: Actions
    until: Sequence[int]
    """For each train: before this step, it makes no other move."""
    unsteered: Collection[tuple[int, int]] = ()
    """For these trains and steps, any move does as well as another, and one is allowed where none is fixed."""


class Fixing(clingo.Observer):
    def __init__(self, instance: Instance, fixed: Fixed) -> None:
        self._instance, self._fixed, self._meaning = instance, fixed, cache(self._read)
        self._shown: list[tuple[clingo.Symbol, Sequence[int]]] = []

    def output_term(self, symbol: clingo.Symbol, condition: Sequence[int]) -> None:
        if symbol.match("action", 3):
            self._shown.append((symbol, list(condition)))

    def assumptions(self, control: clingo.Control) -> list[int]:
        """The assumptions for one call of `solve`. They fail while some fixed action has not been grounded."""
        atoms = [(one.symbol, [one.literal]) for one in control.symbolic_atoms.by_signature("action", 3) if one.literal]
        with control.backend() as backend:
            kept = defaultdict[tuple[int, int], int](backend.add_atom)
            strays = backend.add_atom()
            for symbol, body in (*atoms, *self._shown):
                who, what, step = symbol.arguments
                for (train, _), action in self._meaning(who, what).items():
                    if step.type != clingo.SymbolType.Number or step.number >= self._fixed.until[train]:
                        continue
                    key = train, step.number
                    if self._fixed.actions.get(key) == action or (action not in STILL and key in self._fixed.unsteered):
                        backend.add_rule([kept[key]], body)
                    elif action not in STILL:
                        backend.add_rule([strays], body)
            return [-strays, *(kept[key] for key in self._fixed.actions)]

    def _read(self, train: clingo.Symbol, action: clingo.Symbol) -> Actions:
        try:
            return actions_among(f"action({train},{action},0).", self._instance)
        except InputError:  # It is reported if an answer set has it.
            return {}

"""What the parameters of all engines have in common."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar, Literal

from aspflat.model.errors import InputError

EngineName = Literal["auto", "asp", "order", "local", "pp", "lns"]
Mode = Literal["order", "replan", "reserve"]
"""The ways of dispatching."""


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

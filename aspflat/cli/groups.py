"""Options that several commands share are declared once, as the fields of a dataclass."""

from __future__ import annotations

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any

from typer.core import TyperCommand


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """For typer: a command in which each parameter that is a dataclass stands for that class's fields."""
    parameters = inspect.signature(command, eval_str=True).parameters
    groups: dict[str, Any] = {
        name: one.annotation for name, one in parameters.items() if dataclasses.is_dataclass(one.annotation)
    }

    @functools.wraps(command)
    def expanded(**values: Any) -> None:
        for name, group in groups.items():
            values[name] = group(**{field.name: values.pop(field.name) for field in dataclasses.fields(group)})
        command(**values)

    flat = [
        parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name, one in parameters.items()
        for parameter in (
            inspect.signature(groups[name], eval_str=True).parameters.values() if name in groups else [one]
        )
    ]
    expanded.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    del expanded.__wrapped__
    return expanded


class SpreadingCommand(TyperCommand):
    """Reads `--replan A B` as `--replan A --replan B`. The further files of --custom come as arguments."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spread: list[str] = []
        for word in args:
            is_further = spread[-2:-1] == ["--replan"] and word.endswith(".lp") and not word.startswith("-")
            spread += ["--replan", word] if is_further else [word]
        return super().parse_args(ctx, spread)

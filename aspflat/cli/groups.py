"""Options that several commands share are declared once, as the fields of a dataclass."""

from __future__ import annotations

import dataclasses
import functools
import inspect
import re
from collections.abc import Callable
from typing import Any

from typer.core import TyperArgument, TyperCommand, TyperOption

from aspflat.model.kinds import Json

_KINDS = {"int": "N", "float": "NUMBER", "str": "TEXT", "path": "PATH"}


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """For typer: a command in which each parameter that is a dataclass stands for that class's fields."""
    parameters = inspect.signature(command, eval_str=True).parameters
    groups: Json = {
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


class PlainCommand(TyperCommand):
    """Its help has the names that the manual uses, and none of Python's types."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        shown = (one for one in self.params if isinstance(one, TyperArgument) and not one.hidden)
        return ["[OPTIONS]", *(one.metavar or str(one.name).upper() for one in shown)]

    def format_help(self, ctx: Any, formatter: Any) -> None:
        for one in self.get_params(ctx):
            shown = one.display_type_rich(ctx=ctx) if isinstance(one, TyperOption) and not one.is_flag else ""
            text = re.sub(r"<(.*)>", lambda kind: _KINDS.get(kind[1].split()[0], kind[1]), shown or "")
            vars(one)["display_type_rich"] = lambda ctx, text=text: text
        super().format_help(ctx, formatter)


class SpreadingCommand(PlainCommand):
    """Reads `--replan A B` as `--replan A --replan B`. The further files of --custom come as arguments."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spread: list[str] = []
        for word in args:
            is_further = spread[-2:-1] == ["--replan"] and word.endswith(".lp") and not word.startswith("-")
            spread += ["--replan", word] if is_further else [word]
        return super().parse_args(ctx, spread)

"""A user's options for clingo. clingo itself reads them, so abbreviations and spellings mean what they mean to it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

import clingo

from aspflat.formats.asp_control import Control
from aspflat.formats.reading import printable
from aspflat.model.errors import InputError

_FIXED = {
    "solve": ("solve_limit", "enum_mode", "project", "models", "opt_mode", "opt_stop"),
    "asp": ("supp_models", "no_ufs_check"),
}
"""Other values would end a shot before its optimum, or admit what is no answer set."""
_CONSTANT = re.compile(r"-c=?(.*)|--const?(?:=(.*))?", re.DOTALL)


def split_constants(options: Iterable[str]) -> tuple[list[str], list[str]]:
    """The NAME=VALUE of each constant among the options, which must reach every Control, and the other options."""
    constants, others, rest = [], [], iter(options)
    for option in rest:
        if found := _CONSTANT.fullmatch(option):
            constants.append(found[1] or found[2] or next(rest, ""))
        else:
            others.append(option)
    return constants, others


def check_options(options: Sequence[str], is_custom: bool = False) -> None:
    """A user's own encoding proves nothing for aspflat, so it may have any option that clingo takes."""
    place = f"--clingo={printable(' '.join(options))}"
    if not all(option.isascii() and option.isprintable() for option in options):
        raise InputError(f"{place}: clingo's options are plain ASCII")
    control = Control(place, options)
    usual = clingo.Control()
    if is_custom:
        return
    for group, keys in _FIXED.items():
        for key in keys:
            theirs, ours = (getattr(getattr(one.configuration, group), key) for one in (control, usual))
            if theirs != ours and not (key == "models" and theirs == "0"):
                option = key.replace("_", "-")
                raise InputError(f"{place}: --{option} is refused, as bounds and proofs need each shot's true optimum")
    if not _optimizes_in_shots(control):
        raise InputError(f"{place}: this is refused, as bounds and proofs need one shot after the other optimized")


@lru_cache(maxsize=16)
def with_defaults(options: tuple[str, ...], defaults: tuple[str, ...]) -> tuple[str, ...]:
    """The options, and those of the defaults that they leave open: clingo refuses to be told anything twice."""

    def is_open(default: str) -> bool:
        try:
            clingo.Control([default, *options], logger=lambda code, message: None)
        except RuntimeError:
            return False
        return True

    return (*filter(is_open, defaults), *options) if options else defaults


def _optimizes_in_shots(control: Control) -> bool:
    """The grounder's options cannot be read back, so they are tried."""
    levels = []
    try:
        for shot in range(2):
            control.add(f"shot{shot}", [], f":~ #true. [1@{shot}]")
            control.ground([(f"shot{shot}", [])])
            control.solve(on_model=lambda found: levels.append(found.priority))
    except (RuntimeError, InputError):
        return False
    return levels[-1:] == [[1, 0]]

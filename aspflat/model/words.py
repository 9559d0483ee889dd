"""Numbers and lists within a sentence."""

import json
from collections.abc import Iterable

_MOST_NAMED = 8


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def trains_named(ids: Iterable[object]) -> str:
    """For a message: "train 1", "trains 1, 2 and 3", and of many only the first few."""
    *most, last = map(str, ids)
    if len(most) > _MOST_NAMED:
        last = f"{len(most) + 1 - _MOST_NAMED} more"
    return f"trains {', '.join(most[:_MOST_NAMED])} and {last}" if most else f"train {last}"


def unquoted(term: object) -> str:
    """A term as users read it: a string is shown without its quotes."""
    text = str(term)
    return json.loads(text, strict=False) if text.startswith('"') else text

"""actions.csv: one row for each train and step that has an action."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from operator import itemgetter
from typing import Any

from aspflat.formats.limits import plan_step
from aspflat.formats.reading import located, printable
from aspflat.model.actions import ACTIONS, Actions
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance

COLUMNS = ("train", "step", "action")
_OTHER_NAMES = {
    **dict.fromkeys(("agent", "agent_id", "handle", "train_id"), "train"),
    **dict.fromkeys(("timestep", "env_time", "time"), "step"),
    **dict.fromkeys(("given_command", "command"), "action"),
}
"""Among them are those of the log of Potsdam's toolkit, and of Flatland's trajectories."""
_EPISODE = "episode_id"
_FORMULAS = ("=", "+", "-", "@", "\t", "\r")
_DELIMITERS = ",;\t| "
_COMMENT = re.compile(r"\s*(%|#(?![A-Z]))")
"""A line of comment. A spreadsheet's error value, such as #REF!, is none."""
_SPELLINGS = {
    **{name: name for name in ACTIONS},
    **{str(number): name for name, number in ACTIONS.items()},
    "stop_moving": "wait",
    "none": "do_nothing",
}

ActionRow = tuple[object, object, int, str]
"""Where it stands in its file; the train's id; the step; the action."""


def actions_csv(instance: Instance, actions: Actions) -> str:
    """Only the ids can need quotes, and a large plan has a million rows, so each id is written just once."""
    names = [csv_text([[train.id]]).removesuffix("\n") for train in instance.trains]
    rows = (f"{names[train]},{step},{actions[train, step]}\n" for train, step in sorted(actions))
    return csv_text([COLUMNS]) + "".join(rows)


def is_actions_csv(text: str) -> bool:
    return _header(text) is not None


def is_trajectory(text: str) -> bool:
    """Whether it is the table of actions that Flatland records of an episode."""
    return (header := _header(text)) is not None and _EPISODE in header[2]


def action_rows(text: str) -> Iterator[ActionRow]:
    """The rows under the header, which may follow a title, and may have its columns in any order among others."""
    header = _header(text)
    if header is None:
        raise InputError(f"expected a header with the columns {', '.join(COLUMNS)}")
    above, delimiter, names = header
    if missing := [name for name in COLUMNS if name not in names]:
        raise InputError(f"line {above + 1}: the header has no column {' and no column '.join(missing)}")
    places = [names.index(name) for name in COLUMNS]
    columns = itemgetter(*places)
    width = max(places) + 1
    episode_column = slice(place := names.index(_EPISODE), place + 1) if _EPISODE in names else slice(0)
    episodes = set[str]()
    for number, line in enumerate(text.split("\n")[above + 1 :], above + 2):
        try:
            if _COMMENT.match(line) or not any(cells := _cells(line, delimiter)):
                continue
            if len(cells) < width:
                raise InputError(f"expected {len(names)} columns, not {printable(line)}")
            episodes.update(cells[episode_column])
            if len(episodes) > 1:
                raise InputError("a second episode begins here: keep the rows of one")
            train, step, action = columns(cells)
            yield f"line {number}", _plain_number(train), _step(step), action_name(action)
        except InputError:
            with located(f"line {number}"):
                raise


@lru_cache(maxsize=1 << 16)
def _step(text: str) -> int:
    return plan_step(_plain_number(text))


@lru_cache
def action_name(text: str) -> str:
    spelling = str(_plain_number(text)).lower().removeprefix("railenvactions.")
    if spelling not in _SPELLINGS:
        raise InputError(f"the action must be one of {', '.join(ACTIONS)}, not {printable(text)!r}")
    return _SPELLINGS[spelling]


def _header(text: str) -> tuple[int, str, list[str]] | None:
    """How many lines stand above the header, its delimiter, and its column names."""
    candidates = [
        (above, delimiter, _names(_cells(line, delimiter)))
        for above, line in enumerate(text[:10_000].split("\n")[:20])
        for delimiter in _DELIMITERS
        if not _COMMENT.match(line)
    ]
    for least in (len(COLUMNS), len(COLUMNS) - 1):
        if header := next((each for each in candidates if len(set(COLUMNS) & set(each[2])) == least), None):
            return header
    return next((each for each in candidates if each[0] == 0 and _is_heading(text, *each[1:])), None)


def _names(cells: list[str]) -> list[str]:
    names = [cell.lower() for cell in cells]
    return [name if (ours := _OTHER_NAMES.get(name, name)) in names else ours for name in names]


def _is_heading(text: str, delimiter: str, names: list[str]) -> bool:
    """Whether the first line heads some other table. No program or answer set begins with such a list of words."""
    words = [name for name in names if name]
    is_list = delimiter != " " and len(words) > 1 and all(re.fullmatch(r"[\w ]+", name) for name in words)
    return is_list and ":-" not in text[:10_000]


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        return list(map(str.strip, next(csv.reader([line.strip(" ")], _dialect(delimiter)), ())))
    except csv.Error as error:
        raise InputError(str(error)) from None


@cache
def _dialect(delimiter: str) -> Any:
    return csv.reader([], delimiter=delimiter, skipinitialspace=True).dialect


@lru_cache(maxsize=1 << 16)
def _plain_number(text: str) -> int | str:
    """Spreadsheets may write 7 as 7.0 or 7,0. With three zeros it could mean 7000, so that stays text."""
    text = text.removeprefix("'")
    found = re.fullmatch(r"([-+]?[0-9]{1,18})(?:[.,]00?)?", text)
    return int(found[1]) if found else text


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """A table in which no spreadsheet takes a text for a formula."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for row in rows:
        writer.writerow(f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULAS) else cell for cell in row)
    return text.getvalue()

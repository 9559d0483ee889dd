"""Plans and actions that users bring, recognised by their content."""

from __future__ import annotations

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator

from aspflat.formats.actions_csv import ActionRow, action_name, action_rows, is_actions_csv, is_trajectory
from aspflat.formats.answer_atoms import answer_atoms, witness_atoms
from aspflat.formats.fact_schema import HEADING_NAMES, cell_of, one_of
from aspflat.formats.limits import plan_step
from aspflat.formats.plan_json import parse_plan_json, stored_keys
from aspflat.formats.reading import PathLike, located, read_text
from aspflat.formats.terms import Atom, plain_atoms, term_text
from aspflat.formats.visits import TrainIndex, Visit, run_of
from aspflat.model.actions import Actions
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.plan import Plan
from aspflat.model.record import Record

_EXPECTED = "a plan.json, a table with the columns train, step and action, or atoms action/3 or enters/4"
_WRAPPED = re.compile(r"(?:train|agent)\((.*)\)")


class PlanFile:
    """A plan.json, a table of actions, or an answer set. That may hold both a plan and actions, as answer.lp does."""

    def __init__(self, path: PathLike) -> None:
        self._path = path
        with located(path):
            self._text = text = read_text(path)
            self._is_json = text.lstrip().startswith(("{", "[")) and '"Solver"' not in text[:100]
            self.stored = stored_keys(text) if self._is_json else {}
            """What a plan.json says of the instance on which it has to be read."""
            self._is_table = not self._is_json and is_actions_csv(text)
            self.atoms = [] if self._is_json or self._is_table else parse_atoms(text)
            self._visits = [atom for atom in self.atoms if atom.signature == ("enters", 4)]
            self._actions = [atom for atom in self.atoms if atom.signature == ("action", 3)]
            if not (self._is_json or self._is_table or self._visits or self._actions):
                raise InputError(f"expected {_EXPECTED}")

    def record(self, instance: Instance) -> Record | None:
        """The plan, with any actions beside it; None if there are only actions."""
        actions = self.actions(instance) if self._visits and self._actions else None
        with located(self._path):
            if self._is_json:
                return parse_plan_json(self._text, instance)
            return Record(instance, _plan_of(self._visits, instance), actions) if self._visits else None

    def actions(self, instance: Instance) -> Actions:
        with located(self._path):
            rows = action_rows(self._text) if self._is_table else _action_rows(self._actions, instance)
            return _actions(rows, instance)

    def is_recorded(self, instance: Instance) -> bool:
        """Whether the actions were recorded in an episode that had the instance's breakdowns."""
        is_recorded = any(kind.rate for kind in instance.breakdowns) and is_trajectory(self._text)
        if is_recorded and instance.random_state is None:
            raise InputError(
                f"{self._path}: this episode was recorded with breakdowns, but {instance.file} does not hold the "
                "random state that brings them back; give the environment that Flatland saved with the trajectory"
            )
        return is_recorded


def actions_among(answer: str, instance: Instance) -> Actions:
    """The actions in an answer set that is written with one fact a line. It may have none."""
    atoms = plain_atoms("".join(line for line in answer.splitlines(True) if line.startswith("action(")))
    return _actions(_action_rows((a._replace(line=None) for a in atoms if len(a.arguments) == 3), instance), instance)


def _actions(rows: Iterable[ActionRow], instance: Instance) -> Actions:
    index = TrainIndex(instance)
    actions: Actions = {}
    for place, train, step, action in rows:
        try:
            earlier = actions.setdefault((index[train], step), action)
            if earlier != action:
                raise InputError(f"train {train} has two actions at step {step}: {earlier} and {action}")
        except InputError:
            with located(place):
                raise
    return actions


def parse_atoms(text: str) -> list[Atom]:
    """The atoms of an answer set, in any form in which clingo or aspflat writes them."""
    if not text.lstrip().startswith("{"):
        try:
            return answer_atoms(text)
        except InputError as error:
            raise InputError(f"{error} (expected {_EXPECTED})") from None
    try:
        return witness_atoms(json.loads(text))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"this is not JSON ({error})") from None


def _action_rows(atoms: Iterable[Atom], instance: Instance) -> Iterator[ActionRow]:
    for atom in atoms:
        train, action, step = atom.arguments
        name = term_text(train)
        if (wrapped := _WRAPPED.fullmatch(name)) and (wrapped[1] in instance.indices or name not in instance.indices):
            name = wrapped[1]
        with located(atom):
            row = atom, name, plan_step(step), action_name(term_text(action))
        yield row


def _plan_of(atoms: Iterable[Atom], instance: Instance) -> Plan:
    index = TrainIndex(instance)
    visits = defaultdict(set)
    for atom in atoms:
        train, cell, heading, step = atom.arguments
        with located(atom):
            visit = Visit(plan_step(step), cell_of(cell), one_of(HEADING_NAMES, heading, "the heading"))
            visits[index[term_text(train)]].add(visit)
    return Plan(tuple(run_of(instance.network, train, sorted(visits[i])) for i, train in enumerate(instance.trains)))

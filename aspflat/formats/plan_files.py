"""Plans and actions that users bring, recognised by their content."""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Literal

from aspflat.formats.actions_csv import ActionRow, action_name, action_rows, is_actions_csv, is_trajectory
from aspflat.formats.answer_atoms import answer_atoms, witness_atoms
from aspflat.formats.fact_schema import HEADING_NAMES, cell_of, one_of
from aspflat.formats.limits import plan_step
from aspflat.formats.plan_json import parse_plan_json
from aspflat.formats.reading import PathLike, located, read_text
from aspflat.formats.terms import Atom, Function, plain_atoms, term_text
from aspflat.formats.visits import TrainIndex, Visit, run_of
from aspflat.model.actions import Actions
from aspflat.model.errors import InputError
from aspflat.model.instance import Instance
from aspflat.model.plan import Plan

Content = Literal["plan", "actions"]

_EXPECTED = "a plan.json, a table with the columns train, step and action, or atoms action/3 or enters/4"


def contents(path: PathLike) -> set[Content]:
    """What the file holds: a "plan" for read_plan, "actions" for read_actions, or both, as an answer.lp does."""
    with located(path):
        text = read_text(path)
        if is_plan_json(text):
            return {"plan"}
        if is_actions_csv(text):
            return {"actions"}
        kinds: dict[tuple[str, int], Content] = {("enters", 4): "plan", ("action", 3): "actions"}
        found = {kinds.get((atom.name, len(atom.arguments))) for atom in parse_atoms(text)}
        if not found - {None}:
            raise InputError(f"expected {_EXPECTED}")
        return {kind for kind in found if kind}


def read_plan(path: PathLike, instance: Instance) -> Plan:
    with located(path):
        text = read_text(path)
        if is_plan_json(text):
            return parse_plan_json(text, instance).plan
        return _plan_of(_named(parse_atoms(text), "enters", 4), instance)


def read_actions(path: PathLike, instance: Instance) -> Actions:
    with located(path):
        return parse_actions(read_text(path), instance)


def is_recorded(path: PathLike, instance: Instance) -> bool:
    """Whether these actions were recorded in an episode that had the instance's breakdowns."""
    with located(path):
        if not (any(kind.rate for kind in instance.breakdowns) and is_trajectory(read_text(path))):
            return False
        if instance.random_state is None:
            raise InputError(
                f"this episode was recorded with breakdowns, but {instance.file} does not hold the random state that "
                "brings them back; give the environment that Flatland saved with the trajectory"
            )
    return True


def parse_actions(text: str, instance: Instance) -> Actions:
    rows = action_rows(text) if is_actions_csv(text) else _action_rows(_named(parse_atoms(text), "action", 3), instance)
    return _actions(rows, instance)


def actions_among(answer: str, instance: Instance) -> Actions:
    """The actions in an answer set that is written with one fact a line. It may have none."""
    atoms = plain_atoms("".join(line for line in answer.splitlines(True) if line.startswith("action(")))
    return _actions(_action_rows((a._replace(line=None) for a in atoms if len(a.arguments) == 3), instance), instance)


def _actions(rows: Iterable[ActionRow], instance: Instance) -> Actions:
    index = TrainIndex(instance)
    actions: Actions = {}
    for place, train, step, action in rows:
        with located(place):
            earlier = actions.setdefault((index[train], step), action)
            if earlier != action:
                raise InputError(f"train {train} has two actions at step {step}: {earlier} and {action}")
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


def is_plan_json(text: str) -> bool:
    return text.lstrip().startswith(("{", "[")) and '"Solver"' not in text[:100]


def _named(atoms: Iterable[Atom], name: str, arity: int) -> list[Atom]:
    found = [atom for atom in atoms if atom.name == name and len(atom.arguments) == arity]
    if not found:
        raise InputError(f"there are no atoms {name}/{arity}")
    return found


def _action_rows(atoms: Iterable[Atom], instance: Instance) -> Iterator[ActionRow]:
    names = {str(train.id) for train in instance.trains if str(train.id).startswith("agent(")}
    for atom in atoms:
        train, action, step = atom.arguments
        with located(atom):
            if not isinstance(train, Function) or train.name not in ("train", "agent") or len(train.arguments) != 1:
                raise InputError("expected action(train(ID),Action,Step)")
            name = term_text(train) if term_text(train) in names else term_text(train.arguments[0])
            row = atom, name, plan_step(step), action_name(term_text(action))
        yield row


def _plan_of(atoms: Iterable[Atom], instance: Instance) -> Plan:
    index = TrainIndex(instance)
    visits: dict[int, set[Visit]] = defaultdict(set)
    for atom in atoms:
        train, cell, heading, step = atom.arguments
        with located(atom):
            visit = Visit(plan_step(step), cell_of(cell), one_of(HEADING_NAMES, heading, "the heading"))
            visits[index[term_text(train)]].add(visit)
    return Plan(tuple(run_of(instance.network, train, sorted(visits[i])) for i, train in enumerate(instance.trains)))

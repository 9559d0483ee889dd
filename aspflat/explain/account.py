"""The atoms of an attribution as the dictionary that `aspflat explain --json` prints."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterator
from functools import cached_property

import clingo

from aspflat.engines.heuristic.free_running import arrivals_alone
from aspflat.explain.attribution import Attribution
from aspflat.explain.sentences import loss_in_words, stretch_in_words
from aspflat.formats.fact_schema import cell_of, forms
from aspflat.formats.reading import located
from aspflat.formats.terms import Atom, Function, Term, plain_atoms, term_text
from aspflat.model.errors import InputError
from aspflat.model.kinds import Json, signatures
from aspflat.model.network import Cell, Network
from aspflat.model.record import Record
from aspflat.model.train import TrainId, late_by
from aspflat.solver.case import Case

_Key = tuple[Term, ...]
"""A train and a step, which name a loss."""
_FIELDS = forms("train(train) turn(train) closure(cell,first,last) section(name) rule(rule) timetable(stop)")
_LONGEST_QUEUE = 100
_OVERVIEW = signatures("loss/6 began/3 causes/2 arises/2 stretch/2")
_DETAILS = signatures("also_alone/6 meets/3 behind/4")


def account_of(case: Case, attribution: Attribution, detailed: Container[TrainId] | None = None) -> Json:
    """If only some trains are `detailed`, the losses of the others have just their steps, cause and who began them."""
    facts = attribution.facts(_OVERVIEW if detailed == () else _OVERVIEW | _DETAILS)
    with located(attribution.file):
        account = _Account(case.record, plain_atoms(facts), detailed)
        trains = sorted(account.trains(), key=lambda one: (one["arrival"] is not None, -one["late"], -one["lost"]))
        found: Json = {"trains": trains, "causes": account.causes(), "stretches": account.stretches()}
    found |= {"incidents": case.record.summary.get("incidents", []), "delay": case.record.summary.get("delay")}
    wrong = [one["id"] for one in trains if one["delay"] not in (None, one["lost"])]
    odd = [f"{attribution.file}: the losses of train {name} do not add up to its delay" for name in wrong[:1]]
    return found | {"warnings": [*case.warnings, *attribution.warnings, *odd]}


class _Account:
    def __init__(self, record: Record, atoms: list[Atom], detailed: Container[TrainId] | None) -> None:
        self._record = record
        self._detailed = detailed
        self._atoms = defaultdict(list)
        for atom in atoms:
            self._atoms[atom.name].append(atom)
        self._meets = {atom.arguments[:2]: atom.arguments[2] for atom in self._atoms["meets"]}
        self._behind = {atom.arguments[:2]: atom.arguments[2:] for atom in self._atoms["behind"]}
        self._began = {atom.arguments[:2]: atom.arguments[2] for atom in self._atoms["began"]}
        spells = self._atoms["loss"] + self._atoms["also_alone"]
        self._cause_of = {atom.arguments[:2]: atom.arguments[5] for atom in spells}

    def trains(self) -> Iterator[Json]:
        record = self._record
        instance = self._record.instance
        left_out = {entry["train"]: entry["reason"] for entry in record.listed("left_out", train=int | str, reason=str)}
        rivals = defaultdict(list)
        for pair in record.listed("pairs", trains=list, delay=int):
            for name, other in zip(pair["trains"], reversed(pair["trains"]), strict=True):
                rivals[str(name)].append({"train": other, "delay": pair["delay"]})
        losses = self._entries["loss"]
        excused = self._entries["also_alone"]
        for train, run, fastest in zip(instance.trains, record.plan.runs, arrivals_alone(instance), strict=True):
            yield {
                "id": train.id,
                "fastest": fastest,
                "arrival": run.arrival,
                "due": train.latest_arrival,
                "late": 0 if run.arrival is None else late_by(run.arrival, train.latest_arrival),
                "delay": None if run.arrival is None or fastest is None else run.arrival - fastest,
                "lost": sum(loss["steps"] for loss in losses[train.id]),
                "losses": losses[train.id],
                "also_alone": excused[train.id],
                "left_out": left_out.get(train.id, "it does not arrive") if run.arrival is None else None,
                "rivals": sorted(rivals[str(train.id)], key=lambda one: -one["delay"]),
            }

    def causes(self) -> list[Json]:
        delayed = defaultdict(list)
        for train, losses in self._entries["loss"].items():
            for culprit in dict.fromkeys(loss["began"] for loss in losses):
                delayed[culprit].append(train)
        found = (
            {"train": _id(atom.arguments[0]), "steps": _number(atom, 1), "delayed": delayed[_id(atom.arguments[0])]}
            for atom in self._atoms["causes"]
        )
        return sorted(found, key=lambda one: -one["steps"])

    def stretches(self) -> list[Json]:
        cells = defaultdict(list)
        network = self._record.instance.network
        for name, cell in (atom.arguments for atom in self._atoms["stretch"]):
            cells[name].append(cell)
        found: list[Json] = [
            {"cells": _in_line(network, list(map(cell_of, cells[name] or [name]))), "steps": _number(atom, 1)}
            for atom in self._atoms["arises"]
            for name in atom.arguments[:1]
        ]
        for one in found:
            one["text"] = stretch_in_words(one["cells"], self._record.instance.place)
        return sorted(found, key=lambda one: (-one["steps"], one["cells"]))

    @cached_property
    def _entries(self) -> dict[str, dict[TrainId, list[Json]]]:
        found: dict[str, dict[TrainId, list[Json]]] = {"loss": defaultdict(list), "also_alone": defaultdict(list)}
        for name in found:
            for atom in sorted(self._atoms[name], key=lambda atom: _number(atom, 1)):
                train, step, _, kind, cell, cause = atom.arguments
                began = self._began.get((train, step))
                entry: Json = {"step": step, "steps": _number(atom, 2), "began": None if began is None else _id(began)}
                entry["cause"] = _cause(cause, self._meets.get((train, step)))
                if self._detailed is None or _id(train) in self._detailed:
                    entry["kind"] = term_text(kind)
                    entry["cell"] = list(cell_of(cell))
                    entry["queue"] = list(self._queue((train, step)))
                    entry["text"] = loss_in_words(entry, self._record.instance.place)
                found[name][_id(train)].append(entry)
        return found

    def _queue(self, key: _Key) -> Iterator[Json | None]:
        """What held up the train that was in the way, what held up the next one, and so on."""
        seen = {key}
        while (key := self._behind.get(key, ())) in self._cause_of and key not in seen and len(seen) < _LONGEST_QUEUE:
            seen.add(key)
            yield _cause(self._cause_of[key], self._meets.get(key))


def _cause(term: Term, place: Term | None) -> Json | None:
    if term == "none":
        return None
    if isinstance(term, Function) and (term.name, len(term.arguments)) == ("by", 2):
        theirs = _cause(term.arguments[1], place)
        return theirs and theirs | {"run": _id(term.arguments[0])}
    cause: Json = {"cell": list(cell_of(place[0])) if isinstance(place, tuple) and place else None}
    if not (isinstance(term, Function) and (fields := _FIELDS.get((term.name, len(term.arguments))))):
        return {"kind": term_text(term), **cause}
    for name, value in zip(fields, term.arguments, strict=True):
        cause[name] = list(cell_of(value)) if name == "cell" else _id(value)
    if term.name == "rule" and str(cause["rule"]).startswith('"'):
        cause["rule"] = clingo.parse_term(cause["rule"]).string
    return {"kind": term.name, **cause}


def _in_line(network: Network, cells: list[Cell]) -> list[list[int]]:
    """The cells of a stretch, from one of its ends to the other."""
    line = [cells.pop()]
    for _ in ("one way", "the other"):
        while onward := {network.cell(n) for s in network.states_at(line[-1]) for n in network.onward(s)} & {*cells}:
            line.append(min(onward))
            cells.remove(line[-1])
        line.reverse()
    return list(map(list, min(line, line[::-1]) + cells))


def _id(term: Term) -> TrainId:
    return term if isinstance(term, int) else term_text(term)


def _number(atom: Atom, place: int) -> int:
    if not isinstance(value := atom.arguments[place], int):
        raise InputError(f"{atom._replace(line=None)}: {term_text(value)} should be a number")
    return value

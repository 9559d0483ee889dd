"""States and trains as ASP terms, and back."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache

import clingo

from aspflat.formats.facts_writer import facts_beside_cells, instance_facts
from aspflat.model.instance import Instance
from aspflat.model.network import HEADINGS, NO_HEADING, Cell
from aspflat.model.objective import Objective
from aspflat.model.plan import SKIPPED, Run, Runs
from aspflat.model.reward import cancellation_penalty, tenths

STATE = r"\(\(\d+,\d+\),\w+\)"
"""A pattern for a state as clingo prints it."""
_VISIT = re.compile(rf"^visit\((.*),({STATE}),[^,]+,(\d+),\w+\)\.$", re.MULTILINE)
_SERVES = re.compile(rf"^serves\((.*),(\d+),{STATE},(\d+),\w+\)\.$", re.MULTILINE)


class Terms:
    """The names under which one instance's states and trains go to clingo."""

    def __init__(self, instance: Instance) -> None:
        network = instance.network
        self.instance = instance
        self.cells = [f"({y},{x})" for y, x in zip(network.row.tolist(), network.col.tolist(), strict=True)]
        headings = ("any" if heading == NO_HEADING else HEADINGS[heading] for heading in network.heading.tolist())
        self.states = [f"({cell},{heading})" for cell, heading in zip(self.cells, headings, strict=True)]
        self.trains = [str(train.id) for train in instance.trains]
        self._gap = f"section_gap({instance.section_gap})." if instance.section_gap else ""
        self.sections = [f"({section.name},{section.capacity})" for section in instance.sections]
        self.train_index = {clingo.parse_term(name): index for index, name in enumerate(self.trains)}
        self.state_index = {name: index for index, name in enumerate(self.states)}

    @cached_property
    def facts(self) -> str:
        return instance_facts(self.instance, empty_cells=False) + self._gap + self.instance.given

    @cached_property
    def facts_without_map(self) -> str:
        """The instance's facts, but of the track only what trains.lp reads. A program adds what it can reach."""
        trains = self.instance.trains
        targets = {state for train in trains for state in self.instance.network.states_at(train.target)}
        facts = [facts_beside_cells(self.instance), *(f"state({self.states[state]})." for state in sorted(targets))]
        return "".join([*facts, self._gap, self.instance.given, self.free_cells(train.start for train in trains)])

    def free_cells(self, states: Iterable[int]) -> str:
        """On a grid, the cells of these states."""
        cells = dict.fromkeys(self.cells[state] for state in states) if self.instance.network.is_grid else ()
        return "".join(f"free({cell})." for cell in cells)

    def track_facts(self, states: Iterable[int], told: set[str]) -> str:
        """What track.lp derives about these states and the cells that they lead to, as far as it is not yet `told`."""
        network = self.instance.network
        facts = list[str]()
        reached = dict[Cell, None]()
        for here in states:
            onward = network.onward(here)
            facts += [f"link({self.states[here]},{self.states[there]})." for there in onward]
            if network.faces_symmetric_switch[here]:
                facts.append(f"symmetric({self.states[here]}).")
            reached.update(dict.fromkeys(map(network.cell, (here, *onward))))
        for cell in reached:
            for state in network.states_at(cell):
                axis = f"({self.cells[state]},{network.heading[state] % 2})"
                facts.append(f"uses({self.states[state]},{axis if cell in network.crossings else self.cells[state]}).")
        news = [fact for fact in facts if fact not in told]
        told.update(news)
        return "".join(news)

    def objective_facts(self, objective: Objective) -> str:
        """What objectives.lp needs to know beyond the instance."""
        if objective != "reward":
            return ""
        scoring = self.instance.scoring
        weights = {"skipped": scoring.stop_missed, "overdue": scoring.stop_late, "hasty": scoring.stop_early}
        facts = [f"penalty({what},{tenths(weight)})." for what, weight in weights.items()]
        for name, train in zip(self.trains, self.instance.trains, strict=True):
            facts.append(f"cancelling({name},{tenths(cancellation_penalty(self.instance, train))}).")
        return "".join(facts)


@lru_cache(maxsize=2)
def terms_of(instance: Instance) -> Terms:
    return Terms(instance)


def cell_of(symbol: clingo.Symbol) -> Cell:
    row, column = symbol.arguments
    return row.number, column.number


def as_facts(atoms: Sequence[clingo.Symbol]) -> str:
    """The atoms as facts. They are printed as one term, which is many times quicker than one by one."""
    mark = clingo.Function("_end_of_atom")
    text = str(clingo.Tuple_([part for atom in atoms for part in (atom, mark)]))
    return f"{text[1:-1]},".replace(f",{mark},", ".\n") if atoms else ""


def runs_in(instance: Instance, shown: str, trains: Iterable[int]) -> Runs:
    """The runs of these trains, from the law's atoms visit/5 and serves/5 as facts."""
    terms = terms_of(instance)
    visits = defaultdict(list)
    served = {}
    for name, state, step in _VISIT.findall(shown):
        visits[name].append((int(step), terms.state_index[state]))
    for name, stop, step in _SERVES.findall(shown):
        served[name, int(stop)] = int(step)
    runs = dict.fromkeys(trains, Run())
    for index in runs:
        name = terms.trains[index]
        stops = range(1, len(instance.trains[index].stops) + 1)
        if visits[name]:
            steps, states = zip(*sorted(visits[name]), strict=True)
            halts = (steps.index(served[name, stop]) if (name, stop) in served else SKIPPED for stop in stops)
            runs[index] = Run(states, steps, tuple(halts))
    return runs

"""States and trains as ASP terms, and back."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import clingo

from aspflat.formats.facts_writer import instance_facts
from aspflat.model.instance import Instance
from aspflat.model.network import HEADINGS, NO_HEADING, Cell
from aspflat.model.objective import Objective
from aspflat.model.reward import cancellation_penalty, tenths


class Terms:
    """The names under which one instance's states and trains go to clingo."""

    def __init__(self, instance: Instance) -> None:
        network = instance.network
        self.instance = instance
        self.cells = [f"({y},{x})" for y, x in zip(network.row.tolist(), network.col.tolist(), strict=True)]
        headings = ("any" if heading == NO_HEADING else HEADINGS[heading] for heading in network.heading.tolist())
        self.states = [f"({cell},{heading})" for cell, heading in zip(self.cells, headings, strict=True)]
        self.trains = [str(train.id) for train in instance.trains]
        self.facts = instance_facts(instance, empty_cells=False)
        self.facts += f"section_gap({instance.section_gap})." if instance.section_gap else ""
        self.sections = [f"({section.name},{section.capacity})" for section in instance.sections]
        self.train_index = {clingo.parse_term(name): index for index, name in enumerate(self.trains)}
        self.state_index = {name: index for index, name in enumerate(self.states)}

    def state(self, symbol: clingo.Symbol) -> int:
        return self.state_index[str(symbol)]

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
    """Printed as one term, which is many times quicker than one by one."""
    mark = clingo.Function("_end_of_atom")
    text = str(clingo.Tuple_([part for atom in atoms for part in (atom, mark)]))
    return f"{text[1:-1]},".replace(f",{mark},", ".\n") if atoms else ""

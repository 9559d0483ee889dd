"""The step model: one atom for each train, state and step within the train's horizon."""

from __future__ import annotations

from collections import defaultdict

import clingo

from aspflat.asp.terms import as_facts, runs_in
from aspflat.engines.exact.model import Model
from aspflat.engines.exact.windows import window_of
from aspflat.model.plan import Run


class StepModel(Model):
    name = "step"
    encoding = "engine/shots.lp"
    options = ("--configuration=jumpy", "--eq=0")

    _barred: tuple[clingo.Control | None, int] = None, 0
    """So many of the plans that are ruled out are known to that Control."""

    def _prepare(self) -> None:
        """A plan is known by the trains that run, and by their visits and arrivals."""
        fresh = self.ruled_out[self._barred[1] if self._barred[0] is self.control else 0 :]
        self._barred, atoms, terms = (self.control, len(self.ruled_out)), self.control.symbolic_atoms, self.terms
        literals: dict[tuple, list[int]] = defaultdict(list)
        for name, arity, places in (("runs", 1, [0]), ("visit", 5, [0, 1, 3]), ("ends", 3, [0, 1])) if fresh else ():
            for atom in atoms.by_signature(name, arity):
                arguments = atom.symbol.arguments
                literals[tuple(str(arguments[place]) for place in places)].append(atom.literal)
        for plan in fresh:
            with self.control.backend() as backend:
                body = []
                for name, run in zip(terms.trains, plan.runs, strict=True):
                    visits = [(name, terms.states[s], str(step)) for s, step in zip(run.states, run.steps, strict=True)]
                    for key in [*visits, (name, str(run.arrival))] if run.steps else [(name,)]:
                        body.append(backend.add_atom() * (1 if run.steps else -1))
                        for literal in filter(None, literals[key]):
                            backend.add_rule([abs(body[-1])], [literal])
                backend.add_rule([], body)

    def _train_facts(self, index: int, old: int, new: int, tag: str, joins: bool) -> list[str]:
        name, states, window = self.terms.trains[index], self.terms.states, window_of(self.instance, index)
        # A train that passes its goal has at least one more cell to go.
        facts = [f"togo({name},{states[state]},{max(1, window.togo[state])})." for state in window.states(old, new)]
        if joins:
            travel = new - window.train.first_step if window.soonest is None else window.travel
            facts.append(f"travel({name},{travel}).")
        return facts

    def _decode(self, found: clingo.Model) -> dict[int, Run]:
        return runs_in(self.problem.instance, as_facts(found.symbols(shown=True)), self.horizons)

"""The step model: one atom for each train, state and step within the train's horizon."""

from __future__ import annotations

from collections.abc import Iterator

import clingo

from aspflat.asp.terms import as_facts, runs_in
from aspflat.engines.exact.model import Model
from aspflat.engines.exact.windows import window_of
from aspflat.formats.bundled import ENCODINGS
from aspflat.model.plan import Plan, Runs


class StepModel(Model):
    name = "step"
    encoding = "engine/shots.lp"
    options = ("--configuration=jumpy", "--eq=0")

    _barred: tuple[clingo.Control | None, int] = None, 0
    """So many of the plans that are ruled out are known to that Control."""

    def _prepare(self) -> None:
        """Rule out the plans that this Control does not know of yet."""
        if not self.ruled_out:
            return
        control, known = self._barred
        if control is not self.control:
            self.control.load(str(ENCODINGS / "ruled_out.lp"))
            known = 0
        for number, plan in enumerate(self.ruled_out[known:], known):
            self.control.add(f"plan{number}", [], "".join(self._plan_facts(number, plan)))
            self.control.ground([(f"plan{number}", []), ("ruled_out", [clingo.Number(number)])])
        self._barred = self.control, len(self.ruled_out)

    def _plan_facts(self, number: int, plan: Plan) -> Iterator[str]:
        for name, run in zip(self.terms.trains, plan.runs, strict=True):
            yield f"_ended({number},{name},{run.arrival})." if run.steps else f"_stayed({number},{name})."
            for state, step in zip(run.states, run.steps, strict=True):
                yield f"_had({number},{name},{self.terms.states[state]},{step})."

    def _train_facts(self, index: int, old: int, new: int, tag: str, joins: bool) -> list[str]:
        name = self.terms.trains[index]
        states = self.terms.states
        window = window_of(self.instance, index)
        # A train that passes its goal has at least one more cell to go.
        facts = [f"togo({name},{states[state]},{max(1, window.togo[state])})." for state in window.states(old, new)]
        if joins:
            travel = new - window.train.first_step if window.soonest is None else window.travel
            facts.append(f"travel({name},{travel}).")
        return facts

    def _decode(self, found: clingo.Model) -> Runs:
        return runs_in(self.problem.instance, as_facts(found.symbols(shown=True)), self.horizons)

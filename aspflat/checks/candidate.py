"""A plan, or a slice of it in time, as the only candidate for the law's choices (see engine/given.lp)."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterator

import clingo

from aspflat.asp.problem import Problem
from aspflat.asp.vocabulary import last_step
from aspflat.model.facts import FACTS
from aspflat.model.objective import earliest_arrival
from aspflat.model.plan import SKIPPED, Plan, Run
from aspflat.model.train import FOREVER
from aspflat.rules.law import Law
from aspflat.rules.names import HANDOVER, OF_THE_SEARCH

ALL_STEPS = range(FOREVER)


class Candidate:
    """`facts` sets the horizons; clingo calls `decisions` while it grounds.

    In a slice, a train that is already out resumes from a visit so far back that its body, and all that the railway
    facts remember, are whole again when the slice begins. The slice before has certified that visit.
    """

    def __init__(self, problem: Problem, plan: Plan, steps: range = ALL_STEPS) -> None:
        self._problem, self._plan, self._terms = problem, plan, problem.terms
        self._parts: dict[int, tuple[int, int]] = {}
        """For each train that runs: the first of its visits to take, and the last step."""
        end = last_step(problem, plan.makespan)
        # On rails, the answer set names whole stretches of track, and an action depends on all ways out of a switch.
        is_whole = problem.law.classification.reads_map or not problem.instance.network.is_grid
        facts = [problem.facts(is_whole)]
        if _reads_horizons(problem.law) and not any(run.stranded for run in plan.runs):
            # aspflat.lp then sets the horizons itself, as it does for plain clingo.
            self._parts = {index: (0, run.steps[-1]) for index, run in enumerate(plan.runs) if run.steps}
            self.facts = "".join(facts) + f"global({end})."
            return
        facts.append(f"guided. last_step({end}).")
        for index, (train, run) in enumerate(zip(problem.as_edited.trains, plan.runs, strict=True)):
            name = self._terms.trains[index]
            facts.append("" if is_whole else self._terms.free_cells(train.body))
            if not run.steps:
                facts.append(f"joins({name},k). horizon({name},-1,0,k). final({name},k).")
            elif run.steps[0] <= steps.stop:
                last = run.arrival if run.arrival is not None else end
                memory = max(fact.memory(problem.instance, train) for fact in FACTS.values())
                first = max(0, bisect_right(run.steps, steps.start - memory - 1) - train.length - 1)
                last = last if memory == FOREVER else min(last, steps.stop)
                self._parts[index] = first, last
                soonest = min(earliest_arrival(problem.as_edited, train) or last, last)
                facts.append(f"joins({name},k). horizon({name},{soonest - 1},{last},k).")
                facts.append(f"may_depart({name},{run.steps[0]},{run.steps[0]},k).")
                facts.append(f"final({name},k)." if last == run.arrival else "")
                facts.append(
                    "" if is_whole else self._terms.free_cells(run.states[first : bisect_right(run.steps, last)])
                )
                if first:
                    state = self._terms.states[run.states[first]]
                    facts.append(f"visit({name},{state},{train.carry(first)},{run.steps[first]},k).")
        self.facts = "".join(facts)

    def decisions(self) -> list[clingo.Symbol]:
        """The plan's atoms of the law's choices. Parsing one term for each train is far quicker than parsing facts."""
        texts = (",".join(self._decisions(index, self._plan.runs[index], *part)) for index, part in self._parts.items())
        return [decision for text in texts for decision in clingo.parse_term(f"({text},)").arguments]

    def _decisions(self, index: int, run: Run, first: int, last: int) -> Iterator[str]:
        train = self._problem.as_edited.trains[index]
        name = self._terms.trains[index]
        states = self._terms.states
        cells, steps = train.speed.as_integer_ratio()
        altered = self._problem.law.is_edited
        carry = train.carry(first)
        yield f"runs({name})"
        if not first:
            yield f"sets_out({name},{run.steps[0]},k)"
        for visit in range(first, bisect_right(run.steps, last)):
            entered, here, is_last = run.steps[visit], states[run.states[visit]], visit + 1 == len(run.steps)
            if is_last and not run.stranded:
                yield f"ends({name},{entered},k)"
                break
            if run.states[visit] in train.goals:
                yield f"passes({name},{entered},k)"
            left = FOREVER if is_last else run.steps[visit + 1]
            stay = -((carry - steps) // cells)
            carry += stay * cells - steps
            # An edited law may have other speeds, so it is offered a wait at every step and takes those it needs.
            for step in range(entered + (1 if altered else stay), min(left, last + 1)):
                yield f"wait({name},{here},{carry},{step},k)"
            if left <= last:
                yield f"move({name},{here},{states[run.states[visit + 1]]},{carry},{left},k)"
        for stop, visit in enumerate(run.halts, 1):
            served = f"serves({name},{stop},{states[run.states[visit]]},{run.steps[visit]},k)"
            yield f"skips({name},{stop})" if visit == SKIPPED else served


def _reads_horizons(law: Law) -> bool:
    """Whether an edited copy means what it says only with the horizons that aspflat.lp gives plain clingo."""
    theirs = law.program.in_copy + law.program.own if law.has_files and law.program.in_copy else []
    return any(statement.mentions & OF_THE_SEARCH - HANDOVER for statement in theirs)

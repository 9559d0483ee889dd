"""What every task of clingo's starts from."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from aspflat.asp.terms import Terms, terms_of
from aspflat.formats.asp_control import Control
from aspflat.model.incumbent import Pair
from aspflat.model.instance import Instance
from aspflat.model.objective import MISSING, Cost, Objective, combined, free_running_bound, levels, runs_cost
from aspflat.model.plan import Run, Runs
from aspflat.rules.classification import Charge
from aspflat.rules.law import Law
from aspflat.rules.options import with_defaults
from aspflat.rules.program import Program

_SEARCH = ("--heuristic=Domain", "--sat-prepro=no")
"""With the SAT preprocessor, which some configurations turn on, clasp can loop for ever in a later shot."""


@dataclass(frozen=True)
class Problem:
    """clingo always gets the facts of `instance`. The other two, for Python, have the same states and trains."""

    law: Law
    instance: Instance
    objective: Objective
    most_conflicts: int | None = None
    """For one shot, where the search goes by rounds: the machine's clock cannot end it then."""
    edited: Instance | None = None
    learned: Instance | None = None
    pairs: tuple[Pair, ...] = ()
    """What is proved about pairs of trains, for the models with horizons."""
    waives_costs: bool = False
    """Those models leave the user's weak constraints out, so that the bounds of groups add up."""
    overcharge: str | None = None
    """Why the encodings might charge a plan more than Flatland does, under the objective `reward`."""

    @property
    def as_edited(self) -> Instance:
        """The instance with the links and trains that the law's tables have. Where bounds hold, it rules out no run."""
        return self.edited or self.instance

    @property
    def as_learned(self) -> Instance:
        """The instance whose plans tend to be lawful. It is a guess, which steers searches and decides nothing."""
        return self.learned or self.as_edited

    @property
    def bounds_hold(self) -> bool:
        """Whether lower bounds and proofs are known to be sound under the user's rules, edits and objective."""
        return self.law.doubts == () and not self.overcharge

    @property
    def bundled_law_relaxes(self) -> bool:
        """Whether the bundled law allows each lawful plan, at no higher cost."""
        return not self.law.is_edited or (self.bounds_hold and self.law.program.edits.only_forbid_more)

    @property
    def costs_add_up(self) -> bool:
        """Whether a model's cost is that of the bundled objective, to which each train adds its own part."""
        return self.law.charge == Charge.NONE or self.waives_costs

    @property
    def may_leave_early(self) -> bool:
        """Whether a train may leave a stop before its earliest departure, at a price."""
        return self.objective == "reward"

    @property
    def program(self) -> Program:
        return self.law.program

    @property
    def terms(self) -> Terms:
        return terms_of(self.instance)

    def facts(self, has_map: bool = False) -> str:
        """The facts of the instance and the objective. They have all track only if that is asked for, or is read."""
        facts = self.terms.facts if has_map or self.law.classification.reads_map else self.terms.facts_without_map
        return facts + self.terms.objective_facts(self.objective)

    def control(self, *arguments: str) -> Control:
        """A Control for judging a plan."""
        return Control(self.law.files, [f"--const=objective={self.objective}", *arguments])

    def search_control(self, preferred: Iterable[str], exact: bool = True) -> Control:
        """A Control for finding plans. The user's options take the place of those that a model prefers."""
        defaults = (f"--opt-strategy={self.law.proving_strategy}", *_SEARCH) if exact else ()
        return self.control(*with_defaults(self.law.options, (*defaults, *preferred)))

    @property
    def levels(self) -> tuple[int, ...]:
        """The priorities that a cost lists, most important first."""
        return self.law.levels(self.instance, self.objective)

    def widened(self, cost: Cost) -> Cost:
        """The objective's cost, with zeros at the levels that only the user's weak constraints have."""
        paid = dict(zip(levels(self.instance, self.objective), cost, strict=True))
        return tuple(paid.get(level, 0) for level in self.levels)

    def cost(self, runs: Runs) -> Cost:
        """What these runs cost by the bundled objective."""
        return self.widened(runs_cost(self.instance, self.objective, runs))

    def free_running_bound(self, trains: Iterable[int] | None = None, unable: Collection[int] = ()) -> Cost:
        """A lower bound, if the law's bounds hold. At a level whose cost is edited, it is 0.

        The `unable` trains are known to have no run.
        """
        instance = self.as_edited
        able = (index for index in (range(len(instance.trains)) if trains is None else trains) if index not in unable)
        staying = runs_cost(instance, self.objective, dict.fromkeys(unable, Run()))
        least = combined(self.objective, [free_running_bound(instance, self.objective, able), staying])
        least = self.widened(least)
        edited = self.law.program.edits.cost_levels if self.law.is_edited else set()
        # The lower levels are bounded on the premise that every train runs that can.
        void = [level in edited or MISSING in edited for level in self.levels]
        return tuple(0 if is_void else paid for is_void, paid in zip(void, least, strict=True))

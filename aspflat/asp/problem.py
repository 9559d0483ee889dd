"""What every task of clingo's starts from."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from aspflat.model.incumbent import Pair
from aspflat.model.instance import Instance
from aspflat.model.objective import MISSING, Cost, Objective, combined, free_running_bound, levels, runs_cost
from aspflat.model.plan import Run
from aspflat.rules.classification import Charge
from aspflat.rules.law import Law


@dataclass(frozen=True)
class Problem:
    """clingo always gets the facts of `instance`. The other two are for Python, and have the same states and trains."""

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
    def levels(self) -> tuple[int, ...]:
        """The priorities that a cost lists, most important first."""
        return self.law.levels(self.instance, self.objective)

    def widened(self, cost: Cost) -> Cost:
        """The objective's cost, with zeros at the levels that only the user's weak constraints have."""
        paid = dict(zip(levels(self.instance, self.objective), cost, strict=True))
        return tuple(paid.get(level, 0) for level in self.levels)

    def cost(self, runs: Mapping[int, Run]) -> Cost:
        """What these runs cost by the bundled objective."""
        return self.widened(runs_cost(self.instance, self.objective, runs))

    def free_running_bound(self, trains: Iterable[int] | None = None, unable: Collection[int] = ()) -> Cost:
        """A lower bound, if the law's bounds hold. At a level whose cost is edited, it is 0.

        The `unable` trains are known to have no run.
        """
        law, instance, objective = self.law, self.as_edited, self.objective
        able = (index for index in (range(len(instance.trains)) if trains is None else trains) if index not in unable)
        staying = runs_cost(instance, objective, dict.fromkeys(unable, Run()))
        least = combined(objective, [free_running_bound(instance, objective, able), staying])
        least = self.widened(least)
        edited = law.program.edits.cost_levels if law.is_edited else set()
        # The lower levels are bounded on the premise that every train runs that can.
        void = [level in edited or MISSING in edited for level in self.levels]
        return tuple(0 if is_void else paid for is_void, paid in zip(void, least, strict=True))

"""What every task of clingo's starts from."""

from dataclasses import dataclass

from aspflat.asp.program.law import Law
from aspflat.model.instance import Instance
from aspflat.model.objective import Objective


@dataclass(frozen=True)
class Problem:
    law: Law
    instance: Instance
    objective: Objective
    most_conflicts: int | None = None
    """For one shot, where the search goes by rounds: the machine's clock cannot end it then."""

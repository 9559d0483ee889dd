"""The search under rules from its start: a first lawful plan, learning, and then the loop."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from aspflat.engines.briefing import Briefing
from aspflat.engines.engine import Draft, Search
from aspflat.engines.heuristic.engine import first_planner, plan_dearest_trains
from aspflat.engines.learning.learner import Learner, Trial
from aspflat.engines.operators import loop_for
from aspflat.model.plan import Plan


def search_under_rules(search: Search, engine: str, share: float) -> None:
    """It gets this `share` of the time limit, but the first lawful plan may take all of it."""
    search.pool.warm_up(min(2, search.workers))
    planner = first_planner(search)
    briefing = Briefing.of(search, planner.instance, planner.plan().makespan)
    planner.restrict(*briefing.restrictions)
    if any(briefing.restrictions):
        planner.leave_out(planner.offenders if search.earlier else range(len(planner.instance.trains)))
        plan_dearest_trains(search, planner, briefing.restrictions)
        planner.prioritize(search.deadline)
    if engine == "local":
        planner.adopt(search.earlier or Plan.empty(planner.instance.trains))
    first = search.evaluate(Draft(planner.plan(), "local" if engine == "local" else "pp"))
    loop_for(search, briefing, planner, search.seed).only("leave out").repaired(first)
    search.deadline = search.state.began + share * search.length

    briefing, planner, first = Learner(search, Trial(briefing, planner, first)).best_trial()
    if engine == "pp":
        loop = loop_for(search, replace(briefing, only_repairs=True), planner, search.seed)
        loop.only("retry", *(repair.name for repair in loop.repairs)).run(first)
        return
    walkers = min(search.workers, search.parameters.loop.walkers if briefing.handlings.needs_timetable else 1)
    planners = [planner, *(planner.twin(search.seed + walker) for walker in range(1, walkers))]
    for twin in planners[1:]:
        twin.adopt(first.plan)
        twin.restrict(*briefing.restrictions)
    cores = search.free_cores // walkers
    loops = [loop_for(search, briefing, one, 8 * search.seed + walker, cores) for walker, one in enumerate(planners)]
    if engine == "local":
        loops = [loops[0].only("local", "step model", "leave out", "local repair")]
    search.side_by_side([partial(loop.run, first) for loop in loops])

"""What the heuristic's tests share."""

import math
import random
from dataclasses import replace

from drawing import random_instance

from aspflat.checker import check_plan
from aspflat.heuristic.planner import Planner
from aspflat.model.objective import plan_cost
from aspflat.model.scoring import SCORINGS

NEVER = math.inf
OBJECTIVES = ("punctuality", "flowtime", "makespan", "reward")
FEATURES = ("speeds", "lengths", "headways", "starts", "goals", "stops", "limits", "crossings")


def mixed_instance(seed, trains=None, horizons=(14, 30, None), features=FEATURES):
    """A tiny instance with a random choice of all features."""
    rng = random.Random(seed)
    chosen = {feature: rng.random() < 0.6 for feature in features}
    kind = rng.choice(("rail", "rail", "grid", "headed"))
    instance = random_instance(seed, kind, trains or rng.randint(2, 5), rng.choice(horizons), **chosen)
    return replace(instance, scoring=rng.choice(list(SCORINGS.values())))


def planned(instance, objective="flowtime", rounds=50, **options):
    planner = Planner(instance, objective, **options)
    planner.prioritize(NEVER)
    planner.improve(NEVER, rounds=rounds)
    return planner


def assert_sound(planner):
    plan = planner.plan()
    assert check_plan(planner.instance, plan, may_leave_early=planner.objective == "reward") is None
    assert planner.cost == plan_cost(planner.instance, planner.objective, plan)

"""What the heuristic's tests share."""

import math
import random
from dataclasses import replace

from brute_force import charged
from drawing import RAILWAY, grid, instance, random_instance, train, with_railway_facts

from aspflat.checks.checker import check_plan
from aspflat.engines.heuristic.planner import Planner
from aspflat.model.clock import Clock
from aspflat.model.occupancy import holdings
from aspflat.model.scoring import SCORINGS
from aspflat.model.train import FOREVER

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


def railway_instance(seed, trains=None, horizons=(14, 30, None), facts=RAILWAY):
    """With some of the railway facts too. No train stands where the track will be closed."""
    rng = random.Random(seed)
    instance = mixed_instance(seed, trains, horizons)
    instance = with_railway_facts(instance, rng, **{name: rng.random() < 0.5 or len(facts) == 1 for name in facts})
    stood_on = {instance.network.cell(s) for t in instance.trains if t.on_map for s in (t.start, *t.body)}
    return replace(instance, closures=tuple(one for one in instance.closures if one.cell not in stood_on))


def planned(instance, objective="flowtime", rounds=50, **options):
    planner = Planner(instance, objective, clock=Clock(counts=True), **options)
    planner.prioritize(NEVER)
    planner.improve(NEVER, rounds=rounds)
    return planner


def assert_sound(planner):
    plan = planner.plan()
    assert check_plan(planner.instance, plan, may_leave_early=planner.objective == "reward") is None


def reckoned(planner):
    """The cost that the search minimises. Under `reward`, Flatland may count further halts for a stop."""
    is_as_labelled = planner.objective == "reward" and planner.instance.has_stops
    return charged(planner.instance, planner.objective, planner.plan()) if is_as_labelled else planner.cost


def soon(planner):
    return planner.clock.now() + 0.05


def crowded_grid(seed, on_map=True):
    """Fourteen trains of lengths 1 to 3 in a room with pillars."""
    rng, network = random.Random(seed), grid("\n".join([".........", ".#.#.#.#."] * 3 + ["........."]))
    cells = [network.cell(state) for state in rng.sample(range(network.size), 28)]
    fields = {"on_map": True, "at_goal": "shrink"} if on_map else {}
    trains = (train(network, *cells[2 * n : 2 * n + 2], length=1 + n % 3, **fields) for n in range(14))
    return instance(network, *trains)


def broken_taboos(planner, taboos):
    """Those that a running train breaks."""
    return [taboo for taboo in taboos if _breaks(planner.instance.trains[taboo.train], planner.run(taboo.train), taboo)]


def _breaks(train, run, taboo):
    if not run.states:
        return False
    head_gone = run.steps[-1] + 1 if train.at_goal == "vanish" else FOREVER
    moves = zip(run.states, run.states[1:], run.steps[1:], strict=False)
    spans = {
        "at": zip(run.states, run.steps, (*run.steps[1:], head_gone), strict=True),
        "occupy": holdings(train, run),
        "move": [(here, step, step + 1) for here, there, step in moves if there == taboo.onto],
        "depart": [(taboo.state, run.steps[0], run.steps[0] + 1)],
        "arrive": [(taboo.state, run.steps[-1], run.steps[-1] + 1)],
    }[taboo.kind]
    return any(state == taboo.state and since <= taboo.last and until > taboo.first for state, since, until in spans)

"""How groups are solved: on the track that they can reach, and without needless merges."""

from drawing import grid, instance, train

from aspflat.asp.models.bypass import Bypass
from aspflat.asp.models.horizons import Shot, shots
from aspflat.asp.models.step import StepModel
from aspflat.asp.problem import Problem
from aspflat.asp.program.law import Law
from aspflat.checks.checker import check_plan
from aspflat.model.plan import Plan, Run


def run(network, *cells):
    return Run(tuple(network.states_at(cell)[0] for cell in cells), tuple(range(len(cells))))


def test_a_program_does_not_grow_with_track_that_its_trains_cannot_reach():
    sizes = []
    for side in (8, 40):
        network = grid("\n".join(["." * side] * side))
        model = StepModel(Problem(Law(), instance(network, train(network, (0, 0), (2, 2))), "flowtime"))
        assert any(isinstance(event, Shot) for event in shots(model, {0: None}, lambda: None))
        sizes.append(len(model.control.symbolic_atoms))
    assert sizes[0] == sizes[1]


def test_a_conflict_is_bypassed_only_if_that_costs_nothing():
    network = grid("...\n...\n...")
    square = instance(network, train(network, (0, 1), (2, 1), on_map=True), train(network, (1, 0), (2, 2), on_map=True))
    runs = {0: run(network, (0, 1), (1, 1), (2, 1)), 1: run(network, (1, 0), (1, 1), (1, 2), (2, 2))}
    assert check_plan(square, Plan(tuple(runs.values()))) is not None
    assert Bypass(Problem(Law(), square, "flowtime")).around(runs, (0, 1)) == {}

    square = instance(network, train(network, (0, 1), (1, 1), on_map=True), square.trains[1])
    runs[0] = run(network, (0, 1), (1, 1))
    found = Bypass(Problem(Law(), square, "flowtime")).around(runs, (0, 1))
    assert found[1].arrival == runs[1].arrival
    assert check_plan(square, Plan((runs[0], found[1]))) is None

"""Each drawn instance shows what its comment says."""

import re
from pathlib import Path

import pytest

import aspflat
from aspflat.formats.bundled import INSTANCES
from aspflat.formats.facts_reader import parse_facts
from aspflat.formats.load import load
from aspflat.model.objective import earliest_arrival


def best(name):
    """The result, and for each train its cells and its delay in a proved optimum."""
    instance, result = load(name), aspflat.solve(INSTANCES / f"{name}.lp", verify=False)
    assert result.summary["status"] == "optimal"
    cells = [[instance.network.cell(state) for state in run.states] for run in result.plan.runs]
    trains = zip(instance.trains, result.plan.runs, strict=True)
    return result, cells, [run.arrival - earliest_arrival(instance, train) for train, run in trains]


@pytest.mark.parametrize(
    ("name", "train", "cell", "delays"),
    [
        ("passing_loop", 0, (0, 4), [2, 0]),
        ("dead_end", 0, (1, 7), [0, 0]),
        ("long_trains", 0, (0, 6), [5, 0]),
        ("stops", 0, (0, 5), [6, 0]),
        ("cooperation", 1, (0, 4), [1, 2]),
    ],
)
def test_the_optimum_is_the_one_described(name, train, cell, delays):
    _, cells, found = best(name)
    assert cell in cells[train]
    assert found == delays


def test_no_priority_order_cooperates():
    """With two trains, the one planned first is never delayed, so no order finds a plan that delays both."""
    prioritized = aspflat.solve(INSTANCES / "cooperation.lp", engine="pp", objective="flowtime", verify=False)
    assert prioritized.summary["sum_of_arrivals"] == best("cooperation")[0].summary["sum_of_arrivals"] + 9 - 3


def test_the_readme_lists_every_instance_and_each_loads_by_name_without_a_note():
    listed = re.findall(r"^\| `(\w+)` \| (\d+)", (INSTANCES / "README.md").read_text(), re.MULTILINE)
    assert {name for name, _ in listed} == {path.stem for path in INSTANCES.iterdir()} - {"README"}
    for name, trains in listed:
        assert (len(load(name).trains), load(name).notes) == (int(trains), ())


def test_the_examples_in_the_manual_are_instances():
    manual = (Path(__file__).parents[2] / "docs" / "formats.md").read_text(encoding="utf-8")
    examples = re.findall(r"```prolog\n(.*?)```", manual, re.DOTALL)
    assert [len(parse_facts(example).trains) for example in examples] == [1, 3, 3]

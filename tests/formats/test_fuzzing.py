"""Whatever happens to a file, a reader returns or raises an InputError that names it."""

import pickle
import random
import re
import shutil

import msgpack
import pytest
from drawing import random_instance

from aspflat.formats import grounding
from aspflat.formats.actions_csv import actions_csv
from aspflat.formats.bundled import INSTANCES
from aspflat.formats.facts_writer import instance_facts
from aspflat.formats.load import load
from aspflat.formats.plan_files import PlanFile
from aspflat.formats.plan_json import plan_json
from aspflat.model.errors import InputError
from aspflat.model.plan import Plan, Run
from aspflat.model.record import Failure, Outage, Progress, Record
from aspflat.simulator.generating import GeneratorSettings, generate

ROUNDS = 250
INSTANCE = random_instance(5, speeds=True, lengths=True, starts=True, goals=True, stops=True, limits=True)
TOKENS = [b"0", b"1", b"-1", b"7", b"99999999999", b"1e999", b"n", b"any", b"null", b'"x"', b"()", b"[]", b"{}", b""]
VALUES = [None, -1, 0, 2**70, 0.5, float("nan"), "x", (), [[]], {}, (1, 2), True]


def damaged(data, rng):
    at, words = rng.randrange(len(data)), list(re.finditer(rb"\w+", data))
    word = rng.choice(words)
    return rng.choice(
        [
            data[:at],
            data[:at] + rng.randbytes(1) + data[at + 1 :],
            data[:at] + data[at + rng.randrange(1, 20) :],
            data[: word.start()] + rng.choice(TOKENS) + data[word.end() :],
            data[: word.start()] + rng.choice(words)[0] + data[word.end() :],
        ]
    )


def altered(value, rng):
    """The same nested data with one part replaced."""
    if not isinstance(value, dict | list) or not value or rng.random() < 0.15:
        return rng.choice(VALUES)
    key, copy = rng.choice(list(value) if isinstance(value, dict) else range(len(value))), value.copy()
    copy[key] = altered(value[key], rng)
    return copy


def assert_only_input_errors(path, variants, read):
    refused = 0
    for data in variants:
        path.write_bytes(data)
        try:
            read(path)
        except InputError as error:
            assert str(error).startswith(str(path))
            refused += 1
    assert refused


def load_and_write(path):
    instance_facts(load(path))


@pytest.fixture(autouse=True)
def _no_child_for_each_syntax_error(monkeypatch):
    monkeypatch.setattr(grounding, "_ground", lambda text: {"error": "syntax error"})


@pytest.mark.parametrize(
    "sample",
    [
        lambda: instance_facts(INSTANCE).encode(),
        lambda: instance_facts(random_instance(2, "headed", lengths=True, starts=True, goals=True)).encode(),
        lambda: (INSTANCES / "two_rooms.scen").read_bytes(),
        lambda: generate(GeneratorSettings(2, 25, 25, 2, seed=1))[0],
        lambda: msgpack.packb({"grid": [[4, 1025, 256]], "agents_static": [[[0, 1], 1, [0, 2]]]}),
    ],
    ids=["rails", "grid", "scenario", "pickle", "msgpack"],
)
def test_damaged_instances(tmp_path, sample):
    shutil.copy(INSTANCES / "two_rooms.map", tmp_path)
    data, rng = sample(), random.Random(1)
    assert_only_input_errors(tmp_path / "file", (damaged(data, rng) for _ in range(ROUNDS)), load_and_write)


def test_damaged_maps(tmp_path):
    scenario, data = shutil.copy(INSTANCES / "two_rooms.scen", tmp_path), (INSTANCES / "two_rooms.map").read_bytes()
    rng, refusals = random.Random(1), []
    for _ in range(ROUNDS):
        (tmp_path / "two_rooms.map").write_bytes(damaged(data, rng))
        try:
            load_and_write(scenario)
        except InputError as error:
            refusals.append(str(error))
    assert refusals
    assert all("two_rooms" in refusal for refusal in refusals)


def test_environments_with_wrong_values(tmp_path):
    agent = [[0, 1], 1, 1, [0, 2], False, 2, 9, 0, None, None, None, None, {"speed": 0.5}]
    saved = {"grid": [[4, 1025, 256]], "agents": [agent], "malfunction": [0.1, 2, 5], "max_episode_steps": 20}
    rng = random.Random(1)
    variants = (pickle.dumps(altered(saved, rng)) for _ in range(2 * ROUNDS))
    assert_only_input_errors(tmp_path / "file", variants, load_and_write)


def test_damaged_plans(tmp_path):
    plan = Plan(tuple(Run((train.start,), (3,), (0,) * len(train.stops)) for train in INSTANCE.trains))
    record = Record(INSTANCE, plan, {}, "", {}, [Progress(1, (2,), None)], [Outage(0, 1, 2)], Failure(0, 1, (0, 0), ""))
    samples = [
        plan_json(record),
        actions_csv(INSTANCE, {(0, 1): "wait", (1, 2): "move_left"}),
        "action(train(0),wait,1). enters(0,(0,1),e,2).",
        "Answer: 1\naction(train(0),wait,1) enters(0,(0,1),e,2)\nSATISFIABLE",
    ]

    def read(path):
        file = PlanFile(path)
        return file.record(INSTANCE) or file.actions(INSTANCE)

    rng = random.Random(1)
    variants = (damaged(sample.encode(), rng) for sample in samples for _ in range(ROUNDS))
    assert_only_input_errors(tmp_path / "file", variants, read)

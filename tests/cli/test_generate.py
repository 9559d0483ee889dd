from fractions import Fraction

import pytest
from flatland.envs.persistence import RailEnvPersister
from typer.testing import CliRunner

from aspflat.cli import app
from aspflat.formats.facts_reader import parse_facts
from aspflat.formats.load import load
from aspflat.model.distances import UNREACHABLE
from aspflat.model.errors import InputError


def aspflat(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0
    return result.stdout


def test_an_instance_has_what_was_asked_for_and_its_seed_repeats_it(tmp_path):
    asked = (
        "generate flatland --width 40 --height 35 --cities 3 --trains 4 --speeds 3/5 --stops 1 --breakdown-rate 0.01"
    )
    facts = aspflat(*asked.split(), "--lengths", "3,1")
    made = parse_facts(facts)
    assert made.network.tiles.shape == (35, 40)
    assert [(train.speed, train.length) for train in made.trains] == [(Fraction(3, 5), 3), (Fraction(3, 5), 1)] * 2
    assert (made.has_stops, made.breakdowns[0].rate) == (True, 0.01)
    aspflat(*asked.split(), "--out", tmp_path / "made.pkl")
    assert aspflat("facts", tmp_path / "made.pkl", "--lengths", "3,1") == facts
    assert RailEnvPersister.load_new(tmp_path / "made.pkl")[0].get_num_agents() == 4


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--width 10 --height 10", "larger map"),
        ("--speeds 2", "--speeds"),
        ("--stops 1", "--cities 3"),
        ("--lengths 2 --out x.pkl", "cannot hold --lengths"),
    ],
)
def test_impossible_requests(arguments, words):
    with pytest.raises(InputError, match=words):
        aspflat("generate", "flatland", *arguments.split())


def test_the_flatland_3_suite(tmp_path):
    aspflat("generate", "flatland3", "--out", tmp_path, "--tests", "3", "--levels", "1")
    made = load(tmp_path / "Test_03" / "Level_0.pkl")
    assert (len(made.trains), made.network.tiles.shape, made.breakdowns[0].rate) == (50, (35, 30), 1 / 540)


def test_the_station_benchmark(tmp_path):
    aspflat("generate", "stations", "--out", tmp_path)
    assert len(list(tmp_path.iterdir())) == 225
    for path in tmp_path.glob("*trains15.lp"):
        made = load(path)
        assert len({train.target[0] * 100 + train.target[1] // 7 for train in made.trains}) == 15
        for train in made.trains:
            assert (train.on_map, train.at_goal, len(train.goals)) == (True, "park", 1)
            assert 2 <= train.length == len(train.body) + 1 <= 5
            assert 7 < made.distances[train.goals][train.start] < UNREACHABLE

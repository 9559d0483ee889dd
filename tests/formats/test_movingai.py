import pytest

from aspflat.formats.load import load
from aspflat.model.errors import InputError

MAP = "type octile\nheight 2\nwidth 3\nmap\n..@\nT..\n"
SCENARIO = "version 1\n0\tsmall room.map\t3\t2\t1\t0\t2\t1\t2.5\n0\tsmall room.map\t3\t2\t0\t0\t1\t1\t2\n"


def read(folder, scenario=SCENARIO, drawing=MAP, encoding="utf-8"):
    (folder / "small room.map").write_text(drawing, encoding)
    (folder / "tasks.txt").write_text(scenario, encoding)
    return load(folder / "tasks.txt")


@pytest.mark.parametrize(
    "saved",
    [
        {},
        {"encoding": "utf-16"},
        {"drawing": "2,3 \r\n..@\r\nT..\r\n\r\n"},
        {"drawing": "# a room\n" + MAP.upper()},
        {"scenario": SCENARIO.replace("\t", "  ")},
        {"scenario": SCENARIO.replace("\t", ";").replace("2.5", "2,5").replace("version 1", "VERSION 1;;;")},
        {"scenario": "# mine\n\n" + SCENARIO.replace("small", "C:\\maps\\small")},
    ],
)
def test_x_is_the_column_however_the_files_were_saved(tmp_path, saved):
    instance = read(tmp_path, **saved)
    assert instance.network.tiles.tolist() == [[1, 1, 0], [0, 1, 1]]
    journeys = [(instance.network.cell(train.start), train.target) for train in instance.trains]
    assert journeys == [((0, 1), (1, 2)), ((0, 0), (1, 1))]
    assert all(train.on_map and train.at_goal == "shrink" for train in instance.trains)


@pytest.mark.parametrize(
    ("saved", "words"),
    [
        ({"drawing": MAP[:-4]}, "has 1 rows"),
        ({"drawing": MAP.replace("T..", "T.")}, "line 6: the row has 2 cells"),
        ({"drawing": MAP.replace("T", "?")}, "line 6: '.' is neither"),
        ({"drawing": "99999,99999\n"}, "past the limit"),
        ({"scenario": SCENARIO.replace("small", "other")}, "other room.map was not found"),
        ({"scenario": SCENARIO.replace("\t1\t0\t", "\t2\t0\t")}, "line 2: the start x=2, y=0"),
        ({"scenario": SCENARIO[:-9]}, "line 3: expected bucket"),
        ({"scenario": MAP}, "a MovingAI map, which has no trains"),
        ({"scenario": "\n"}, "empty"),
    ],
)
def test_bad_files(tmp_path, saved, words):
    with pytest.raises(InputError, match=rf"tasks\.txt: .*{words}"):
        read(tmp_path, **saved)

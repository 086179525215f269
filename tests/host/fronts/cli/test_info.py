"""Column roles and the choice of runs, in text files and in stores."""

from pathlib import Path

import pytest

FORMATS = Path(__file__).parents[3] / "formats"
TABLE = """\
Lot,Wafer ID,Tool,campaign,fault,Time [s],Step No,flow,power
L1,1,A,29,none,0,1,5,7
L1,1,A,29,none,1,2,6,8
L1,2,B,29,leak,0,1,5,7
L1,3,B,31,none,0,1,5,7
"""


@pytest.fixture(params=["csv", "store"])
def table(request, fabtrace, tmp_path):
    (tmp_path / "a.csv").write_text(TABLE)
    if request.param == "csv":
        return tmp_path / "a.csv"
    fabtrace.run("import", tmp_path / "a.csv", "-o", tmp_path / "a.h5")
    return tmp_path / "a.h5"


def test_roles_are_guessed(fabtrace, table):
    info = fabtrace.json("info", table)
    assert (info["runs"], info["samples"]) == (3, 4)
    assert info["sensors"] == ["campaign", "flow", "power"]
    assert (info["chambers"], info["steps"]) == (["A", "B"], ["1", "2"])


def test_guesses_are_printed_as_flags(fabtrace, tmp_path):
    (tmp_path / "a.csv").write_text(TABLE)
    done = fabtrace.run("info", tmp_path, "--step", "none")
    assert done.stderr == "guessed --chamber Tool --run 'Wafer ID' --time 'Time [s]'\n"
    assert done.stdout.startswith("3 runs, 4 samples, 4 sensors\n")
    assert fabtrace.run("info", tmp_path, "--quiet").stderr == ""


@pytest.mark.parametrize(
    ("flags", "key", "expected"),
    [
        ("--chamber campaign", "chambers", ["29", "31"]),
        ("--chamber none", "chambers", []),
        ("--recipe fault", "recipes", ["leak", "none"]),
        ("--step none", "steps", []),
        ("--sensors POWER,flow", "sensors", ["power", "flow"]),
        ("--ignore flow --meta campaign", "sensors", ["power"]),
        ("--where campaign=29", "runs", 2),
        ("--where fault!=leak --where chamber=B", "runs", 1),
        ("--where run=1,3", "samples", 3),
    ],
)
def test_flags_change_the_reading(fabtrace, table, flags, key, expected):
    assert fabtrace.json("info", table, *flags.split())[key] == expected


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--chamber reactor", '"reactor" for --chamber'),
        ("--sensors flow,speed", '"speed" for --sensors'),
        ("--where fault=arc", "the values there are leak, none"),
        ("--where shift=1", 'no column "shift"'),
        ("--where fault", "COLUMN=V1,V2"),
    ],
)
def test_a_wrong_flag_is_explained(fabtrace, table, flags, words):
    assert words in fabtrace.refuses("info", table, *flags.split())


def test_a_sensor_of_one_chamber_leaves_the_other_complete(fabtrace, tmp_path):
    (tmp_path / "a.csv").write_text("run,chamber,x\n1,A,1\n2,A,1\n")
    (tmp_path / "b.csv").write_text("run,chamber,x,y\n3,B,1,2\n4,B,1,2\n5,B,1,\n")
    groups = fabtrace.json("info", tmp_path)["groups"]
    assert [(group["sensors"], group["incomplete"]) for group in groups] == [(1, []), (2, ["5"])]


def test_a_store_of_version_1_opens(fabtrace, tmp_path):
    fabtrace.run("import", FORMATS / "store_v1.h5", "-o", tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text().splitlines() == [
        "run,chamber,recipe,start,fault,time,step,flow,power",
        "007,A,etch,2024-03-01T08:00:00Z,none,0,strike,1.5,10",
        "007,A,etch,2024-03-01T08:00:00Z,none,0.5,main,2.5,20",
        "7,B,etch,2024-03-02T08:00:00Z,leak,0,main,3.5,",
    ]
    assert fabtrace.json("info", FORMATS / "store_v1.h5")["units"] == ["sccm", "W"]


@pytest.mark.parametrize(
    ("path", "flags", "expected"),
    [
        ("lam9600/machine.csv", "--chamber experiment", (129, 12829, 19, ["29", "31", "33"])),
        ("lam9600/oes.csv", "", (124, 4710, 129, [])),
        ("phm2016_cmp", "--run WAFER_ID,STAGE --step CHAMBER", (48, 17240, 20, ["2"])),
        ("dryer", "", (71, 9220, 10, [])),
    ],
)
def test_the_public_data_sets(fabtrace, data, path, flags, expected):
    info = fabtrace.json("info", data / path, *flags.split())
    assert (info["runs"], info["samples"], len(info["sensors"]), info["chambers"]) == expected

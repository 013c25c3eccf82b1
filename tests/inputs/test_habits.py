"""Lists, angles, -d, -o and --overwrite work alike in every command."""

import csv
import json
import math
import os
from pathlib import Path

import pytest

from surfsph.cli import command_names, main

TINY = "--dx 0.04 --width 0.4 --relax 0.02 --tf 0.01 --threads 1 --no-plot"
TOW = "tow --no-error-bars --draft 0.05 --speed 2.8 --dx 0.04 --slurm"


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def stored(name):
    requests = Path().glob("*/jobs/*/request.json")
    return sorted(json.loads(path.read_text())["parameters"][name] for path in requests)


# The files of `accelerate` are another program's, and so are its flags for them.
@pytest.mark.parametrize("name", sorted({*command_names()} - {"accelerate"}))
def test_every_command_has_the_three_flags(name, capsys):
    with pytest.raises(SystemExit):
        main([name, "--help"])
    text = capsys.readouterr().out
    assert all(f"\n  {flag}" in text for flag in ("-d", "-o ", "--overwrite"))


@pytest.mark.parametrize("trims", ["6,8", "6 8", "6, 8", "6;8", "6deg 8 deg", f"6° {math.radians(8)}rad"])
def test_a_tows_list_of_angles(trims):
    assert main([*TOW.split(), "--trim", *trims.split()]) == 0
    assert stored("board_pitch") == pytest.approx([-math.radians(8), -math.radians(6)])


@pytest.mark.parametrize("values", ["-0.4,-0.2", "-0.4 -0.2", "-0,4;-0,2", "-40 cm, -20 cm"])
def test_a_sweeps_list(values):
    assert main(["sweep", "--slurm", "--set", *f"target_z={values}".split()]) == 0
    assert stored("target_z") == [-0.4, -0.2]


@pytest.mark.parametrize("size", ["0.4 0.2", "0.4,0.2", "0,4 0,2", "40 cm 20 cm"])
def test_a_drops_size_and_tilt(size):
    flags = "--dx 5cm --tilt 10 deg --tf 10 ms --threads 1 -d run"
    assert main(["drop", "box", "--size", *size.split(), *flags.split()]) == 0
    p = json.loads(Path("run/summary.json").read_text())["parameters"]
    assert (p["size"], p["tilt"], p["tf"]) == ([0.4, 0.2], pytest.approx(math.pi / 18), 0.01)


def test_designs_lists_and_angles(capsys):
    tables = []
    for flags in (
        "--mu 2,5 --poles -3,-4,-6 --theta-ref -0.0698132",
        "--mu 2 5 --poles -3 -4 -6 --theta-ref -4°",
    ):
        assert main(["design", *flags.split()]) == 0
        tables.append(capsys.readouterr().out)
    assert tables[0] == tables[1]


@pytest.mark.parametrize(
    "words",
    [
        "tow --trim 6 --speed 2.8 --draft 0,05",
        "tow --trim 6 --speed 2.8 --draft 0,5",
        "sweep --set target_z=-0,4",
    ],
)
def test_a_decimal_comma_in_a_list_is_named(words, capsys):
    assert main([*words.split(), "--dry-run"]) == 2 and "comma" in capsys.readouterr().err


@pytest.mark.slow
def test_a_command_that_fills_a_folder_takes_it_from_either_flag_and_copies_its_table(capsys):
    assert main(f"ride {TINY} -o first".split()) == 0 and Path("first/ride.csv").exists()
    assert main(["export", "first", "-d", "series/one"]) == 0 and Path("series/one/water.pvd").exists()
    assert main(f"ride {TINY} -d first -o log.csv".split()) == 0
    assert Path("log.csv").read_bytes() == Path("first/ride.csv").read_bytes()
    assert main(f"ride {TINY} -d first -o log.csv".split()) == 2 and "--overwrite" in capsys.readouterr().err
    assert main(f"ride {TINY} -o ride.png".split()) == 2 and "fills a folder" in capsys.readouterr().err
    for _ in range(2):
        assert main(["sweep", "--set", "mu=2", "--slurm", "-d", "swept", "-o", "table.csv"]) == 0
    assert Path("table.csv").read_bytes() == Path("swept/results.csv").read_bytes()
    main(["validate", "still-water", "--resolution", "6,7", "-o", "checked"])
    with open("checked/validation.csv") as table:
        assert {row["resolution"] for row in csv.DictReader(table)} == {"6", "7"}


@pytest.mark.parametrize(("words", "name"), [("design --mu 5 --tf 1", "design.png"), ("check", "case.toml")])
def test_a_command_that_writes_a_file_replaces_it_only_when_told(words, name, capsys):
    words = words.split()
    assert main([*words, "-d", "out"]) == 0 and os.listdir("out") == [name]
    assert main([*words, "-o", f"out/{name}"]) == 2 and "--overwrite" in capsys.readouterr().err
    assert main([*words, "-d", "out", "--overwrite"]) == 0
    Path("out", name).write_text("mine")
    assert main([*words, "-d", "out", "--overwrite"]) == 2 and Path("out", name).read_text() == "mine"
    assert (
        main([*words, "-d", "out", "-o", name, "--overwrite"]) == 0 and Path("out", name).stat().st_size > 99
    )


def test_a_picture_does_not_replace_a_file_of_the_users():
    Path("mine.png").write_text("mine")
    assert main(["design", "--mu", "5", "-o", "mine.png"]) == 2 and Path("mine.png").read_text() == "mine"

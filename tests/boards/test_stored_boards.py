"""A run of an earlier release goes on with the board that it began with, or not at all."""

import json
import re

import numpy as np
import pytest
from board_samples import LONG, PLANK, THRUSTER_BRD, Shaped, block, exported, fin_box, hull, written

from surfsph.cli import main
from surfsph.run.checkpoint import Checkpoint

SLOW = pytest.mark.slow
QUICK = ["--preset", "ocean", "--water", "quick", "--tf", "0.05", "--snapshot-interval", "0"]
DESIGN = Shaped()
FRONT_PAIR = fin_box("Box_1", 34.4, 15, FinLength=10.16)
CENTRE = fin_box("Box_0", 15.7, 0, FinLength=10.16)
FLAT_LONGBOARD = np.c_[LONG[:, :2], np.zeros(5), LONG[:, 3] - LONG[:, 2]]
FOIL = block((300, -8, -750), (420, 8, 0)), block((280, -420, -770), (460, 420, -750))


def stl(*parts):
    return exported(np.vstack(parts), "stl")


def ride(folder, *flags):
    return main(["ride", "-d", str(folder), "--no-plot", "--threads", "1", *flags])


def age(settings):
    """Leave only what 8635f3e stored, which guessed the nose and the deck."""
    for key in ("given", "sources"):
        settings.pop(key, None)
    values = settings["parameters"]
    del values["omit_foil"], values["accept_board"]
    values.update(board_nose="auto", board_deck="auto")


def stored_run(folder, name, content, *flags):
    path = written(folder.parent / name, content)
    assert ride(folder, *QUICK, "--board", path, "--max-steps", "4", *flags) == 0
    summary = json.loads((folder / "summary.json").read_text())
    age(summary)
    (folder / "summary.json").write_text(json.dumps(summary))
    for file in (folder / "checkpoints").iterdir():
        checkpoint = Checkpoint.load(file)
        age(checkpoint.record["settings"])
        checkpoint.save(file)
    return path


DOUBTFUL = {
    "nose.stl": (stl(hull(FLAT_LONGBOARD)), "--board-nose=-x"),
    "deck.stl": (stl(hull(PLANK), block((900, 0, 64), (1400, 90, 70))), "--board-deck=-z"),
    "two.stl": (stl(hull(), hull(LONG) + (0, 900, 0)), "--accept-board"),
    "length.brd": (DESIGN.brd().replace("186.0", "210", 1), "--accept-board"),
    "stray.s3dx": (DESIGN.s3dx(FRONT_PAIR + fin_box("Box_3", 5, 40)), "--accept-board"),
    "foil.stl": (stl(hull(PLANK), *FOIL), "--omit-foil"),
}


@SLOW
@pytest.mark.parametrize("name", DOUBTFUL)
def test_a_run_on_a_doubtful_file_resumes_with_its_own_board(tmp_path, name):
    content, flag = DOUBTFUL[name]
    path = stored_run(tmp_path / "run", name, content, flag)
    assert ride(tmp_path / "run", "--resume", "--max-steps", "7") == 0
    assert ride(tmp_path / "run", "--resume", flag) == 0
    assert ride(tmp_path / "unbroken", *QUICK, "--board", path, flag) == 0
    assert (tmp_path / "run/ride.csv").read_bytes() == (tmp_path / "unbroken/ride.csv").read_bytes()


def test_a_flag_that_gives_another_board_is_other_physics(tmp_path, capsys):
    stored_run(tmp_path / "run", "a.stl", stl(hull(FLAT_LONGBOARD)), "--board-nose=-x")
    assert ride(tmp_path / "run", "--resume", "--board-nose=+x") == 2
    assert "board_nose was '-x'" in capsys.readouterr().err
    assert ride(tmp_path / "run", "--resume", "--board-nose=-x") == 0


def assert_is_refused(folder, capsys, cause):
    log = (folder / "ride.csv").read_bytes()
    capsys.readouterr()
    assert ride(folder, "--resume") == 2
    assert re.fullmatch(f".*{cause}.*Start it again.*\n", capsys.readouterr().err)
    assert (folder / "ride.csv").read_bytes() == log


OTHER_FINS = {
    "five.s3dx": DESIGN.s3dx(FRONT_PAIR + CENTRE + fin_box("Box_2", 19.3, 9.8, FinLength=10.16)),
    "depths.s3dx": DESIGN.s3dx(FRONT_PAIR + fin_box("Box_0", 15.7, 0, FinLength=20)),
    "tracks.s3dx": DESIGN.s3dx(FRONT_PAIR + fin_box("Box_3", 50, 4.5, Name="Foil tracks")),
    "splay.brd": DESIGN.brd((*THRUSTER_BRD[:8], 15.24)),
}


@SLOW
@pytest.mark.parametrize("name", OTHER_FINS)
def test_a_run_whose_fins_were_misread_is_refused(tmp_path, capsys, name):
    stored_run(tmp_path / "run", name, OTHER_FINS[name])
    assert_is_refused(tmp_path / "run", capsys, "other fins")


@SLOW
def test_misread_fins_do_not_matter_to_a_run_with_others(tmp_path):
    stored_run(tmp_path / "run", "five.s3dx", OTHER_FINS["five.s3dx"], "--fins", "thruster")
    assert ride(tmp_path / "run", "--resume") == 0


def test_a_run_that_counted_an_overlap_twice_is_refused(tmp_path, capsys):
    stored_run(tmp_path / "run", "a.stl", stl(hull(PLANK, across=(-1, 0.3)), hull(PLANK, across=(-0.3, 1))))
    assert_is_refused(tmp_path / "run", capsys, "another mass")


def test_a_run_that_stored_another_shape_is_refused(tmp_path, capsys):
    stored_run(tmp_path / "run", "a.stl", stl(hull()))
    file = tmp_path / "run/hull.json"
    shape = json.loads(file.read_text())
    shape["rings"][-1][7][2] += 0.001
    file.write_text(json.dumps(shape))
    assert_is_refused(tmp_path / "run", capsys, "another shape")

    file.unlink()
    assert ride(tmp_path / "run", "--resume") == 0
    assert "no whole hull.json" in capsys.readouterr().err


@SLOW
def test_a_sweep_rides_a_misread_board_again(tmp_path, capsys):
    names = {"plain.brd": DESIGN.brd(THRUSTER_BRD), "splay.brd": OTHER_FINS["splay.brd"]}
    boards = ",".join(written(tmp_path / name, content) for name, content in names.items())
    command = ["sweep", *QUICK, "--set", f"board={boards}", "-j", "1", "-d", str(tmp_path / "sweep")]
    assert main(command) == 0
    for file in tmp_path.glob("sweep/rides/*/summary.json"):
        summary = json.loads(file.read_text())
        age(summary)
        file.write_text(json.dumps(summary))
    capsys.readouterr()
    assert main(command) == 0
    assert "2 rides: 1 finished, 1 to run" in "".join(capsys.readouterr())

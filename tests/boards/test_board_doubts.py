"""A mesh whose unit, nose or deck is in doubt is refused with both spellings, and so is one with a foil."""

import re

import numpy as np
import pytest
import trimesh
from board_samples import LONG, PLANK, block, exported, hull, split, written
from scipy.spatial.transform import Rotation

import surfsph
from surfsph.boards.reading import read_board
from surfsph.cli import main

QUICK = {"preset": "ocean", "water": "quick"}


def model_of(length):
    return hull() * length / 1850


@pytest.mark.parametrize("length", [60, 80, 91.5, 120])
def test_a_model_in_centimetres_may_be_a_board_in_inches(board, length):
    error = board(model_of(length))["error"]
    assert (
        f"--board-units cm for {length / 100:g} m, or --board-units in for {length * 0.0254:.4g} m" in error
    )


def test_either_spelling_or_a_length_settles_the_unit(board):
    assert board(model_of(80), flags=["--board-units", "cm"])["length"] == 0.8
    assert board(model_of(80), flags=["--board-units", "in"])["length"] == 2.032
    assert board(model_of(80), flags=["--board-length", "1.9"])["length"] == 1.9


def test_every_way_in_refuses_a_doubtful_unit(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = written(tmp_path / "model.stl", exported(model_of(80), "stl"))
    for command in (
        ["tow", "--dry-run", "--speed", "5", "--free", "--mass", "75", "--board"],
        ["check", "--board"],
        ["trim", "--board"],
    ):
        assert main([*command, path]) == 2
        assert "--board-units cm" in capsys.readouterr().err
    with pytest.raises(surfsph.InputError, match="--board-units in"):
        surfsph.Simulation({"board": path, **QUICK})


@pytest.mark.parametrize(
    "triangles, metres",
    [(model_of(74), 1.8796), (hull(LONG) / 25.4, 2.8), (model_of(800), 0.8), (model_of(0.8), 0.8)],
    ids=["6 ft 2 in inches", "metric longboard in inches", "model in mm", "model in m"],
)
def test_one_plausible_unit_needs_no_flag(board, triangles, metres):
    assert board(triangles)["length"] == metres


@pytest.mark.parametrize("flags", [["--board", "longboard"], ["-o", "a.png"], ["--board-rocker", "0.1"]])
def test_the_board_command_refuses_a_flag_that_has_no_effect(board, flags):
    assert re.search("no effect|different boards", board(hull(), flags=flags)["error"])


def with_bottom(table, bottom):
    return np.c_[table[:, :2], bottom, bottom + table[:, 3] - table[:, 2]]


PINTAIL = LONG.copy()
PINTAIL[:2, 1] = 5, 120
DOUBTFUL_NOSES = {
    "flat longboard": with_bottom(LONG, np.zeros(5)),
    "noserider": with_bottom(LONG, np.array([115, 50, 0, 45, 90])),
    "pintail": with_bottom(PINTAIL, np.array([85, 38, 0, 55, 115])),
}


@pytest.mark.parametrize("name", DOUBTFUL_NOSES)
def test_a_narrow_tail_is_not_taken_for_the_nose(board, name):
    triangles = hull(DOUBTFUL_NOSES[name])
    deck = ["--board-deck", "+z"]
    assert "--board-nose=+x or --board-nose=-x" in board(triangles, flags=deck)["error"]
    assert board(triangles, flags=[*deck, "--board-nose", "+x"])["length"] == 2.8


def test_a_camera_on_the_nose_is_no_fin(board):
    assert "nose is towards +x" in board(hull(), block((1600, -15, 95), (1700, 15, 180)))["notes"]


def test_a_vee_bottom_is_not_taken_for_a_domed_deck(board):
    section = [(0, 0), (250, 30), (250, 90), (-250, 90), (-250, 30)]
    vee = trimesh.convex.convex_hull([(x, y, z) for x in (0, 1100) for y, z in section]).triangles
    assert "--board-deck=+z or --board-deck=-z" in board(vee)["error"]


@pytest.mark.parametrize("name", ["shortboard", "longboard", "fridsma"])
@pytest.mark.parametrize("deck, way", [("+z", 1), ("-z", -1)])
def test_an_stl_of_a_built_in_shape_needs_no_flag(board, name, deck, way):
    x, y, z = np.moveaxis(read_board(name).mesh.corners(), (2, 1), (0, 1))
    notes = board(1000 * np.stack([-z, -way * x, way * y], axis=-1))["notes"]
    assert f"deck is towards {deck}" in notes and "nose is towards +x" in notes


def test_one_of_two_different_boards_is_not_chosen(board):
    assert "different boards" in board(hull(), hull(LONG) + (0, 900, 0))["error"]
    assert board(hull(), hull(LONG) + (0, 900, 0), flags=["--accept-board"])["length"] == 2.8


def tube(*rings):
    """One closed body through rectangles (x from, x to, half width, z), from the top down."""
    corners = np.array([[(a, -w, z), (b, -w, z), (b, w, z), (a, w, z)] for a, b, w, z in rings], float)
    beside = np.roll(corners, -1, axis=1)
    sides = np.stack([corners[:-1], corners[1:], beside[1:], beside[:-1]], axis=2).reshape(-1, 4, 3)
    return split(np.vstack([sides, [corners[0], corners[-1, ::-1]]]))


MAST = (300, 420, 8, 0), (300, 420, 8, -950)
WING = (280, 460, 450, -950), (280, 460, 450, -975)
FOILED = {
    "in parts": [
        hull(PLANK),
        block((300, -8, -750), (420, 8, 0)),
        block((40, -10, -780), (660, 10, -750)),
        block((480, -420, -800), (660, 420, -780)),
    ],
    "a foil of one piece": [hull(PLANK), tube(*MAST, *WING)],
    "one piece with the hull": [tube((0, 1850, 250, 64), (0, 1850, 250, 0), *MAST, *WING)],
    "over a floor": [hull(PLANK), tube(*MAST, *WING), block((-300, -700, -1100), (2200, 700, -1070))],
    "a short mast": [hull(PLANK), tube(MAST[0], *(np.array([MAST[1], *WING]) + (0, 0, 0, 600)))],
}


@pytest.mark.parametrize("name", FOILED)
def test_a_hydrofoil_gets_no_planing_boards_trim(board, tmp_path, capsys, name):
    turn = Rotation.from_euler("xyz", (180, 0, 90) if name == "in parts" else (40, 10, 25), degrees=True)
    found = board(np.vstack(FOILED[name]) @ turn.as_matrix(), rel=2e-3)
    assert main(["trim", "--board", str(tmp_path / "board.stl")]) == 2
    assert "hydrofoil" in capsys.readouterr().err
    assert "error" not in found, found["error"]
    assert (found["length"], found["width"], found["thickness"]) == (1.85, 0.5, 0.064)
    assert "--omit-foil" in found["notes"]


def test_a_hydrofoil_is_ridden_or_towed_only_when_it_is_left_out(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path = written(
        tmp_path / "foil.stl", exported(np.vstack([hull(), tube((300, 420, 8, 20), MAST[1], *WING)]), "stl")
    )
    for command in (
        ["check"],
        ["check", "--preset", "ocean"],
        ["tow", "--dry-run", "--speed", "5", "--free", "--mass", "75"],
    ):
        assert main([*command, "--board", path]) == 2
        assert "--omit-foil" in capsys.readouterr().err
    with pytest.raises(surfsph.InputError, match="hydrofoil"):
        surfsph.Simulation({"board": path, **QUICK})
    assert (
        main(["tow", "--dry-run", "--speed", "5", "--free", "--mass", "75", "--board", path, "--omit-foil"])
        == 0
    )
    assert surfsph.Parameters(board=path, omit_foil=True, **QUICK).board_width == pytest.approx(0.49)


def canted(fin, degrees):
    return fin @ Rotation.from_euler("x", degrees, degrees=True).as_matrix()


FINS = {
    "thruster": [
        canted(block((250, -4, -116), (360, 4, 0)), 9 * side) + (0, 150 * side, 0) for side in (-1, 0, 1)
    ],
    "long fin": [block((150, -5, -600), (270, 5, 0))],
    "winglets": [block((150, -5, -190), (300, 5, 0)), block((150, -60, -196), (230, 60, -190))],
}


@pytest.mark.parametrize("name", FINS)
def test_a_fin_is_no_hydrofoil(board, name):
    found = board(hull(PLANK), *FINS[name])
    assert found["length"] == 1.85 and "foil" not in found["notes"]

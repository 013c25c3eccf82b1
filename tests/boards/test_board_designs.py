"""Shapers' own files and their fins, a board's mass, and its sizes as shapers say them."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from board_samples import (
    SHORT,
    THRUSTER_BRD,
    THRUSTER_S3DX,
    Shaped,
    exported,
    fin_box,
    hull,
    knots,
    line,
    litres,
    written,
)
from matplotlib.image import imread

import surfsph
from surfsph.boards.reading import read_board
from surfsph.cases.parameters import board_for
from surfsph.cases.review import board_warnings
from surfsph.cases.ride import build_ride
from surfsph.cli import main
from surfsph.errors import InputError
from surfsph.inputs import format_case, read_case
from surfsph.parameters import as_dict, resolve
from surfsph.rigid.pose import AT_REST

DESIGN = Shaped()
FINNED = {"mine.BRD": DESIGN.brd(THRUSTER_BRD), "mine.S3dx": DESIGN.s3dx(THRUSTER_S3DX)}
FOILS = {"scheme": "delta-plus", "fins": "file"}


def fins_of(p):
    return {fitting.name: fitting.part for fitting in build_ride(p).fittings}["fins"]


@pytest.mark.parametrize("name", FINNED)
def test_a_design_is_read_with_no_guess(tmp_path, capsys, name):
    path = written(tmp_path / name, FINNED[name])
    assert main(["board", path, "--no-plot"]) == 0
    out = capsys.readouterr().out
    assert "1.86 m" in out and "assumed" not in out and "fins are not simulated" in out
    centre, side = ("0.1 m deep", "0.12 m deep") if name.endswith("BRD") else ["of no stated depth"] * 2
    assert re.search(rf"fin 3 +0.13 m from the tail at x = 0 m, {centre}\n", out)
    assert f"0.33 m from the tail at x = -0.156 m, {side}, toe 3.6 " in out
    board = board_for(resolve({"board": path}))
    assert 1000 * board.volume == pytest.approx(DESIGN.litres, rel=1e-3)
    _, y, z = board.mesh.vertices.T
    assert y[z == z.min()].min() - y[z == z.max()].min() == pytest.approx(0.12 - 0.05)


def test_a_designs_fins_are_foils_where_it_puts_them(tmp_path):
    p = resolve({"board": written(tmp_path / "a.brd", FINNED["mine.BRD"]), "board_length": 2 * 1.86, **FOILS})
    fins, tail = fins_of(p), board_for(p).mesh.bounds[1, 2]
    assert p.fin_depth == pytest.approx(0.24) and not any("fins" in note for note in board_warnings(p))
    np.testing.assert_allclose(tail - fins.points[:, 2], [0.66, 0.66, 0.26])
    np.testing.assert_allclose(fins.points[:, 0], [-0.3125, 0.3125, 0], atol=1e-9)
    # Straight ahead, the water meets the outer face of a fin that is toed in, and the centre fin only drags.
    left, right, centre = fins.load(AT_REST, np.tile((0.0, 0, 5), (3, 1)), np.ones(3))[1]
    lift = 0.5 * p.rho0 * 25 * 0.733 * 0.24**2 * 2.12 * 0.0624
    assert (left[0], right[0]) == pytest.approx((lift, -lift), rel=0.03)
    assert centre == pytest.approx((0, 0, 0.5 * p.rho0 * 25 * 0.733 * 0.2**2 * 0.02), rel=1e-3, abs=1e-9)
    shallow = fins_of(replace(p, fin_depth=0.12))
    assert shallow.load(AT_REST, np.tile((0.0, 0, 5), (3, 1)), np.ones(3))[1][2] == pytest.approx(centre / 4)


def test_the_picture_shows_the_fins(tmp_path):
    assert (
        main(["board", written(tmp_path / "a.brd", FINNED["mine.BRD"]), "-o", str(tmp_path / "a.png")]) == 0
    )
    red, green, blue = imread(tmp_path / "a.png")[300:560, :, :3].T  # The view from the side.
    columns = np.nonzero((green > red + 0.3) & (green > blue))[0]
    assert len(columns) > 1000 and columns.min() > 0.6 * len(red)


def test_on_the_ocean_a_design_rides_on_its_own_fins(tmp_path):
    twin = written(tmp_path / "twin.s3dx", DESIGN.s3dx(fin_box("Box_0", 22, 15, "PointRef", FinLength=12)))
    sim = surfsph.Simulation({"board": twin, "preset": "ocean", "water": "quick", "target_z": -3.8})
    assert sim.parameters.fins == "file" and len(fins_of(sim.parameters).points) == 2
    with pytest.raises(InputError, match="not a .brd or .s3dx design with fins"):
        resolve({"board": written(tmp_path / "bare.brd", DESIGN.brd()), **FOILS})


def test_the_fin_systems_of_older_files(tmp_path):
    boxes = fin_box("Fin_System_0", 5, 0, "Ref. point", Length=15, Angle=-0.1)
    p = resolve({"board": written(tmp_path / "old.s3dx", DESIGN.s3dx(boxes)), **FOILS})
    ((along, *rest),) = board_for(p).fins
    assert board_for(p).mesh.bounds[1, 2] - along == pytest.approx(0.125) and p.fin_depth == 0.2
    assert rest == pytest.approx([0] * 4, abs=1e-9)


def test_a_swallow_tail_is_cut_out_and_layers_are_named(tmp_path):
    fish = Shaped(170.0, half=(20,) * 4, thick=(5,) * 4, notch=15)
    square = knots(line((0, 0), (20, 0)), line((20, 0), (20, 5)), line((20, 5), (0, 5)))
    fish.slices = [(85, square, 0)]
    layers = "".join(
        f"<Calque_{on}><Calque3D><Nom>Channel {on}</Nom><Actif>{on}</Actif></Calque3D></Calque_{on}>"
        for on in (0, 1)
    )
    path = written(tmp_path / "fish.s3dx", fish.s3dx(layers))
    p = resolve({"board": path, "dx": 0.02})
    board, notes = board_for(p), list(board_warnings(p))
    assert board.volume == pytest.approx((1.7 * 0.4 - 0.15 * 0.2) * 0.05, rel=1e-6)
    x, _, z = board.points.T
    assert np.abs(x[z == z.max()]).min() > 0.15
    assert notes[0].endswith("'Channel 1'") and re.search("32.50, with a swallow tail cut 15 cm", notes[1])


BRD, S3DX = FINNED.values()
UNTIDY = {
    "windows.brd": ("\ufeff" + BRD.replace("\n", "\r\n")).encode("utf-16-le"),
    "any order.brd": "".join(reversed(re.split(r"(?m)^(?=p\d)", BRD))),
    "no last bracket.brd": BRD.removesuffix(")\n"),
    "junk handles.brd": BRD.replace("[0.0,0.0,0.0,0.0,", "[0.0,0.0,NaN,-1.0E300,"),
    "saved again.s3dx": S3DX.encode("utf-16"),
    "decimal commas.s3dx": re.sub(r"(?<=\d)\.(?=\d+<)", ",", S3DX),
}


@pytest.mark.parametrize("name", UNTIDY)
def test_untidy_designs(tmp_path, name):
    solid = read_board(written(tmp_path / name, UNTIDY[name]))
    assert solid.volume / 1000 == pytest.approx(DESIGN.litres, rel=1e-3) and len(solid.fin_sets.usual) == 3


REFUSED = {
    "secret.brd": (b"%BRD-1.02\x8f\x00\x91", "encrypted.*export an STL"),
    "locked.s3dx": (DESIGN.s3dx("<Protection>2</Protection>"), "locked.*export an STL"),
    "secret.s3dx": (bytes(range(200, 256)), "encrypted"),
    "cut.brd": (BRD[: BRD.rindex("(p36")], "truncated"),
    "cut.s3dx": (S3DX[:3000], "truncated"),
    "no deck.brd": (BRD.replace("p34", "p94"), r"no deck \(p34\)"),
    "swapped.s3dx": (
        S3DX.replace("StrBot", "_")
        .replace("StrDeck", "StrBot")
        .replace("<_", "<StrDeck")
        .replace("/_", "/StrDeck"),
        "deck is not above",
    ),
    "words.brd": (BRD.replace("186.0,1.0", "186.0,one"), "in the outline, 'one' is not a number"),
    "circuit.brd": ("<?xml version='1.0'?><eagle/>", "not a design from BoardCAD"),
    "large.brd": (BRD + " " * 2_000_000, "limit of 2 MB"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_bad_design_is_refused_with_its_cause(tmp_path, name):
    with pytest.raises(InputError, match=f"{name}: .*{REFUSED[name][1]}"):
        resolve({"board": written(tmp_path / name, REFUSED[name][0])})


def test_a_file_is_not_taken_for_a_misspelt_name():
    with pytest.raises(InputError, match="export it as an STL$"):
        resolve({"board": "shortboard.step"})
    with pytest.raises(InputError, match="did you mean shortboard"):
        resolve({"board": "shortbord"})


def test_a_mass_sets_the_density_of_any_board(tmp_path):
    mesh = written(tmp_path / "a.stl", exported(hull(), "stl"))
    assert resolve({"board_mass": 2.4}).board_density == 250
    assert resolve({"board_mass": 3, "board": mesh}).board_density == pytest.approx(3000 / litres(SHORT))
    for board in ("box", "shortboard", "longboard", mesh, written(tmp_path / "a.brd", BRD)):
        p = resolve(
            {
                "board_mass": 3.1,
                "board": board,
                "board_thickness": 0.07,
                "board_rocker": 0.2,
                "scheme": "delta-plus",
            }
        )
        assert board_for(p).properties.mass == pytest.approx(3.1, rel=1e-9)


def test_mass_and_density_take_each_others_place(tmp_path):
    def mass(p):
        return pytest.approx(board_for(p).properties.mass)

    p = resolve({"board": "shortboard", "board_mass": 2.7})
    saved = read_case(written(tmp_path / "case.toml", format_case(p)))
    assert resolve(saved) == resolve(as_dict(p)) == p
    assert mass(resolve(saved, {"board_mass": 4})) == 4 == mass(replace(resolve(saved), board_mass=4))
    assert mass(replace(p, board="longboard")) == 2.7
    for dense in (resolve(saved, {"board_density": 50}), replace(p, board_density=50)):
        assert (dense.board_mass, dense.board_density) == (0, 50)
    with pytest.raises(InputError, match="give only one of them"):
        resolve({"board_mass": 3, "board_density": 50})


def test_sizes_as_shapers_say_them(tmp_path, capsys):
    sides = [inches * 0.0254 for inches in (74, 19.25, 2.4375)]
    flags = [
        f"--board-{name}={side}" for name, side in zip(("length", "width", "thickness"), sides, strict=True)
    ]
    assert main(["board", "box", "--scale", "2.4", "--no-plot", *flags]) == 0
    assert f"""6'2" x 19 1/4" x 2 7/16", {1000 * math.prod(sides):.1f} L\n""" in capsys.readouterr().out


@pytest.mark.parametrize("length, units", [(74, ["in"]), (108, ["cm", "in"]), (274, ["cm"]), (1880, ["mm"])])
def test_a_length_in_another_unit_gets_its_likely_readings(length, units):
    with pytest.raises(InputError) as refusal:
        resolve({"board": "shortboard", "board_length": length})
    assert sorted(re.findall(rf'"{length} (\w+)"', str(refusal.value))[: len(units)]) == units

"""Files with more in them than a plain hull, in the dialects and the units in which users bring them."""

import re

import numpy as np
import pytest
from board_samples import (
    LONG,
    PLANK,
    SHORT,
    binary_ply,
    block,
    exported,
    hull,
    indexed,
    litres,
    measures,
    obj,
    quads,
    split,
)
from scipy.spatial.transform import Rotation

FIN = block((120, -4, -110), (260, 4, 0))  # 0.1232 litres


@pytest.mark.parametrize("table", [LONG, SHORT], ids=["wide nose", "pointed nose"])
@pytest.mark.parametrize(
    "tilt, turn, nose", [(0, 0, "+x"), (2.5, 0, "+x"), (-2.5, 180, "-x"), (20, 90, "+y")]
)
def test_the_nose_is_the_end_that_rises_more(board, table, tilt, turn, nose):
    turned = hull(table) @ Rotation.from_euler("yz", (tilt, turn), degrees=True).as_matrix().T
    found = board(turned)
    assert f"nose is towards {nose}" in found["notes"] and found["volume"] == litres(table)


def test_relative_indices_count_from_the_vertices_so_far(board):
    text = obj(quads(PLANK), relative=True) + obj(FIN, relative=True)
    assert measures(board(text, name="a.obj")) == (1.85, litres(PLANK) + 0.1232)


@pytest.mark.parametrize("gap", [0, 0.3, 4])
@pytest.mark.parametrize("count", [5, 40])
def test_sections_with_glue_between_them(board, gap, count):
    narrow, cuts = SHORT * (1, 0.8, 1, 1), np.linspace(0, 1850, count + 1)
    parts = [hull(narrow, along=cuts[k : k + 2].tolist()) + (k * gap, 0, 0) for k in range(count)]
    found = board(*parts)
    assert measures(found) == (1.85 + gap * (count - 1) / 1000, litres(narrow))
    assert "nose is towards +x" in found["notes"] and "left out" not in found["notes"]


@pytest.mark.parametrize("gap", [0, 0.5])
def test_halves_and_a_stringer(board, gap):
    left, right = block((0, -250, 0), (1850, -3 - gap, 64)), block((0, 3 + gap, 0), (1850, 250, 64))
    found = board(left, block((0, -3, 0), (1850, 3, 64)), right)
    assert measures(found) == (1.85, 1.85 * (500 - 2 * gap) * 0.064) and found["width"] == 0.5


def test_layers_with_glue_between_them_are_as_thick_as_both(board):
    found = board(hull(PLANK, up=(0, 0.5)), hull(PLANK, up=(0.5, 1)) + (0, 0, 1))
    assert measures(found) == (1.85, litres(PLANK)) and found["thickness"] == 0.065


def test_parts_with_one_wall_between_them(board):
    front = quads(SHORT, along=(950, 1850))
    walled = np.vstack([quads(SHORT, along=(0, 950)), np.delete(front, -2, axis=0)])
    assert measures(board(split(walled))) == (1.85, litres(SHORT))


def test_a_hydrofoil_hangs_on_its_mast(board):
    mast, body = block((300, -8, -750), (420, 8, 0)), block((40, -10, -780), (660, 10, -750))
    wings = block((480, -420, -800), (660, 420, -780)), block((40, -200, -790), (110, 200, -780))
    found = board(hull(PLANK), mast, body, *wings)
    assert measures(found) == (1.85, litres(PLANK) + 1.44 + 0.372 + 3.024 + 0.28) and found["width"] == 0.5


@pytest.mark.parametrize(
    "size, unit",
    [
        ((3.81, 0.76, 0.15), 0.0254),
        ((4.27, 0.6, 0.17), 0.0254),
        ((3.35, 0.86, 0.15), 0.0254),
        ((5.5, 0.66, 0.2), 1),
        ((5.5, 0.66, 0.2), 0.3048),
        ((4.9, 0.7, 0.2), 0.01),
        ((1.06, 0.54, 0.055), 0.01),
        ((1.32, 0.5, 0.06), 0.3048),
    ],
)
def test_the_width_and_the_thickness_settle_the_unit(board, size, unit):
    found = board(block((0, 0, 0), np.divide(size, unit)))
    assert measures(found) == (size[0], 1000 * np.prod(size))


LEGS = [block((x, -180, -650), (x + 45, 180, 0)) for x in (500, 1200)]
COMPANY = {
    "thick floor": [block((-200, -600, -340), (2100, 600, -310))],
    "floor that it lies on": [block((-200, -600, -30), (2100, 600, 0))],
    "vast floor": [block((-9000, -9000, -200), (9000, 9000, 0))],
    "bench": [block((-100, -350, -60), (2300, 350, 0))],
    "wall": [block((-500, 255, -800), (2500, 355, 1500))],
    "floor with no thickness": [
        split(np.array([[(-300, -700, 0), (2200, -700, 0), (2200, 700, 0), (-300, 700, 0)]]))
    ],
    "stand": LEGS,
    "stand with a base": [*LEGS, block((400, -200, -680), (1350, 200, -650))],
    "thin posts": [block((x, y, -700), (x + 25, y + 25, 0)) for x in (600, 1100) for y in (-150, 150)],
    "chocks": [block((x, -180, -90), (x + 90, 180, 0)) for x in (500, 1200)],
    "board above": [hull() + (0, 0, 135)],
    "board on top": [hull() + (0, 0, 62)],
    "board beside": [hull() + (0, 495, 0)],
}


@pytest.mark.parametrize("name", COMPANY)
@pytest.mark.parametrize(
    "scale, angles", [(1, (0, 0, 0)), (1 / 25.4, (-90, 0, 90))], ids=["mm", "turned inches"]
)
def test_other_bodies_are_left_out_with_a_note(board, name, scale, angles):
    turn = Rotation.from_euler("xyz", angles, degrees=True).as_matrix().round()
    found = board(np.vstack([*COMPANY[name], hull()]) @ turn * scale)
    assert measures(found) == (1.85, litres(SHORT)) and "left out" in found["notes"]


def test_a_flat_board_keeps_its_fin_and_its_pad_and_not_its_floor(board):
    pad, floor = block((50, -150, 64), (350, 150, 70)), block((-200, -600, -140), (2100, 600, -110))
    assert measures(board(floor, hull(PLANK), FIN, pad)) == (1.85, litres(PLANK) + 0.1232 + 0.54)
    assert measures(board(floor + (0, 0, 110), hull(PLANK))) == (1.85, litres(PLANK))


def test_what_cannot_be_told_apart_is_refused_by_name(board):
    finned = np.vstack([hull(), FIN + (0, 0, 30)])
    assert "another large body, 1,850 x 490 x 128 units" in board(finned, finned + (0, 0, 150))["error"]
    room = block((-500, -900, -400), (2500, 900, 900))[:-2]
    assert "also has a closed body" in board(room, hull())["error"]
    voxels = [block((x, y, 0), (x + 19, y + 19, 60)) for x in range(0, 1800, 40) for y in range(0, 480, 40)]
    assert "540 bodies" in board(*voxels)["error"]
    assert "open" in board(hull(PLANK)[:2], FIN)["error"]


def text_stl(name):
    return re.sub(r"solid.*", lambda _: f"solid {name}", exported(hull(PLANK), "stl_ascii").decode())


VERTICES, QUADS = indexed(quads(PLANK))
MIXED = [QUADS[0, :3], QUADS[0, [0, 2, 3]], *QUADS[1:]]
BINARY = exported(hull(PLANK), "stl")
DIALECTS = {
    "facet in the name.stl": text_stl("faceted_board"),
    "keywords in the name.stl": text_stl("Solid vertex 1 facet normal endsolid"),
    "one line.stl": " ".join(text_stl("a").split()),
    "count not written.stl": bytes(84) + BINARY[84:],
    "padded with a text header.stl": b"solid facet normal".ljust(80) + BINARY[80:] + bytes(84),
    "comment ends in a backslash.obj": "# from D:\\boards\\\n" + obj(quads(PLANK)),
    "name ends in a backslash.obj": "g D:\\2024\\\n" + obj(quads(PLANK)).replace("\nf", " # \\\nf", 1),
    "triangles and quads.ply": binary_ply(VERTICES, MIXED),
    "big end first with colours.PLY": binary_ply(VERTICES, MIXED[::-1], ">", "\r\n", colour=True),
    "final newline.ply": binary_ply(VERTICES, QUADS) + b"\n",
}


@pytest.mark.parametrize("name", DIALECTS)
def test_dialects(board, name):
    assert measures(board(DIALECTS[name], name=name)) == (1.85, litres(PLANK))


def test_a_line_of_numbers_may_be_continued(board):
    text = re.sub(r"(?m)^([vf] \S+) ", r"\1 \\\n  ", obj(quads(PLANK)))
    assert measures(board(text, name="a.obj")) == (1.85, litres(PLANK))

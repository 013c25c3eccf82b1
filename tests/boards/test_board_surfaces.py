"""Surfaces as CAD programs leave them: with cracks, T-junctions, concave faces and bodies that overlap."""

import re

import numpy as np
import pytest
from board_samples import PLANK, SHORT, binary_ply, block, hull, litres, measures, quads, split


def surface(along, around):
    """The points of a smooth board in mm, at these shares of its length and these angles round it."""
    s, angle = np.meshgrid(along, around, indexing="ij")
    girth = np.sqrt(np.clip(1 - (2 * s - 1) ** 2, 0, None)) * (1.2 - 0.4 * s)
    rocker = 300 * (s - 0.4) ** 2
    return np.stack([1900 * s, 245 * girth * np.cos(angle), rocker + 32 * girth * np.sin(angle)], axis=-1)


def patch(along=(0, 1), around=(0, 2 * np.pi), rows=40, columns=32):
    grid = surface(np.linspace(*along, rows + 1), np.linspace(*around, columns + 1)).round(6)
    corners = [grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]]
    return split(np.stack(corners, axis=2).reshape(-1, 4, 3))


DECK = {"around": (0, np.pi), "columns": 16}
BOTTOM = {"around": (np.pi, 2 * np.pi), "columns": 16}
CRACKED = {
    "one rail meshed twice": [patch(around=(0, 2 * np.pi - 0.007))],
    "each side meshed alone": [patch(**DECK), patch(**BOTTOM, rows=53)],
    "a lifted deck": [patch(**DECK) + (0, 0, 0.2), patch(**BOTTOM)],
    "a sunken deck, inside out": [patch(**DECK)[:, ::-1] - (0, 0, 0.2), patch(**BOTTOM, rows=47)],
    "2 mm wide": [patch(around=(0.03, np.pi - 0.03), columns=16), patch(**BOTTOM, rows=61)],
    "across the middle": [patch((0, 0.5), rows=20), patch((0.5003, 1), rows=20, columns=41)],
    "four patches": [
        patch((0, 0.4), **DECK, rows=17) + (0, 0.1, 0.1),
        patch((0.4, 1), **DECK, rows=29) + (0.2, 0, 0),
        patch((0, 0.7), **BOTTOM, rows=31),
        patch((0.7, 1), **BOTTOM, rows=13) + (0.1, 0.1, -0.1),
    ],
}


def litres_within(triangles):
    a, b, c = triangles.swapaxes(0, 1)
    return abs(np.einsum("ij,ij", a, np.cross(b, c))) / 6e6


@pytest.mark.parametrize("name", CRACKED)
def test_a_crack_is_closed(board, name):
    found = board(*CRACKED[name], rel=6e-3)
    assert measures(found) == (1.9, litres_within(patch()))
    assert "deck is towards +z" in found["notes"] and "nose is towards +x" in found["notes"]


@pytest.mark.parametrize("seed, width", [(0, 0.05), (1, 0.5), (2, 2)])
def test_ragged_patches_that_are_shifted_and_turned_at_random(board, seed, width):
    chance = np.random.default_rng(seed)
    triangles = patch(rows=60)
    centres = triangles.mean(axis=1)
    middles = chance.choice(centres, 12)
    patches = np.linalg.norm((centres[:, None] - middles) * (1, 1, 8), axis=2).argmin(axis=1)
    moved = triangles + chance.uniform(-width / 2, width / 2, (12, 3))[patches, None]
    moved[patches % 2 == 1] = moved[patches % 2 == 1, ::-1]
    assert measures(board(moved, rel=0.01 * width)) == (1.9, litres_within(triangles))


def test_an_open_part_is_not_lost_with_the_walls_between_parts(board):
    parts = [quads(SHORT, along=span) for span in ((0, 400), (400, 950), (950, 1850))]
    walled = np.vstack([parts[0], np.delete(parts[1], -2, axis=0), np.delete(parts[2], [2, -2], axis=0)])
    assert "the mesh is open" in board(split(walled))["error"]


def test_a_missing_strip_is_no_crack(board):
    assert "the mesh is open" in board(patch(around=(1.4, 2 * np.pi + 1.2)))["error"]


def test_t_junctions_round_a_whole_deck(board):
    faces = quads(SHORT)
    finer = quads(
        np.array([(x, *[np.interp(x, SHORT[:, 0], c) for c in SHORT.T[1:]]) for x in range(0, 1851, 50)])
    )
    mixed = np.vstack([np.delete(faces, np.s_[2:-2:4], axis=0), finer[2:-2:4]])
    assert measures(board(split(mixed), rel=1e-4)) == (1.85, litres(SHORT))


def prism(outline, heights):
    """The vertices and the faces of a board 0.06 thick, whose deck and bottom are each one face."""
    count = len(outline)
    bottom = np.c_[outline, heights]
    sides = [[k, (k + 1) % count, (k + 1) % count + count, k + count] for k in range(count)]
    faces = [*sides, list(range(count))[::-1], list(range(count, 2 * count))]
    return np.vstack([bottom, bottom + (0, 0, 0.06)]), faces


def as_obj(vertices, faces):
    lines = [f"v {x} {y} {z}" for x, y, z in vertices]
    return "\n".join(lines + ["f " + " ".join(str(corner + 1) for corner in face) for face in faces])


def as_text_ply(vertices, faces):
    header = binary_ply(vertices, faces).partition(b"\nend_header")[0].decode()
    lines = [header.replace("binary_little_endian", "ascii"), "end_header"]
    lines += [" ".join(map(str, row)) for row in (*vertices, *([len(face), *face] for face in faces))]
    return "\n".join(lines)


WRITERS = {"a.obj": as_obj, "text.ply": as_text_ply, "binary.ply": binary_ply}
HALF_FISH = np.array([(0, -0.17), (0.6, -0.27), (1.1, -0.26), (1.5, -0.16)])
FISH = np.vstack([HALF_FISH[0] * (1, -1), (0.2, 0), HALF_FISH, (1.7, 0), HALF_FISH[:0:-1] * (1, -1)])


def area(outline):
    x, y = outline.T
    return (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("start", [0, 3])
def test_a_concave_face_keeps_its_notch(board, name, start):
    vertices, faces = prism(np.roll(FISH, start, axis=0), np.zeros(len(FISH)))
    found = board(WRITERS[name](vertices, faces), name=name)
    assert measures(found) == (1.7, 60 * area(FISH)) and "deck is towards +z" in found["notes"]


@pytest.mark.parametrize("name", WRITERS)
def test_a_deck_of_one_face_keeps_its_rocker(board, name):
    x = np.linspace(0, 1.8, 19)
    half_width = 0.25 - 0.2 * (x - 0.7) ** 2
    outline = np.r_[np.c_[x, -half_width], np.c_[x, half_width][::-1]]
    found = board(WRITERS[name](*prism(outline, 0.1 * (outline[:, 0] - 0.7) ** 2)), name=name, rel=1e-3)
    assert measures(found) == (1.8, 60 * area(outline)) and found["thickness"] == 0.06


def test_a_concave_quadrilateral(board):
    dart = np.array([(0, 0.25), (0.4, 0), (0, -0.25), (1.8, 0)])
    found = board(as_obj(*prism(dart, np.zeros(4))), name="a.obj")
    assert found["thickness"] == 0.06 and "two sides are alike" in found["notes"]


def inertia(found):
    return [float(value) for value in re.findall(r"([\d.]+) in (?:pitch|yaw|roll)", found["notes"])]


@pytest.mark.parametrize("reach", [6, 300])
def test_what_two_bodies_share_counts_once(board, reach):
    flags = ("--board-width", "0.6")
    found = board(hull(along=(0, 700 + reach)), hull(along=(700, 1850)), flags=flags, rel=5e-4)
    assert measures(found) == (1.85, litres(SHORT) * 0.6 / 0.49)
    assert inertia(found) == pytest.approx(inertia(board(hull(), flags=flags)), rel=2e-3)


def test_a_pad_that_is_sunk_into_the_deck(board):
    found = board(hull(PLANK), block((50, -150, 40), (550, 150, 70)), rel=5e-4)
    assert measures(found) == (1.85, litres(PLANK) + 0.9)

"""Meshes as CAD programs write them, against solids whose moments are known."""

import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

from surfsph.boards.shortboard import shortboard
from surfsph.cases.parameters import board_for
from surfsph.cases.review import board_warnings
from surfsph.cli import main
from surfsph.errors import InputError
from surfsph.parameters import resolve

SIDES = np.array([0.2, 0.06, 0.8])
INERTIA = np.diag(0.96 * (SIDES @ SIDES - SIDES**2) / 12)


def box():
    """The paper's box in millimetres: long in x, thin in z, and off centre."""
    return trimesh.creation.box((800, 200, 60)).apply_translation((1234, -50, 7))


def shaped():
    mesh = shortboard(1.83, 0.48, 0.062, 0.115)
    return trimesh.Trimesh(mesh.vertices, mesh.faces, process=False)


def load(mesh, path, kind=None, **values):
    mesh.export(path, file_type=kind)
    p = resolve({"board": str(path), **values})
    return p, board_for(p)


def in_order(points):
    return points[np.lexsort(points.round(6).T)]


@pytest.mark.parametrize("name, kind", [("stl", "stl"), ("stl", "stl_ascii"), ("obj", "obj"), ("PLY", "ply")])
def test_the_papers_box_from_a_file(tmp_path, name, kind):
    p, board = load(box(), tmp_path / f"my box.{name}", kind)
    assert p.scale == 1 and "millimetres" in next(board_warnings(p))
    assert board.properties.mass == pytest.approx(0.96, rel=1e-9)
    np.testing.assert_allclose(board.properties.inertia, INERTIA, rtol=1e-9, atol=1e-12)
    np.testing.assert_allclose(in_order(board.points), in_order(board_for(resolve()).points), atol=1e-9)


def test_moments_are_the_solids_and_not_the_points(tmp_path):
    half = np.array([0.2, 0.04, 0.8])
    mesh = trimesh.creation.icosphere(5).apply_scale(half)
    board = load(mesh, tmp_path / "egg.ply", dx=0.08)[1]
    mass = 100 * 4 / 3 * np.pi * half.prod()
    assert board.properties.mass == pytest.approx(mass, rel=1e-3)
    np.testing.assert_allclose(
        np.diag(board.properties.inertia), mass * (half @ half - half**2) / 5, rtol=2e-3
    )


@pytest.mark.parametrize("seed, unit", [*enumerate([1, 100, 1000, 1 / 0.0254])])
def test_an_untidy_file_gives_the_same_board(tmp_path, seed, unit):
    chance, mesh = np.random.default_rng(seed), shaped()
    corners = mesh.triangles[chance.permutation(len(mesh.faces))[20:]]  # Twenty holes.
    flipped = chance.random(len(corners)) < 0.4
    corners[flipped] = corners[flipped, ::-1]
    vertices = corners.reshape(-1, 3) + chance.normal(0, 1e-7, (3 * len(corners), 3))
    vertices = (Rotation.random(random_state=seed).apply(vertices) + 3) * unit
    untidy = trimesh.Trimesh(vertices, np.arange(len(vertices)).reshape(-1, 3), process=False)
    p, board = load(untidy, tmp_path / "untidy.stl")
    built_in = board_for(resolve({"board": "shortboard"}))
    assert p.board_length == pytest.approx(1.83, rel=2e-3)
    assert any("mended" in note for note in board_warnings(p))
    assert board.volume == pytest.approx(built_in.volume, rel=1e-4)
    np.testing.assert_allclose(board.properties.moments, built_in.properties.moments, rtol=1e-4)
    # The nose is the narrower and the higher end.
    _, y, z = board.mesh.vertices.T
    assert y[z.argmin()] > y[z.argmax()] + 0.02 > 0.02


def test_flags_settle_the_nose_and_the_deck(tmp_path):
    guessed, usual = load(shaped(), tmp_path / "board.obj")
    told, turned = load(shaped(), tmp_path / "board.obj", board_nose="+z", board_deck="-y")
    np.testing.assert_allclose(turned.mesh.vertices, usual.mesh.vertices * (1, -1, -1), atol=1e-9)
    assert sum("assumed" in note for note in board_warnings(guessed)) == 3
    assert sum("assumed" in note for note in board_warnings(told)) == 1
    with pytest.raises(InputError, match="thin axis is y"):
        load(shaped(), tmp_path / "board.obj", board_deck="+z")


def test_a_thin_fin_has_mass_and_is_reported(tmp_path):
    fin = trimesh.creation.box((0.006, 0.12, 0.1)).apply_translation((0, -0.035, 1.68))
    plain = load(shaped(), tmp_path / "plain.stl")[1]
    p, board = load(shaped() + fin, tmp_path / "finned.stl")
    assert board.volume - plain.volume == pytest.approx(fin.volume, rel=1e-3)
    assert p.board_thickness == pytest.approx(0.062, rel=0.01) and len(board.points) == len(plain.points)
    assert any("fins" in note and "too thin" in note for note in board_warnings(p))


@pytest.mark.parametrize("dx", [0.02, 0.046, 0.08])
def test_the_nose_and_the_rails_neither_vanish_nor_leak(dx):
    p = resolve({"board": "shortboard", "dx": dx})
    board = board_for(p)
    columns, heights = np.unique(board.points[:, ::2].round(9), axis=0, return_counts=True)
    assert heights.min() >= 2 and any("built up" in note for note in board_warnings(p))
    gaps = np.abs(board.mesh.vertices[::5, None, ::2] - columns).max(axis=2).min(axis=1)
    assert gaps.max() < 1.2 * dx


def cut(data):
    return data[: len(data) * 2 // 3]


def lidless():
    mesh = box()
    return trimesh.Trimesh(mesh.vertices, mesh.faces[mesh.face_normals[:, 2] < 0.5]).export(file_type="stl")


BAD = {
    "empty.stl": (lambda: b"", "empty"),
    "words.stl": (lambda: b"not a mesh at all", "neither"),
    "cut.stl": (lambda: cut(box().export(file_type="stl")), "truncated"),
    "cut text.stl": (lambda: cut(box().export(file_type="stl_ascii").encode()), "truncated"),
    "cut.ply": (lambda: cut(shaped().export(file_type="ply")), "truncated"),
    "cut.obj": (lambda: cut(shaped().export(file_type="obj").encode()), "truncated|open"),
    "open.stl": (lidless, "is open"),
    "points.obj": (lambda: b"v 0 0 0\nv 1 0 0\nv 0 1 0\n", "no triangles"),
    "nan.obj": (lambda: b"v 0 0 nan\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "NaN"),
    "zero.obj": (lambda: b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 0 1 2\n", "counts from 1"),
    "stray.obj": (
        lambda: box().export(file_type="obj").encode() + b"\nv 1e20 0 0\nf 1 2 9\n",
        "absurdly far",
    ),
    "huge.stl": (lambda: bytes(80) + (6_000_000).to_bytes(4, "little"), "6,000,000"),
}


@pytest.mark.parametrize("name", BAD)
def test_a_bad_mesh_is_refused_with_its_cause(tmp_path, name):
    (tmp_path / name).write_bytes(BAD[name][0]())
    with pytest.raises(InputError, match=f"{name}: .*({BAD[name][1]})"):
        resolve({"board": str(tmp_path / name)})


def test_a_board_1800_metres_long(tmp_path):
    mesh = box().apply_scale(2.25)
    with pytest.raises(InputError, match="1,800 m long.*millimetres"):
        load(mesh, tmp_path / "long.stl", board_units="m")
    with pytest.raises(InputError, match='write "1800 mm"'):
        load(mesh, tmp_path / "long.stl", board_length=1800)
    assert load(mesh, tmp_path / "long.stl")[0].board_length == pytest.approx(1.8)


def test_the_board_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    box().export("$x^$.stl")
    assert main(["board", "$x^$.stl"]) == 0
    out = capsys.readouterr().out
    assert "9.6 litres" in out and "0.96 kg" in out and "0.051488 in pitch" in out
    picture = (tmp_path / "board.png").read_bytes()
    assert main(["board", "shortboard"]) == 0
    assert (tmp_path / "board.png").read_bytes() == picture and (tmp_path / "board-2.png").is_file()

"""A changed board has the measurement that was asked for, and keeps its others."""

from pathlib import Path

import numpy as np
import pytest
import trimesh
from board_samples import SHORT, Shaped, block, exported, hull, written
from hypothesis import given, settings
from hypothesis import strategies as st

from surfsph.cases.parameters import board_for, resolve
from surfsph.cli import main
from surfsph.riders.fittings import FittingValues, fitted_fins

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
MM = 1.0
# Each change, from a board's own measurement and a number from -1 to 1. The units are mm and litres.
CHANGES = {
    "nose_rocker": lambda own, share: own * (1 + 0.5 * share),
    "tail_rocker": lambda own, share: own * (1 + 0.9 * share),
    "tail_width": lambda own, share: own + 35 * share,
    "concave": lambda own, share: 6 * (1 + share),
    "board_volume": lambda own, share: own * (1 + 0.3 * share),
}


def cut(mesh, axis, at):
    """The ends of the segments in which a plane cuts the mesh."""
    return trimesh.intersections.mesh_plane(mesh, np.eye(3)[axis], at * np.eye(3)[axis]).reshape(-1, 3)


def measured(path):
    """What a shaper would find on this STL, by trimesh alone. x runs from the tail, and z is up."""
    mesh = trimesh.load(path)
    assert mesh.is_watertight and mesh.is_winding_consistent
    x, _, z = mesh.vertices.T
    length, width, _ = mesh.extents
    stringer = cut(mesh, 1, 0.01)
    lowest = stringer[:, 2].min()
    between_the_feet = cut(mesh, 0, length / 3)
    rails = between_the_feet[:, 2].min()
    # The two faces that the stringer's plane cuts at this x are the bottom and the deck.
    segments = stringer.reshape(-1, 2, 3)
    crossing = segments[
        (segments[:, :, 0].min(axis=1) <= length / 3) & (segments[:, :, 0].max(axis=1) > length / 3)
    ]
    centre = min(np.interp(length / 3, *ends[ends[:, 0].argsort()].T[::2]) for ends in crossing)
    return {
        "length": length,
        "width": width,
        "nose_rocker": z[x > length - 0.1].min() - lowest,
        "tail_rocker": z[x < 0.1].min() - lowest,
        "tail_width": np.ptp(cut(mesh, 0, 304.8)[:, 1]),
        "concave": centre - rails,
        "board_volume": mesh.volume / 1e6,
    }


def export(board, path, **changes):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in changes.items()]
    assert main(["board", str(board), *flags, "-o", str(path), "--overwrite"]) == 0
    return measured(path)


@pytest.fixture(scope="module")
def boards(tmp_path_factory):
    folder = tmp_path_factory.mktemp("boards")
    files = ["shortboard", "longboard", EXAMPLES / "fish.brd", EXAMPLES / "pin.brd", EXAMPLES / "fish.stl"]
    files.append(written(folder / "design.s3dx", Shaped().s3dx()))
    files.append(written(folder / "coarse.stl", exported(hull(), "stl")))
    return [(file, export(file, folder / "as drawn.stl")) for file in files], folder


@settings(max_examples=25)
@given(
    st.integers(0, 6),
    st.dictionaries(st.sampled_from(list(CHANGES)), st.floats(-1, 1), min_size=1, max_size=3),
)
def test_an_exported_board_has_what_was_asked_for_and_no_other_change(boards, number, shares):
    files, folder = boards
    file, own = files[number]
    asked = {name: CHANGES[name](own[name], share) for name, share in shares.items()}
    typed = {name: f"{value:.6f} {'L' if name == 'board_volume' else 'mm'}" for name, value in asked.items()}
    found = export(file, folder / "changed.stl", **typed)
    wanted = own | asked
    assert found.pop("board_volume") == pytest.approx(wanted.pop("board_volume"), rel=0.01)
    assert found == pytest.approx(wanted, abs=MM)


def test_the_measurements_are_printed_as_the_design_states_them(capsys):
    assert main(["board", str(EXAMPLES / "pin.brd"), "--no-plot", "--concave", "1/8 in"]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert 'nose rocker 125.0 mm, 4 15/16"' in lines and 'tail rocker 60.0 mm, 2 3/8"' in lines
    assert 'concave 3.2 mm, 1/8"' in lines


@pytest.mark.parametrize("change", [{"tail_rocker": 0.09}, {"nose_rocker": 0.07}, {"tail_width": 0.4}])
def test_a_changed_curve_is_fair(change):
    """The stringer and the rail bend the same way all along, as they did."""
    mesh = board_for(resolve({"board": "shortboard"}, change)).mesh
    mesh = trimesh.Trimesh(mesh.vertices, mesh.faces)
    sections = [cut(mesh, 2, z) for z in np.linspace(*mesh.bounds[:, 2], 22)[1:-1]]
    assert (np.diff([section[:, 1].min() for section in sections], 2) > -1e-5).all()
    assert (np.diff([section[:, 0].max() for section in sections], 2) < 1e-3).all()


def test_only_the_litres_change_the_thickness():
    own = resolve({"board": str(EXAMPLES / "pin.brd")})
    thicker = resolve({"board": own.board, "board_volume": 1.2e3 * board_for(own).volume})
    assert thicker.board_thickness == pytest.approx(1.2 * own.board_thickness)
    assert (thicker.nose_rocker, thicker.tail_rocker) == (own.nose_rocker, own.tail_rocker)


def test_an_unchanged_board_is_the_very_mesh_that_was_read():
    p = resolve({"board": str(EXAMPLES / "fish.stl")})
    assert len(board_for(p).mesh.faces) == len(trimesh.load(p.board).faces)


def test_a_fin_on_a_mesh_is_no_part_of_its_rocker(tmp_path):
    bare = written(tmp_path / "bare.stl", exported(hull(), "stl"))
    fin = block((150, -4, -80), (260, 4, np.interp(200, SHORT[:, 0], SHORT[:, 2]) + 10))
    finned = written(tmp_path / "finned.stl", exported(np.vstack([hull(), fin]), "stl"))
    assert resolve({"board": finned}).tail_rocker == pytest.approx(
        resolve({"board": bare}).tail_rocker, abs=2e-3
    )
    changed = resolve({"board": finned, "tail_rocker": 0.08})
    assert board_for(changed).volume == pytest.approx(board_for(resolve({"board": finned})).volume, rel=0.005)


def test_a_designs_fins_move_out_with_its_tail():
    own = resolve({"board": str(EXAMPLES / "pin.brd")})
    wider = resolve({"board": own.board, "tail_width": 1.1 * own.tail_width})
    spans = [np.ptp([fin.across for fin in board_for(p).fins]) for p in (own, wider)]
    assert 1.07 < spans[1] / spans[0] <= 1.1  # The side fins stand just ahead of the tail's mark.


def test_two_plus_one_is_a_deep_centre_fin_behind_two_small_ones():
    p = resolve({"preset": "ocean", "water": "quick", "board": "longboard", "fins": "2+1"})
    left, centre, right = fitted_fins(board_for(p), FittingValues.of(p))
    assert centre.depth == 0.17 and left.depth == right.depth < 0.1
    assert left.across == pytest.approx(-right.across) and centre.along > left.along


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("shortboard --tail-width 0.5", "under the width, 0.48 m"),
        ("shortboard --tail-width 0.47", "bulge"),
        ("shortboard --tail-width 0.15", "thickest part"),
        ("shortboard --tail-rocker 2", '"2 in"'),
        ("shortboard --concave 3", '"3 mm"'),
        ("shortboard --board-volume 0.03", "has no unit"),
        ("shortboard --board-volume 32 --board-thickness 0.06", "board_volume has no effect"),
        ("box --tail-rocker 0.02", "box.stl"),
    ],
)
def test_a_change_that_cannot_be_made_is_refused(flags, cause, capsys, tmp_path):
    assert main(["board", *flags.split(), "-o", str(tmp_path / "board.stl")]) == 2
    assert cause in capsys.readouterr().err and not list(tmp_path.iterdir())

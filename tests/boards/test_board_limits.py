"""A board that is past a limit is refused before it takes much memory."""

import struct
import tracemalloc
import zipfile

import pytest

from surfsph.cli import main

MANY = 5_000_001
PLY = (
    "ply\nformat {} 1.0\nelement vertex 1\nproperty uchar x\nproperty uchar y\nproperty uchar z\n"
    "element face {}\nproperty list uchar uchar vertex_indices\nend_header\n"
)


def peak_of_refusal(arguments, capsys):
    """The refusal's message, and the most megabytes that were held on the way to it."""
    main(["board", "shortboard", "--no-plot"])  # This loads the modules.
    tracemalloc.start()
    try:
        status = main(["board", *arguments, "--no-plot"])
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert status == 2
    return capsys.readouterr().err, peak / 1e6


@pytest.mark.parametrize("name, dx", [("shortboard", "0.0018"), ("longboard", "0.002")])
def test_too_fine_a_spacing_is_refused_before_the_board_is_filled(capsys, name, dx):
    message, megabytes = peak_of_refusal([name, "--dx", dx], capsys)
    assert "raise dx" in message and megabytes < 20


def three_mf(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("3D/3dmodel.model", b"<triangle />" * MANY)


def copied_three_mf(path):
    """A mesh of 200,001 triangles in a member of its own, which five objects of five copies each place."""
    mesh = b'<triangle v1="0" v2="1" v3="2"/>' * 200_001
    copies = b'<component p:path="/3D/Part.model" objectid="1"/>' * 5
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr(
            "3D/part.model",
            b'<model><object id="1"><mesh><triangles>%b</triangles></mesh></object></model>' % mesh,
        )
        archive.writestr(
            "3D/3dmodel.model",
            b'<model xmlns:p="p"><object id="2"><components>%b</components></object><build>%b</build></model>'
            % (copies, b"<item objectid='2'/>" * 5),
        )


def large_glb(path):
    with path.open("wb") as file:
        file.write(struct.pack("<4sIII4s", b"glTF", 2, 400_000_000, 300_000_000, b"JSON"))
        file.truncate(400_000_000)


def large_ply(path):
    with path.open("wb") as file:
        file.write(PLY.format("binary_little_endian", MANY).encode())
        file.truncate(400_000_000)


# Each file is as small as its count allows. Ten triangles make a face of twelve corners.
TOO_LARGE = {
    "text.stl": lambda path: path.write_bytes(b"solid facet normal\n" + b"vertex\n" * 3 * MANY),
    "polygons.obj": lambda path: path.write_bytes(b"v 0 0 0\n" + (b"f" + b" 1" * 12 + b"\n") * 500_001),
    "text.ply": lambda path: path.write_text(
        PLY.format("ascii", 500_001) + "0 0 0\n" + ("12" + " 0" * 12 + "\n") * 500_001
    ),
    "utf16.obj": lambda path: path.write_text(
        "v 0 0 0\r\n" + (" f" + " 1" * 12 + "\r\n") * 500_001, "utf-16"
    ),
    "utf16.ply": lambda path: path.write_text(
        PLY.format("ascii", 500_001) + "0 0 0\n\n" + ("12" + " 0" * 12 + "\r") * 500_001, "utf-16-be"
    ),
    "mixed.ply": lambda path: path.write_bytes(
        PLY.format("binary_little_endian", 40_000).encode()
        + bytes(3)
        + (b"\3" + bytes(3) + b"\xff" + bytes(255)) * 20_000
    ),
    "stated.ply": large_ply,
    "scene.glb": large_glb,
    "scene.3mf": three_mf,
}


def test_a_scene_past_the_limit_through_copies_is_refused_before_its_tree_is_built(tmp_path, capsys):
    copied_three_mf(tmp_path / "copies.3mf")
    message, megabytes = peak_of_refusal([str(tmp_path / "copies.3mf")], capsys)
    assert "triangles are over the limit" in message and megabytes < 15


@pytest.mark.slow
@pytest.mark.parametrize("name", TOO_LARGE)
def test_a_file_past_a_limit_is_not_held_in_memory(tmp_path, capsys, name):
    path = tmp_path / name
    TOO_LARGE[name](path)
    message, megabytes = peak_of_refusal([str(path)], capsys)
    path.unlink()
    # A zip archive is held as it is packed.
    assert "over the limit" in message and megabytes < (80 if name.endswith("3mf") else 20)

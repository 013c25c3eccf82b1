"""GLB and 3MF, and files of every format that are built to swell, to reach out, or are damaged at random."""

import json
import os
import runpy
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
import trimesh
from board_samples import (
    SHORT,
    THRUSTER_BRD,
    THRUSTER_S3DX,
    Shaped,
    binary_ply,
    block,
    exported,
    glb,
    hull,
    indexed,
    litres,
    model,
    obj,
    quads,
    written,
    zipped,
)

from surfsph.boards.formats import FORMATS
from surfsph.cases.parameters import board_for
from surfsph.cases.review import board_warnings
from surfsph.errors import InputError
from surfsph.parameters import resolve

ROOT = Path(__file__).resolve().parents[2]
HALF = hull(across=(0, 1))


def read(path, content, **values):
    p = resolve({"board": written(path, content), **values})
    board = board_for(p)
    return pytest.approx((p.board_length, 1000 * board.volume), rel=1e-5), " ".join(board_warnings(p))


def test_a_glbs_nodes_scale_turn_and_mirror_one_half(tmp_path):
    nodes = [
        {"children": [1, 2], "scale": [0.001] * 3, "rotation": [-(0.5**0.5), 0, 0, 0.5**0.5]},
        {"mesh": 0, "translation": [0, 40, 0]},
        {"mesh": 0, "matrix": [1, 0, 0, 0, 0, -1, 0, 0, 0, 0, 1, 0, 0, 40, 0, 1]},
        {"mesh": 0, "scale": [9, 9, 9]},  # In no scene.
    ]
    found, notes = read(tmp_path / "a.GLB", glb(HALF, nodes=nodes))
    assert found == (1.85, litres(SHORT)) and "deck is towards +y" in notes and "in metres" in notes


def test_a_scene_as_trimesh_writes_it(tmp_path):
    scene, quarter = trimesh.Scene(), trimesh.creation.box((0.5, 0.06, 0.45))
    for k in range(4):
        scene.add_geometry(quarter, transform=trimesh.transformations.translation_matrix((0, 0, 0.45 * k)))
    found, notes = read(tmp_path / "a.glb", scene.export(file_type="glb"))
    assert found == (1.8, 54) and "as glTF has y up" in notes


def test_a_glbs_instances_and_strips(tmp_path):
    """The instances are placed at the brick's own eight corners, so they make one of twice its size."""
    brick = block((0, 0, 0), (0.9, 0.25, 0.03))
    copied = {"mesh": 0, "extensions": {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": 0}}}}
    assert read(tmp_path / "a.glb", glb(brick, nodes=[copied]))[0] == (1.8, 54)
    # A strip may hold separate triangles, if their first and last corners are repeated.
    strip = [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1, "mode": 5}]}]
    assert read(tmp_path / "b.glb", glb(brick[:, [0, 0, 1, 2, 2]].reshape(-1, 3, 3), meshes=strip))[0] == (
        0.9,
        6.75,
    )


def test_gltfs_metres_settle_what_the_sizes_do_not(tmp_path):
    model_board = block((0, 0, 0), (0.15, 0.04, 0.006))
    assert read(tmp_path / "a.glb", glb(model_board))[0] == (0.15, 0.036)


def test_a_3mfs_components_may_be_in_other_members(tmp_path):
    parts = "".join(
        f'<component objectid="1" p:path="/3D/Half.model" transform="1 0 0 0 {side} 0 0 0 1 0 7 0"/>'
        for side in (1, -1)
    )
    whole = f'<object id="2"><components>{parts}</components></object>'
    root = model(
        hull() * 9, "micron", whole, '<item objectid="2" transform="0 1000 0 0 0 1000 1000 0 0 5 5 5"/>'
    )
    found, notes = read(tmp_path / "a.3MF", zipped(root, {"3D/half.model": model(HALF, "micron")}))
    assert found == (1.85, litres(SHORT)) and "assumed that the file" not in notes


def test_a_3mfs_unit_stands_unless_it_is_absurd_doubtful_or_overridden(tmp_path):
    small = zipped(model(hull() / 10))
    with pytest.raises(InputError, match="states millimetres.* mm for 0.185 m, or --board-units cm for 1.85"):
        read(tmp_path / "a.3mf", small)
    assert read(tmp_path / "a.3mf", small, board_units="mm")[0] == (0.185, litres(SHORT) / 1000)
    assert read(tmp_path / "c.3mf", zipped(model(hull() / 2)))[0] == (0.925, litres(SHORT) / 8)
    found, notes = read(tmp_path / "a.3mf", small, board_units="cm")
    assert found == (1.85, litres(SHORT))
    assert "though it states millimetres" in read(tmp_path / "a.3mf", small, board_units="in")[1]
    found, notes = read(tmp_path / "b.3mf", zipped(model(hull() / 1000)))
    assert found == (1.85, litres(SHORT)) and "cannot be right" in notes


def test_a_glbs_fans_and_quantized_interleaved_vertices(tmp_path):
    brick = block((0, 0, 0), (1, 1, 1))
    node = {"mesh": 0, "scale": [1.8, 0.5, 0.06]}
    # One fan from a corner covers the three sides that meet there, and its mirror image the other three.
    rim = [(1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 1, 1), (0, 0, 1), (1, 0, 1)]
    fan = np.reshape([(0, 0, 0), *rim, rim[0], rim[0]], (3, 3, 3)) - 0.5
    fans = [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1, "mode": 6}]}]
    halves = [node, {"mesh": 0, "scale": [-1.8, -0.5, -0.06]}]
    content = glb(fan, meshes=fans, nodes=halves, scenes=[{"nodes": [0, 1]}])
    assert read(tmp_path / "a.glb", content)[0] == (1.8, 54)

    # Each vertex takes 12 bytes, of which the first three are its x, y and z, with 255 for 1.
    vertices = indexed(brick)[0]
    packed = np.pad(255 * vertices, ((0, 0), (0, 9)), constant_values=7).astype("u1")
    tables = [
        {"bufferView": 0, "componentType": 5121, "count": 8, "type": "VEC3", "normalized": True},
        {"bufferView": 1, "componentType": 5125, "count": 36, "type": "SCALAR"},
    ]
    views = [
        {"buffer": 0, "byteLength": 96, "byteStride": 12},
        {"buffer": 0, "byteOffset": 96, "byteLength": 144},
    ]
    content = glb(brick, nodes=[node], accessors=tables, bufferViews=views)
    content = content.replace(vertices.astype("<f4").tobytes(), packed.tobytes())
    assert read(tmp_path / "b.glb", content)[0] == (1.8, 54)


def morphed(weight):
    primitive = {"attributes": {"POSITION": 0}, "indices": 1, "targets": [{"POSITION": 0}]}
    return [{"primitives": [primitive], "weights": [weight]}]


def test_a_camera_and_a_morph_target_at_rest_change_nothing(tmp_path):
    nodes = [{"camera": 0, "children": [1]}, {"mesh": 0, "scale": [0.001] * 3}]
    cameras = [{"type": "perspective", "perspective": {"aspectRatio": 1, "yfov": 1, "znear": 0.1}}]
    content = glb(hull(), nodes=nodes, cameras=cameras, meshes=morphed(0))
    assert read(tmp_path / "a.glb", content)[0] == (1.85, litres(SHORT))


def test_a_hidden_node_and_a_required_texture_change_nothing(tmp_path):
    hidden = {"mesh": 0, "scale": [2, 2, 2], "extensions": {"KHR_node_visibility": {"visible": False}}}
    required = ["KHR_node_visibility", "KHR_texture_basisu"]
    content = glb(
        hull(), nodes=[{"mesh": 0}, hidden], scenes=[{"nodes": [0, 1]}], extensionsRequired=required
    )
    assert read(tmp_path / "a.glb", content)[0] == (1.85, litres(SHORT))


def requiring(text, extension):
    namespace = f"http://schemas.3mf.io/3dmanufacturing/{extension}"
    return text.replace("<model ", f'<model xmlns:e="{namespace}" requiredextensions="e" ')


def bambu_settings(subtype):
    parts = f'<part id="1" subtype="normal_part"/><part id="2" subtype="{subtype}"/>'
    return {"Metadata/model_settings.config": f'<config><object id="3">{parts}</object></config>'}


def prusa_settings(kind):
    volume = f'<volume><metadata type="volume" key="volume_type" value="{kind}"/></volume>'
    return {"Metadata/Slic3r_PE_model.config": f'<config><object id="1">{volume}</object></config>'}


def test_a_slicers_project_with_supports_and_decimal_commas(tmp_path):
    items = '<item objectid="1" partnumber="a" transform="1 0 0 0 {} 0 0 0 1 0 0 0"/>'
    items = items.format(1) + items.format(-1) + '<item objectid="1" p:path="/support.model"/>'
    root = requiring(model(HALF, items=items), "production/2015/06").replace('.0"', ',0"')
    support = model(block((500, -50, -20), (900, 50, 0))).replace('type="model"', 'type="support"')
    others = {"support.model": support, **bambu_settings("normal_part"), **prusa_settings("ModelPart")}
    assert read(tmp_path / "a.3mf", zipped(root, others))[0] == (1.85, litres(SHORT))


def test_a_3mf_as_trimesh_writes_it(tmp_path):
    assert read(tmp_path / "a.3mf", exported(hull(), "3mf"))[0] == (1.85, litres(SHORT))


def accessors(count, **more):
    return [{"componentType": 5126, "count": count, "type": "VEC3", **more}] * 2


DRACO = {"attributes": {"POSITION": 0}, "extensions": {"KHR_draco_mesh_compression": {"bufferView": 0}}}
MESHOPT = {"buffer": 1, "byteLength": 9, "extensions": {"EXT_meshopt_compression": {}}}
BOOLEAN = '<object id="2"><p:booleanshape objectid="1"><p:boolean objectid="1"/></p:booleanshape></object>'
CURA = '<metadatagroup><metadata name="cura:cutting_mesh">True</metadata></metadatagroup>'
REFUSED = {
    "draco.glb": (
        glb(HALF, meshes=[{"primitives": [DRACO]}], accessors=accessors(20)),
        "compressed with Draco",
    ),
    "meshopt.glb": (glb(HALF, bufferViews=[MESHOPT]), "compressed with meshopt"),
    "elsewhere.glb": (glb(HALF, buffers=[{"uri": "beside.bin"}]), "not opened"),
    "cut.glb": (glb(HALF)[:-9], "truncated"),
    "cut.3mf": (zipped(model(HALF))[:-40], "truncated"),
    "elsewhere.3mf": (
        zipped(model(HALF, items='<item objectid="1" p:path="../beside.bin"/>')),
        "nothing outside",
    ),
    "furlongs.3mf": (zipped(model(HALF, "furlong")), "'furlong' is none of"),
    "bzip2.3mf": (zipped(model(HALF), method=zipfile.ZIP_BZIP2), "compressed as no 3MF"),
    "morphed.glb": (glb(HALF, meshes=morphed(1)), "morph targets"),
    "morphed node.glb": (glb(HALF, meshes=morphed(0), nodes=[{"mesh": 0, "weights": [1]}]), "morph targets"),
    "skinned.glb": (glb(HALF, nodes=[{"mesh": 0, "skin": 0}, {}], skins=[{"joints": [1]}]), "skinned"),
    "modifier.3mf": (zipped(model(HALF), bambu_settings("modifier_part")), "slicer's .*'modifier_part'"),
    "negative.3mf": (zipped(model(HALF), bambu_settings("negative_part")), "slicer's .*'negative_part'"),
    "prusa.3mf": (zipped(model(HALF), prusa_settings("NegativeVolume")), "slicer's .*'NegativeVolume'"),
    "blocker.3mf": (zipped(model(HALF), bambu_settings("support_blocker")), "slicer's .*'support_blocker'"),
    "enforcer.3mf": (zipped(model(HALF), prusa_settings("SupportEnforcer")), "slicer's .*'SupportEnforcer'"),
    "slic3r.3mf": (
        zipped(model(HALF), {"Metadata/SuperSlicer_model.config": "<metadata value='1' key='modifier'/>"}),
        "slicer's .*'modifier'",
    ),
    "cura.3mf": (zipped(model(HALF).replace("<mesh>", CURA + "<mesh>")), "slicer's .*'cura:cutting_mesh'"),
    "two units.3mf": (
        zipped(model(HALF, items='<item objectid="1" p:path="/a.model"/>'), {"a.model": model(HALF, "inch")}),
        "in inch and millimeter",
    ),
    "required.glb": (glb(HALF, extensionsRequired=["EXT_mesh_manifold"]), "extension 'EXT_mesh_manifold'"),
    "other.3mf": (zipped(model(HALF).replace('type="model"', 'type="other"')), "type 'other'"),
    "required.3mf": (zipped(requiring(model(HALF), "booleanoperations/2023/07")), "extension 'boolean"),
    "boolean.3mf": (zipped(model(HALF, objects=BOOLEAN, items='<item objectid="2"/>')), "boolean operation"),
    "four numbers.3mf": (zipped(model(HALF).replace('x="', 'x="1 ', 3)), "not three numbers"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_bad_scene_is_refused_with_its_cause(tmp_path, name):
    (tmp_path / "beside.bin").write_text(model(HALF))
    with pytest.raises(InputError, match=f"{name}: .*{REFUSED[name][1]}"):
        read(tmp_path / name, REFUSED[name][0])


OPENED = """
import sys
from surfsph.boards.reading import read_board
opened = []
sys.addaudithook(lambda event, details: event == "open" and opened.append(str(details[0])))
assert "trimesh" not in sys.modules and "lxml" not in sys.modules
for path in sys.argv[1:]:
    read_board(path)
print(*opened)
"""


def test_the_files_that_a_scene_names_are_not_opened(tmp_path):
    beside = written(tmp_path / "beside.bin", model(HALF))
    textured = {"attributes": {"POSITION": 0}, "indices": 1, "material": 0}
    scene = glb(
        hull(),
        meshes=[{"primitives": [textured]}],
        materials=[{"pbrMetallicRoughness": {"baseColorTexture": {"index": 0}}}],
        textures=[{"source": 0}],
        images=[{"uri": beside}],
        buffers=[{}, {"uri": beside}],
    )
    thumbnail = f'<Relationships><Relationship Type="a/thumbnail" Target="{beside}"/></Relationships>'
    archive = zipped(model(hull()), {"_rels/.rels": thumbnail})
    paths = written(tmp_path / "a.glb", scene), written(tmp_path / "a.3mf", archive)
    done = subprocess.run([sys.executable, "-c", OPENED, *paths], capture_output=True, text=True, check=True)
    assert all(path in done.stdout for path in paths) and "beside" not in done.stdout


@pytest.mark.parametrize("kind", FORMATS)
def test_each_format_has_the_limit_that_the_manual_states(tmp_path, kind):
    (row,) = [
        row
        for row in (ROOT / "docs/boards.md").read_text("utf-8").split("\n")
        if row.startswith(f"| `.{kind}`")
    ]
    megabytes = row.split("|")[3].strip().removesuffix(" MB")
    with open(tmp_path / f"large.{kind}", "wb") as file:
        file.truncate(int(megabytes.replace(",", "")) * 10**6 + 1)
    with pytest.raises(InputError, match=f"over the limit of {megabytes} MB"):
        resolve({"board": file.name})


def bombs():
    laughs = "".join(f'<!ENTITY e{k + 1} "{f"&e{k};" * 10}">' for k in range(10))
    doctypes = {
        "laughs": f'<!DOCTYPE a [<!ENTITY e0 "ha">{laughs}]>',
        "outside": '<!DOCTYPE a SYSTEM "beside.dtd">',
    }
    for name, doctype in doctypes.items():
        for encoding in ("utf-8", "utf-16", "utf-16-be", "iso-8859-1"):
            declared = encoding.removesuffix("-be")
            text = f'<?xml version="1.0" encoding="{declared}"?>{doctype}<a>&e10;</a>'.encode(encoding)
            yield f"{name} {encoding}.s3dx", text, "DOCTYPE"
            yield f"{name} {encoding}.3mf", zipped(text), "DOCTYPE"
    yield "relations.3mf", zipped(model(HALF), {"_rels/.rels": doctypes["laughs"] + "<a/>"}), "DOCTYPE"
    yield "deep.s3dx", "<a>" * 100_000, "nested over"
    spaces = zipped(model(HALF) + " " * 30_000_000)
    yield "spaces.3mf", spaces, "swells"
    size = spaces.rindex(b"PK\x01\x02") + 24
    yield "understated.3mf", spaces[:size] + (3000).to_bytes(4, "little") + spaces[size + 4 :], "damaged"
    doubling = "".join(
        f'<object id="{k + 1}">' + f'<component objectid="{k}"/>' * 2 + "</object>" for k in range(1, 60)
    )
    yield "doubling.3mf", zipped(model(HALF, objects=doubling, items='<item objectid="60"/>')), "swells"
    yield "tags.3mf", zipped(model(HALF, objects="<a/>." * 900_000)), "swells"
    yield "namespace.3mf", zipped(model(HALF).replace('"p"', f'"{"p" * 1_000_000}"')), "namespaces"
    hidden_ring = model(HALF).replace("<vertices>", '<component objectid="1"/>' * 50_000 + "<vertices>")
    yield "hidden ring.3mf", zipped(hidden_ring), "swells"
    yield "hidden build.3mf", zipped(model(HALF).replace("<vertices>", "<build/><vertices>")), "damaged"
    ring = '<object id="2"><component objectid="2"/></object>'
    yield "ring.3mf", zipped(model(HALF, objects=ring, items='<item objectid="2"/>')), "hold themselves"
    yield (
        "doubling.glb",
        glb(HALF, nodes=[*({"children": [k, k]} for k in range(1, 60)), {"mesh": 0}]),
        "swells",
    )
    yield "ring.glb", glb(HALF, nodes=[{"children": [0]}]), "hold themselves"
    yield "claims.glb", glb(HALF, accessors=accessors(2 * 10**9, bufferView=0)), "promises"
    yield "zeros.glb", glb(HALF, accessors=accessors(2 * 10**9)), "not at all"
    ball = trimesh.creation.icosphere(4).triangles
    yield "copies.glb", glb(ball, scenes=[{"nodes": [0] * 900}]), "swells"
    shared = [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1}] * 9000}]
    yield "shared.glb", glb(ball, meshes=shared), "swells"
    yield "claims.ply", binary_ply(*indexed(HALF)).replace(b"vertex 20", b"vertex 90000000000"), "truncated"


CAPPED = """
import json, resource, sys, time
import scipy.spatial, trimesh
from surfsph.boards.reading import read_board
from surfsph.errors import InputError
held = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (held + 150_000_000,) * 2)
for path in sys.argv[1:]:
    start = time.process_time()
    try:
        read_board(path)
    except InputError as error:
        print(json.dumps([str(error), time.process_time() - start]))
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the cap")
def test_what_would_swell_is_refused_at_once_in_little_memory(tmp_path):
    causes = {written(tmp_path / name, content): cause for name, content, cause in bombs()}
    command, one_thread = [sys.executable, "-c", CAPPED, *causes], os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120, env=one_thread)
    for (path, cause), line in zip(causes.items(), done.stdout.splitlines(), strict=True):
        message, seconds = json.loads(line)
        assert message.startswith(path) and cause in message.removeprefix(path) and seconds < 2, message


FINNED = np.vstack([hull(along=(0, 950)), hull(along=(950, 1850)), block((120, -4, -90), (260, 4, 35))])
SAMPLES = {
    "a.brd": Shaped().brd(THRUSTER_BRD),
    "a.s3dx": Shaped(notch=9).s3dx(THRUSTER_S3DX),
    "a.glb": glb(FINNED, nodes=[{"mesh": 0, "scale": [1, 1, 1], "rotation": [0, 0, 0, 1]}]),
    "a.3mf": zipped(model(FINNED, items='<item objectid="1" transform="1 0 0 0 1 0 0 0 1 0 0 0"/>')),
    "text.stl": exported(FINNED, "stl_ascii"),
    "binary.stl": exported(FINNED, "stl"),
    "a.obj": obj(quads(SHORT), relative=True),
    "a.ply": binary_ply(*indexed(quads(SHORT))),
}


@pytest.mark.parametrize("name", SAMPLES)
def test_random_damage_gives_a_board_or_a_refusal(tmp_path, name):
    trial = runpy.run_path(str(ROOT / "scripts/fuzz_boards.py"))["trial"]
    sample = Path(written(tmp_path / name, SAMPLES[name]))
    assert {trial(sample, tmp_path, seed) for seed in range(30)} == {"read", "refused"}

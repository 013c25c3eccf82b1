"""Solids and designs of exactly known volume, and writers for each format. None of it uses surfsph."""

import io
import json
import struct
import zipfile

import numpy as np
import trimesh
from numpy.polynomial import Polynomial

# Rows of x, half width, bottom and deck, in mm. Every section is a rectangle, and the nose is at +x.
SHORT = np.array(
    [(0, 140, 40, 72), (400, 225, 8, 64), (950, 245, 0, 62), (1450, 190, 30, 78), (1850, 25, 115, 128)], float
)
LONG = np.array(
    [(0, 60, 85, 108), (350, 190, 38, 86), (1400, 292, 0, 78), (2500, 240, 62, 108), (2800, 130, 140, 161)],
    float,
)
PLANK = np.array([(0, 250, 0, 64), (1850, 250, 0, 64)], float)


def at(table, x):
    return np.array([np.interp(x, table[:, 0], column) for column in table.T[1:]])


def litres(table):
    """Simpson's rule is exact, since a section's area is quadratic between rows."""
    x = table[:, 0]
    start, middle, end = (
        2 * w * (deck - low)
        for w, low, deck in (at(table, each) for each in (x[:-1], (x[:-1] + x[1:]) / 2, x[1:]))
    )
    return float(np.diff(x) @ (start + 4 * middle + end)) / 6e6


def quads(table, along=None, across=(-1, 1), up=(0, 1)):
    """The part between two x, two shares of the half width and two of the thickness: [face, corner, axis]."""
    first, last = along or table[[0, -1], 0]
    x = np.array([first, *table[(table[:, 0] > first) & (table[:, 0] < last), 0], last])
    half, low, deck = at(table, x)
    corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
    rings = np.stack([np.c_[x, across[i] * half, low + up[k] * (deck - low)] for i, k in corners], axis=1)
    beside = np.roll(rings, -1, axis=1)
    sides = np.stack([rings[:-1], beside[:-1], beside[1:], rings[1:]], axis=2).reshape(-1, 4, 3)
    return np.vstack([sides, [rings[0, ::-1], rings[-1]]])


def split(faces, turn=0):
    """Quadrilaterals as triangles, cut along one diagonal or the other."""
    return np.roll(faces, turn, axis=1)[:, [(0, 1, 2), (0, 2, 3)]].reshape(-1, 3, 3)


def hull(table=SHORT, **part):
    return split(quads(table, **part))


def block(low, high):
    rows = [(x, (high[1] - low[1]) / 2, low[2], high[2]) for x in (low[0], high[0])]
    return hull(np.array(rows, float)) + (0, (low[1] + high[1]) / 2, 0)


def indexed(faces):
    vertices, corners = np.unique(np.reshape(faces, (-1, 3)), axis=0, return_inverse=True)
    return vertices, corners.reshape(len(faces), -1)


def exported(triangles, kind):
    data = trimesh.Trimesh(*indexed(triangles), process=False).export(file_type=kind)
    return data.encode() if isinstance(data, str) else data


def obj(faces, relative=False):
    vertices, corners = indexed(faces)
    corners = corners - len(vertices) if relative else corners + 1
    rows = [("v", vertices), ("f", corners)]
    return "".join(f"{key} {' '.join(map(str, row))}\n" for key, table in rows for row in table.tolist())


def binary_ply(vertices, polygons, order="<", newline="\n", colour=False):
    header = [
        *(
            "ply",
            f"format binary_{'little' if order == '<' else 'big'}_endian 1.0",
            "comment no end_header yet",
        ),
        *(f"element vertex {len(vertices)}", *(f"property double {axis}" for axis in "xyz")),
        *(f"element face {len(polygons)}", *["property uchar red"] * colour),
        *("property list uchar int vertex_indices", "end_header", ""),
    ]
    rows = [b"\x07" * colour + struct.pack(f"{order}B{len(each)}i", len(each), *each) for each in polygons]
    return newline.join(header).encode() + vertices.astype(order + "f8").tobytes() + b"".join(rows)


def glb(triangles, **changes):
    vertices, corners = indexed(triangles)
    places, indices = vertices.astype("<f4").tobytes(), corners.astype("<u4").tobytes()
    about = {
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0]}],
        "nodes": [{"mesh": 0}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "indices": 1}]}],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "count": len(vertices), "type": "VEC3"},
            {"bufferView": 1, "componentType": 5125, "count": corners.size, "type": "SCALAR"},
        ],
        "bufferViews": [
            {"buffer": 0, "byteLength": len(places)},
            {"buffer": 0, "byteOffset": len(places), "byteLength": len(indices)},
        ],
        "buffers": [{"byteLength": len(places + indices)}],
    }
    text = json.dumps(about | changes).encode()
    chunks = (b"JSON", text + b" " * (-len(text) % 4)), (b"BIN\0", places + indices)
    body = b"".join(struct.pack("<I", len(data)) + kind + data for kind, data in chunks)
    return b"glTF" + struct.pack("<II", 2, 12 + len(body)) + body


def model(triangles, unit="millimeter", objects="", items='<item objectid="1"/>'):
    """A 3MF's XML, in which the triangles are object 1."""
    vertices, corners = (each.tolist() for each in indexed(triangles))
    return (
        f'<model unit="{unit}" xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02" xmlns:p="p">'
        '<resources><object id="1" type="model"><mesh><vertices>'
        + "".join('<vertex x="{}" y="{}" z="{}"/>'.format(*each) for each in vertices)
        + "</vertices><triangles>"
        + "".join('<triangle v1="{}" v2="{}" v3="{}"/>'.format(*each) for each in corners)
        + f"</triangles></mesh></object>{objects}</resources><build>{items}</build></model>"
    )


def zipped(text, others=(), method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method) as archive:
        for name, content in {"3D/3dmodel.model": text, **dict(others)}.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return data.getvalue()


def knots(*segments):
    """[knot, (point, handle back, handle on), axis], of Béziers that are each given as four points."""
    points = np.array(segments, float)
    ends = np.vstack([points[:, 0], points[-1:, 3]])
    return np.stack([ends, np.vstack([ends[:1], points[:, 2]]), np.vstack([points[:, 1], ends[-1:]])], axis=1)


def line(start, end):
    return np.linspace(start, end, 4)


def cubic(values):
    t = Polynomial([0, 1])
    return sum(
        v * w * t**k * (1 - t) ** (3 - k) for k, (v, w) in enumerate(zip(values, (1, 3, 3, 1), strict=True))
    )


class Shaped:
    """A design in cm whose half width, bottom and deck are cubics in x, and whose slices have one shape."""

    RAIL = (0.9, 0), (1, 0), (1, 0.1), (1, 0.3)
    DECK = (1, 0.3), (1, 0.9), (0.4, 1), (0, 1)

    def __init__(self, length=186.0, half=(12, 29, 33, 1), thick=(2, 7.5, 8, 1), notch=0.0):
        x, low = np.linspace(0, length, 4), np.array([5.0, -3, -4, 12])
        self.length, self.half, self.thick = length, cubic(half), cubic(thick)
        self.outline = knots(
            line((notch, 0), (0, half[0])), np.c_[x, half], line((length, half[-1]), (length, 0))
        )
        self.bottom, self.deck = knots(np.c_[x, low]), knots(np.c_[x, low + thick])
        section = knots(line((0, 0), self.RAIL[0]), self.RAIL, self.DECK)
        self.slices = [
            (length * s, section * (self.half(s), self.thick(s)), cubic(low)(s)) for s in (0.1, 0.5, 0.9)
        ]

    @property
    def litres(self):
        """Without a notch. The half section's area is the integral of y dz round it."""
        area = sum(
            (cubic(y) * cubic(z).deriv()).integ()(1)
            for y, z in np.transpose([self.RAIL, self.DECK], (0, 2, 1))
        )
        return 2 * area * self.length * (self.half * self.thick).integ()(1) / 1000

    def brd(self, fins=(0,) * 9):
        def listed(curve):
            return "".join(f"(cp [{','.join(map(str, knot.ravel()))}] true false)\n" for knot in curve)

        end = np.zeros((1, 3, 2))
        slices = [(0.0, end), *(each[:2] for each in self.slices), (self.length, end)]
        guides = "gps : (\n(gp [20.5,-0.2])\n)\n"
        return (
            f"p01 : {self.length}\np08 : A shaper (retired\np38 : 2\np50 : [{','.join(map(str, fins))}]\n"
            f"p32 : (\n{listed(self.outline)}{guides})\np33 : (\n{listed(self.bottom)})\n"
            f"p34 : (\n{listed(self.deck)})\np35 : (\n"
            + "".join(f"(p36 {x}\n{listed(curve)})\n" for x, curve in slices)
            + ")\n"
        )

    def s3dx(self, more="", lifted=True):
        def curve(tag, points):
            centre = f"<Symmetry_center>{point(9, 9, 9)}</Symmetry_center>"
            lists = "".join(
                f"<{name}><Polygone3d>{centre}{''.join(map(point, *points[:, k].T))}</Polygone3d></{name}>\n"
                for k, name in enumerate(("Control_points", "Tangents_1", "Tangents_2"))
            )
            return f"<{tag}><Bezier3d>\n{lists}</Bezier3d></{tag}>\n"

        return (
            '<?xml version="1.0" encoding="iso-8859-1"?>\n<Shape3d_design>\n<Board>\n'
            "<Name>Été & co <3</Name>\n"
            f"<Length>{self.length}</Length>\n<Volume>{10 * self.litres:.3f}</Volume>\n"
            + curve("Otl", np.insert(self.outline, 2, 0, axis=2))
            + curve("StrBot", np.insert(self.bottom, 1, 0, axis=2))
            + curve("StrDeck", np.insert(self.deck, 1, 0, axis=2))
            + "".join(
                curve(f"Couples_{k}", np.insert(section + (0, low * lifted), 0, x, axis=2))
                for k, (x, section, low) in enumerate(self.slices)
            )
            + f"{more}</Board>\n</Shape3d_design>\n"
        )


def point(x, y, z):
    return f"<Point3d><x>{x}</x><y>{y}</y><z>{z}</z></Point3d>\n"


def fin_box(tag, x, y, place="PointCenter", **values):
    values = {"Face": 1, "Even": int(y != 0), "Central": int(y == 0), **values}
    tags = "".join(f"<{name}>{value}</{name}>" for name, value in values.items())
    return f"<{tag}><Box>{tags}<{place}>{point(x, y, 2)}</{place}></Box></{tag}>\n"


THRUSTER_BRD = 27, 16, 39, 15.25, 8, 18, 10, 12, 6
THRUSTER_S3DX = (
    fin_box("Box_0", 33, 15.625, FinLength=10.16, AngleOz=0.0624)
    + fin_box("Box_1", 13, 0, FinLength=10.16)
    + fin_box("Box_2", 4, 0, "Ref. point", Face=0, Name="Leash")
)


def measures(found):
    """The length and the litres in what the fixture `board` found."""
    assert "error" not in found, found["error"]
    return found["length"], found["volume"]


def written(path, content):
    path.write_bytes(content.encode("latin-1") if isinstance(content, str) else content)
    return str(path)

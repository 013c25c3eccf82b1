import re

import charset_normalizer
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from surfsph import Simulation
from surfsph.cases.review import review
from surfsph.cli import main
from surfsph.errors import InputError
from surfsph.inputs import load_target, read_target
from surfsph.parameters import Parameters

ROWS = ((0.0, 1.5, 4.0), (-0.2, -0.45, 0.05))
CLEAN = "t,z\n0,-0.2\n1.5,-0.45\n4,0.05\n"
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("target") / "aim.csv"


def read(file, content):
    file.write_bytes(content if isinstance(content, bytes) else content.encode())
    target = read_target(file)
    return target.times, target.positions


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.removeprefix("t,z\n"),
        "Run 3\n" + CLEAN.removeprefix("t,z\n"),
        "Target z over time\n\n" + CLEAN,
        "# time, position\n" + CLEAN + "# end\n",
        "sep=;\nT;Z\n0;-0,2\n1,5;-0,45\n;\n4;0,05",
        '"Time (s)","Target Z [m]"\n"0","-0,2"\n"1,5","-0,45"\n"4","0,05"\n',
        "z,t\n-0.2,0\n-0.45,1.5\n0.05,4\n",
        "t,z\ns,m\n0,-0.2\n1.5,-0.45\n4,0.05\n",
        ",time_s,target_x,target_z,note\n0,0,1,-0.2,start\n1,1.5,1,-0.45\n2,4,1,0.05,\n",
        "# t z\n0.0e+00 -2.0e-01\n1.5e+00 -4.5e-01\n4.0e+00 5.0e-02\n",
        "# time_ms, pos_m\n0,-0.2\n1500,-0.45\n4000,0.05\n",
        "# when (ms), aim (cm)\n0,-20\n1500,-45\n4000,5\n",
        *(f"# {words}\n" + CLEAN.removeprefix("t,z\n") for words in ("5 min", "z target", "Run 3, x later")),
        "# when where\n0 -0.2\n1.5 -0.45\n4 0.05\n",
        "t,z\nms,m\n0,-0.2\n1500,-0.45\n4000,0.05\n",
        "t (ms);z_mm\n0;-200\n1500;-450\n4000;50\n",
        "t,z\n0 s,-20 cm\n1500 ms,-45 cm\n4,0.05\n",
        "Time (s),Target position (m)\n0,-0.2\n1.5,-0.45\n4,0.05\n",
        "t,z,pos,id\n0,-0.2,7,1\n1.5,-0.45,7,2\n4,0.05,7,3\n",
        "0 -0,2\n1,5 -0,45\n4 0,05\n",
        "t, z,,\n0, \u22120.2,,\n1.5, -.45,,\n4., +0.05,,\n",
    ],
)
def test_forms_read_as_the_clean_file(file, content):
    assert read(file, content) == ROWS


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("t,z\n0,-0,2\n1,5,-0,45\n", 2, "semicolons"),
        ("t,z\n0,-0.2\n1\n", 3, "has no z"),
        ("t,z\n0,nan\n", 2, "not a finite number"),
        ("t,z\n0,1e999\n", 2, "not a finite number"),
        ("t,z\n0,-0.2\n#N/A,-0.3\n", 3, "not a number"),
        ("O,-0.2\n1,-0.3\n", 1, "'O' is not a number"),
        ("about 0,-0.2\n1,-0.3\n", 1, "'about 0' is not a number"),
        ("t,z\n0,0\n2,0\n\n2,0.1\n", 5, "must increase"),
        ("t,z\n-1,0\n", 2, "before release"),
        ("t (kg),z\n0,0\n", 1, "no unit of time"),
        ("t,z (furlongs)\n0,0\n", 1, "no unit of length"),
        ("t,z\nm,s\n0,0\n", 2, "no unit of time"),
        ("t (s),z\nms,m\n0,0\n", 2, "in ms here, and in s in the header"),
        ("# t,x\n0,0.1\n2,-0.3\n", None, "has x and no z"),
        ("# time (s); y (m)\n0;0.1\n", 1, "names y where z is needed"),
        ("# place, time\n0.1,0\n", 1, "names t where z is needed"),
        ("t,z,note\n0,-0,2\n2,-0,3\n", 2, "-0,2 with a decimal comma"),
        ("t,z,note\n0,0.1,start\n2,0,35\n", 3, "0,35 with a decimal comma"),
        ("t,z,run\n0,0,05\n", 2, "0,05 with a decimal comma"),
        ("t,z,target_z\n0,0,0\n", 1, "keep one"),
        ("where,when\n0.1,0\n", 1, "must name the columns t and z"),
        ("0,0.1,-0.2\n", 1, "3 cells"),
        ("t;z\n0;-0,2\n1.000;-0,3\n", 3, "mix commas and points"),
        ("t;z\n1,000;0\n", 2, "could be 1.000 or 1000"),
        ('t,z,note\n0,0,"see\n1,0.1"\n', 2, "quote"),
        ("0,-0.2\nt,z\n1,-0.3\n", 2, "not a number"),
        ("Title\nt,z\n", 2, "no rows"),
        ("", None, "no rows"),
        ("t,z\n0,-0.2\n1.5,\x07-0.45\n4,0.05\n", 3, "control character"),
        (b"PK\x03\x04\x14\x00", None, "workbook"),
        pytest.param("0,0\n" * 100_001, None, "limit", id="long"),
    ],
)
def test_refusals_name_the_file_the_line_and_the_cause(file, content, line, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(file, content)
    assert str(refusal.value).startswith(f"{file}, line {line}: " if line else f"{file}: ")


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match="cannot be read"):
            read_target(path)


def test_a_target_outside_the_flume_is_refused_at_its_line(file):
    file.write_text("t,z\n0,-0.2\n1,-20\n")
    with pytest.raises(InputError, match="line 3: z is -20 m, outside the flume"):
        load_target(Parameters(target_file=str(file)))


def test_a_column_of_x_is_read_too(file):
    file.write_text("t,x,z\n0,0.1,-0.2\n2,-0.1,-0.3\n")
    target = read_target(file)
    assert (target.x(0.5), target(0.5)) == pytest.approx((0.05, -0.225))


def test_a_column_of_x_is_followed_in_the_papers_flume_too(file):
    file.write_text("t,target_x,target_z\n0,0.1,-0.2\n2,-0.1,-0.3\n")
    values = {"controller": "hold", "target_file": file, "dx": 0.04, "width": 0.4, "relax": 0.05}
    sim = Simulation(values, threads=1)
    sim.advance(0.051)
    assert [sim.readings[name] for name in ("target_x", "target_z")] == pytest.approx([0.095, -0.2025])


@pytest.mark.parametrize("preset", ["default", "ocean"])
@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("time,z\n1700000000,Z\n1700000002,Z1\n", "line 2: the target would never move"),
        ("t,z,x\n43200,Z,0\n43202,Z,1\n", "line 2: the target would never move"),
        ("t,z\n12:00:00,Z\n12:00:02,Z1\n", "line 2: t: '12:00:00' is not a number"),
        ("t,z\n0,Z\n40,Z\n2000,Z1\n", r"line 4: .* head the column t \(ms\)"),
        ("t,z,x\n0,Z,0\n1,Z,0.1\n2,Z,O.2\n", "line 4: x: 'O.2' is not a number"),
        ("t,z,x\n0,Z,0\n1,Z,\n", "line 3: .* has no x"),
    ],
)
def test_a_target_that_would_not_be_followed_is_refused(file, preset, content, cause, capsys):
    file.write_text(content.replace("Z", "-3.2" if preset == "ocean" else "-0.2"))
    assert main(["check", "--preset", preset, "--target-file", str(file)]) == 2
    assert re.search(cause, capsys.readouterr().err)


@pytest.mark.parametrize(
    "content",
    [
        "t (s),z\n0,-0.2\n2000,-0.3\n",
        "t,z\n0,-0.2\n2,-0.3\n9999,-0.3\n",
        "t,z\n0,-0.2\n30,-0.2\n31,-0.3\n",
        "t,z\n3,-0.2\n4,-0.3\n",
        "t,z\n5000,-0.2\n",
    ],
)
def test_a_target_may_be_slow_or_late(file, content):
    file.write_text(content)
    assert review(Parameters(target_file=str(file), tf=1)).warnings == []


def test_a_ride_says_that_its_controller_does_not_follow_x(file):
    file.write_text("t,x,z\n0,0.1,-0.2\n")
    (found,) = review(Parameters(target_file=str(file))).warnings
    assert "x has no effect: the controller is paper, which does not steer" in found


def test_a_ride_reads_its_target_once(tmp_path, monkeypatch):
    file = tmp_path / "aim.csv"
    file.write_text("t,z,x\n0,-3.2,0\n5,-3.25,1\n")
    parsed = []
    from_bytes = charset_normalizer.from_bytes
    monkeypatch.setattr(
        charset_normalizer, "from_bytes", lambda data, **how: parsed.append(data) or from_bytes(data, **how)
    )
    ride = ["ride", "--preset", "ocean", "--water", "quick", "--tf", "0.05", "--no-plot"]
    assert main([*ride, "--target-file", str(file), "-d", str(tmp_path / "run")]) == 0
    assert parsed == [file.read_bytes()]


def test_the_target_is_interpolated_and_held_at_its_ends(file):
    file.write_text(CLEAN)
    target = load_target(Parameters(target_file=str(file), target_z=0.7))
    times = np.linspace(-1, 6, 57)
    np.testing.assert_allclose([target(t) for t in times], np.interp(times, *ROWS), rtol=0, atol=1e-15)
    assert load_target(Parameters(target_z=-0.3))(2.0) == -0.3


@st.composite
def saved_tables(draw):
    """Rows, and the bytes of a file that holds them in one of the ways that people save it."""
    times = sorted(draw(st.sets(st.integers(0, 99_999), min_size=1, max_size=6)))
    rows = [(t / 100, draw(st.floats(-0.8, 0.8))) for t in times]
    delimiter = draw(st.sampled_from([",", ", ", ";", "\t", " "]))
    quote = draw(st.sampled_from(["", '"'])) if delimiter != " " else ""
    mark = draw(st.sampled_from(".,")) if quote or "," not in delimiter else "."
    table = [[repr(value).replace(".", mark) for value in row] for row in rows]
    header = draw(st.sampled_from([None, ["t", "z"], ["T", "Z"], ["Time (s)", "z [m]"]]))
    if header:
        table = [
            cells[:: draw(st.shared(st.sampled_from([1, -1]), key="order"))] for cells in [header, *table]
        ]
    lines = [delimiter.join(f"{quote}{cell}{quote}" for cell in cells) for cells in table]
    lines[:0] = draw(st.sampled_from([[], ["Café"], ["# made by hand"], ["Run 3, 2024"] if header else []]))
    for _ in range(draw(st.integers(0, 2))):
        lines.insert(draw(st.integers(0, len(lines))), draw(st.sampled_from(["", " ", delimiter])))
    ending = draw(st.sampled_from(["\n", "\r\n", "\r"]))
    text = ending.join(lines) + draw(st.sampled_from(["", ending]))
    return tuple(zip(*rows, strict=True)), text.encode(draw(st.sampled_from(ENCODINGS)))


@settings(max_examples=300)
@given(saved_tables())
def test_any_table_in_any_form_reads_back_exactly(file, saved):
    rows, content = saved
    assert read(file, content) == rows


@settings(max_examples=300)
@given(st.integers(0, len(CLEAN)), st.integers(0, 3), st.text(',;.-"# \n\te0tz\0é', max_size=3) | st.binary())
def test_a_damaged_file_gives_a_sound_target_or_one_line(file, at, cut, junk):
    junk = junk if isinstance(junk, bytes) else junk.encode()
    try:
        times, positions = read(file, CLEAN.encode()[:at] + junk + CLEAN.encode()[at + cut :])
    except InputError as refusal:
        assert str(refusal).startswith(str(file)) and "\n" not in str(refusal)
    else:
        assert np.isfinite([times, positions]).all() and (np.diff(times) > 0).all()
        # The damage touches two lines at most, and the rest must be read as they were.
        assert set(zip(times, positions, strict=True)) & set(zip(*ROWS, strict=True))

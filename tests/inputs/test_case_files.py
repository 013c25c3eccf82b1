from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from surfsph.cases.review import review
from surfsph.errors import InputError
from surfsph.inputs import format_case, read_case
from surfsph.parameters import Parameters, resolve

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
CLEAN = 'preset = "as-printed"\ntarget_z = -0.4\npoles = [-2, -3.5, -4]\n'
VALUES = {"preset": "as-printed", "target_z": -0.4, "poles": (-2.0, -3.5, -4.0)}
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    return tmp_path_factory.mktemp("case") / "case.toml"


def read(file, content):
    file.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_case(file)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        'PRESET = "As_Printed"\nTarget-Z = "-0,4"\npoles = "-2; -3,5; -4"',
        "format_version = 1\n[Run]\npreset = 'as-printed'\n[rider]\ntarget_z = -4e-1\npoles=[\n-2,-3.5,-4]",
    ],
)
def test_forms_read_as_the_clean_file(file, content):
    assert read(file, content) == VALUES


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("mu = 5\ntraget_z = 0", 2, "did you mean target_z"),
        ("My case\nmu = 5", 1, "comment that starts with #"),
        ("mu = 5\ndx = 0,02", 2, "decimal point"),
        ("dx = .02", 1, "a digit on each side"),
        ("dx = 0.02;", 1, "semicolon"),
        ("dx = 2 cm", 1, 'in quotes, as in "75 kg"'),
        ("board_width = 19 1/4 in", 1, "with its unit in quotes"),
        ("board_length = 6'2\"", 1, '"6 ft 2 in"'),
        ('board_length = "6\'2""', 1, '"6 ft 2 in"'),
        pytest.param("mu = 5\n" + "a." * 1500 + "a = 1", 2, "deeply nested", id="dotted"),
        pytest.param("[" + '"a".' * 20_000 + "a]", 1, "deeply nested", id="very dotted"),
        pytest.param("poles = " + ("[{" + "a." * 90 + "a = [\n") * 40 + "]}]" * 40, 1, "poles", id="both"),
        ("controller = none", 1, "quotes"),
        ("controller = \u201cnone\u201d", 1, "straight quotes"),
        ("poles = [-1, -2,\n\n", 1, "not TOML"),
        ("poles = [-3,5, -4]", 1, "below 0"),
        ("\n\ndx = nan", 3, "finite"),
        ("width = -1", 1, "above 0 m"),
        ("dx = true", 1, "must be a number"),
        ("dx = 2024-01-01", 1, "must be a number"),
        ('rho0 = "1,000"', 1, "could be 1.000 or 1000"),
        ("mu = 5\nmu = 6", 2, "mu is set twice"),
        ("mu = 5\n# mu = 7\nMU = 6", 3, "mu is set twice"),
        ("mu = 5\n[rider]\nmu = 6", 3, "mu is set twice"),
        ("length = 2\n[board]\nlength = 0.6", 3, "did you mean board_length"),
        ("[water]\nmu = 1", 2, r"belongs under \[rider\]"),
        ("[flumes]\nwidth = 1", 2, "did you mean flume"),
        ('target_file = "data\\target.csv"', 1, "single quotes"),
        ('target_file = "café.csv"'.encode("cp1252"), 1, "UTF-8"),
        ("format_version = 3", 1, "this surfsph reads up to 2"),
        (" \n", None, "empty"),
        pytest.param("poles = " + "[" * 5000, None, "nested", id="deep"),
    ],
)
def test_refusals_name_the_file_the_line_and_the_cause(file, content, line, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        read(file, content)
    assert str(refusal.value).startswith(f"{file}, line {line}: " if line else f"{file}: ")


def test_a_value_may_stand_beside_the_table_of_its_name(file):
    text = (
        'board = "shortboard"\nwater = "sph"\n[board]\nboard_length = 1.8\n[ Water ]  # the rest\ndx = 0.04'
    )
    assert read(file, text) == {"board": "shortboard", "water": "sph", "board_length": 1.8, "dx": 0.04}


def test_files_are_found_beside_the_case_and_saved_so_that_any_folder_finds_them(file, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    values = read(file, 'target_file = "aim.csv"\ncontroller = "mine.py:Mine"')
    assert values == {"target_file": f"{file.parent}/aim.csv", "controller": f"{file.parent}/mine.py:Mine"}

    p = Parameters(target_file="aim.csv", controller="mine.py:Mine")
    saved = read(file, format_case(p))
    assert (saved["target_file"], saved["controller"]) == (f"{tmp_path}/aim.csv", f"{tmp_path}/mine.py:Mine")
    assert read(file, format_case(p, target_file="copy.csv"))["target_file"] == f"{file.parent}/copy.csv"


@pytest.mark.parametrize("name", ["café", "Größe", "aÉb", "vlna_ř", "Цель1", "目標"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252", "cp1250", "cp1251", "shift_jis"])
def test_a_files_name_is_read_from_unicode_and_never_guessed_from_a_code_page(file, name, encoding):
    text = f'target_file = "{name}.csv"\n'
    if encoding.startswith("utf"):
        assert read(file, text.encode(encoding)) == {"target_file": f"{file.parent}/{name}.csv"}
    elif not (content := text.encode(encoding, "ignore")).isascii():
        with pytest.raises(InputError, match="save the file as UTF-8"):
            read(file, content)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.toml")), ids=lambda path: path.name)
def test_examples_resolve_and_only_the_printed_flume_is_warned_of(path):
    p = resolve(read_case(path))
    assert bool(review(p).warnings) == (path.stem == "as-printed")


def test_the_paper_example_is_the_default():
    assert resolve(read_case(EXAMPLES / "paper.toml")) == Parameters()


NAMES = st.text(st.characters(exclude_categories=["Cc", "Cs"], exclude_characters="/\ufffd"), max_size=12)
PARAMETERS = st.builds(
    Parameters,
    preset=st.sampled_from(["default", "as-printed"]),
    dx=st.floats(0.015, 0.05),
    slope=st.floats(-1, 1).map("{!r} rad".format),
    shepard_every=st.integers(0, 100),
    poles=st.tuples(*[st.floats(-50, -0.01)] * 3),
    target_file=NAMES.map("/aims/{}.csv".format),
)


@settings(max_examples=80)
@given(PARAMETERS, st.sampled_from(ENCODINGS[:-1]), st.sampled_from(["\n", "\r\n", "\r", "\n \n"]))
def test_a_saved_case_gives_the_same_parameters(file, p, encoding, ending):
    assert resolve(read(file, format_case(p).replace("\n", ending).encode(encoding))) == p


@given(st.floats(-0.8, 0.8), st.sampled_from(ENCODINGS), st.sampled_from([str.lower, str.upper, str.title]))
def test_encoding_and_letter_case_change_nothing(file, z, encoding, spell):
    text = f"# Café\r\n{spell('target_z')} = {z!r}\r\n{spell('kernel')} = '{spell('CubicSpline')}'"
    assert read(file, text.encode(encoding)) == {"target_z": z, "kernel": "CubicSpline"}


@settings(max_examples=300)
@given(st.integers(0, len(CLEAN)), st.integers(0, 3), st.text(',;.=[]{}"# \n\\e0é', max_size=3) | st.binary())
def test_a_damaged_file_gives_parameters_or_one_line(file, at, cut, junk):
    junk = junk if isinstance(junk, bytes) else junk.encode()
    try:
        values = read(file, CLEAN.encode()[:at] + junk + CLEAN.encode()[at + cut :])
    except InputError as refusal:
        assert str(refusal).startswith(str(file)) and "\n" not in str(refusal)
    else:
        # The damage touches two lines at most, and the rest must be read as they were.
        assert values.items() & VALUES.items()

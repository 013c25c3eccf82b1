"""Quick water and `trim` say when they cannot know, and a board that strikes the bed goes no further."""

import json
import re
from pathlib import Path

import numpy as np
import pytest

from surfsph import InputError, Parameters, Simulation
from surfsph.cli import main
from surfsph.control import Controller, Feet

ROOT = Path(__file__).resolve().parents[2]
RIVER = ROOT / "examples" / "river.csv"
QUICK = {"preset": "ocean", "water": "quick"}
KICKER = "z,y\n0,0\n1.5,0\n2.27,0.25\n3.2,-0.6\n7,-0.6\n"
WIDE_AND_FAST = "--board-width 0.7 --speed 14 --rider-mass 35 --stance 0.2"
CHOKED = "z,y\n0,0\n0.5,0\n1,0.05\n1.5,0.17\n7,1.9\n"


@pytest.fixture
def surfsph(capsys, tmp_path, monkeypatch):
    """Runs a command in an empty folder, and returns its exit status and all that it printed."""
    monkeypatch.chdir(tmp_path)

    def run(command):
        status = main(command.split())
        return status, "".join(capsys.readouterr())

    return run


def bed(text):
    Path("bed.csv").write_text(text)
    return "--bed-file bed.csv"


def first_table(text):
    heading, _, *rows = re.search(r"(\|.*\n)+", text)[0].splitlines()
    names = [cell.strip() for cell in heading.strip("|").split("|")]
    return [dict(zip(names, map(float, row.strip("|").split("|")), strict=True)) for row in rows]


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        (KICKER, "--depth 0.25 --speed 6", "the surface bends by 6"),
        (KICKER.replace("7,", "900,"), "--depth 0.25 --speed 6 --length 7", "the surface bends by 6"),
        (RIVER.read_text(), "--depth 0.15 --fins none", "beams deep"),
        (RIVER.read_text(), f"{WIDE_AND_FAST} --target-vx 4.5 --target-z 1.8", "the hull would skim"),
    ],
    ids=["kicker", "kicker on a long bed", "shallow", "dry"],
)
def test_outside_its_domain_the_formula_is_refused_and_sph_is_not(surfsph, text, flags, cause):
    ride = f"--preset ocean {bed(text)} {flags}"
    for command in (f"trim {ride}", f"check {ride} --water quick", f"ride {ride} --water quick -d out"):
        status, said = surfsph(command)
        assert status == 2 and cause in said and "--water sph" in said
    assert not Path("out").exists()
    status, said = surfsph(f"check {ride}")
    assert status == 0 and "surf may fall" in said


def test_sph_starts_on_the_surface_where_the_formula_has_no_trim(surfsph):
    ride = f"check --preset ocean {bed(KICKER)} --depth 0.4 --speed 7 --target-z 1.1"
    status, said = surfsph(f"{ride} --controller none")
    # The surface there rises by a degree or two, and the nose is 15 degrees over that.
    assert status == 0 and -0.26 < float(re.search(r"board_pitch = (\S+)", said)[1]) < -0.2
    assert "cannot know" in surfsph(f"{ride} --controller none --water quick")[1]


def test_a_start_or_a_path_outside_the_domain_is_refused_whoever_rides(surfsph):
    status, said = surfsph("check --preset ocean --water quick --controller none --board-roll 80deg")
    assert status == 2 and "the board heels by" in said
    Path("up.csv").write_text("t,z\n0,2.4\n5,2.4\n9,5.6\n")
    ramp = bed(RIVER.read_text() + "5.6,1.17\n6.2,0.9\n8,0.9\n")
    status, said = surfsph(
        f"check --preset ocean --water quick --controller none {ramp} --target-file up.csv"
    )
    assert status == 2 and "the surface bends" in said


@pytest.mark.parametrize("water", ["quick", "sph"])
def test_a_bed_that_the_stream_cannot_climb_is_refused_with_a_speed_that_can(surfsph, water):
    ride = f"--preset ocean --water {water} {bed(CHOKED)}"
    for command in ("trim", "check", "ride -d out"):
        status, said = surfsph(f"{command} {ride}")
        assert status == 2 and "has not the energy to climb the bed beyond z = 5.28 m" in said
    speed = re.search(r"--speed [\d.]+", said)[0]
    assert surfsph(f"check {ride} {speed}")[0] == 0
    assert surfsph(f"check {ride} --length 4.2")[0] == 0  # This window ends before the stream is spent.
    assert "the bed file only from 0 to 7 m" in surfsph(f"check {ride} {speed} --length 12")[1]


def test_a_dry_hull_bears_nothing_until_it_lands():
    p = Parameters(**QUICK)
    # In trim the tail is over 0.15 m deep, and this lifts it clear.
    sim = Simulation(QUICK | {"controller": "none", "board_y": p.board_y + 0.2})
    sim.advance(p.timestep)
    loads = [sim.readings[f"{part}_f{axis}"] for part in ("hull", "friction") for axis in "xyz"]
    assert loads == [0] * 6
    sim.advance(0.15)
    assert sim.readings["hull_fy"] > 500


def test_a_ride_that_leaves_the_domain_ends_there_and_says_so():
    class Stall(Controller):
        def act(self, t, board, target):
            return Feet(0.43)

    # The tail sinks, and the board slows until it no longer planes.
    sim = Simulation(QUICK | {"straps": True, "board_roll": 0, "tf": 4.5}, controller=Stall())
    sim.advance(4.5)
    assert sim.status == "wipeout" and sim.t < 4.5
    assert "left the domain of quick water: the water passes at a beam Froude number" in sim.message


def test_a_fin_that_would_start_in_the_bed_is_refused_with_its_clearance(surfsph):
    ride = f"--preset ocean --bed-file {RIVER} --board longboard --depth 0.13 --speed 8 --dx 0.05"
    for command in ("trim", "check", "ride --water quick -d out"):
        status, said = surfsph(f"{command} {ride}")
        assert status == 2 and "a fin would strike the bed, with a clearance of -0.08" in said


@pytest.mark.parametrize(
    ("water", "part"),
    [("quick", "a fin"), ("quick", "the hull"), pytest.param("sph", "a fin", marks=pytest.mark.slow)],
)
def test_a_strike_on_the_bed_ends_the_ride(surfsph, water, part):
    values = {"preset": "ocean", "bed_file": RIVER, "depth": 0.24, "controller": "none", "straps": True}
    heavy_and_rearing = {
        "fins": "none",
        "rider_mass": 90,
        "speed": 6.6,
        "target_z": 2.4,
        "board_pitch": -0.4,
    }
    values |= {"fin_depth": 0.2} if part == "a fin" else heavy_and_rearing
    values |= {"water": "sph", "width": 0.72, "relax": 0.02} if water == "sph" else {"water": "quick"}
    values["board_y"] = Parameters(**values).board_y + (0.5 if part == "a fin" else 1.2)  # It is dropped.
    flags = " ".join(f"--{name.replace('_', '-')}={value}" for name, value in values.items())
    status, _ = surfsph(f"ride {flags} --tf 0.9 --no-plot --snapshot-interval 0 --threads 1 -d out")
    summary = json.loads(Path("out/summary.json").read_text())
    assert (status, summary["status"]) == (0, "wipeout") and f"{part} struck the bed" in summary["message"]


def test_a_fin_must_clear_the_bed_of_the_papers_flume_and_the_oceans_layer(surfsph):
    status, said = surfsph("check --scheme delta-plus --fins single --fin-depth 0.3m")
    assert status == 2 and "a fin would strike the bed" in said
    status, said = surfsph("check --preset ocean --board longboard --depth 0.18")
    assert status == 2 and "under the simulated layer" in said
    depth = re.search(r"raise depth to ([\d.]+)", said)[1]
    assert surfsph(f"check --preset ocean --board longboard --depth {depth}")[0] == 0


@pytest.mark.slow
def test_trim_gives_the_clearance_that_the_fins_leave(surfsph):
    def clearances(fin_depth):
        _, said = surfsph(f"trim --bed-file {RIVER} --controller none --fin-depth {fin_depth}")
        return {row["z (m)"]: row["Clearance (m)"] for row in first_table(said)}

    # The stream is about 0.55 m deep there, and the fin's base a few centimetres under its surface.
    usual = clearances(0.12)
    assert usual[2.4] == pytest.approx(0.38, abs=0.02)
    assert usual[2.4] - clearances(0.22)[2.4] == pytest.approx(0.1, abs=0.02)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [("--speed 8", "travels at 6.24 m/s"), ("--length 6 --window-z -3", "the water would back up")],
)
def test_an_ocean_that_sph_would_get_wrong_is_refused(surfsph, flags, cause):
    status, said = surfsph(f"check --preset ocean {flags}")
    assert status == 2 and cause in said


def test_simulation_refuses_as_the_commands_do():
    with pytest.raises(InputError, match="cannot know this start"):
        Simulation(QUICK | {"controller": "none", "board_pitch": "35 deg"})


def test_the_manual_has_the_domain_that_the_code_has():
    from surfsph.water.quick.domain import DOMAIN

    page = (ROOT / "docs" / "quick.md").read_text(encoding="utf-8")
    table = re.search(r"## Its domain.*?\|---.*?\n(.*?)\n\n", page, re.DOTALL)[1].replace("−", "-")
    for row, bounds in zip(table.splitlines(), DOMAIN.values(), strict=True):
        cells = row.split("|")[2:4]
        for cell, (low, high) in zip(cells, (bounds.in_trim, bounds.in_ride), strict=True):
            stated = [float(number) for number in re.findall(r"-?[\d.]+", cell)]
            assert stated == [limit for limit in (low, high) if np.isfinite(limit)]

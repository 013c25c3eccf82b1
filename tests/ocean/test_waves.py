"""The ocean's wave and the wave on a bed from a file, against the laws that they must obey."""

import re

import numpy as np
import pytest

from surfsph import InputError
from surfsph.waves.bed import Bed, read_bed
from surfsph.waves.ocean import ocean_wave
from surfsph.waves.river import river_wave

G = 9.81


@pytest.mark.parametrize(("height", "period", "depth"), [(2.0, 8.0, 3.2), (2.2, 8.0, 3.2), (3.0, 4.0, 500.0)])
def test_the_ocean_wave_is_the_one_asked_for_and_has_a_free_surface(height, period, depth):
    wave = ocean_wave(height, period, depth, G)
    y, z = wave.section.y, wave.section.z
    assert np.ptp(y) == pytest.approx(height, abs=1e-3) and z[y.argmax()] == 0
    assert wave.length / wave.celerity == pytest.approx(period, rel=2e-4)
    assert abs(y[:-1].mean()) < 1e-3
    # No pressure on it, and no water through it.
    assert np.abs(wave.head(0.0, y, z)).max() < 1e-3 * G * height
    assert np.abs(np.gradient(y, z) - wave.section.slope(z))[1:-1].max() < 2e-3


def test_a_low_wave_has_the_speed_of_linear_theory():
    wave = ocean_wave(0.01, 5.0, 4.0, G)
    k = 2 * np.pi / wave.length
    assert wave.celerity == pytest.approx(np.sqrt(G / k * np.tanh(4.0 * k)), rel=1e-4)


def test_the_layer_over_a_streamline_carries_the_same_water_everywhere_and_obeys_euler():
    wave, z = ocean_wave(2.0, 8.0, 3.2, G), np.linspace(-6, -1.5, 7)
    y = np.linspace(wave.streamline(0.0, z, -6.0, 0.48), wave.surface(0.0, z), 200)
    assert (y[-1, 0] - y[0, 0]) == pytest.approx(0.48) and y[-1, -1] - y[0, -1] > 0.7
    discharge = np.trapezoid(wave.velocity(0.0, y, z)[2], y, axis=0)
    assert discharge == pytest.approx(discharge[0], rel=2e-4)
    y, step = y[100], 1e-4
    gradient = [
        wave.head(0.0, y + dy, z + dz) - wave.head(0.0, y - dy, z - dz) for dy, dz in step * np.eye(2)
    ]
    euler = -np.array(gradient) / (2 * step) - [[G], [0]]
    assert wave.acceleration(0.0, y, z)[1:] == pytest.approx(euler, abs=1e-3)


@pytest.mark.parametrize(("height", "period", "depth"), [(2.6, 8.0, 3.2), (5.0, 4.0, 50.0), (0.3, 40.0, 2.0)])
def test_an_impossible_wave_is_refused_with_one_that_would_do(height, period, depth):
    with pytest.raises(InputError, match="would break|too long") as refusal:
        ocean_wave(height, period, depth, G)
    offers = re.findall(r"--([a-z-]+) ([\d.]+\d|\d)", str(refusal.value))
    assert offers
    for flag, value in offers[:1]:
        asked = {"wave-height": height, "wave-period": period, "sea-depth": depth} | {flag: float(value)}
        assert np.ptp(ocean_wave(*asked.values(), G).section.y) == pytest.approx(
            asked["wave-height"], abs=5e-3
        )


def test_a_stream_on_a_ramp_keeps_its_discharge_and_its_energy():
    wave = river_wave(Bed((0.0, 2.0, 6.0), (1.0, 1.0, 1.6)), 0.0, 0.3, 6.0, G)
    z = np.array([0.5, 3.5, 5.5])
    _, v, w = wave.velocity(0.0, wave.floor(0.0, z), z)
    depth, speed = wave.surface(0.0, z) - wave.floor(0.0, z), np.hypot(v, w)
    assert depth * w == pytest.approx(1.8)
    assert wave.surface(0.0, z) + speed**2 / (2 * G) == pytest.approx(1.3 + 36 / (2 * G), abs=2e-3)
    assert depth[0] == pytest.approx(0.3, abs=1e-3) and wave.choke == np.inf


def test_a_bed_that_the_stream_cannot_climb_chokes_it_and_a_slow_stream_is_refused():
    bed = Bed((0.0, 2.0, 6.0), (0.0, 0.0, 2.0))
    # It is critical once it has climbed E - 1.5 d_c = 1.07 m, less a little for the ramp's own slope.
    assert 3 < river_wave(bed, 0.0, 0.3, 6.0, G).choke < 5
    with pytest.raises(InputError, match="too slow"):
        river_wave(bed, 0.0, 0.3, 1.5, G)


@pytest.mark.parametrize(
    "content",
    [
        b"z,y\n0,0.5\n1,0.5\n3,0.75\n",
        b"0 0.5\r\n1 0.5\r\n3 0.75",
        b"\xef\xbb\xbfOur pool\nElevation (m);Station (m);note\n0,75;3;end\n0,5;1;\n0,5;0;\n",
        "# survey\ny\tz\nm\tm\n.5\t0\n5e-1\t1\n\n0.75\t3\n".encode("utf-16"),
    ],
)
def test_a_bed_is_read_however_it_was_saved(tmp_path, content):
    (tmp_path / "bed.csv").write_bytes(content)
    assert read_bed(tmp_path / "bed.csv") == ((0, 1, 3), (0.5, 0.5, 0.75))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no rows of z, y"),
        ("z,y\n0,0\n", "at least two rows"),
        ("z,y\n0,0\n2,0\n1,0\n3,0\n", "line 4: z must run one way"),
        ("z,y\n0,0\n1,0\n1,1\n2,1\n", "line 4: z must run one way"),
        ("z,y\n0,0\n1,1.5\n", "line 3: .*steeper than 45"),
        ("z (mm),y (kg)\n0,0\n900,50\n", "no unit of length"),
        ("x,h\n0,0\n1,0\n", "must name the columns z and y"),
        ("z,y\n0,0\n1,nan\n", "line 3: y"),
        ("z,y\n512000,0\n512001,0\n", "from the origin"),
    ],
)
def test_a_bad_bed_is_refused_with_its_line(tmp_path, text, cause):
    (tmp_path / "bed.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_bed(tmp_path / "bed.csv")


def test_a_bed_may_be_surveyed_in_other_units(tmp_path):
    (tmp_path / "bed.csv").write_text("station (ft),elevation (in)\n0,0\n10,2\n")
    assert read_bed(tmp_path / "bed.csv") == ((0, 3.048), (0, 0.0508))

"""The worked example of docs/architecture.md: one new file, and one line that names it, give a new wave."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

ROOT = Path(__file__).resolve().parent.parent
EXAMPLE = (ROOT / "docs" / "architecture.md").read_text("utf-8").partition("## Example: a new wave")[2]
(_, NEW_FILE), (_, NEW_LINE), (_, COMMANDS) = re.findall(r"(?ms)^```(\w+)\n(.*?)^```", EXAMPLE)[:3]


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    copy = tmp_path_factory.mktemp("checkout")
    for folder in ("surfsph", "equations", "rigid", "control", "postproc"):
        shutil.copytree(ROOT / folder, copy / folder)
    for file in ("setup.py", "surfer_app.py"):
        shutil.copy(ROOT / file, copy)
    assert NEW_LINE.count("\n") == 1
    (copy / "surfsph/cases/solitary.py").write_text(NEW_FILE, "utf-8")
    with (copy / "surfsph/cases/presets.py").open("a", encoding="utf-8") as presets:
        presets.write(NEW_LINE)
    return copy


@pytest.fixture
def surfsph(checkout, tmp_path):
    def run(words):
        command = [sys.executable, "-m", *shlex.split(words)]
        environment = os.environ | {"PYTHONPATH": str(checkout)}
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0 and not done.stderr, done.stderr
        return done.stdout

    return run


def summary_of(folder):
    return json.loads((folder / "summary.json").read_text())


def test_it_rides_resumes_and_is_drawn_as_the_page_says(surfsph, tmp_path):
    ride, resume, movie = COMMANDS.splitlines()
    folder = tmp_path / "solitary"
    assert "a solitary wave of 1.8 m" in surfsph(ride)
    first_rows = (folder / "ride.csv").read_bytes()
    assert "Resuming at step 400" in surfsph(resume)
    assert (folder / "ride.csv").read_bytes().startswith(first_rows)
    summary = summary_of(folder)
    assert (summary["status"], summary["end_time"]) == ("completed", 3.0)
    assert summary["mean_position_error"] < 0.05

    def surface(z):
        return 1.8 / np.cosh(np.sqrt(3 * 1.8 / (4 * 3.0**3)) * np.array(z)) ** 2

    log = np.genfromtxt(folder / "ride.csv", delimiter=",", names=True)
    height = log["y"] - surface(log["z"])
    assert 0 < height.min() and height.max() < 0.25 and surface(log["z"]).min() > 0.5  # Up on the face.
    drawn = json.loads((folder / "wave.json").read_text())
    np.testing.assert_allclose(drawn["surface"], surface(drawn["z"]), atol=1e-3)
    surfsph(movie)
    with Image.open(folder / "movie.gif") as gif, Image.open(folder / "ride.png") as png:
        assert gif.n_frames > 10 and np.array(png).std() > 10


@pytest.mark.slow
def test_it_rides_in_sph_and_resumes_to_the_same_bytes(surfsph, tmp_path):
    ride = "surfsph ride --preset solitary --no-plot --snapshot-interval 0"
    surfsph(f"{ride} --tf 0.5 -d unbroken")
    surfsph(f"{ride} --tf 0.2 -d broken")
    surfsph("surfsph ride --resume --no-plot --tf 0.5 -d broken")
    assert (tmp_path / "broken/ride.csv").read_bytes() == (tmp_path / "unbroken/ride.csv").read_bytes()
    summary = summary_of(tmp_path / "unbroken")
    assert summary["status"] == "completed" and summary["mean_position_error"] < 0.15
    log = np.genfromtxt(tmp_path / "unbroken/ride.csv", delimiter=",", names=True)
    assert log["fy"].mean() == pytest.approx(summary["parameters"]["rider_weight"], rel=0.25)

"""A run touches only what a run wrote, and its folder carries what it needs."""

import contextlib
import json
import os
import shutil
import tempfile
from pathlib import Path

import pytest
import trimesh
from hypothesis import given, settings
from hypothesis import strategies as st

from surfsph.cli import main

AIM = "t,z\n0,-0.3\n0.1,-0.2\n"
RIDER = """
from pathlib import Path
import my_gains_{tag}
from surfsph.control import Controller, Feet

class Mine(Controller):
    data_files = ("bias.txt",)

    def act(self, t, board, target):
        bias = float(Path(__file__).with_name("bias.txt").read_text())
        return Feet(bias + my_gains_{tag}.GAIN * (board.z - target.z))
"""


def plant(folder, names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"my own {name}\n")
    return {name: (folder / name).read_bytes() for name in names}


def now(folder, mine):
    return {name: (folder / name).read_bytes() if (folder / name).is_file() else None for name in mine}


@pytest.mark.parametrize("flags", [["--overwrite"], []])
def test_a_ride_in_the_users_own_folder_leaves_every_file_as_it_is(run, folder, flags, monkeypatch):
    others = (
        "report.html",
        "checkpoints/notes.txt",
        "ride.png",
        "movie.gif",
        "paraview/scene.pvsm",
        "hull.json",
    )
    mine = plant(folder, [*others, ".draft.partial", "surfer_app_1_old.hdf5", "mayavi_config.py", "swim.csv"])
    mine |= {"case.toml": b'target_file = "target.csv"  # mine\n', "target.csv": AIM.encode()}
    for name, content in mine.items():
        (folder / name).write_bytes(content)
    monkeypatch.chdir(folder)
    for _ in range(2):
        result = run("--case", "case.toml", "--tf", 0.02, "--snapshot-interval", 1, *flags, d=Path("."))
        assert result.status == 0 and now(folder, mine) == mine
        assert "writing case-2.toml" in result.err
    (folder / "target.csv").write_text("t,z\n0,-0.5\n")
    assert "Resuming at step 70" in run("--resume", "--tf", 0.03, "--no-plot", d=Path("."), bare=True).out
    assert run("--case", "case-2.toml", "--no-plot", d=folder / "again", bare=True).csv == (
        (folder / "ride.csv").read_bytes()
    )


@pytest.mark.parametrize(
    "name", ["summary.json", "ride.csv", "surfer_app.info", "surfer_app_00050.hdf5", "checkpoints"]
)
def test_a_file_whose_name_a_run_needs_is_named_and_kept(run, folder, name, capsys):
    mine = plant(folder, [name])
    assert main(["ride", "--dx", "0.04", "--overwrite", "-d", str(folder)]) == 2
    assert f"{folder / name} is in the way" in capsys.readouterr().err
    assert now(folder, mine) == mine and sorted(os.listdir(folder)) == [".lock", name]


def test_a_runs_outputs_go_with_it_and_what_the_user_changed_is_never_deleted(run, folder, unbroken):
    shutil.copytree(unbroken, folder)
    assert main(["export", str(folder)]) == 0
    mine = plant(folder, ["paraview/scene.pvsm", "mayavi_config.py", "surfer_app_99999.hdf5.txt"])
    notes = (folder / "ride.csv").read_text() + "it wobbled here\n"
    (folder / "ride.csv").write_text(notes)
    assert "ride.kept.csv" in run("--tf", 0.01, "--overwrite").err
    assert now(folder, mine) == mine and (folder / "ride.kept.csv").read_text() == notes
    assert os.listdir(folder / "paraview") == ["scene.pvsm"] and not list(folder.glob("*.hdf5"))


def test_a_ride_leaves_the_results_of_a_sweep_in_the_same_folder(run, folder):
    main(["sweep", "--set", "mu=2", "--slurm", "-d", str(folder)])
    results = now(folder, ["results.csv", "array.sh"])
    assert run("--tf", 0.01, "--overwrite").status == 0 and now(folder, results) == results
    assert all(results.values())


def test_a_ledger_from_someone_else_reaches_nothing_outside_its_folder(run, folder, tmp_path):
    run("--tf", 0.01)
    mine = plant(tmp_path, ["outside.txt", "elsewhere/file.txt"])
    (folder / "link").symlink_to(tmp_path / "elsewhere")
    ledger = json.loads((folder / ".surfsph-files.json").read_text())
    ledger["files"] |= dict.fromkeys(
        ["../outside.txt", str(tmp_path / "outside.txt"), "link/file.txt"], "open"
    )
    (folder / ".surfsph-files.json").write_text(json.dumps(ledger))
    assert run("--tf", 0.01, "--overwrite").status == 0 and now(tmp_path, mine) == mine


def project(folder, tag):
    folder.mkdir()
    trimesh.creation.box((0.8, 0.16, 0.08)).export(folder / "plank.stl")
    (folder / "rider.py").write_text(RIDER.format(tag=tag))
    (folder / f"my_gains_{tag}.py").write_text("GAIN = 2.0\n")
    (folder / "bias.txt").write_text("0.45")
    (folder / "aim.csv").write_text(AIM)
    names = "--board", "plank.stl", "--controller", "rider.py:Mine", "--target-file", "aim.csv"
    return [name if name.startswith("--") else folder / name for name in names]


@pytest.mark.slow
def test_a_folder_that_is_sent_alone_resumes_to_the_same_bytes(run, launch, tmp_path):
    flags = project(tmp_path / "project", "sent")
    whole = run(*flags, d=tmp_path / "whole")
    run(*flags, "--max-steps", 80, d=tmp_path / "project/run")
    sent = Path(shutil.move(tmp_path / "project/run", tmp_path / "sent"))
    shutil.rmtree(tmp_path / "project")
    process = launch("--resume", d=sent)  # This process still has the module that the controller imports.
    assert "Resuming at step 80" in process.communicate()[0]
    assert (sent / "ride.csv").read_bytes() == whole.csv
    assert run("--case", sent / "case.toml", "--overwrite", "--no-plot", d=sent, bare=True).csv == whole.csv


def test_renamed_files_may_be_named_and_changed_ones_are_not_used(run, tmp_path):
    run(*project(tmp_path / "old", "renamed"), "--max-steps", 60, d=tmp_path / "old/run")
    new = (tmp_path / "old").rename(tmp_path / "new")
    names = "--board", new / "plank.stl", "--controller", f"{new}/rider.py:Mine"
    assert "Resuming" in run("--resume", *names, "--max-steps", 70, d=new / "run").out
    (new / "rider.py").write_text("raise SystemExit")
    assert "controller file's contents differ" in run("--resume", *names, d=new / "run").error
    result = run("--resume", d=new / "run")
    assert result.status == 0 and "rider.py has changed since the run began" in result.err


QUICK = "--preset ocean --water quick --controller none --tf 0.05"
COMMANDS = [
    f"ride {QUICK} --target-file target.csv --no-plot -d .",
    f"ride {QUICK} --snapshot-interval 0 --no-plot -d . --overwrite",
    f"ride {QUICK} --no-plot -d . --resume",
    "drop box --size 0.4 0.2 --dx 0.05 --tf 0.01 --threads 1 -d . --overwrite",
    "drop box --size 0.4 0.2 --dx 0.05 --tf 0.01 --threads 1 --overwrite",
    "sweep --set mu=2 --slurm -d . --overwrite",
    "sweep --set mu=2,3 --gather -d .",
    "export . --overwrite",
    "check -d . --overwrite",
    "design --mu 5 --tf 0.1 -d . --overwrite",
]
NAMES = [
    *(
        "case.toml",
        "case-2.toml",
        "case.kept.toml",
        "bed.csv",
        "report.html",
        "movie.gif",
        "ride.png",
        "drop.csv",
    ),
    *("checkpoints/notes.txt", "paraview/mine.pvsm", "copies/mine.stl", "earlier-1/notes.txt", "results.csv"),
    *(
        "table.md",
        "heatmap.png",
        "array.sh",
        "design.png",
        "mayavi_config.py",
        "jobs/notes.txt",
        ".a.partial",
    ),
]
RARE_NAMES = ["ride.csv", "summary.json", "hull.json", "surfer_app.log", "surfer_app_00010.hdf5", "drop.info"]


@pytest.mark.slow
@settings(max_examples=12)
@given(
    st.lists(
        st.tuples(st.sets(st.sampled_from(NAMES * 4 + RARE_NAMES), max_size=8), st.sampled_from(COMMANDS)),
        min_size=3,
        max_size=5,
    )
)
def test_no_command_changes_a_file_that_no_run_wrote(steps):
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        folder = Path(scratch)
        (folder / "target.csv").write_text("t,x\n0,0\n1,0.1\n")
        mine = now(folder, ["target.csv"])
        for names, command in steps:
            mine |= plant(folder, [name for name in sorted(names) if not (folder / name).exists()])
            assert main(command.split()) in (0, 1, 2)
            assert now(folder, mine) == mine, command

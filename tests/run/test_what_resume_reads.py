"""--resume goes on with the run that the user means, or is refused."""

import json
from dataclasses import replace

import pytest

import surfsph
from surfsph.cli import main
from surfsph.inputs import read_case

QUICK = ["--preset", "ocean", "--water", "quick", "--tf", "0.1", "--snapshot-interval", "0", "--no-plot"]


@pytest.mark.parametrize("words", ["ride", "ride --tf 0.01", "ride --threads 1 --no-plot", "drop", "swim"])
def test_resuming_a_folder_without_a_run_is_refused(words, tmp_path, capsys):
    assert main([*words.split(), "--resume", "--max-steps", "1", "-d", str(tmp_path / "typo")]) == 2
    assert f"no run to resume in {tmp_path / 'typo'}" in capsys.readouterr().err
    assert not (tmp_path / "typo").exists()


def test_resuming_nothing_from_python_is_refused(tmp_path):
    with pytest.raises(surfsph.InputError, match="no run to resume"):
        surfsph.ride({"tf": 0.01}, tmp_path / "typo", resume=True)


def test_a_batch_job_starts_with_its_parameters_or_its_case_and_is_not_warned(run, tmp_path):
    started = run(*QUICK, "--resume", bare=True)
    assert started.summary["status"] == "completed" and "beginning" not in started.err
    (tmp_path / "case.toml").write_text("tf = 0.01\n")
    from_case = run(
        "--resume", "--case", tmp_path / "case.toml", "--max-steps", 1, d=tmp_path / "b", bare=True
    )
    assert from_case.summary["steps"] == 1


def test_an_edited_case_gives_a_later_end_and_is_kept(run, folder):
    run(*QUICK, bare=True)
    case = folder / "case.toml"
    edited = case.read_text().replace("\ntf = 0.1", "\ntf = 0.2")
    case.write_text(edited + "# Longer.\n")
    assert run("--resume", "--no-plot", bare=True).summary["end_time"] == pytest.approx(0.2)
    assert (folder / "case.kept.toml").read_text() == edited + "# Longer.\n"


def test_other_physics_in_an_edited_case_is_refused(run, folder):
    first = run(*QUICK, "--target-vx", 1, bare=True)
    case = folder / "case.toml"
    case.write_text(case.read_text().replace("target_vx = 1", "target_vx = 2"))
    refused = run("--resume", "--tf", 0.2, "--no-plot", bare=True)
    assert refused.status == 2 and refused.csv == first.csv
    assert (
        "target_vx was 1.0 and is now 2.0" in refused.error and "case.toml has been edited" in refused.error
    )


def test_a_resumed_run_remembers_which_values_were_given(run, folder):
    parameters = surfsph.Parameters(preset="ocean", water="quick", tf=0.1, rider_mass=70)
    surfsph.ride(parameters, folder, plot=False)
    first = json.loads((folder / "summary.json").read_text())["given"]
    assert sorted(first) == ["preset", "rider_mass", "tf", "water"]
    resumed = run("--resume", "--tf", 0.2, "--checkpoint-interval", 5, "--no-plot", bare=True)
    assert set(resumed.summary["given"]) == {*first, "checkpoint_interval"}
    longboard = read_case(folder / "case.toml") | {"board": "longboard"}
    assert surfsph.Parameters(**longboard).board_length == replace(parameters, board="longboard").board_length


def test_a_sweeps_ride_is_handed_only_the_given_values_each_time(tmp_path):
    for _ in range(2):
        assert main(["sweep", *QUICK[:4], "--set", "rider_mass=70", "--slurm", "-d", str(tmp_path)]) == 0
        (case,) = tmp_path.glob("jobs/*/case.toml")
        assert read_case(case).keys() == {"preset", "water", "rider_mass", "snapshot_interval"}


def test_a_value_that_a_program_gives_in_vain_is_refused(tmp_path):
    with pytest.raises(surfsph.InputError, match="wave_height has no effect"):
        surfsph.ride({"wave_height": 3, "tf": 0.01}, tmp_path)

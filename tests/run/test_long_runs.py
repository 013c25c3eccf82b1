"""A run's log lives on the disk, and a checkpoint only marks its place there."""

import csv
import io
import shutil
import tracemalloc

import numpy as np
import pytest

from surfsph.control.route import Route
from surfsph.postproc import load_run
from surfsph.run.log import Log
from surfsph.water.flooding import FloodWatch, _is_piling_up

QUICK = "--preset ocean --water quick --held --snapshot-interval 0 --no-plot --checkpoint-interval 20"


@pytest.mark.slow
def test_a_checkpoint_does_not_grow_with_the_ride(run, tmp_path):
    sizes = []
    for tf in (0.5, 20):
        assert (
            run(*QUICK.split(), "--tf", tf, d=tmp_path / str(tf), bare=True).summary["status"] == "completed"
        )
        sizes.append(max(path.stat().st_size for path in (tmp_path / str(tf)).glob("checkpoints/*")))
    assert sizes[1] < 1.2 * sizes[0]
    thinned, whole = (
        load_run(tmp_path / "20", about_rows=200).ride["t"],
        load_run(tmp_path / "20").ride["t"],
    )
    assert len(whole) == 4000 and 100 < len(thinned) < 500 and set(thinned) >= {whole[0], whole[-1]}


def test_a_log_keeps_no_rows_that_it_has_written_and_its_figures_are_those_of_all(tmp_path):
    rows = np.random.default_rng(15).normal(size=(20_000, 3))
    log = Log(("t", "z", "aim"), {"error": ("z", "aim")})
    log.write_to(tmp_path / "log.csv")
    tracemalloc.start()
    for row in rows:
        log.add(dict(zip(log.columns, row.tolist(), strict=True)))
        if log.is_due:
            log.flush()
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < rows.nbytes / 10
    log.add({"t": 1.0, "z": 3.0, "aim": 1.0})
    assert log.mean_distances()["error"] == pytest.approx(
        (np.abs(rows[:, 1] - rows[:, 2]).sum() + 2) / 20_001
    )
    assert log.by_column()["z"].tolist() == [*rows[:, 1], 3.0]
    assert 50 <= len(late := log.by_column(last=50)["z"]) < 100 and late[-50:].tolist() == [
        *rows[-49:, 1],
        3.0,
    ]


def test_a_resumed_ride_has_the_error_of_an_unbroken_one(run, unbroken):
    run("--max-steps", 77)
    error = run("--resume").summary["mean_position_error"]
    assert (
        error == load_run(unbroken).summary["mean_position_error"] == pytest.approx(load_run(unbroken).error)
    )


def test_a_log_that_a_spreadsheet_saved_with_every_digit_still_resumes(run, folder, unbroken_csv):
    rows = csv.reader(io.StringIO(run("--max-steps", 90).csv.decode()))
    with (folder / "ride.csv").open("w", newline="") as file:
        saved = csv.writer(file, delimiter=";", quoting=csv.QUOTE_ALL)
        saved.writerows([*(cell.replace(".", ",") for cell in row), "note"] for row in rows)
    result = run("--resume")
    assert "Resuming at step 90" in result.out and result.csv == unbroken_csv
    assert b'"note"' in (folder / "ride.kept.csv").read_bytes()


def test_a_log_that_is_cut_short_costs_time_and_no_rows(run, folder, unbroken, unbroken_csv):
    shutil.copytree(unbroken, folder)
    (folder / "ride.csv").write_bytes(unbroken_csv[:-500])
    result = run("--resume", "--no-plot", bare=True)
    assert "Resuming at step 130" in result.out and result.csv == unbroken_csv
    (folder / "ride.csv").write_bytes(unbroken_csv[:500])
    result = run("--resume", "--no-plot", bare=True)
    assert "no longer has the rows" in result.err and result.csv == unbroken_csv


def test_a_checkpoint_that_is_given_alone_goes_on_with_a_log_that_starts_there(run, tmp_path, unbroken):
    alone = shutil.copy(unbroken / "checkpoints/step_00000130.npz", tmp_path)
    result, whole = run("--restart-file", alone, "--no-plot", bare=True), load_run(unbroken)
    lines = (unbroken / "ride.csv").read_bytes().splitlines()
    assert "the log starts there" in result.err and result.csv.splitlines() == [lines[0], *lines[-20:]]
    assert result.summary["mean_position_error"] == whole.summary["mean_position_error"]


def test_a_flood_is_seen_from_the_abridged_counts_as_from_all():
    chance, floods = np.random.default_rng(3), 0
    for _ in range(200):
        counts = (30_000 + chance.normal(chance.uniform(-100, 400), 300, 30).cumsum()).astype(int).tolist()
        abridged = FloodWatch(1.0, 0.001, "")
        for number, count in enumerate(counts):
            abridged.warning = None
            abridged.add(count, 0.5 * number)
            assert len(abridged.counts) <= 9
            assert bool(abridged.warning) == _is_piling_up(counts[: number + 1])
            if abridged.warning:
                assert f"from {min(counts[: number + 1]):,} particles to {count:,} " in abridged.warning
                floods += 1
    assert 100 < floods < 5000


def test_a_route_is_the_same_when_it_is_asked_about_what_it_has_forgotten():
    route = Route(lambda t: (0.1 * np.sin(t), 2 * t, 2.0), 0.02, 4.0)
    early, late = route[100], route[5000]
    assert (route[100], route[5000]) == (early, late)

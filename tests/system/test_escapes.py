"""Text that a user or a file gives never gives orders to a terminal, a spreadsheet or a shell."""

import csv
import json
import os
import subprocess

import pytest

from surfsph.cli import main

HOSTILE = "a\x1b]0;title\x07\r\x9b2J\u202e$x^{$"
SHOWN = r"a\x1b]0;title\x07\r\x9b2J\u202e$x^{$"
QUICK = ["--preset", "ocean", "--water", "quick", "--tf", "0.1"]


def is_plain(text):
    return text.replace("\n", "").isprintable()


@pytest.fixture(autouse=True)
def in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_sweep_escapes_file_names_and_messages_in_all_its_tables(tmp_path, capsys):
    for name in (f"{HOSTILE}.csv", "=SUM(1).csv"):
        (tmp_path / name).write_text(f"t,z\n0,-3.5\n{len(name)},-3.5\n")
    sweep = ["sweep", *QUICK, "--set", f"target_file={HOSTILE}.csv,=SUM(1).csv", "-d", HOSTILE]
    assert main([*sweep, "--slurm"]) == 0
    for job in (tmp_path / HOSTILE / "jobs").iterdir():
        run = tmp_path / HOSTILE / "rides" / job.name
        run.mkdir(parents=True)
        (run / "summary.json").write_text(json.dumps({"status": "diverged", "message": f"\t@{HOSTILE}"}))
    assert main([*sweep, "--gather"]) == 1

    out, err = capsys.readouterr()
    table = (tmp_path / HOSTILE / "table.md").read_bytes().decode()
    results = (tmp_path / HOSTILE / "results.csv").read_bytes().decode()
    for text in (out, err, table, results):
        assert is_plain(text) and r"a\x1b" in text
    rows = list(csv.DictReader(results.splitlines()))
    assert [row["target_file"] for row in rows] == [f"{SHOWN}.csv", "'=SUM(1).csv"]
    assert (tmp_path / HOSTILE / "heatmap.png").exists()


def test_a_ride_escapes_what_it_prints_and_logs(tmp_path, capsys):
    for _ in range(2):  # The second ride says where the first has gone.
        assert main(["ride", *QUICK, "--no-plot", "-d", HOSTILE]) == 0
    out, err = capsys.readouterr()
    assert is_plain(out + err) and f"Files are in {tmp_path}/{SHOWN}\n" in out
    assert is_plain((tmp_path / HOSTILE / "surfer_app.log").read_bytes().decode())


@pytest.mark.parametrize(
    "words",
    [
        ["ride", "--case", HOSTILE],
        ["check", "--target-file", HOSTILE],
        ["board", f"{HOSTILE}.stl"],
        ["drop", "--case", HOSTILE],
        ["sweep", "--set", f"{HOSTILE}=1"],
        ["validate", "-o", f"{HOSTILE}.png"],
    ],
    ids=lambda words: words[0],
)
def test_a_refusal_escapes_the_name_that_it_gives(capsys, words):
    assert main(words) == 2
    out, err = capsys.readouterr()
    assert is_plain(out + err) and "\\x1b" in err


def test_a_printed_command_gives_the_same_words_in_bash():
    from surfsph.postproc.text import shell_command

    words = [HOSTILE, "it's\\n\n", os.fsdecode(b"\xff1"), "$(touch x) é", "plain"]
    command = shell_command(["printf", "%s\\0", *words])
    assert command.isprintable()
    printed = subprocess.run(["bash", "-c", command], capture_output=True, check=True).stdout
    assert os.fsdecode(printed).split("\0")[:-1] == words

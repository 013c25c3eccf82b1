"""The benchmark starts no more than the machine holds, and starts ranks that may use their cores."""

import subprocess

import pytest

from surfsph.cli import main


class Started(Exception):
    pass


@pytest.fixture(autouse=True)
def nothing_starts(monkeypatch):
    def start(command, **_):
        raise Started(command)

    monkeypatch.setattr("surfsph.commands.bench.ranks._mpi_is_installed", lambda: True)
    monkeypatch.setattr(subprocess, "Popen", start)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--ranks 100000", "--ranks must be at most"),
        ("--threads 100000", "from 1 to 1024"),
        ("--ocean --threads 1 2", "one count of threads"),
        ("--only fast --controller hold --mu 9", "mu has no effect"),
    ],
)
def test_counts_that_cannot_be_measured_are_refused(flags, words, capsys):
    assert main(["bench", *flags.split()]) == 2
    assert words in capsys.readouterr().err


def test_ranks_are_not_bound_to_one_core_each():
    with pytest.raises(Started) as started:
        main(["bench", "--ranks", "2"])
    assert " ".join(started.value.args[0]).startswith("mpirun --bind-to none -n 2")


def test_a_controller_runs_only_if_the_command_names_it(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    (tmp_path / "rider.py").write_text("class Rider: ...\n")
    (tmp_path / "case.toml").write_text('controller = "rider.py:Rider"\n')
    assert main(["bench", "--only", "fast", "--case", "case.toml"]) == 2
    assert "--controller" in capsys.readouterr().err
    with pytest.raises(Started) as started:
        main(["bench", "--only", "fast", "--controller", "rider.py:Rider"])
    assert f"--controller={tmp_path}/rider.py:Rider" in started.value.args[0]

"""A ride that is far too large is refused before anything is allocated for it."""

import pytest

from surfsph.boards import board
from surfsph.cli import main


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("compare --dry-run shortboard longboard --rider-mass 75 --dx 0.001", "GB of memory"),
        ("compare --dry-run shortboard longboard --rider-mass 75 --dx 0.002", "GB of memory"),
        ("check --preset ocean --wave-height 0.025", "GB of memory"),
        ("check --preset ocean --dx 0.003", "GB of memory"),
        ("check --board longboard --dx 0.003", "GB of memory"),
        ("ride --preset ocean --water quick --timestep 1e-9 --tf 1", "under the quick water's limit"),
        ("ride --preset ocean --timestep 1e-8 --tf 1", "raise timestep"),
    ],
)
def test_no_board_is_filled_finely_for_a_ride_that_is_refused(words, cause, tmp_path, monkeypatch, capsys):
    fill_columns = board.fill_columns

    def fill_only_coarsely(mesh, spacing, *others):
        assert spacing > 0.01
        return fill_columns(mesh, spacing, *others)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(board, "fill_columns", fill_only_coarsely)
    monkeypatch.setattr("surfsph.config.size.memory_installed", lambda: 16e9)
    assert main(words.split()) == 2 and cause in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


def test_a_ride_that_would_fit_only_with_the_papers_scheme_is_refused(monkeypatch, capsys):
    # Its 320,000 particles take about 0.8 GB with δ⁺.
    monkeypatch.setattr("surfsph.config.size.memory_installed", lambda: 0.65e9)
    assert main(["check", "--dx", "0.01"]) == 0
    assert main(["check", "--dx", "0.01", "--scheme", "delta-plus"]) == 2
    assert "GB of memory" in capsys.readouterr().err

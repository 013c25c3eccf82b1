import pytest

from surfsph.commands.bench.ranks import measure_ranks, ranks_table
from surfsph.errors import InputError
from surfsph.parameters import Parameters


def record(ranks, number, seconds, **more):
    usual = {"points": 400_000, "phases": {}, "peak_bytes": [400e6], "halo_share": 0, "halo_bytes": 0}
    return usual | {"ranks": ranks, "round": number, "step_seconds": seconds} | more


def test_the_gain_is_the_median_of_each_rounds_own_ratio():
    two = {"peak_bytes": [230e6, 240e6], "halo_share": 0.05, "halo_bytes": 0.9e6}
    two["phases"] = {"halo": 0.002, "partition": 0.0005, "migration": 0.00025}
    records = [record(1, number, seconds) for number, seconds in enumerate((0.1, 0.2, 0.08))]
    records += [record(2, number, seconds, **two) for number, seconds in enumerate((0.08, 0.1, 0.05))]
    rows = [line.replace("|", " ").split() for line in ranks_table(records).splitlines()[2:]]
    assert rows == [
        ["1", "400,000", "100.0", "4.00", "1.00", "0.00", "0.00", "0.0%", "0.00", "400"],
        ["2", "400,000", "80.0", "5.00", "1.60", "2.00", "0.75", "5.0%", "0.90", "240"],
    ]


def test_without_mpi_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match=r"scripts/mpi-env\.sh"):
        measure_ranks(Parameters(), [1, 2], 1, print)

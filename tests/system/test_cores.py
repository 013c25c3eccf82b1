"""The count of cores, on a mock of a large machine with control groups."""

import json
import os
from pathlib import Path

import pytest

from surfsph import system
from surfsph.cli import main

V1 = "/sys/fs/cgroup/cpu,cpuacct"
V2 = "/sys/fs/cgroup"


@pytest.fixture
def machine(monkeypatch):
    """Eight cores, and these files in place of the machine's own control groups."""
    files = {}
    read_text = Path.read_text

    def read(path, *args, **options):
        if "cgroup" not in path.parts:
            return read_text(path, *args, **options)
        if str(path) not in files:
            raise FileNotFoundError(path)
        return files[str(path)] + "\n"

    monkeypatch.setattr(Path, "read_text", read)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)))
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    return files


def version_1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": str(quota), f"{folder}/cpu.cfs_period_us": "100000"}


@pytest.mark.parametrize(
    ("groups", "files", "cores"),
    [
        ("0::/", {f"{V2}/cpu.max": "max 100000"}, 8),
        ("0::/", {f"{V2}/cpu.max": "200000 100000"}, 2),
        ("0::/", {f"{V2}/cpu.max": "10000 100000"}, 1),
        ("0::/", {f"{V2}/cpu.max": "6400000 100000"}, 8),
        ("0::/a/b", {f"{V2}/a/cpu.max": "150000 50000", f"{V2}/a/b/cpu.max": "500000 100000"}, 3),
        ("0::/a/b", {f"{V2}/c/cpu.max": "100000 100000"}, 8),
        ("4:memory:/m\n3:cpu,cpuacct:/a/b", version_1(f"{V1}/a", 400000) | version_1(f"{V1}/a/b", -1), 4),
        ("3:cpu,cpuacct:/docker/1f", version_1(V1, 200000), 2),  # The container sees its group as the root.
        ("3:cpuset:/a\n2:cpu:/", version_1(f"{V2}/cpu/a", 200000), 8),
    ],
)
def test_the_least_quota_of_a_group_and_of_those_above_it_counts(machine, groups, files, cores):
    machine.update(files | {"/proc/self/cgroup": groups})
    assert system.available_cores() == cores


def test_a_ride_has_no_more_threads_than_its_quota(machine, tmp_path):
    machine.update({"/proc/self/cgroup": "0::/", f"{V2}/cpu.max": "100000 100000"})
    tiny = "--dx 0.04 --width 0.4 --relax 0 --tf 0.002 --snapshot-interval 0 --no-plot"
    assert main(["ride", *tiny.split(), "-d", str(tmp_path)]) == 0
    assert json.loads((tmp_path / "summary.json").read_text())["threads"] == 1


def test_the_ranks_of_a_machine_share_its_cores_and_its_quota(machine):
    own = set(range(8))
    others = set(range(8, 16))
    assert system.share_of_cores([own] * 4) == 2
    assert system.share_of_cores([own, others, own, others]) == 4  # Each is bound to one of two sockets.
    assert system.share_of_cores([own] * 16) == 1
    machine[f"{V2}/cpu.max"] = "600000 100000"
    assert system.share_of_cores([own, others]) == 3

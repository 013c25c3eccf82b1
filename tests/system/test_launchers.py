"""What a ride makes of the variables of mpirun and of Slurm."""

import re
from pathlib import Path

import pytest

from surfsph.cli import main

QUICK = ["ride", "--preset", "ocean", "--water", "quick", "--tf", "0.1", "--no-plot"]
STEP = "SLURM_NTASKS=4 SLURM_STEP_NUM_TASKS=4"
TERMINAL = f"{STEP} SLURM_PROCID=0 SLURM_PTY_PORT=40123"
WIDE_STEP = "SLURM_NTASKS=64 SLURM_STEP_NUM_TASKS=64 SLURM_NNODES=16"


@pytest.fixture
def launched_with(monkeypatch):
    def set_variables(variables):
        for variable in variables.split():
            monkeypatch.setenv(*variable.split("="))

    return set_variables


@pytest.mark.parametrize(
    "variables",
    [
        STEP,
        TERMINAL,
        f"{TERMINAL} PMI_SIZE=4 PMI_RANK=0",  # The cluster's default is --mpi=pmi2.
        "SLURM_NTASKS=1 SLURM_STEP_NUM_TASKS=4 SLURM_PROCID=0",  # A job that a step submitted.
    ],
)
def test_one_process_in_a_slurm_step_rides(variables, launched_with, tmp_path):
    launched_with(variables)
    assert main([*QUICK, "-d", str(tmp_path)]) == 0


@pytest.mark.parametrize(
    "variables",
    [
        f"{STEP} SLURM_PROCID=1",
        f"{STEP} SLURM_PROCID=3 PMIX_RANK=3",
        f"{STEP} SLURM_PROCID=0 PMI_SIZE=4 PMI_RANK=0",
        f"{TERMINAL} OMPI_COMM_WORLD_SIZE=4",
        f"{TERMINAL} PMI_SIZE=4 MPI_LOCALNRANKS=4",
    ],
)
def test_copies_of_one_command_do_not_all_ride(variables, launched_with, tmp_path, capsys):
    launched_with(variables)
    assert main([*QUICK, "-d", str(tmp_path / "run")]) == 2
    assert "4 MPI processes" in capsys.readouterr().err and not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("variables", "share"),
    [
        ("OMPI_COMM_WORLD_SIZE=64 OMPI_COMM_WORLD_LOCAL_SIZE=4", 4 / 64),
        (f"{WIDE_STEP} SLURM_STEP_TASKS_PER_NODE=4(x16) PMI_SIZE=64", 4 / 64),
        (f"{WIDE_STEP} SLURM_STEP_TASKS_PER_NODE=3(x14),14,8 SLURM_PROCID=9", 14 / 64),
        (f"{WIDE_STEP} SLURM_STEP_TASKS_PER_NODE=4(x16) SLURM_PROCID=0 SLURM_PTY_PORT=40123", 1),
        # mpirun starts one daemon on each node through srun.
        ("SLURM_STEP_TASKS_PER_NODE=1(x16) OMPI_COMM_WORLD_SIZE=64 OMPI_COMM_WORLD_LOCAL_SIZE=32", 32 / 64),
    ],
)
def test_a_node_needs_memory_for_its_own_share(variables, share, launched_with, capsys):
    def particles_here():
        assert main(["check", "--dx", "0.0001"]) == 2
        return float(re.search(r"gives (\S+) particles", capsys.readouterr().err)[1])

    whole = particles_here()
    launched_with(variables)
    assert particles_here() == pytest.approx(share * whole, rel=0.01)


def test_every_mpirun_that_the_manual_shows_leaves_its_ranks_unbound():
    root = Path(__file__).parents[2]
    commands = []
    for path in (root / "README.md", *root.glob("docs/*.md"), *root.glob("scripts/*.sh")):
        commands += re.findall(r"mpirun [^`\n]*-np? \w+[^`\n]*", path.read_text())
    assert commands and all("--bind-to none" in command for command in commands)

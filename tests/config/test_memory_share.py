import pytest

from surfsph.errors import InputError
from surfsph.parameters import Parameters


@pytest.mark.parametrize(
    "names", [("OMPI_COMM_WORLD_LOCAL_SIZE", "OMPI_COMM_WORLD_SIZE"), ("MPI_LOCALNRANKS", "PMI_SIZE")]
)
def test_a_machine_needs_memory_only_for_its_own_ranks(names, monkeypatch):
    monkeypatch.setattr("surfsph.config.size.memory_installed", lambda: 4e9)
    p = Parameters(dx=0.002)
    monkeypatch.setenv(names[0], "2")
    monkeypatch.setenv(names[1], "2")
    with pytest.raises(InputError, match="memory"):
        p.check_size()
    monkeypatch.setenv(names[1], "64")
    p.check_size()

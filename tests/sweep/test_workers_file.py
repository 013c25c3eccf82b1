import json

import pytest

from surfsph.errors import InputError
from surfsph.sweep.workers_file import read_workers


def test_a_host_is_not_given_a_huge_number_of_jobs(tmp_path):
    path = tmp_path / "workers.json"
    path.write_text(json.dumps({"workers": [{"host": "nowhere.invalid", "jobs": 100_000}]}))
    with pytest.raises(InputError, match="at most 1024"):
        read_workers(path)

import re

import numpy as np
import pytest
from board_samples import exported, written

from surfsph.cli import main


@pytest.fixture
def board(tmp_path, capsys):
    """The sizes, litres and notes that `surfsph board` prints for these triangles, or this content."""

    def read(*parts, name="board.stl", flags=(), rel=2e-5):
        content = parts[0] if isinstance(parts[0], str | bytes) else exported(np.vstack(parts), "stl")
        status = main(["board", written(tmp_path / name, content), "--no-plot", *flags])
        out, error = capsys.readouterr()
        if status:
            assert status == 2
            return {"error": error}
        sizes = re.findall(r"(?m)^(length|width|thickness|volume) +([\d.]+) (?:m|litres)$", out)
        return {key: pytest.approx(float(value), rel=rel) for key, value in sizes} | {"notes": out}

    return read

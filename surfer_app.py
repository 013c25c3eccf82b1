"""Septiawan's controlled surfboard on a standing wave, as a PySPH Application.

    python surfer_app.py --openmp --tf 10

`surfsph ride` is the same program. The Application itself is in surfsph/app.py.
"""

import os
import sys

import surfsph.cli

if __name__ == "__main__":
    # Python puts this folder first on its path, where control/ would hide python-control from a user's
    # controller. surfsph, once imported, finds its parts without it.
    here = os.path.dirname(os.path.realpath(__file__))
    sys.path.sort(key=lambda entry: os.path.realpath(entry) == here)
    sys.exit(surfsph.cli.main(["ride", *sys.argv[1:]]))

from surfsph.app import SurferApp

__all__ = ["SurferApp"]

"""Settings that every test shares."""

import os
import sys
from pathlib import Path

from hypothesis import HealthCheck, settings

ROOT = Path(__file__).resolve().parent.parent

# `python -m pytest` puts the checkout first, where our control/ would hide python-control.
sys.path.sort(key=lambda entry: Path(entry).resolve() == ROOT)

# Tests keep their compiled code between sessions, but apart from the user's own cache.
os.environ.setdefault("SURFSPH_CACHE", str(ROOT / ".pytest_cache" / "surfsph"))
# The controllers that they run do not enter the user's own record either.
os.environ["XDG_STATE_HOME"] = str(ROOT / ".pytest_cache" / "state")
os.environ.setdefault("MPLBACKEND", "Agg")

# The same examples on every run, and no verdict that depends on the machine's speed.
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

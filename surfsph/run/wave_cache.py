"""The cache of relaxed waves: a ride that changes only its rider starts at release."""

import contextlib
import json
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import IO

from .. import equations
from ..cases.parameters import Parameters, wave_parameters
from ..cases.ride_scene import RideScene
from ..engine import build
from ..errors import InputError
from ..postproc import atomic
from ..water.flume_water import FlumeWater
from ..waves.bed import read_bed
from .checkpoint import Checkpoint, Damaged
from .folder import try_lock
from .summary import versions

KEPT = 24
_PATIENCE = 600.0  # Seconds to wait for another ride, which may be suspended, before relaxing too.


def _code() -> list[str]:
    """The source of all that moves the water before release."""
    package = Path(__file__).parents[1]
    paths = [package / "run/application.py"]
    folders = [package / name for name in ("engine", "backends", "water", "model", "waves", "cases")]
    for folder in (*folders, Path(equations.__file__).parent):
        paths += sorted(path for path in folder.rglob("*") if path.suffix in (".py", ".mako", ".cpp", ".hpp"))
    return [path.read_text(encoding="utf-8") for path in paths]


# Read as it is imported: a file that is edited later is not the code that runs.
_CODE = _code()


class WaveCache:
    """One wave's entry, which `ride` writes when it has formed that wave.

    `source` is any further code that shapes the wave.
    Of rides that start cold together, one relaxes the water and the rest wait.
    """

    def __init__(self, ride: RideScene, p: Parameters, double: bool, source: str = "") -> None:
        # The board waits out of the water, but it is among the arrays that are kept.
        bed = p.bed_file and read_bed(p.bed_file)
        waiting = ride.layout.followers.board.tolist(), ride.layout.followers.probes.tolist()
        shape = [wave_parameters(p) | {"bed_file": bed}, waiting, double, versions()]
        self._lock: IO[bytes] | None = None
        self._ride, self._wanted = (
            ride,
            ride.release_count > 0
            and isinstance(ride.water, FlumeWater)
            and ride.water.solver.engine == "fast",
        )
        if self._wanted:
            self._name = f"{build.fingerprint(json.dumps(shape, sort_keys=True), source, *_CODE)}.npz"
            ride.water.on_relaxed = self._save

    def fetch(self, stopped: Callable[[], bool] = bool, say: Callable[[str], object] = str) -> bool:
        """Start the ride at release, unless it is this ride's turn to form the wave."""
        if not self._wanted:
            return False
        if not (wave := self._load()):
            with contextlib.suppress(OSError):
                self._lock = lock = (build.cache_folder("waves") / self._name).with_suffix(".lock").open("ab")
                deadline = time.monotonic() + _PATIENCE
                if not try_lock(lock):
                    say("Waiting for another ride that is relaxing the same wave.")
                    while not (try_lock(lock) or stopped() or time.monotonic() > deadline):
                        time.sleep(0.1)
            wave = self._load()
        if wave:
            self.release()
            self._ride.water.on_relaxed, wave.record["wave_from_cache"] = None, True
            self._ride.restore(wave, water_alone=True)
        return wave is not None

    def release(self) -> None:
        if self._lock is not None:
            self._lock.close()

    def _load(self) -> Checkpoint | None:
        try:
            path = build.cache_folder("waves") / self._name
            wave = Checkpoint.load(path)
        except (Damaged, InputError, OSError):
            return None
        with contextlib.suppress(OSError):
            os.utime(path)
        return wave

    def _save(self) -> None:
        """Keep the wave if there is room, and forget those unused for longest."""
        with contextlib.suppress(OSError):
            folder = build.cache_folder("waves")
            Checkpoint(self._ride.count, *self._ride.water.state()).save(folder / self._name)
            for path in sorted(folder.glob("*.npz"), key=os.path.getmtime)[:-KEPT]:
                path.unlink()
                path.with_suffix(".lock").unlink(missing_ok=True)
            for path in atomic.partials(folder):
                if time.time() - path.stat().st_mtime > 3600:
                    path.unlink()
        self.release()

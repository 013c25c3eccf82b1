"""The cache of relaxed waves: a ride that changes only its rider starts at release."""

import contextlib
import hashlib
import json
import os
import time
from pathlib import Path
from typing import IO

from .. import equations, rigid, system
from ..cases.parameters import Parameters, wave_parameters
from ..cases.ride_scene import RideScene
from ..engine import build
from ..errors import InputError
from ..postproc import atomic
from . import files
from .checkpoint import Checkpoint, Damaged
from .copies import named_files
from .messages import Say, say_nothing
from .signals import StopRequest
from .summary import versions

KEPT = 24  # Waves in the cache.
_PATIENCE = 600.0  # Seconds to wait for another ride, which may be suspended, before relaxing too.
_SECONDS_BETWEEN_TRIES = 0.1
_ABANDONED_AFTER = 3600.0  # The age, in s, from which a partial file is taken to have no writer.

# The code that can move the water before release is that of these packages, of `equations` and of `rigid`,
# and the Application's hooks. The controllers are not among it, so a change to one keeps the cached waves.
_PACKAGES = ("cases", "model", "water", "riders", "waves", "boards", "config", "backends", "engine")
_RUNNER_MODULES = ("application.py", "hooks.py", "ride.py")
_SOURCE_SUFFIXES = (".py", ".mako", ".cpp", ".hpp")


def source_files() -> list[str]:
    """The paths of the source of all that moves the water before release."""
    here = Path(__file__).parent
    folders = [here.parent / name for name in _PACKAGES]
    folders += [Path(equations.__file__).parent, Path(rigid.__file__).parent]
    paths = [str(here / name) for name in _RUNNER_MODULES]
    for folder in folders:
        for parent, subfolders, names in os.walk(folder):
            subfolders[:] = sorted(name for name in subfolders if name != "__pycache__")
            paths += [os.path.join(parent, name) for name in sorted(names) if name.endswith(_SOURCE_SUFFIXES)]
    return paths


def _digest_source() -> str:
    digest = hashlib.sha256()
    for path in source_files():
        with open(path, "rb", buffering=0) as file:
            digest.update(file.read() + b"\0")
    return digest.hexdigest()


# It is found as this module is imported: a file that is edited later is not the code that runs.
_SOURCE_DIGEST = _digest_source()


class WaveCache:
    """The entry for one ride's wave. The ride fills it when it has formed that wave.

    Of rides that start cold together, one relaxes the water and the rest wait. Water that forms no wave
    has no entry, and this then does nothing.

    Args:
        scene: the ride, whose water has been set up and has taken no step.
        p: its parameters.
        double: whether it computes in double precision.
        source: any further code that shapes the wave.
    """

    def __init__(self, scene: RideScene, p: Parameters, double: bool, source: str = "") -> None:
        self._scene = scene
        self._lock: IO[bytes] | None = None
        self._has_entry = scene.release_count > 0 and scene.water.can_cache_wave
        if self._has_entry:
            self._file_name = f"{_key(scene, p, double, source)}.npz"
            scene.water.on_relaxed = self._save

    def fetch(self, stop: StopRequest | None = None, say: Say = say_nothing) -> bool:
        """Start the ride from the cached wave and return True, unless it is this ride's turn to form it.

        A signal to `stop` ends the wait for another ride, and `say` hears of that wait.
        """
        if not self._has_entry:
            return False
        wave = self._load()
        if wave is None:
            with contextlib.suppress(OSError):  # A ride can do without a cache that cannot be written.
                self._wait_for_turn(stop, say)
            wave = self._load()
        if wave is None:
            return False
        self.release()
        self._scene.water.on_relaxed = None
        wave.record["wave_from_cache"] = True
        self._scene.restore(wave, water_alone=True)
        return True

    def release(self) -> None:
        """Let the rides go on that wait for this wave."""
        if self._lock is not None:
            self._lock.close()

    def _path(self) -> Path:
        return build.cache_folder("waves") / self._file_name

    def _wait_for_turn(self, stop: StopRequest | None, say: Say) -> None:
        self._lock = self._path().with_suffix(".lock").open("ab")
        if system.lock(self._lock, wait=False):
            return
        say("Waiting for another ride that is relaxing the same wave.")
        deadline = time.monotonic() + _PATIENCE
        while not system.lock(self._lock, wait=False):
            if (stop and stop.signal) or time.monotonic() > deadline:
                return
            time.sleep(_SECONDS_BETWEEN_TRIES)

    def _load(self) -> Checkpoint | None:
        try:
            path = self._path()
            wave = Checkpoint.load(path)
        except (Damaged, InputError, OSError):
            return None
        with contextlib.suppress(OSError):
            os.utime(path)  # A file's time is that of its last use.
        return wave

    def _save(self) -> None:
        """Keep the wave, if the disk allows."""
        with contextlib.suppress(OSError):
            path = self._path()
            arrays, record = self._scene.water.state()
            Checkpoint(self._scene.count, arrays, record).save(path)
            _forget_the_oldest(path.parent)
        self.release()


def _key(scene: RideScene, p: Parameters, double: bool, source: str) -> str:
    """A hash of all that decides the water at release, the compiler and the CPU included."""
    values = wave_parameters(p)
    for name, (path, _) in named_files(values).items():
        values[name] = files.digest(path.expanduser())
    # The board waits out of the water, but it is among the arrays that are kept.
    followers = scene.layout.followers
    inputs = [values, followers.board.tolist(), followers.probes.tolist(), double, versions()]
    return build.fingerprint(json.dumps(inputs, sort_keys=True), source, _SOURCE_DIGEST)


def _forget_the_oldest(folder: Path) -> None:
    """Delete all but the waves that were used last, and what killed writers have left."""
    oldest_first = sorted(folder.glob("*.npz"), key=os.path.getmtime)
    for path in oldest_first[:-KEPT]:
        path.unlink()
        path.with_suffix(".lock").unlink(missing_ok=True)
    for path in atomic.partials(folder):
        if time.time() - path.stat().st_mtime > _ABANDONED_AFTER:
            path.unlink()

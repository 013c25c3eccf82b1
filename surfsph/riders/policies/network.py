"""A trained policy as a file of numbers, which NumPy alone can run."""

import io
import math
import zipfile
from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import InputError

FORMAT_VERSION = 1
TRAINED = Path(__file__).with_name("trained.npz")
_MOST_BYTES = 200_000_000  # Unpacked.


@dataclass(frozen=True, eq=False)
class Network:
    """A policy of dense layers, with tanh between them. Call it with an observation, or with rows of them.

    Args:
        layers (arrays): a pair for each layer: its weights, with a row for each input, and its biases.
        observations (texts): the names of its inputs, as `env.unwrapped.observation_names` has them.
        dt (s): the time between its actions.
        command (text): what made it.
        seed (count): the seed with which that ran.
    """

    layers: Sequence[tuple[np.ndarray, np.ndarray]] = field(repr=False)
    observations: Sequence[str] = field(repr=False)
    dt: float
    command: str = ""
    seed: int = 0

    def __post_init__(self) -> None:
        width = len(self.observations)
        for number, (weights, biases) in enumerate(self.layers):
            if np.ndim(biases) != 1 or np.shape(weights) != (width, len(biases)):
                raise InputError(
                    f"layer {number} has {width} inputs, and so cannot have weights of the shape "
                    f"{np.shape(weights)} with biases of the shape {np.shape(biases)}"
                )
            if any(
                np.asarray(each).dtype.kind not in "fiu" or not np.isfinite(each).all()
                for each in (weights, biases)
            ):
                raise InputError(f"layer {number} has values that are not finite numbers")
            width = len(biases)
        if not self.layers or width != 2:
            raise InputError(f"the last layer must give the two numbers of an action, not {width}")
        if not 0 < self.dt < math.inf:
            raise InputError(f"dt must be above 0 seconds, not {self.dt!r}")

    def __call__(self, observation: Any) -> np.ndarray:
        values = np.asarray(observation)
        if values.shape[-1:] != (len(self.observations),):
            raise InputError(
                f"this policy observes {len(self.observations)} values, not the shape {values.shape}"
            )
        for number, (weights, biases) in enumerate(self.layers):
            values = (np.tanh(values) if number else values) @ weights + biases
        return values.clip(-1, 1)

    def check_observes(self, names: Sequence[str]) -> None:
        if tuple(self.observations) != tuple(names):
            raise InputError(
                f"the policy was trained on {len(self.observations)} other values than the {len(names)} of "
                "this ride; one from the ocean needs --preset ocean, and one from the flume cannot ride there"
            )

    def save(self, path: str | PathLike[str]) -> None:
        """Write [its file](gym.md#the-policys-file). It refuses to replace one.

        Args:
            path (path): its name should end in `.npz`.
        """
        arrays: dict[str, Any] = {"format_version": FORMAT_VERSION, "observations": list(self.observations)}
        arrays |= {"dt": self.dt, "command": self.command, "seed": self.seed}
        for number, (weights, biases) in enumerate(self.layers):
            arrays |= {f"weights_{number}": weights, f"biases_{number}": biases}
        np.savez_compressed(whole := io.BytesIO(), allow_pickle=False, **arrays)
        with open(path, "xb") as file:
            file.write(whole.getvalue())


def load_policy(path: str | PathLike[str] | None = None) -> Network:
    """Read a `Network`. Nothing in the file is run. One that cannot be read raises `InputError`.

    Args:
        path (path): what `Network.save` wrote; by default, the trained rider that comes with surfsph.
    """
    file = TRAINED if path is None else Path(path).expanduser()
    stored = _read(file)
    try:
        if (version := stored["format_version"].item()) != FORMAT_VERSION:
            raise InputError(f"it has format version {version!r}, and this surfsph reads {FORMAT_VERSION}")
        count = sum(name.startswith("weights_") for name in stored)
        layers = [(stored[f"weights_{number}"], stored[f"biases_{number}"]) for number in range(count or 1)]
        names, dt = tuple(map(str, stored["observations"])), float(stored["dt"].item())
        return Network(layers, names, dt, str(stored.get("command", "")), int(stored.get("seed", 0)))
    except KeyError as error:
        raise InputError(f"{file} is not a policy: it has no array {error}") from None
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{file} is not a usable policy: {error}") from None


def _read(file: Path) -> dict[str, np.ndarray]:
    try:
        with zipfile.ZipFile(file) as archive:
            if "policy.pth" in archive.namelist():
                raise InputError("it is a model of Stable-Baselines3; give that to PolicyController")
            if sum(each.file_size for each in archive.infolist()) > _MOST_BYTES:
                raise InputError(f"it holds over {_MOST_BYTES // 10**6} MB")
            return {
                name.removesuffix(".npy"): np.lib.format.read_array(archive.open(name), allow_pickle=False)
                for name in archive.namelist()
                if name.endswith(".npy")
            }
    except OSError as error:
        raise InputError(f"cannot read the policy {file}: {error.strerror or error}") from None
    except InputError as error:
        raise InputError(f"{file} is not a usable policy: {error}") from None
    except Exception as error:  # Damage comes out of zipfile, zlib and NumPy's parser as a dozen kinds.
        raise InputError(f"{file} is damaged, or is not an .npz file of plain arrays: {error}") from None

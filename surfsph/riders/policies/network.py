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
TRAINED = Path(__file__).parents[2] / "policies" / "trained.npz"
_MOST_BYTES = 200_000_000  # The limit on the size of a file's arrays, once they are decompressed.
_ACTION_SIZE = 2


@dataclass(frozen=True, eq=False)
class Network:
    """A policy of dense layers, with tanh between them. Call it with an observation, or with rows of them.

    Args:
        layers (arrays): a pair for each layer: its weights, with a row for each input, and its biases.
        observations (texts): the names of its inputs, as `env.unwrapped.observation_names` has them.
        dt (s): the time between its actions.
        command (text): the command that trained it.
        seed (count): the seed with which that command ran.
    """

    layers: Sequence[tuple[np.ndarray, np.ndarray]] = field(repr=False)
    observations: Sequence[str] = field(repr=False)
    dt: float
    command: str = ""
    seed: int = 0

    def __post_init__(self) -> None:
        width = len(self.observations)
        for number, (weights, biases) in enumerate(self.layers):
            _check_layer(number, width, weights, biases)
            width = len(biases)
        if not self.layers or width != _ACTION_SIZE:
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
            if number > 0:
                values = np.tanh(values)
            values = values @ weights + biases
        return values.clip(-1, 1)

    def check_observes(self, names: Sequence[str]) -> None:
        if tuple(self.observations) != tuple(names):
            raise InputError(
                f"the policy was trained on {len(self.observations)} other values than the {len(names)} of "
                "this ride; one from the ocean needs --preset ocean, and one from the flume cannot ride there"
            )

    def save(self, path: str | PathLike[str]) -> None:
        """Write [the policy's file](gym.md#the-policys-file). A file that exists is never replaced.

        Args:
            path (path): the new file, whose name should end in `.npz`.
        """
        arrays: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "observations": list(self.observations),
            "dt": self.dt,
            "command": self.command,
            "seed": self.seed,
        }
        for number, (weights, biases) in enumerate(self.layers):
            arrays[f"weights_{number}"] = weights
            arrays[f"biases_{number}"] = biases
        # The file is opened last, so that a value which cannot be stored leaves none behind.
        content = io.BytesIO()
        np.savez_compressed(content, allow_pickle=False, **arrays)
        with open(path, "xb") as file:
            file.write(content.getvalue())


def _check_layer(number: int, inputs: int, weights: np.ndarray, biases: np.ndarray) -> None:
    if np.ndim(biases) != 1 or np.shape(weights) != (inputs, len(biases)):
        raise InputError(
            f"layer {number} has {inputs} inputs, and so cannot have weights of the shape "
            f"{np.shape(weights)} with biases of the shape {np.shape(biases)}"
        )
    for values in (weights, biases):
        is_real = np.asarray(values).dtype.kind in "fiu"  # Floats, and signed or unsigned integers.
        if not (is_real and np.isfinite(values).all()):
            raise InputError(f"layer {number} has values that are not finite numbers")


def load_policy(path: str | PathLike[str] | None = None) -> Network:
    """Read a `Network`. Nothing in the file is run. A file that cannot be read raises `InputError`.

    Args:
        path (path): what `Network.save` wrote; by default, the trained rider that comes with surfsph.
    """
    file = TRAINED if path is None else Path(path).expanduser()
    arrays = _read_arrays(file)
    try:
        return _network_of(arrays)
    except KeyError as error:
        raise InputError(f"{file} is not a policy: it has no array {error}") from None
    except (TypeError, ValueError, OverflowError) as error:  # An InputError is a ValueError.
        raise InputError(f"{file} is not a usable policy: {error}") from None


def _network_of(arrays: dict[str, np.ndarray]) -> Network:
    version = arrays["format_version"].item()
    if version != FORMAT_VERSION:
        raise InputError(f"it has format version {version!r}, and this surfsph reads {FORMAT_VERSION}")
    layer_count = sum(name.startswith("weights_") for name in arrays)
    layers = []
    for number in range(max(1, layer_count)):  # A file without layers is refused for lacking the first.
        layers.append((arrays[f"weights_{number}"], arrays[f"biases_{number}"]))
    return Network(
        layers=layers,
        observations=tuple(map(str, arrays["observations"])),
        dt=float(arrays["dt"].item()),
        command=str(arrays.get("command", "")),
        seed=int(arrays.get("seed", 0)),
    )


def _read_arrays(file: Path) -> dict[str, np.ndarray]:
    try:
        with zipfile.ZipFile(file) as archive:
            return _arrays_in(archive)
    except OSError as error:
        raise InputError(f"cannot read the policy {file}: {error.strerror or error}") from None
    except InputError as error:
        raise InputError(f"{file} is not a usable policy: {error}") from None
    except Exception as error:  # Damage comes out of zipfile, zlib and NumPy's parser as a dozen kinds.
        raise InputError(f"{file} is damaged, or is not an .npz file of plain arrays: {error}") from None


def _arrays_in(archive: zipfile.ZipFile) -> dict[str, np.ndarray]:
    if "policy.pth" in archive.namelist():
        raise InputError("it is a model of Stable-Baselines3; give that to PolicyController")
    if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
        raise InputError(f"it holds over {_MOST_BYTES // 10**6} MB")
    arrays = {}
    for name in archive.namelist():
        if name.endswith(".npy"):
            with archive.open(name) as member:
                arrays[name.removesuffix(".npy")] = np.lib.format.read_array(member, allow_pickle=False)
    return arrays

"""Particles in a periodic plane. A place is a complex number, x + iy, and a box is centred on 0."""

from collections.abc import Sequence

import numpy as np

from ...engine.rows import Rows

# Particles as `Rows.take` gives them: an array for each property, with a row for each particle.
ParticleRecords = dict[str, np.ndarray]


def nearest_image(offsets: np.ndarray, box: Sequence[float]) -> np.ndarray:
    """Each offset's shortest periodic image, in a box of this length and width."""
    length, width = box
    along = length * np.rint(offsets.real / length)
    across = 1j * width * np.rint(offsets.imag / width)
    return np.asarray(offsets - along - across)


def places_of(rows: Rows) -> np.ndarray:
    return np.asarray(rows["x"] + 1j * rows["y"])


def subset(particles: ParticleRecords, chosen: np.ndarray | slice) -> ParticleRecords:
    """The particles that a mask, a slice or an array of indices chooses."""
    return {name: values[chosen] for name, values in particles.items()}

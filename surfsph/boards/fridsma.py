"""The hull of Fridsma (1969): a prism with 20° of deadrise and hard chines, and a bow one beam long.

In the bow, the chine's plan and the keel's profile are quarters of ellipses, and the deadrise stays the same.
"""

import math

import numpy as np

from .mesh import Mesh, lofted

# Over the depth and the length: 20° of deadrise and one beam, at his depth of 0.625 beams and length of 5.
_CHINE, _BOW = 0.5 * math.tan(math.radians(20)) / 0.625, 0.2
_STEM = 0.9  # How high the keel rises at the stem, over the depth.


def fridsma(length: float, width: float, thickness: float, rocker: float) -> Mesh:
    """It has no rocker."""
    angle = np.linspace(0.99 * np.pi / 2, 0, 25)
    along, full = np.r_[_BOW * (1 - np.sin(angle)), 1], np.r_[np.cos(angle), 1]
    keel, half, top = _STEM * (1 - full), full / 2, np.ones_like(full)
    x, y = [0 * half, half, half, -half, -half], [keel, keel + _CHINE * full, top, top, keel + _CHINE * full]
    rings = np.stack([x, y, [along] * 5], axis=-1).swapaxes(0, 1)
    rings[0, :, 2] = 0
    return lofted(rings * (width, thickness, length))

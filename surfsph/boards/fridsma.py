"""The hull of Fridsma (1969): a prism with 20° of deadrise and hard chines, and a bow one beam long.

In the bow, the chine's plan and the keel's profile are quarters of ellipses, and the deadrise stays the same.
"""

import math

import numpy as np

from .mesh import Mesh, lofted

# Fridsma's model is 0.625 beams deep and 5 beams long.
_CHINE = 0.5 * math.tan(math.radians(20)) / 0.625  # The chine's height above the keel, over the depth.
_BOW = 0.2  # The bow's share of the length.
_STEM = 0.9  # How high the keel rises at the stem, over the depth.
_BOW_SECTIONS = 25


def fridsma(length: float, width: float, thickness: float, rocker: float) -> Mesh:
    """Fridsma's hull, stretched to these sizes. It has no rocker, so that argument is ignored."""
    # The sections are those of the bow and then the transom, in a hull of unit length, beam and depth.
    angle = np.linspace(0.99 * np.pi / 2, 0, _BOW_SECTIONS)
    along = np.r_[_BOW * (1 - np.sin(angle)), 1]
    beam = np.r_[np.cos(angle), 1]
    keel = _STEM * (1 - beam)
    chine = keel + _CHINE * beam
    deck = np.ones_like(beam)
    half_beam = beam / 2

    x = [np.zeros_like(beam), half_beam, half_beam, -half_beam, -half_beam]
    y = [keel, chine, deck, deck, chine]
    z = [along] * len(x)
    rings = np.stack([x, y, z], axis=-1).swapaxes(0, 1)
    rings[0, :, 2] = 0
    return lofted(rings * (width, thickness, length))

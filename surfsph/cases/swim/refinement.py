"""Adaptive particle refinement in a periodic plane. Places are complex: x + iy.

Each level is an array with its own h, and has twice the spacing of the one before. The levels act on each
other through the ordinary equations. A particle that comes in to a finer level splits; one that goes out to a
coarser level merges there with others that are too light. Both keep mass, volume, momentum and the centre
of mass. Merging loses a little kinetic energy and angular momentum.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.spatial import cKDTree

from ...engine.rows import Rows
from .plane import ParticleRecords, nearest_image, places_of, subset

# In a level's usual mass: a particle under _LIGHT looks for a partner, with which it stays under _HEAVY.
_LIGHT = 0.8
_HEAVY = 1.3
_PARTNER_REACH = 1.2  # How far it looks, in the level's spacing.
_CANDIDATES = 5  # How many of the nearest light particles it tries, itself included.
_MARGIN = 2  # In fine spacings. A particle leaves so far beyond where it enters, or children would go back.


def split(parents: ParticleRecords, mass: float, spacing: float, box: Sequence[float]) -> ParticleRecords:
    """Children of about this `mass` on a ring about each parent, with the parent's other values.

    Four children make a square whose side is `spacing`.
    """
    family_sizes = np.maximum(1, np.rint(parents["m"][:, 0] / mass)).astype(int)
    # For each child, its parent and its number within the family.
    parent, number = np.nonzero(np.arange(family_sizes.max(initial=0)) < family_sizes[:, None])
    family_size = family_sizes[parent]
    children = subset(parents, parent)
    children["m"] = children["m"] / family_size[:, None]
    radius = np.where(family_size > 1, spacing * np.sqrt(family_size / 8), 0.0)
    direction = np.exp(2j * np.pi * (number + 0.5) / family_size)
    return _moved_to(children, _places(children) + radius * direction, box)


def merge(first: ParticleRecords, second: ParticleRecords, box: Sequence[float]) -> ParticleRecords:
    """One particle for each pair, with the pair's mass and volume, and the mean by mass of other values."""
    mass = first["m"] + second["m"]
    volume = first["m"] / first["rho"] + second["m"] / second["rho"]
    seconds_share = second["m"] / mass
    merged = dict(first)
    for name, values in first.items():
        if values.dtype.kind == "f":  # Tags and indices have no mean.
            merged[name] = values + seconds_share * (second[name] - values)
    merged["m"] = mass
    merged["rho"] = mass / volume
    to_second = nearest_image(_places(second) - _places(first), box)
    return _moved_to(merged, _places(first) + seconds_share[:, 0] * to_second, box)


def _places(particles: ParticleRecords) -> np.ndarray:
    return np.asarray(particles["x"][:, 0] + 1j * particles["y"][:, 0])


def _moved_to(particles: ParticleRecords, places: np.ndarray, box: Sequence[float]) -> ParticleRecords:
    in_box = nearest_image(places, box)[:, None]
    return particles | {"x": in_box.real, "y": in_box.imag}


class RefinementLevels:
    """The arrays of water, from fine to coarse, and the exchange of particles between them.

    `spacing`, `mass` and `h` are those of the finest level's particles.
    """

    def __init__(
        self, levels: Sequence[Rows], box: Sequence[float], spacing: float, mass: float, h: float
    ) -> None:
        self._levels = levels
        self._box = box
        self._spacing = spacing
        self._mass = mass
        self._h = h

    def adapt(self, distance: Callable[[np.ndarray], np.ndarray], radii: Sequence[float]) -> None:
        """Split and merge particles, so that level k lies where `distance` is under `radii[k]`."""
        for level in reversed(range(len(self._levels) - 1)):
            fine = self._levels[level]
            coarse = self._levels[level + 1]
            spacing = self._spacing * 2**level
            mass = self._mass * 4**level
            is_entering = distance(places_of(coarse)) < radii[level]
            is_leaving = distance(places_of(fine)) > radii[level] + _MARGIN * spacing
            entering = coarse.take(np.flatnonzero(is_entering))
            leaving = fine.take(np.flatnonzero(is_leaving))
            self._add(level, split(entering, mass, spacing, self._box))
            self._add(level + 1, leaving)
            self._merge_light(level + 1)

    def _add(self, level: int, particles: ParticleRecords) -> None:
        h = np.full_like(particles["h"], self._h * 2**level)
        self._levels[level].append(particles | {"h": h})

    def _merge_light(self, level: int) -> None:
        """Merge each pair of light particles that choose each other as partners."""
        rows = self._levels[level]
        usual_mass = self._mass * 4**level
        light = np.flatnonzero(rows["m"] < _LIGHT * usual_mass)
        if len(light) < 2:
            return
        partner = self._choose_partners(level, light, _HEAVY * usual_mass)
        own = np.arange(len(light))
        firsts = np.flatnonzero((partner[partner] == own) & (own < partner))
        pairs = len(firsts)
        if not pairs:
            return
        both = rows.take(np.concatenate([light[firsts], light[partner[firsts]]]))
        first = subset(both, slice(None, pairs))
        second = subset(both, slice(pairs, None))
        self._add(level, merge(first, second, self._box))

    def _choose_partners(self, level: int, light: np.ndarray, most_mass: float) -> np.ndarray:
        """For each of the `light` rows, the nearest other with which it stays under `most_mass`.

        The answers are indices into `light`. A particle with no such partner gets its own index.
        """
        rows = self._levels[level]
        box = np.array(self._box)
        # The tree's periodic box starts at 0.
        places = (np.column_stack([rows["x"][light], rows["y"][light]]) + box) % box
        reach = _PARTNER_REACH * self._spacing * 2**level
        _, nearest = cKDTree(places, boxsize=box).query(places, k=_CANDIDATES, distance_upper_bound=reach)
        masses = rows["m"][light]
        # Where the tree finds too few, it gives the index after the last.
        partners_masses = np.append(masses, np.inf)[nearest]
        own = np.arange(len(light))
        is_fit = (partners_masses + masses[:, None] < most_mass) & (nearest != own[:, None])
        return np.where(is_fit.any(axis=1), nearest[own, is_fit.argmax(axis=1)], own)

"""Steady waves whose flow is known before any particle moves. Nothing here is public."""

from typing import Any

import numpy as np

from ..inputs import read_bed
from ..parameters.flume import window
from .ocean import ocean_wave
from .river import river_wave
from .wave import Wave

__all__ = ["Wave", "bed_of", "heights", "load_wave", "outflow"]


def load_wave(p: Any) -> Wave:
    """The wave of a ride on the ocean or on a bed from a file. Raises InputError."""
    if p.bed_file:
        return river_wave(read_bed(p.bed_file), window(p)[0], p.depth, p.speed, p.gravity)
    return ocean_wave(p.wave_height, p.wave_period, p.sea_depth, p.gravity)


def bed_of(p: Any, z: np.ndarray) -> np.ndarray:
    """The y of the streamline that bounds the simulated water from below."""
    return load_wave(p).streamline(z, window(p)[0], p.depth)


def heights(p: Any) -> tuple[float, float]:
    """The lowest y of that bed within the window, and the highest of the surface."""
    z = np.linspace(*window(p), 200)
    return float(bed_of(p, z).min()), float(load_wave(p).surface(z).max())


def outflow(p: Any) -> tuple[float, float, float, float]:
    """The outlet's z, the layer's mean acceleration there along y and z, and its least speed along z."""
    wave, outlet = load_wave(p), window(p)[1]
    y = np.linspace(bed_of(p, np.array([outlet]))[0], wave.surface(outlet), 9)
    av, aw = wave.acceleration(outlet, y).mean(axis=1).tolist()
    return outlet, av, aw, float(wave.velocity(outlet, y)[1].min())

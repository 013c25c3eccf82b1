"""The size of a ride, and what is likely to go wrong in it."""

from __future__ import annotations

from dataclasses import dataclass

from .model import Parameters
from .size import count_points, memory_needed


@dataclass(frozen=True)
class Review:
    points: int  # an estimate, of all kinds
    steps: int  # relaxation included
    memory_bytes: int
    warnings: list[str]


def review(p: Parameters) -> Review:
    steps = round(p.relax / p.timestep) + round(p.tf / p.timestep)
    return Review(count_points(p), steps, memory_needed(p), [])

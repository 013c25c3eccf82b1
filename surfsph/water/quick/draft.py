"""A dry hull bears nothing. draft.cpp does the arithmetic.

The strips count a panel as wet from some way over the surface, since a planing hull piles water up. A hull
that is clear of the water piles none up, so its load fades to nothing over the last of its draft.
"""

import ctypes
from ctypes import c_double, c_long

import numpy as np

from ...boards.bottom import Bottom
from ...riders.compiled import Call, CppSource, as_array
from ...rigid.pose import Pose
from ...waves.wave import Section
from .strips import Strips

_FULL_DRAFT = 0.01  # In beams. From this draft on, the hull bears its whole load.


class DraftSettingStruct(ctypes.Structure):
    _fields_ = (
        ("panel_count", c_long),
        ("probe_count", c_long),
        ("result_count", c_long),
        ("surface_rows", c_long),
        ("first_z", c_double),
        ("step_z", c_double),
        ("full_draft", c_double),
    )


_CPP = CppSource(__file__, structs={"DraftSetting": DraftSettingStruct})


class DraftGauge:
    """The draft of the hull that has these `strips`. `probes` are as the strips were given them."""

    def __init__(self, bottom: Bottom, section: Section, strips: Strips, probes: np.ndarray) -> None:
        panels = np.ascontiguousarray(bottom.points.reshape(-1, 3))
        results = as_array(strips.result)
        setting = DraftSettingStruct(
            panel_count=len(panels),
            probe_count=len(probes),
            result_count=len(results),
            surface_rows=len(section.z),
            first_z=section.z[0],
            step_z=section.z[1] - section.z[0],
            full_draft=_FULL_DRAFT * 2 * bottom.half_width.max(),
        )
        self._hull = (setting, panels, np.ascontiguousarray(section.y))
        self._faded = (np.ascontiguousarray(probes), results, strips.wet)

    def draft(self, pose: Pose) -> float:
        """How far the lowest panel is under the undisturbed surface, in m. It is negative in the air."""
        draft = np.zeros(1)
        _CPP.bind("find_draft", *self._hull, draft, np.array(pose, float))()
        return float(draft[0])

    def fading(self, pose: np.ndarray) -> Call:
        """Return a call that fades the strips' results. It must follow their evaluation at this pose."""
        return _CPP.bind("fade_if_dry", *self._hull, *self._faded, pose)

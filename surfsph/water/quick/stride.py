"""Several steps of a ridden board in quick water, with no return to Python between them."""

import ctypes
from collections.abc import Sequence
from ctypes import c_double, c_long

import numpy as np

from ...riders.compiled import Call, CallStruct, CppSource, RiderMoveStruct, address_table, as_array
from ...riders.ridden import Footing
from ...waves.wave import Section

LONGEST = 64  # The most steps in one stride.
_NUMBERS_IN_A_MOVE = len(RiderMoveStruct._fields_)


class StridePlanStruct(ctypes.Structure):
    _fields_ = (
        ("most_steps", c_long),
        ("call_count", c_long),
        ("load_count", c_long),
        ("ending_count", c_long),
        ("take_step", CallStruct),
    )


class RideRegionStruct(ctypes.Structure):
    _fields_ = (
        ("inlet_z", c_double),
        ("outlet_z", c_double),
        ("top_y", c_double),
        ("depth", c_double),
        ("surface_rows", c_long),
        ("first_z", c_double),
        ("step_z", c_double),
    )


_CPP = CppSource(__file__, structs={"StridePlan": StridePlanStruct, "RideRegion": RideRegionStruct})


class Stride:
    """A loop in C++ whose every step makes some calls, adds up the loads that they find, and moves the board.

    The calls are those that a single step makes from Python, so both ways give the same bits.

    Args:
        footing: the rider's footing, and through it the board.
        calls: what each step calls, in order.
        loads: the arrays of six numbers that those calls fill, in the order in which they are added.
        endings: calls that each say, after a step, whether the ride has ended in some way.
        timestep (s): the length of a step.
        section: the wave, whose surface is tabulated at evenly spaced z.
        room (m): the limits at which the board is lost. They are the inlet's z, the outlet's z, the top's y
            and a depth under the surface.
    """

    def __init__(
        self,
        footing: Footing,
        calls: Sequence[Call],
        loads: Sequence[np.ndarray],
        endings: Sequence[Call],
        timestep: float,
        section: Section,
        room: Sequence[float],
    ) -> None:
        self._ridden = footing.ridden
        self._ridden.step_input.dt = timestep
        self._kept_alive = (footing, calls, loads, endings)  # C++ holds only their addresses.
        self._moves = as_array((RiderMoveStruct * LONGEST)())
        self._plan = StridePlanStruct(
            call_count=len(calls),
            load_count=len(loads),
            ending_count=len(endings),
            take_step=footing.take_step.struct,
        )
        inlet_z, outlet_z, top_y, depth = room
        region = RideRegionStruct(
            inlet_z=inlet_z,
            outlet_z=outlet_z,
            top_y=top_y,
            depth=depth,
            surface_rows=len(section.z),
            first_z=section.z[0],
            step_z=section.z[1] - section.z[0],
        )
        self._take_steps = _CPP.bind(
            "take_steps",
            self._plan,
            address_table([call.struct for call in calls]),
            address_table(loads),
            address_table([ending.struct for ending in endings]),
            self._moves,
            self._ridden.step_input,
            self._ridden.values,
            region,
            np.ascontiguousarray(section.y),
        )

    def take(self, moves: list[float]) -> int:
        """Take a step for each move, or fewer if the ride may be over, and return how many were taken.

        Args:
            moves: the rider's shift and slide at the end of each step, four numbers a step.
        """
        self._moves[: len(moves)] = moves
        self._plan.most_steps = len(moves) // _NUMBERS_IN_A_MOVE
        taken = self._take_steps()
        self._ridden.moved()
        return taken

"""Chooses what the records of each array hold, and which pair passes must pack them.

A pair loop does not read properties. It reads records (native/records.hpp), each of which holds a
particle's position and then its fields: the values, such as m / rho, that the loop needs of that particle
alone. `schedule` has the records chosen once a destination's routines are traced, and before `fusion`.
"""

from collections.abc import Sequence

from . import graph
from .graph import DEST, Node
from .passes import PairPass, Routine, planes


class RecordPacker:
    """Follows a group's routines in order, so that records that are still true are not packed again."""

    def __init__(self) -> None:
        # The fields of each array whose records are true. A list is shared with the passes that use it.
        self._fields: dict[str, list[Node]] = {}

    def forget_all(self) -> None:
        """Take no record to be true, since something has run that may have changed any property."""
        self._fields.clear()

    def plan(self, routine: Routine) -> None:
        """Fill in `records` and `packed` of the next routine's pair pass, if it has one."""
        self._forget_changed_by(routine)
        for pair_pass in routine.pair_passes():
            self._plan_pass(pair_pass, routine.dest)
        self._forget_changed_by(routine)

    def _forget_changed_by(self, routine: Routine) -> None:
        fields = self._fields.get(routine.dest)
        if fields is not None and routine.written() & columns_of(fields):
            del self._fields[routine.dest]

    def _plan_pass(self, pair_pass: PairPass, dest: str) -> None:
        # Loops that may be joined must find their fields in the same places.
        forms = [loop.form() for loop in pair_pass.loops]
        joinable = {loop.sources[0] for loop in pair_pass.loops if forms.count(loop.form()) > 1}

        for array, needed in _needed_fields(pair_pass, dest).items():
            self._extend_if_free(array, needed)
            if not self._holds(array, needed, in_order=array in joinable):
                self._fields[array] = needed
                pair_pass.packed.append(array)
            pair_pass.records[array] = self._fields[array]

    def _extend_if_free(self, array: str, needed: list[Node]) -> None:
        """Have the earlier pass pack these fields too, if that takes no other property and no more planes."""
        fields = self._fields.get(array)
        if fields is None or not columns_of(needed) <= columns_of(fields):
            return
        missing = [node for node in needed if node not in fields]
        if planes(fields + missing) == planes(fields):
            fields.extend(missing)  # In place, so that the earlier pass sees them.

    def _holds(self, array: str, needed: list[Node], in_order: bool) -> bool:
        """Tell whether an array's records have these fields; with `in_order`, as their first fields."""
        fields = self._fields.get(array)
        if fields is None:
            return False
        if in_order:
            return fields[: len(needed)] == needed
        return set(needed) <= set(fields)


def _needed_fields(pair_pass: PairPass, dest: str) -> dict[str, list[Node]]:
    """Return the fields that a pass reads from the records of each array."""
    if not pair_pass.loops:
        return {}
    needed = {loop.sources[0]: loop.fields() for loop in pair_pass.loops}
    # The destination particle's values come from its own record, where they stand as a source's would.
    as_a_source = needed.get(dest, [])
    as_the_dest = [graph.as_source(node) for node in pair_pass.inputs(DEST)]
    needed[dest] = list(dict.fromkeys(as_a_source + as_the_dest))
    return needed


def columns_of(fields: Sequence[Node]) -> set[str]:
    """Return the names of the properties and constants that a record with these fields is made from."""
    loaded = {node.data.column.name for node in graph.walk(fields) if node.op == "load"}
    return loaded | {"x", "y", "z"}

"""The base class of every controller."""

from abc import ABC, abstractmethod
from typing import Any

from . import memory
from .signals import Board, Feet, Target


class Controller(ABC):
    """The base class of a rider's decisions. Define `act`, and keep its memory in attributes.

    The attribute `period` is the time between calls of `act`, in s, and the feet are held meanwhile. Its
    default of 0 means every time step. `data_files` names the files beside the controller's own that a run
    should copy into its folder, such as a table of gains.

    Example:
        >>> from surfsph.control import Board, Controller, Feet, Target
        >>> class Stiff(Controller):
        ...     def act(self, t, board, target):
        ...         return Feet(ratio=0.5 - 10 * (board.pitch + 0.02))
        >>> Stiff().act(0.0, Board(*[0.0] * 12), Target(-0.2))
        Feet(ratio=0.3, lean=0.0, theta_target=0.0)
    """

    period: float = 0.0
    data_files: tuple[str, ...] = ()

    @abstractmethod
    def act(self, t: float, board: Board, target: Target) -> Feet:
        """Return the `Feet` for this moment. Add an argument named `situation` to be told a `Situation` too.

        Args:
            t (s): the time since release.
            board (Board): where the board is, and how it moves.
            target (Target): where the board should be.
        """

    def reset(self) -> None:  # noqa: B027
        """Forget the last ride. It is called when an object that has ridden before starts another ride.

        Without it, the attributes that the last ride changed are put back as that ride found them.
        """

    def state(self) -> dict[str, Any]:
        """Return the memory for a checkpoint, fit for JSON: by default, all attributes of plain data."""
        return memory.pack(vars(self))

    def restore(self, state: dict[str, Any]) -> None:
        """Take up an earlier memory, in a newly made controller or in one that has ridden on since.

        Args:
            state (dict): what `state` returned.
        """
        # Not setattr: a subclass may have a property of the same name, or be frozen.
        attributes = vars(self)
        for name, value in memory.unpack(state).items():
            attributes[name] = value

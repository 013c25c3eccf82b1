"""The trim at a ride's target, and the linear models about it, for a program."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, cast

import numpy as np

from ..config.effects import ignored, refuse_in_vain
from ..config.warning import issue
from ..control import Board, Feet, RiderMass, Target
from ..control.state_space import LinearModel, sampled, steps_of_delay
from ..control.surf import STATES
from ..errors import InputError
from ..riders.policies.interface import Interface
from .controllers import policy_interface, stance_of
from .feasibility import check_feasible
from .parameters import Parameters, case_of, resolve
from .review import board_warnings
from .surfing import SurfCase

_OBSERVED_ACTIONS = 2  # An observation has the last action, and the one before it.
# The state of the sampled model from which each observation counts, where it does not have the same name.
_SOURCES = {
    "x_error": "x",
    "height": "y",
    "z_error": "z",
    "vx_error": "vx",
    "vz_error": "vz",
    "last_across": "lean_1",
    "last_aft": "ratio_1",
    "earlier_across": "lean_2",
    "earlier_aft": "ratio_2",
}
_NUDGE = 0.01  # m, along z, over which the change of the wave is measured.


@dataclass(frozen=True, eq=False)
class TrimmedRide:
    """A steady ride in quick water, at the target's first place and speed. `surfsph.trim` gives one.

    Args:
        parameters (Parameters): the ride's, resolved.
        board (Board): the board in trim, at x = 0.
        rider (RiderMass): the rider's mass in trim.
        feet (Feet): the feet that keep it there.
        margin (share): the greatest force ahead that a change of pitch can bring, over the weight.
        model (LinearModel): in continuous time, as [`trim --model`](quick.md#the-linear-model) writes it.
    """

    parameters: Parameters = field(repr=False)
    board: Board
    rider: RiderMass
    feet: Feet
    margin: float
    model: LinearModel = field(repr=False)

    def controller_model(self, period: float | str = 0.02) -> LinearModel:
        """The discrete model for a `Controller`. Its inputs are the `ratio` and the `lean` of `Feet`.

        Its states are those of `model`, and then the inputs that the rider has yet to act on, the newest
        first. So the matrices hold the rider's reaction time.

        Args:
            period (s): the controller's. It is rounded to whole time steps, and the model's `dt` has that.
        """
        dt = policy_interface(self.parameters, period).dt
        return sampled(self.model, dt, steps_of_delay(self.model, dt))

    def environment_model(self, dt: float | str | None = None) -> LinearModel:
        """The discrete model of an environment's `step`, from an observation and an action to the next.

        The matrices hold the rider's reaction time. They do not hold the options `noise` and `delay`.

        Args:
            dt (s): the environment's option, if it has one.
        """
        interface = policy_interface(self.parameters, dt)
        if steps_of_delay(self.model, interface.dt) > _OBSERVED_ACTIONS:
            delay = self.model.delay
            raise InputError(
                f"the rider reacts after {delay:g} s, and an observation has only the last two actions; "
                f"give dt={delay / _OBSERVED_ACTIONS:g} or more, here and to the environment"
            )
        return _as_observed(self, sampled(self.model, interface.dt, _OBSERVED_ACTIONS), interface)


def trim(parameters: Parameters | Mapping[str, Any] | None = None) -> TrimmedRide:
    """Find the trim at a ride's target, as `surfsph trim` does. Raises `InputError` where that refuses.

    Args:
        parameters (mapping or Parameters): the ride's. In a mapping, the preset `ocean` is understood.

    Example:
        >>> import surfsph
        >>> trimmed = surfsph.trim({"rider_mass": 85})
        >>> trimmed.model.A.shape, trimmed.environment_model().A.shape
        ((16, 16), (27, 27))
    """
    p = parameters if isinstance(parameters, Parameters) else resolve({"preset": "ocean"}, parameters or {})
    if not case_of(p).has_body:
        raise InputError(f"trim needs a rider with a body, and the preset {p.preset} has none; use ocean")
    check_feasible(in_quick_water(p))
    refuse_in_vain(ignored(p, reads_all=True))
    issue(board_warnings(p), set())
    return trim_at_target(p)


def in_quick_water(p: Parameters) -> Parameters:
    """The same ride in the water whose trims are found, so that the domain of that water applies."""
    return replace(p, water="quick")  # type: ignore[call-arg]


def trim_at_target(p: Parameters) -> TrimmedRide:
    """The trim of a real surfer's ride, which has passed `check_feasible` in quick water."""
    case = cast(SurfCase, case_of(p))
    parts = case.select(in_quick_water(p))
    face = case.face(parts)
    at_target = face.start_trim(case.path(parts))
    stance = stance_of(parts)
    feet = stance.feet((at_target.across, at_target.aft))
    state_matrix, shift_matrix = face.model.linear(at_target)
    # How far the rider's mass shifts across (the first row) and aft, for a unit of each input.
    shift_per_input = [[0, stance.rail], [-stance.length, 0]]
    model = LinearModel(
        A=state_matrix,
        B=shift_matrix @ shift_per_input,
        states=STATES,
        inputs=("ratio", "lean"),
        state=at_target.state,
        input=np.array([feet.ratio, feet.lean]),
        delay=round(round(p.rider_delay / p.timestep) * p.timestep, 12),  # The rider waits whole time steps.
    )
    values = at_target.state.tolist()
    board = Board._make(values[: len(Board._fields)])
    rider = RiderMass._make(values[len(Board._fields) :])
    return TrimmedRide(p, board, rider, feet, float(face.model.margin(board.z, board.vx)), model)


def _as_observed(trimmed: TrimmedRide, model: LinearModel, interface: Interface) -> LinearModel:
    """The sampled model with the observation for its state, and the action for its input."""
    names = interface.names
    in_trim = _observed_in_trim(trimmed, interface, 0.0)
    change_along_z = _observed_in_trim(trimmed, interface, _NUDGE) - _observed_in_trim(
        trimmed, interface, -_NUDGE
    )
    # The feet that a unit of each action asks for: a row for the ratio and one for the lean.
    middle = np.array(interface.feet(0, 0)[:2])
    feet_per_action = np.column_stack([interface.feet(*unit)[:2] - middle for unit in np.eye(2)])
    action_per_feet = np.linalg.pinv(feet_per_action)

    # `observe` turns a state into an observation in SI units, and `recover` turns that back.
    observe = np.zeros((len(names), len(model.states)))
    for row, name in enumerate(names):
        source = _SOURCES.get(name, name)
        if source in model.states:
            observe[row, model.states.index(source)] = 1
    recover = observe.T.copy()
    for observed, age in (("last_across", 1), ("earlier_across", 2)):
        rows = slice(names.index(observed), names.index(observed) + 2)
        columns = slice(model.states.index(f"ratio_{age}"), model.states.index(f"ratio_{age}") + 2)
        observe[rows, columns] = action_per_feet
        recover[columns, rows] = feet_per_action
    # The wave under the board changes with z, and the height counts from that wave.
    z = model.states.index("z")
    for name in ("height", "slope", "stream"):
        observe[names.index(name), z] = change_along_z[names.index(name)] / (2 * _NUDGE)
    recover[model.states.index("y"), names.index("z_error")] = -observe[names.index("height"), z]

    a = observe @ model.A @ recover
    b = observe @ model.B @ feet_per_action
    # Each mean error goes a part of the way to the next error.
    for name in ("x_error", "z_error"):
        mean = names.index(f"mean_{name}")
        a[mean] = interface.learning_rate * a[names.index(name)]
        a[mean, mean] = 1 - interface.learning_rate
        b[mean] = interface.learning_rate * b[names.index(name)]

    ranges = np.array(interface.ranges, float)
    last_action = names.index("last_across")
    return replace(
        model,
        A=a * ranges / ranges[:, None],
        B=b / ranges[:, None],
        states=names,
        inputs=("across", "aft"),
        state=in_trim / ranges,
        input=in_trim[last_action : last_action + 2],
    )


def _observed_in_trim(trimmed: TrimmedRide, interface: Interface, offset_z: float) -> np.ndarray:
    """The observation in SI units of a board that has long been in trim, but for this offset along z."""
    board = trimmed.board._replace(z=trimmed.board.z + offset_z)
    interface.reset()
    for _ in range(_OBSERVED_ACTIONS):
        interface.follow(trimmed.feet)
    return interface.measure(0.0, board, Target(board.z, board.x), trimmed.rider)

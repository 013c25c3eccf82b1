"""A ride that its caller steps."""

import numbers
from collections.abc import Mapping
from math import inf
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .cases.parameters import Parameters, resolve
from .cases.review import review
from .cases.ride import build_ride
from .config.sets import as_dict
from .control import Board, Controller, Feet
from .errors import Diverged, InputError, SurfsphError
from .model.scene import GOING, State
from .riders.control_loop import checked_feet
from .run.engine_and_threads import checked_engine, checked_threads
from .run.request import differences
from .run.wave_cache import WaveCache
from .water.interface import Computing, Sample

_READABLE = (*GOING, "wipeout")  # The statuses in which the water and the board still make sense.


class Simulation:
    """A ride in memory, with its wave formed and its board released: t = 0.

    It gives the trajectory of `surfsph ride` to the bit. It prints nothing, installs no signal handler or
    logger, and writes only to the cache of compiled code and relaxed waves.

    Args:
        parameters (mapping or Parameters): any of [the ride's](parameters.md); the rest keep their defaults.
        controller (Controller): an object that replaces the one that the parameters name.
        engine (text): `"fast"`, which is the default, or `"pysph"`.
        double (true or false): compute in double precision throughout.
        threads (count): otherwise `OMP_NUM_THREADS`, or every core.
        wave_cache (true or false): start from a cached wave if there is one, and keep this one if not.

    Example:
        >>> import surfsph
        >>> from surfsph.control import Feet
        >>> sim = surfsph.Simulation({"controller": "hold", "dx": 0.04, "width": 0.4, "relax": 0.05})
        >>> sim.advance(0.05)
        >>> saved = sim.state()
        >>> sim.advance(0.02, feet=Feet(0.4))
        >>> round(sim.t, 9), sim.status
        (0.07, 'running')
        >>> sim.restore(saved)
        >>> sim.t
        0.05
    """

    def __init__(
        self,
        parameters: Parameters | Mapping[str, Any] | None = None,
        *,
        controller: Controller | None = None,
        engine: str | None = None,
        double: bool = False,
        threads: int | None = None,
        wave_cache: bool = True,
    ) -> None:
        if isinstance(parameters, Parameters):
            parameters.check_size()
            self._parameters = parameters
        else:
            self._parameters = resolve(parameters or {})
        self._scene = build_ride(self._parameters, controller)
        controller_name = None if controller is None else type(controller).__name__
        # What a saved state must agree with, to be restored here.
        self._settings = as_dict(self._parameters) | {"controller_object": controller_name}
        self._owed = 0.0  # The time that was asked for, less that of the steps taken.

        water = self._scene.water
        threads = checked_threads(threads, water.backend.cores())
        computing = Computing(checked_engine(engine), bool(double), threads)
        water.start(self._scene.couple, computing)
        cache = WaveCache(self._scene, self._parameters, computing.double) if wave_cache else None
        self._form_the_wave(cache)

    def _form_the_wave(self, cache: WaveCache | None) -> None:
        """Bring the scene to its release, from the cache if that has the wave. Raises Diverged."""
        scene = self._scene
        try:
            is_from_cache = cache is not None and cache.fetch()
            if not is_from_cache:
                scene.settle()
            while scene.t < 0 and scene.status == "running":
                scene.step()
        finally:
            if cache:
                cache.release()
        if scene.t < 0:
            raise Diverged(scene.message)

    @property
    def parameters(self) -> Parameters:
        """Every parameter, resolved. `parameters.timestep` is the time step, in s."""
        return self._parameters

    @property
    def t(self) -> float:
        """The time since release, in s."""
        return self._scene.t

    @property
    def board(self) -> Board:
        """The board now, as a Controller is told it."""
        return self._scene.body.board

    @property
    def status(self) -> str:
        """How the ride stands.

        It is `running`, and `completed` once `t` has reached the parameter `tf`; you may still advance it.
        A ride cannot go on from `wipeout`, from `diverged`, or from `failed`, which means that an exception
        cut a step short. Restore an earlier state in those cases.
        """
        return self._scene.status

    @property
    def message(self) -> str:
        """A sentence on how the ride ended. It is empty while the ride is running."""
        return self._scene.message

    @property
    def warnings(self) -> list[str]:
        """The warnings that `surfsph ride` would have printed so far."""
        warnings = review(self._parameters, reads_all=self._scene.reads_all).warnings
        if self._scene.water.warning:
            warnings.append(self._scene.water.warning)
        return warnings

    @property
    def readings(self) -> dict[str, float]:
        """The last step's row of `ride.csv` by column. It has the feet, and the water's force and torque.

        It is empty until a step has been taken after release or after `restore`.
        """
        return dict(self._scene.readings)

    def advance(self, duration: float, feet: Feet | None = None) -> None:
        """Ride on. It returns early at a wipeout or a divergence; a further call raises `SurfsphError`.

        The ride takes whole time steps, and what is left over counts towards the next call. So `t` stays
        within half a step of the sum of the durations.

        Args:
            duration (s): how long to ride.
            feet (Feet): holds the feet so meanwhile. The controller goes on watching, but is not obeyed.
        """
        scene = self._scene
        timestep = scene.timing.timestep
        is_number = isinstance(duration, numbers.Real) and not isinstance(duration, bool)
        if not (is_number and 0 <= duration < inf):
            raise InputError(f"duration must be 0 or more seconds, not {duration!r}")
        try:
            scene.body.feet = None if feet is None else checked_feet(feet)
        except ValueError as error:
            raise InputError(f"feet must be {error}") from None
        self._require(GOING)
        steps = round((self._owed + float(duration)) / timestep)
        self._owed += float(duration) - steps * timestep
        while steps > 0 and scene.status in GOING:
            scene.step()
            steps -= 1

    def sample(self, points: ArrayLike) -> Sample:
        """The water's `velocity`, `pressure` and `surface` at some places, by SPH interpolation.

        `velocity` is an (n, 3) array in m/s, and `pressure` has n values in Pa over that of the air. Both are
        NaN where no water is within the kernel's reach. `surface` is the y of the top of the water above or
        below each place, in m, and is NaN where there is none.

        Args:
            points (m): an (n, 3) array of x, y and z in the flume's axes. x may lie beyond the periodic seam.
        """
        try:
            places = np.array(points, float, ndmin=2)
        except (TypeError, ValueError) as error:
            raise InputError(f"points must be an (n, 3) array of numbers: {error}") from None
        if places.shape[1:] != (3,) or not (np.abs(places) < 1e100).all():
            raise InputError(f"points must be an (n, 3) array of finite numbers; the shape is {places.shape}")
        self._require(_READABLE)
        return self._scene.water.sample(places)

    def state(self) -> State:
        """A copy of the water, the board and the controller's memory, for `restore`. It can be pickled."""
        self._require(_READABLE)
        state = self._scene.state()
        state.record.update(settings=self._settings, owed=self._owed)
        return state

    def restore(self, state: State) -> None:
        """Go back, or forward, to a saved moment. From there the same calls give the same bits again.

        Args:
            state (State): what `state` returned, here or in a Simulation that differs at most in `tf`.
        """
        if not (isinstance(state, State) and "owed" in state.record):
            raise InputError(f"restore takes what state() returned, not {type(state).__name__}")
        changes = differences(state.record["settings"], self._settings)
        if changes:
            raise InputError(f"cannot restore the state of another ride: {changes}")
        self._restore_own(state)

    def _restore_own(self, state: State) -> None:
        """Restore a state that is known to be of this ride."""
        self._scene.restore(state)
        self._owed = state.record["owed"]

    def _require(self, statuses: tuple[str, ...]) -> None:
        if self.status not in statuses:
            raise SurfsphError(f"{self.message} The ride is over: restore an earlier state, or start anew")

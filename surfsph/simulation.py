"""A ride that its caller steps."""

import copy
import numbers
from collections.abc import Mapping
from math import inf
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from .cases.parameters import Parameters, resolve
from .cases.review import review
from .cases.ride import build_ride
from .config.effects import ignored
from .config.sets import as_dict, named_files
from .config.spec import Spec
from .config.warning import issue
from .control import Board, Controller, Feet
from .engine.threads import checked_threads
from .errors import Diverged, InputError, SurfsphError
from .model.scene import GOING, State
from .riders.control_loop import ControlLoop, checked_feet
from .riders.controller_memory import loss_of_memory, unsaved_in_words
from .riders.surfer import Surfer
from .run import files
from .run.engine_choice import checked_engine
from .run.request import differences
from .run.wave_cache import WaveCache
from .water.interface import Computing, Sample

_READABLE = (*GOING, "wipeout")  # The statuses in which the water and the board still make sense.
_SWITCH = Spec(False, "true or false")
# The attributes that a copy takes over as they are.
_CARRIED = ("_parameters", "_controller_object", "_keywords", "_reviews_warnings", "_issued")


def checked_keywords(
    engine: Any = None, double: Any = False, threads: Any = None, wave_cache: Any = True
) -> dict[str, Any]:
    """The keywords that say how a Simulation computes, by name. Raises InputError."""
    checked_threads(threads)
    return {
        "engine": checked_engine(engine),
        "double": _truth("double", double),
        "threads": threads,
        "wave_cache": _truth("wave_cache", wave_cache),
    }


def _truth(name: str, value: Any) -> bool:
    """A text is read, since Python takes "false" as true."""
    return bool(_SWITCH.convert(name, value) if isinstance(value, str) else value)


class Simulation:
    """A ride in memory, with its wave formed and its board released: t = 0.

    It gives the trajectory of `surfsph ride` to the bit. What that command refuses raises `InputError`, and
    what it warns of is a `SurfsphWarning`. It installs no signal handler or logger, and writes only to the
    cache of compiled code and relaxed waves.

    `copy.deepcopy` and `pickle` give a second ride that steps as this one does, with a controller of its own.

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
        self._controller_object = controller
        self._keywords = checked_keywords(engine, double, threads, wave_cache)
        self._issued: set[str] = set()
        self._build_scene()
        self._reviews_warnings = self._review()
        self._issue_warnings()
        computing = self._start_water()
        cache = None
        if self._keywords["wave_cache"]:
            cache = WaveCache(self._scene, self._parameters, computing.double)
        self._form_the_wave(cache)
        self._issue_warnings()

    def _build_scene(self) -> None:
        """Make the scene, with no particles yet."""
        controller = self._controller_object
        self._scene = build_ride(self._parameters, controller)
        self._owed = 0.0  # The time that was asked for, less that of the steps taken.
        # What a saved state must agree with, to be restored here.
        self._settings = as_dict(self._parameters)
        for name, (file, _) in named_files(Parameters, self._settings).items():
            if name != "controller" or controller is None:
                self._settings[f"{name}_digest"] = files.digest(Path(file).expanduser())
        self._settings["controller_object"] = None if controller is None else type(controller).__name__

    def _review(self) -> list[str]:
        """The warnings about the parameters. Raises InputError."""
        p = self._parameters
        reads_all = self._scene.reads_all
        # A value at its default is not taken as chosen, since `as_dict` gives every value.
        chosen_in_vain = list(ignored(p, reads_all=reads_all))
        return review(p, chosen_in_vain, reads_all).warnings

    def _issue_warnings(self) -> None:
        issue(self.warnings, self._issued)

    def _start_water(self) -> Computing:
        water = self._scene.water
        threads = checked_threads(self._keywords["threads"], water.backend.cores())
        computing = Computing(self._keywords["engine"], self._keywords["double"], threads)
        water.start(self._scene.couple, computing)
        return computing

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
        """The warnings that `surfsph ride` would have printed so far. Each has been issued once."""
        warnings = list(self._reviews_warnings)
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
        if feet is not None and self._control is None:
            raise InputError("a tow has no rider, so it takes no feet")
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
        self._issue_warnings()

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
        loss = loss_of_memory(state.record)
        if self._control and self._control.unsaved():
            loss = unsaved_in_words(self._control.unsaved())
        if loss:
            raise InputError(loss)
        self._restore_own(state)

    def _restore_own(self, state: State) -> None:
        """Restore a state that is known to be of this ride."""
        self._scene.restore(state)
        self._owed = state.record["owed"]

    def close(self) -> None:
        """Free the engine's threads at once. A further `advance` starts new ones."""
        self._scene.water.close()
        if self._control:
            self._control.watch.note_pause()

    @property
    def _control(self) -> ControlLoop | None:
        """A tow has no controller."""
        body = self._scene.body
        return body.control if isinstance(body, Surfer) else None

    def __getstate__(self) -> dict[str, Any]:
        """The scene holds compiled code and its addresses, so a copy builds its own and takes this state."""
        scene = self._scene
        carried = {name: getattr(self, name) for name in _CARRIED}
        carried["settings"] = self._settings
        carried["readings"] = self.readings
        carried["state"] = scene.state()
        carried["owed"] = self._owed
        carried["verdict"] = (scene.status, scene.message)
        control = self._control
        if control:
            unsaved = {name: vars(control.controller)[name] for name in control.unsaved()}
            carried["memory"] = (control.watch.at_start, unsaved)
        return carried

    def __setstate__(self, carried: dict[str, Any]) -> None:
        for name in _CARRIED:
            setattr(self, name, carried[name])
        self._build_scene()
        changes = differences(carried["settings"], self._settings)
        if changes:
            raise InputError(f"cannot copy this ride: {changes}")
        self._start_water()
        control = self._control
        if control:
            at_start, unsaved = carried["memory"]
            control.watch.inherit(at_start, list(unsaved))
        self._scene.restore(carried["state"])
        if control:
            vars(control.controller).update(unsaved)
            control.watch.note_use()
        self._owed = carried["owed"]
        self._scene.readings = dict(carried["readings"])
        self._scene.status, self._scene.message = carried["verdict"]

    def __copy__(self) -> Self:
        """Two rides can share neither water nor a controller, so every copy is deep."""
        return copy.deepcopy(self)

    def _require(self, statuses: tuple[str, ...]) -> None:
        if self.status not in statuses:
            raise SurfsphError(f"{self.message} The ride is over: restore an earlier state, or start anew")

"""What a ride's Application needs besides its physics: its controller, its files and the cache of waves."""

from argparse import _ArgumentGroup
from collections.abc import Callable, Mapping
from typing import Any

from pysph.base.particle_array import ParticleArray

from .. import postproc
from ..cases.choices import ChoiceValues
from ..cases.parameters import Parameters
from ..cases.ride import RideRun, build_ride
from ..cases.ride_scene import RideScene
from ..cases.user_controller import loaded_controller
from ..control import Controller
from ..engine.rows import Rows
from ..errors import InputError
from ..postproc import viewer
from . import controller_copies, digests
from .application import RunApp
from .output import Output
from .wave_cache import WaveCache


class RideApp(RunApp[Parameters]):
    """The runner of a ride or a tow. SurferApp adds the hooks that a reader of the paper looks for.

    Args:
        values: parameters that lie beneath the case file and the flags.
        controller: an object that replaces the one that the parameters name.

    Attributes:
        _source: the source code of the Application, which is a part of the wave cache's key. Only a class
            that sets this itself uses the cache: a subclass may move the water in ways that no key covers.
        in_shares: whether the `create_particles` of the class that sets this can make one rank's share.
    """

    kind = "ride"
    _description = "Simulate a controlled surfboard on a wave."
    _parameters = Parameters
    _plot = staticmethod(postproc.plot_ride)
    _file_name = "surfer_app"
    _source = ""
    in_shares = False
    scene: RideScene

    def __init__(
        self, values: Mapping[str, Any] | Parameters | None = None, controller: Controller | None = None
    ) -> None:
        self.controller = controller
        self._cache: WaveCache | None = None
        # PySPH asks for a scheme before any flag is read, and gets that of the default ride.
        self.p = Parameters()
        self.scene = build_ride(self.p)
        super().__init__(values)

    def add_user_options(self, group: _ArgumentGroup) -> None:
        super().add_user_options(group)
        action: Any = group.add_argument(
            "--no-wave-cache", action="store_true", help="neither use a cached relaxed wave nor keep this one"
        )
        action.rare = True

    def _identify(self, p: Parameters) -> dict[str, Any]:
        name = None
        if self.controller is not None:
            name = getattr(self.controller, "__name__", type(self.controller).__name__)
        return {"controller_object": name, **digests.of_ride(p)}

    def _create_case(self) -> RideRun:
        if self.options.engine == "pysph" and not ChoiceValues.of(self.p).has_particles:
            raise InputError("--engine pysph has no effect: quick water is a formula, with no SPH equations")
        if self.controller is None:
            controller_copies.check_is_whole(self.p.controller)
        case = RideRun(self.p, self.controller, self.backend)
        if self.controller is None:
            self._users_controller = loaded_controller(self.p.controller)
        start = self.request.starting_point
        if self._users_controller and start.saved:
            controller_copies.take_up(self._users_controller, start.saved, start.home)
        return case

    def _create_particles(self, particle_factory: Callable[[], list[ParticleArray]]) -> None:
        """Make each rank's share on that rank if the class can, and else all on rank 0, as PySPH does."""
        if self.num_procs == 1 or not self._makes_shares():
            super()._create_particles(particle_factory)
            return
        layout = self.scene.layout
        layout.share = (self.rank, self.num_procs)
        self.particles = particle_factory()
        if self.rank == 0:
            return
        # What the layout did not make as a share, such as the board, is rank 0's alone.
        for array in self.particles:
            own_count = min(array.get_number_of_particles(), layout.made.get(array.name, 0))
            Rows(array).resize(own_count)

    def _makes_shares(self) -> bool:
        """Whether the class that defines `create_particles` also says `in_shares`."""
        maker = next(each for each in type(self).__mro__ if "create_particles" in vars(each))
        return bool(vars(maker).get("in_shares"))

    def _prepare(self, output: Output) -> None:
        if self.p.snapshot_interval:
            output.offer(viewer.NAME, viewer.CONFIG)
        self._use_wave_cache()

    def _use_wave_cache(self) -> None:
        """Start at release if the cache has this wave. Otherwise the cache gets it once it has formed."""
        own_source = vars(type(self)).get("_source")
        if not own_source or self.tools or self.backend.where or self.options.no_wave_cache:
            return
        self._cache = WaveCache(self.scene, self.p, self.options.use_double, own_source)
        is_resumed = self.request.starting_point.checkpoint is not None
        stops_before_release = self.solver.max_steps < self.scene.release_count
        if is_resumed or stops_before_release:
            return
        if self._cache.fetch(self.stop, self.console.say):
            self.console.say("Starting at release, from a cached wave.")

    def close(self) -> None:
        """Stop the control servers, and free the folder and the wave cache. `solve` does this itself."""
        if self._cache:
            self._cache.release()
        super().close()

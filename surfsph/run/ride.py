"""What a ride's Application needs besides its physics: its files, its plan and its figures."""

from collections.abc import Callable, Mapping
from typing import Any

from .. import postproc
from ..cases.parameters import Parameters, load_target
from ..cases.ride import RideRun, build_ride
from ..engine.rows import Rows
from ..postproc import viewer
from ..waves.bed import read_bed
from .application import RunApp
from .copies import digest_of, file_digest
from .output import Output
from .wave_cache import WaveCache


class RideApp(RunApp):
    kind, _file_name, _parameters = "ride", "surfer_app", Parameters
    _description = "Simulate a controlled surfboard on a wave."
    _plot = staticmethod(postproc.plot_ride)
    # The source of the Application, on the class that it belongs to. A subclass may move the water in ways
    # of which the wave cache knows nothing.
    _source = ""
    _cache: WaveCache | None = None

    def __init__(self, values: Mapping[str, Any] | None = None, controller: Any = None) -> None:
        self.controller, self.p = controller, Parameters()  # Until the flags are read.
        self.scene = build_ride(self.p)
        super().__init__(values)

    def add_user_options(self, group: Any) -> None:
        super().add_user_options(group)
        words = "neither use a cached relaxed wave nor keep this one"
        group.add_argument("--no-wave-cache", action="store_true", help=words).rare = True

    def _identify(self, p: Parameters) -> dict[str, Any]:
        controller = self.controller
        name = None if controller is None else getattr(controller, "__name__", type(controller).__name__)
        target = load_target(p)
        bed = {"bed_digest": digest_of(repr(read_bed(p.bed_file))) if p.bed_file else None}
        return bed | {
            "controller_object": name,
            "target_digest": digest_of(target.rows_as_text()) if p.target_file else None,
            "controller_digest": file_digest("controller", p.controller),
            "board_digest": file_digest("board", p.board),
        }

    def _create_case(self) -> RideRun:
        return RideRun(self.p, self.controller, self.backend)

    def _create_particles(self, particle_factory: Callable[[], list[Any]]) -> None:
        """Unless its own class says `in_shares`, `create_particles` runs on rank 0 alone, as in PySPH."""
        maker = next(each for each in type(self).__mro__ if "create_particles" in vars(each))
        if self.num_procs == 1 or not vars(maker).get("in_shares"):
            super()._create_particles(particle_factory)
            return
        layout = self.scene.layout
        layout.share = self.rank, self.num_procs
        self.particles = particle_factory()
        for array in self.particles if self.rank else ():  # All else, such as the board, is rank 0's.
            Rows(array).resize(min(array.get_number_of_particles(), layout.made.get(array.name, 0)))

    def _prepare(self, output: Output) -> None:
        if self.p.snapshot_interval:
            output.offer(viewer.NAME, viewer.CONFIG)
        source = vars(type(self)).get("_source")
        if source and not (self.tools or self.backend.where or self.options.no_wave_cache):
            self._cache = WaveCache(self.scene, self.p, self.options.use_double, source)
            useful = self.request.origin.start is None and self.solver.max_steps >= self.scene.release_count
            if useful and self._cache.fetch(lambda: bool(self.stop.signal), self.console.say):
                self.console.say("Starting at release, from a cached wave.")

    def close(self) -> None:
        """Stop the control servers, and free the folder and the wave cache. `solve` does this itself."""
        if self._cache:
            self._cache.release()
        super().close()

"""What a ride's Application needs besides its physics: its files, its plan and its figures."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from .. import postproc
from ..cases.ride import Ride
from ..engine.rows import Rows
from ..errors import InputError
from ..inputs import load_target, read_bed
from ..parameters import Parameters
from ..parameters.flume import is_curved
from ..parameters.review import review
from ..parameters.size import count_particles
from ..parameters.water import in_contact
from ..postproc import hull, viewer, wave
from .application import RunApp
from .copies import digest_of, file_digest
from .log import Log
from .output import Output
from .runner import Runner
from .scenery import scenery
from .wave_cache import WaveCache

_COLUMNS = (
    *("t", "x", "y", "z", "vx", "vy", "vz", "roll", "pitch", "yaw", "theta_target", "ratio"),
    *("fx", "fy", "fz", "n_fluid", "target_z", "target_x", "lean"),
)


class RideApp(RunApp):
    kind, _file_name, _parameters = "ride", "surfer_app", Parameters
    _description = "Simulate a controlled surfboard on a wave."
    _blank = {"mean_position_error": None, "wave": None, "wave_from_cache": False, "water": None}
    _plot = staticmethod(postproc.plot_ride)
    # The source of the Application, on the class that it belongs to. A subclass may move the water in ways
    # of which the wave cache knows nothing.
    _source = ""
    _cache: WaveCache | None = None

    def __init__(self, values: Mapping[str, Any] | None = None, controller: Any = None) -> None:
        self.controller, self.p = controller, Parameters()  # Until the flags are read.
        super().__init__(values)

    @property
    def ride(self) -> Runner | None:
        return self._runner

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
            "target_digest": digest_of(f"{target!r}{target.across or ''}") if p.target_file else None,
            "controller_digest": file_digest("controller", p.controller),
            "board_digest": file_digest("board", p.board),
        }

    def _create_simulation(self) -> Ride:
        p = self.p
        if p.water == "quick" and (where := self.backend.where):
            raise InputError(f"quick water is refused {where}: it is a formula, with no particles to compute")
        if p.refine and (where := self.backend.where):
            raise InputError(f"refine is refused {where}: particles split only in one process, on the CPU")
        if in_contact(p) and self.backend.on_device:
            raise InputError("--wall contact is refused with --opencl: its map of distances stays on the CPU")
        ride = Ride(p, self.controller, self.backend)
        self.flume, self.surfer = ride.water.flume, ride.body
        parts = [f"{part}_f{axis}" for part in ("hull", *ride.wetted) for axis in "xyz" if ride.wetted]
        further = *ride.body.rider.columns, *parts, *ride.water.columns
        self._columns = (*_COLUMNS, *("tx", "ty", "tz") * p.held, *further)
        self._distances = {"mean_position_error": ("z", "target_z")}
        self._distances |= {"mean_error_x": ("x", "target_x")} if p.preset == "ocean" else {}
        return ride

    def _create_particles(self, particle_factory: Callable[[], list[Any]]) -> None:
        """Unless its own class says `in_shares`, `create_particles` runs on rank 0 alone, as in PySPH."""
        maker = next(each for each in type(self).__mro__ if "create_particles" in vars(each))
        if self.num_procs == 1 or not vars(maker).get("in_shares"):
            super()._create_particles(particle_factory)
            return
        layout = self.flume.layout
        layout.share = self.rank, self.num_procs
        self.particles = particle_factory()
        for array in self.particles if self.rank else ():  # All else, such as the board, is rank 0's.
            Rows(array).resize(min(array.get_number_of_particles(), layout.made.get(array.name, 0)))

    def _plan(self) -> tuple[str, list[str]]:
        p, size = self.p, review(self.p, self.surfer.target, self.request.typed, self.surfer.reads_all)
        target = Path(p.target_file).name if p.target_file else f"z = {p.target_z:g} m"
        target += f", moving at {p.target_vx:g} m/s along x" if p.target_vx else ""
        target += f", swinging by {p.target_swing:g} m along x" if p.target_swing else ""
        rider = f"controller {self.request.settings['controller_object'] or p.controller}, target {target}"
        held = "the board is free to heave and pitch" if p.tow_mass else "the board is held"
        water = "Quick water" if p.water == "quick" else f"About {size.particles:,} particles"
        return (
            f"Ride of {p.tf:g} s after {p.relax:g} s of relaxation; "
            f"{held if p.held else rider}.\n{self._scene()}"
            f"{water}, {size.steps:,} steps of {p.timestep:g} s and"
            f" {size.memory_bytes / 1e6:,.0f} MB of memory"
        ), size.warnings

    def _particles(self) -> float:
        return count_particles(self.p)

    def _scene(self) -> str:
        p = self.p
        if p.preset != "ocean":
            return ""
        sea = f"a wave of {p.wave_height:g} m and {p.wave_period:g} s in {p.sea_depth:g} m of water"
        where = f"the bed {Path(p.bed_file).name}" if p.bed_file else sea
        return f"{p.rider_mass:g} kg on a board of {p.board_length:.3g} m, on {where}.\n"

    def _further_files(self) -> list[str]:
        return [hull.NAME] * bool(self.surfer.shape.mesh) + [wave.NAME] * is_curved(self.p)

    def _prepare(self, output: Output) -> None:
        for name, text in scenery(self.p).items():
            output.write(name, text)
        if self.p.snapshot_interval:
            output.offer(viewer.NAME, viewer.CONFIG)
        source = vars(type(self)).get("_source")
        if source and not (self.tools or self.backend.where or self.options.no_wave_cache):
            self._cache = WaveCache(self.simulation, self.options.use_double, source)
            useful = (
                self.request.origin.start is None and self.solver.max_steps >= self.simulation.release_count
            )
            if useful and self._cache.fetch(lambda: bool(self.stop.signal), self.console.say):
                self.console.say("Starting at release, from a cached wave.")

    def _measure(self, log: Log) -> dict[str, Any]:
        counters = ("n_fluid", "initial", "entered", "left", "displaced", "burst", "split")
        return {
            **log.mean_distances(),
            "wave": self.simulation.water.wave,
            "wave_from_cache": self.simulation.water.from_cache,
            "water": {name: getattr(self.flume, name) for name in counters},
            **self.simulation.water.figures(),
        }

    def _verdict(self, summary: Mapping[str, Any]) -> str:
        error, along = summary["mean_position_error"], summary.get("mean_error_x")
        crest = "" if along is None else f", and {along:.4f} m along the crest"
        return "" if error is None or self.p.held else f" Mean position error {error:.4f} m{crest}."

    def close(self) -> None:
        """Stop the control servers, and free the folder and the wave cache. `solve` does this itself."""
        if self._cache:
            self._cache.release()
        super().close()

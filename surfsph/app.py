"""The ride as a PySPH Application: the arrays, the scheme and the post-stage callback. Wiring only."""

from __future__ import annotations

import contextlib
import functools
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pysph.base.nnps_base import set_number_of_threads
from pysph.solver.application import Application

from . import backends, postproc
from .cli import Parser
from .engine.solver import EngineSolver, FastNNPS
from .errors import InputError
from .parameters.review import review
from .run import flags, servers
from .run.console import Console
from .run.ending import record_failure, ride_to_the_end
from .run.folder import RunFolder
from .run.loop import Ride
from .run.output import Output
from .run.request import NAME, RUN_FILES, read_request
from .run.signals import StopRequest
from .run.waves import WaveCache
from .schemes import create_scheme
from .surfer import Surfer

__all__ = ["SurferApp"]


class SurferApp(Application):
    """Septiawan's controlled surfboard on a standing wave.

    `run(argv)` takes PySPH's flags and the ride's. `values` are parameters that lie beneath the case file
    and the flags, and `controller` is an object that replaces the one they name. After a run,
    `exit_status` is set; bad input and failures raise a SurfsphError.
    """

    def __init__(self, values: Mapping[str, Any] | None = None, controller: Any = None) -> None:
        self.values, self.controller = values or {}, controller
        self.stop = StopRequest()
        self.backend = backends.Serial()
        self.exit_status = 0
        self.ride: Ride | None = None
        self._folder: RunFolder | None = None
        self._output: Output | None = None
        self._cache: WaveCache | None = None
        self._started = time.perf_counter()
        super().__init__(fname=NAME)

    def initialize(self) -> None:
        self.cache_nnps = True

    def add_user_options(self, group: Any) -> None:
        parser = self.arg_parse
        parser.description, parser.allow_abbrev = "Simulate a controlled surfboard on a standing wave.", False
        parser.error = functools.partial(Parser.error, parser)
        flags.add_options(parser)

    def setup(self, argv: Sequence[str] | None = None) -> None:
        with self._recording_failure():
            super().setup(argv)
            if self.ride is None:
                self._begin()

    def _process_command_line(self) -> None:
        # PySPH's own makes the folder first, which bad input must not.
        options = self.options
        if options.post_process:
            self.post_process(options.post_process)
            raise SystemExit(0)
        self.backend = backends.choose(options, self.comm)
        flags.check_options(self.arg_parse, options, self.num_procs)
        self.backend.configure(options)
        self.threads = flags.thread_count(options, self.backend.cores())
        self.console = Console(options.quiet, mute=self.rank > 0)
        self._server_notes = servers.secure(options) if self.rank == 0 else []
        self._folder = folder = self.backend.folder(options.output_dir, RUN_FILES)
        self.request = request = read_request(
            options, folder, self.values, self.controller, self.console.warn
        )
        self.p = p = request.p
        flags.check_engine(self.arg_parse, options, request.settings["engine"])
        self.surfer = Surfer(p, request.target, self.controller)
        self.flume = self.backend.create_flume(p, self.surfer.points)
        self.scheme = create_scheme(p)
        self.scheme.configure_solver(solver_cls=EngineSolver, dt=p.timestep, tf=p.tf)
        self.backend.wait_for_all()  # Every rank has read the folder before rank 0 changes it.
        self._open(folder)
        self.backend.wait_for_all()
        # These are now in the solver, or ours to act on.
        options.kernel = options.time_step = options.final_time = options.restart_file = None
        options.with_openmp = self.threads > 1
        options.use_double = request.settings["use_double"]

    def _open(self, folder: RunFolder) -> None:
        """Take the folder, and print the plan."""
        request, writer = self.request, self.rank == 0
        earlier = request.prepare(folder, self.options.overwrite) if writer else None
        self.output_dir = str(folder.path)
        self._output = output = Output(folder.path, request, self.console, self._started, writer)
        size = review(self.p, request.target)
        self.console.plan(self.p, size, request.settings, self.threads)
        if earlier:
            self.console.say(f"The earlier run in this folder is now in {earlier}")
        for warning in size.warnings:
            output.warn(warning)
        output.update({"threads": self.threads})

    def create_particles(self) -> list[Any]:
        return self.flume.create_arrays()

    def create_domain(self) -> Any:
        return self.flume.create_domain()

    def create_nnps(self) -> FastNNPS | None:
        if self.request.settings["engine"] == "fast":
            return FastNNPS(
                self.domain, spacing=self.p.dx, threads=self.threads, double=self.options.use_double
            )
        set_number_of_threads(self.threads)
        return None

    def _begin(self) -> None:
        solver, output = self.solver, self._output
        assert output is not None
        self.nnps = solver.nnps
        self._heeded = self.backend.begin(solver, self.flume, self.stop)
        servers.forbid_changes(self.command_manager)
        for note in self._server_notes:
            self.console.tell(note, log=False)
        # A subclass may move the water in ways of which the cache's key knows nothing.
        cacheable = (
            type(self) is SurferApp and not self.tools and solver.engine == "fast" and self.num_procs == 1
        )
        wanted = self.p.relax > 0 and not self.options.no_wave_cache
        if cacheable and wanted:
            self._cache = WaveCache(self.p, self.surfer.points, self.options.use_double)
        ride = Ride(self.request, solver, self.flume, self.surfer, output, self.console)
        ride.begin(self._cache, self.stop)
        output.summary["engine"] = solver.engine
        self.ride = ride

    def post_stage(self, current_time: float, dt: float, stage: int) -> None:
        if stage == 1 and self.ride:
            self.ride.move_board()

    def solve(self) -> None:
        ride = self.ride
        assert ride is not None, "call setup first"
        output = ride.output
        with self._recording_failure():
            self.exit_status = ride_to_the_end(ride, self._heeded, interactive=bool(self._interfaces))
            if not (self.options.no_plot or self.stop.signal or ride.wave is None):
                output.plot()
                output.update({})
            # automan takes this for "do not run again".
            done = output.summary["status"] in ("completed", "wipeout")
            self._write_info(self.info_filename, completed=done, cpu_time=output.wall_seconds())
            self.console.verdict(output.summary, output.folder, self.options.profile)
        self.close()

    def close(self) -> None:
        """Stop the control servers and free the folder. `solve` does this itself."""
        servers.stop(self._interfaces)
        if self._cache:
            self._cache.release()
        if self._folder:
            self._folder.release()

    @contextlib.contextmanager
    def _recording_failure(self) -> Iterator[None]:
        with self.stop:
            try:
                yield
            except BaseException as error:
                outcome = record_failure(error, self._output, self.ride, self.stop) if self._output else error
                self.close()
                self.backend.fail(outcome)
                if outcome is error:
                    raise
                raise outcome from error

    def post_process(self, info_fname_or_directory: str) -> None:
        path = Path(info_fname_or_directory)
        try:
            print(f"Drew {postproc.plot_ride(path.parent if path.is_file() else path)}")
        except ValueError as error:
            raise InputError(str(error)) from None

    def _message(self, msg: str) -> None:
        """PySPH's account of its set-up is left out: the ride prints a plan."""

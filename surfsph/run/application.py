"""A PySPH Application with a run's life cycle: its request, its folder, its runner and its end."""

import contextlib
import functools
import logging
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pysph.base.nnps_base import set_number_of_threads
from pysph.solver.application import Application

from .. import backends
from ..cases.case_run import CaseRun
from ..config.flags import Parser
from ..config.size import check_disk, disk_needed
from ..engine.solver import FastNNPS
from ..errors import Diverged, InputError, SurfsphError
from . import files, flags, places, servers
from .console import Console, program
from .folder import RunFolder, run_ledger
from .ledger import Ledger
from .output import Output
from .request import read_request
from .runner import Runner
from .signals import StopRequest


class RunApp(Application):
    """A kind of run names its command, its parameters and its Simulation, and this does the rest.

    PySPH's hooks ask the Simulation's water, so a subclass may override any of them. `values` are parameters
    that lie beneath the case file and the flags. After a run, `exit_status` is set; bad input and failures
    raise a SurfsphError.
    """

    kind: str  # The command. It also names the log and the picture: ride.csv, ride.png.
    _file_name = ""  # Starts the names of PySPH's files, in place of `kind`.
    _description: str
    _parameters: type
    _plot: Callable[[Path, Path], object] | None = None  # Draws the run in a folder, as a file.
    _takes_output = True  # Whether -o is ours, and not PySPH's start of the files' names.
    _copy: Path | None = None  # Of the log.
    scheme: Any
    case: CaseRun
    scene: Any = None
    _runner: Runner | None = None
    _folder: RunFolder | None = None
    _output: Output | None = None

    def __init__(self, values: Mapping[str, Any] | None = None) -> None:
        self.values, self.stop, self.backend = values or {}, StopRequest(), backends.Serial()
        self.exit_status = 0
        super().__init__(fname=self._file_name or self.kind)

    def _create_case(self) -> CaseRun:
        """Make the Simulation of `self.p`. This is the last chance to refuse the request."""
        raise NotImplementedError

    def _identify(self, p: Any) -> dict[str, Any]:
        """What decides the result, beyond the parameters and the engine."""
        return {"kind": self.kind}

    def _prepare(self, output: Output) -> None:
        """Do what is left before the first step. The folder is this run's, and the solver is set up."""

    def _resume_command(self) -> list[str]:
        copy = ["-o", str(self._copy)] if self._copy else []
        return [*program(self.kind), "--resume", "-d", self.output_dir, *copy]

    def _places(self) -> tuple[Path, Path | None]:
        """The folder, and where a copy of the log goes."""
        usual, given = self.arg_parse.get_default("output_dir"), self.options.output_dir
        folder, copy = places.folder_and_copy(
            None if given == usual else given, vars(self.options).get("result")
        )
        return folder or Path(usual), copy

    def _way_on(self) -> str:
        return f"To go on: {shlex.join(self._resume_command())}"

    def main(self, argv: Sequence[str]) -> int:
        """Run as a command, and return the exit status.

        Args:
            argv (text): the flags.
        """
        logging.raiseExceptions = False  # A full disk is reported once, by the run.
        self.arg_parse.prog = f"surfsph {self.kind}"
        self.run(list(argv))
        return self.exit_status

    def _run_with(self, **options: Any) -> Output:
        """Run with options by their `dest`, and leave the caller's logging alone."""
        self.arg_parse.set_defaults(loglevel="none", **options)
        self.run([])
        assert self._output is not None
        return self._output

    def initialize(self) -> None:
        self.cache_nnps = True

    def add_user_options(self, group: Any) -> None:
        parser = self.arg_parse
        parser.description, parser.allow_abbrev = self._description, False
        group.conflict_handler = "resolve"  # A subclass's flag may have a name that is now ours.
        parser.error = functools.partial(Parser.error, parser)
        parser.parse_known_args = functools.partial(Parser.parse_known_args, parser)
        flags.add_options(parser, self.kind, self._parameters, self._plot is not None, self._takes_output)

    def setup(self, argv: Sequence[str] | None = None) -> None:
        with self._recording_failure():
            super().setup(argv)
            if self._runner is None:
                self._begin()

    def _process_command_line(self) -> None:
        # PySPH's own makes the folder first, which bad input must not.
        options = self.options
        if options.post_process:
            self.post_process(options.post_process)
            raise SystemExit(0)
        self.backend = backends.choose(options, self.comm)
        flags.check_options(self.arg_parse, options, self.num_procs)
        options.output_dir, copy = self._places()
        log = options.output_dir / f"{self.kind}.csv"
        self._copy = places.checked_copy(copy, log, options.overwrite, options.resume)
        self.threads = flags.thread_count(options, self.backend.cores())
        self.console = Console(options.quiet, mute=self.rank > 0)
        self._server_notes = servers.secure(options) if self.rank == 0 else []
        self._folder = folder = RunFolder(options.output_dir, not self.rank, self.console.warn)
        self.request = request = read_request(
            options, folder, self.kind, self._parameters, self.values, self._identify, self.console.warn,
            self.backend,
        )  # fmt: skip
        self.p = request.p
        self.output_dir = options.output_dir = str(folder.path)
        flags.check_engine(self.arg_parse, options, request.settings["engine"])
        self.case = self._create_case()
        self.scene = self.case.scene
        if self.scene.water.backend is not self.backend and self.backend.where:
            raise InputError(f"surfsph {self.kind} is refused {self.backend.where}: only a ride runs there")
        self._check_disk(folder.path)
        # PySPH has asked for a scheme already, to add its flags, but the parameters were not yet known.
        has_flags, self.scheme = self.scheme is not None, self.create_scheme()
        if has_flags:
            self.scheme.consume_user_options(options)
        self.consume_user_options()
        self.configure_scheme()
        self.backend.gather(None)  # Every rank has read the folder before rank 0 changes it.
        self._open()
        self.backend.gather(None)
        # These are now in the parameters, or ours to act on.
        options.kernel = options.time_step = options.final_time = options.restart_file = None
        options.with_openmp, options.use_double = self.threads > 1, request.settings["use_double"]

    def _check_disk(self, folder: Path) -> None:
        simulation, start = self.scene, self.request.origin.start
        first = max(simulation.release_count, start.count if start else 0)
        steps = max(0, min(simulation.end_count, self.options.max_steps) - first)
        between = simulation.timing.steps_in(self.p.snapshot_interval)
        check_disk(disk_needed(steps, len(self.case.columns), self.case.particles(), between), folder)

    def _open(self) -> None:
        """Take the folder, and print the plan."""
        output = Output(
            self.request,
            self.console,
            self.fname,
            self.case.columns,
            self.case.distances,
            self.case.blank_figures,
        )
        output.log_copy, (plan, warnings) = self._copy, self.case.announce(self.request.typed)
        self._scenery = self.case.scenery()
        logs = [f"{self.fname}.log"] * (self.options.loglevel != "none" and self.options.logfile is None)
        names = [f"{self.fname}.info", *logs, *self._scenery]
        earlier, self._output = output.take_folder(names, self.options.overwrite), output
        self.console.plan(plan, self.request.settings, self.threads)
        if earlier:
            self.console.say(f"The earlier run in this folder is now in {earlier}")
        for warning in warnings:
            output.warn(warning)
        output.update({"threads": self.threads})

    def create_scheme(self) -> Any:
        return self.scene.water.setup.create_scheme() if self.scene else None

    def create_solver(self) -> Any:
        return self.scene.water.setup.create_solver(self.scheme)

    def create_equations(self) -> Any:
        return self.scene.water.setup.create_equations(self.scheme)

    def create_particles(self) -> list[Any]:
        return self.scene.water.setup.create_particles(self.scheme)

    def create_domain(self) -> Any:
        return self.scene.water.setup.create_domain()

    def create_nnps(self) -> Any:
        if self.request.settings["engine"] == "fast":
            spacing, double = self.scene.water.setup.dx, self.options.use_double
            return FastNNPS(self.domain, spacing=spacing, threads=self.threads, double=double)
        set_number_of_threads(self.threads)
        return self.backend.create_search(self.particles, self.solver.kernel, self.domain)

    def post_stage(self, current_time: float, dt: float, stage: int) -> None:
        if stage == 1:
            self.scene.couple()

    def _create_particles(self, particle_factory: Callable[[], list[Any]]) -> None:
        def pushed() -> list[Any]:  # At once, since PySPH next overwrites the host's copy with a device's.
            arrays = particle_factory()
            self.backend.push(arrays)
            return arrays

        super()._create_particles(pushed)

    def _setup_parallel_manager_and_initial_load_balance(self) -> None:
        self.backend.distribute(self.particles, self.equations, self.domain)

    def _configure_solver(self) -> None:
        with self.backend.compiling():
            super()._configure_solver()

    def _begin(self) -> None:
        assert self._output is not None
        self.nnps = self.solver.nnps
        servers.forbid_changes(self.command_manager)
        for note in self._server_notes:
            self.console.tell(note, log=False)
        self.scene.water.setup.attach(self.solver)
        for name, text in self._scenery.items():
            self._output.write(name, text)
        self._prepare(self._output)
        self._output.summary["engine"] = self.solver.engine
        self._runner = Runner(self.scene, self.solver, self._output, self.case.figures)

    def solve(self) -> None:
        assert self._runner is not None, "call setup first"
        output, console = self._runner.output, self.console
        with self._recording_failure():
            self._runner.run(self.stop, interactive=bool(self._interfaces))
            status, message = output.summary["status"], output.summary["message"]
            if status == "diverged":
                self.exit_status = Diverged.exit_status
                console.tell(message)
            elif status == "stopped":
                self.exit_status = 128 + self.stop.signal if self.stop.signal else 0
                report = console.tell if self.stop.signal else console.say
                report(f"{message} {self._way_on()}")
            self._draw(output)
            done = status not in ("diverged", "stopped")  # automan takes this for "do not run again".
            self._write_info(self.info_filename, completed=done, cpu_time=output.wall_seconds())
            result = self.case.verdict(output.summary) if done else None
            console.verdict(output.summary, result, output.folder, self.options.profile)
        self.close()

    def _draw(self, output: Output) -> None:
        drawable = output.writer and self.scene.t >= 0 and not self.stop.signal
        if self._plot and drawable and not self.options.no_plot:
            try:
                output.write(f"{self.kind}.png", functools.partial(self._plot, output.folder))
            except (OSError, ValueError) as error:  # The run itself is safe, and can be drawn later.
                output.warn(f"{self.kind}.png was not drawn: {error}")
            output.update({})

    def close(self) -> None:
        """Stop the control servers and free the folder. `solve` does this itself."""
        servers.stop(self._interfaces)
        if self._folder:
            if self._output and self._folder.is_held:
                self._output.close()
            self._folder.release()
        if self._folder and self.options.loglevel != "none":
            # PySPH's log would go on to take what a later run in this process says.
            for handler in logging.root.handlers[:]:
                if self._folder.path in Path(getattr(handler, "baseFilename", "")).parents:
                    logging.root.removeHandler(handler)
                    handler.close()

    @contextlib.contextmanager
    def _recording_failure(self) -> Iterator[None]:
        with self.stop:
            try:
                yield
            except BaseException as error:
                outcome = self._record_failure(error, self._output) if self._output else error
                self.close()
                self.backend.fail(outcome)
                if outcome is error:
                    raise
                raise outcome from error

    def _record_failure(self, error: BaseException, output: Output) -> BaseException:
        """Put a failure in the summary, if the disk allows, and return the exception to raise for it."""
        entries = self._runner.figures() if self._runner else {}
        killed_compiler = self.stop.signal and not self._runner
        if isinstance(error, KeyboardInterrupt) or killed_compiler:
            entries.update(status="stopped", message="Stopped before a checkpoint could be written.")
            error = KeyboardInterrupt()
        else:
            if isinstance(error, OSError):
                kept = "The last checkpoint is good. " if output.checkpoints.paths() else ""
                error = SurfsphError(f"{files.explain(error)}. {kept}{self._way_on()}")
            elif isinstance(error, MemoryError):
                error = SurfsphError("the memory ran out; raise dx, or allow this process more")
            name = "" if isinstance(error, SurfsphError) else f"{type(error).__name__}: "
            entries.update(status="failed", message=f"{name}{error}")
        with contextlib.suppress(OSError):
            output.update(entries)
        with contextlib.suppress(OSError):
            output.log.flush()
        return error

    def post_process(self, info_fname_or_directory: str) -> None:
        path = Path(info_fname_or_directory)
        if self._plot is None:
            raise InputError(f"--post-process is refused: surfsph {self.kind} has no picture to draw again")
        folder = path.parent if path.is_file() else path
        if not folder.is_dir():
            raise InputError(f"{folder} does not exist")
        try:
            with Ledger.shared(folder, Console().warn) as ledger:
                drawn = run_ledger(ledger).write(f"{self.kind}.png", functools.partial(self._plot, folder))
            print(f"Drew {drawn}")
        except ValueError as error:
            raise InputError(str(error)) from None

    def _message(self, msg: str) -> None:
        """PySPH's account of its set-up is left out: a run prints a plan."""

"""A PySPH Application with a run's life cycle: its request, its folder, its runner and its end."""

import contextlib
import functools
import logging
import sys
from argparse import _ArgumentGroup
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, Generic

from .. import backends
from ..cases.case_run import CaseRun
from ..cases.controller_watch import LoadedController
from ..config.flags import Parser
from ..config.sets import Set
from ..config.size import check_disk, disk_needed
from ..errors import Diverged, InputError
from ..postproc.text import shell_command
from . import failures, flags, output_paths, picture, servers
from .console import Console, close_log_files, program
from .folder import RunFolder
from .hooks import SceneApp
from .output import Output
from .request import Request, read_request
from .runner import Runner
from .signals import StopRequest

_SIGNAL_EXIT_BASE = 128  # A shell reports death by the signal n as the exit status 128 + n.


class RunApp(SceneApp, Generic[Set]):
    """The one runner. A subclass names its command and its parameters, and makes its case.

    PySPH's `run` calls `setup` and then `solve`. After a run, `exit_status` is set; bad input and failures
    raise a SurfsphError.

    Args:
        values: parameters that lie beneath the case file and the flags.

    Attributes:
        kind: the command. It also names the log and the picture, as in ride.csv and ride.png.
        _description: opens the command's --help.
        _parameters: the class of the command's parameters.
        _plot: draws the run's picture, if it has one.
        _file_name: starts the names of PySPH's files, if `kind` should not.
    """

    kind: str
    _description: str
    _parameters: type[Set]
    _plot: picture.Plot | None = None
    _file_name = ""

    # These are set as the flags are read.
    args: list[str]
    console: Console
    request: Request[Set]
    p: Set
    case: CaseRun

    def __init__(self, values: Mapping[str, Any] | Set | None = None) -> None:
        self.values: Mapping[str, Any] | Set = values or {}
        self.stop = StopRequest()
        self.backend = backends.Serial()
        self.exit_status = 0
        self._copy: Path | None = None  # Where -o wants a copy of the log.
        self._users_controller: LoadedController | None = None
        self._folder: RunFolder | None = None
        self._output: Output | None = None
        self._runner: Runner | None = None
        super().__init__(fname=self._file_name or self.kind)

    # What a kind of run supplies.

    def _create_case(self) -> CaseRun:
        """Make the case of `self.p`, with its scene. This is the last chance to refuse the request."""
        raise NotImplementedError

    def _identify(self, p: Set) -> dict[str, Any]:
        """What decides the result, beyond the parameters and the engine. A resumed run must have the same."""
        return {"kind": self.kind}

    def _places(self) -> tuple[Path, Path | None]:
        """The run's folder, and the file for a copy of the log if one is wanted."""
        usual = self.arg_parse.get_default("output_dir")
        directory = None if self.options.output_dir == usual else self.options.output_dir
        folder, copy = output_paths.folder_and_copy(directory, getattr(self.options, "result", None))
        return folder or Path(usual), copy

    def _prepare(self, output: Output) -> None:
        """Do what is left before the first step. The folder is this run's, and the solver is set up."""

    def _resume_command(self) -> list[str]:
        """The words of the command that goes on with this run."""
        words = [*program(self.kind), "--resume", "-d", self.output_dir]
        if self._copy:
            words += ["-o", str(self._copy)]
        return words

    # Ways to start.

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
        """Run with options that are named by their `dest`, and leave the caller's logging alone."""
        self.arg_parse.set_defaults(loglevel="none", **options)
        self.run([])
        assert self._output is not None
        return self._output

    def add_user_options(self, group: _ArgumentGroup) -> None:
        parser = self.arg_parse
        parser.description = self._description
        parser.allow_abbrev = False
        # PySPH made this parser, so it only borrows the methods with which the other commands' read flags.
        parser.error = functools.partial(Parser.error, parser)
        parser.parse_known_args = functools.partial(Parser.parse_known_args, parser)
        group.conflict_handler = "resolve"  # A subclass's flag may have the same name as one of ours.
        plots = self._plot is not None
        flags.add_options(parser, self.kind, self._parameters, plots=plots)

    # Setting up, in the order in which it happens.

    def setup(self, argv: Sequence[str] | None = None) -> None:
        with self._recording_failure():
            super().setup(argv)
            if self._runner is None:
                self._create_runner()

    def _process_command_line(self) -> None:
        """Check all the input, and only then take the folder. PySPH's own method makes the folder first."""
        options = self.options
        if options.post_process:
            flags.check_post_process(self.arg_parse, options)
            self.post_process(options.post_process)
            raise SystemExit(0)
        self._read_request()
        self._build_scene()
        self._choose_scheme()
        self.backend.gather(None)  # Every rank has read the folder before rank 0 changes it.
        self._open_folder()
        self.backend.gather(None)

        # PySPH must not act on these options: the parameters hold them, or the runner has dealt with them.
        options.kernel = None
        options.time_step = None
        options.final_time = None
        options.restart_file = None
        options.with_openmp = self.threads > 1
        options.use_double = self.request.settings["use_double"]

    def _setup_logging(self) -> None:
        """Keep a control server's key out of PySPH's log and record, which both hold the command."""
        self.args = servers.without_key(self.args)
        command = sys.argv
        sys.argv = servers.without_key(command)
        try:
            super()._setup_logging()
        finally:
            sys.argv = command

    def _read_request(self) -> None:
        options = self.options
        self.backend = backends.choose(options, self.comm)
        flags.check_options(self.arg_parse, options, self.num_procs)
        folder, copy = self._places()
        log_path = folder / f"{self.kind}.csv"
        self._copy = output_paths.checked_copy(copy, log_path, options.overwrite, options.resume)
        self.threads = flags.thread_count(options, self.backend.cores())
        is_first_rank = self.rank == 0
        self.console = Console(options.quiet, mute=not is_first_rank)
        self._server_note = servers.secure(options) if is_first_rank else ""
        self._folder = RunFolder(folder, writer=is_first_rank, say=self.console.warn)
        self.output_dir = str(self._folder.path)
        options.output_dir = self.output_dir
        self.request = read_request(
            options,
            self._folder,
            kind=self.kind,
            parameters=self._parameters,
            values=self.values,
            identify=self._identify,
            warn=self.console.warn,
            backend=self.backend,
        )
        self.p = self.request.p
        self.engine = self.request.settings["engine"]
        flags.check_engine(self.arg_parse, options, self.engine)
        flags.check_snapshots(self.arg_parse, options, self.p.snapshot_interval)

    def _build_scene(self) -> None:
        self.case = self._create_case()
        self.scene = self.case.scene
        self.request.check_end(self.scene.timing)
        if self.backend.where and self.scene.water.backend is not self.backend:
            raise InputError(f"surfsph {self.kind} is refused {self.backend.where}: only a ride runs there")
        self._check_disk()

    def _check_disk(self) -> None:
        """Refuse a run whose log and snapshots would not fit. Neither is written before release."""
        scene = self.scene
        first_count = max(scene.release_count, self.request.first_count)
        last_count = min(scene.end_count, self.options.max_steps)
        needed = disk_needed(
            steps=max(0, last_count - first_count),
            columns=len(self.case.columns),
            particles=self.case.particles(),
            steps_between_snapshots=scene.timing.steps_in(self.p.snapshot_interval),
        )
        check_disk(needed, self.request.folder.path)

    def _choose_scheme(self) -> None:
        # PySPH has asked for a scheme already, to add its flags, but the parameters were not yet known.
        scheme_has_flags = self.scheme is not None
        self.scheme = self.create_scheme()
        if scheme_has_flags:
            self.scheme.consume_user_options(self.options)
        self.consume_user_options()
        self.configure_scheme()

    def _open_folder(self) -> None:
        """Take the folder, print the plan, and write the first summary."""
        options = self.options
        output = Output(self.request, self.case, self.console, self.fname, self._copy, self._users_controller)
        plan, warnings = self.case.announce(self.request.typed)
        self._scenery = self.case.scenery()
        names = [f"{self.fname}.info"]
        if options.loglevel != "none" and options.logfile is None:
            names.append(f"{self.fname}.log")
        names += self._scenery.keys()
        earlier = output.take_folder(names, options.overwrite)
        self._output = output  # From here on, a failure goes into the summary.

        self.console.plan(plan, self.request.settings, self.threads)
        if self.request.settings.get("copied"):
            self.console.say(f"Copied into the folder: {', '.join(self.request.settings['copied'])}")
        if earlier:
            self.console.say(f"The earlier run in this folder is now in {earlier}")
        for warning in warnings:
            output.warn(warning)
        output.update({"threads": self.threads})

    def _create_runner(self) -> None:
        """Finish the set-up, once PySPH has set its solver up."""
        output = self._output
        assert output is not None
        self.nnps = self.solver.nnps
        servers.forbid_changes(self.command_manager)
        if self._server_note:
            self.console.tell(self._server_note, log=False)  # It holds the key.
        self.scene.water.setup.attach(self.solver)
        for name, text in self._scenery.items():
            output.write(name, text)
        self._prepare(output)
        output.summary["engine"] = self.solver.engine  # The fast engine may have fallen back on PySPH's.
        self._runner = Runner(self.case, self.solver, output)

    def _message(self, msg: str) -> None:
        """Leave out PySPH's account of its set-up, since a run prints a plan."""

    # Running, and the end.

    def solve(self) -> None:
        assert self._runner is not None, "call setup first"
        with self._recording_failure():
            self._runner.run(self.stop, interactive=bool(self._interfaces))
            self._conclude(self._runner.output)
        self.close()

    def _conclude(self, output: Output) -> None:
        """Set the exit status, draw the picture, and say how the run ended."""
        status = output.summary["status"]
        message = output.summary["message"]
        if status == "diverged":
            self.exit_status = Diverged.exit_status
            self.console.tell(message)
        elif status == "stopped" and self.stop.signal:
            self.exit_status = _SIGNAL_EXIT_BASE + self.stop.signal
            self.console.tell(f"{message} {self._way_on()}")
        elif status == "stopped":
            self.console.say(f"{message} {self._way_on()}")

        is_drawable = output.writer and self.scene.t >= 0 and not self.stop.signal
        if self._plot and is_drawable and not self.options.no_plot:
            picture.draw_at_end(self._plot, f"{self.kind}.png", output)

        has_result = status not in ("diverged", "stopped")
        # automan takes `completed` for "do not run again".
        self._write_info(self.info_filename, completed=has_result, cpu_time=output.wall_seconds())
        result = self.case.verdict(output.summary) if has_result else None
        self.console.verdict(output.summary, result, output.folder, phases=self.options.profile)

    def _way_on(self) -> str:
        return f"To go on: {shell_command(self._resume_command())}"

    def close(self) -> None:
        """Stop the control servers and free the folder. `solve` does this itself."""
        servers.stop(self._interfaces)
        if self._folder is None:
            return
        if self._output and self._folder.is_held:
            self._output.close()
        self._folder.release()
        if self.options.loglevel != "none":
            close_log_files(self._folder.path)

    @contextlib.contextmanager
    def _recording_failure(self) -> Iterator[None]:
        """Catch the signals to stop. After an exception, record it and close the run before raising."""
        with self.stop:
            try:
                yield
            except BaseException as error:
                failure = self._record_failure(error)
                self.close()
                self.backend.fail(failure)
                if failure is error:
                    raise
                raise failure from error

    def _record_failure(self, error: BaseException) -> BaseException:
        """Put a failure in the summary, if the run has one yet, and return the exception to raise for it."""
        if self._output is None:
            return error
        figures = self._runner.figures() if self._runner else {}
        signal_killed_compiler = self.stop.signal and self._runner is None
        if isinstance(error, KeyboardInterrupt) or signal_killed_compiler:
            failure: BaseException = KeyboardInterrupt()
        else:
            failure = failures.explained(error, self._output, self._way_on())
        failures.record(failure, self._output, figures)
        return failure

    def post_process(self, info_fname_or_directory: str) -> None:
        if self._plot is None:
            raise InputError(f"--post-process is refused: surfsph {self.kind} has no picture to draw again")
        picture.draw_again(self._plot, f"{self.kind}.png", Path(info_fname_or_directory))

"""A run's own flags, and what becomes of PySPH's: each works, or is refused with the reason."""

import re
from argparse import SUPPRESS, ArgumentParser, HelpFormatter, Namespace
from collections.abc import Iterator
from typing import Any

from ..config.flags import add_help, add_set_flags, show_default, takes_numbers
from ..config.sets import ParameterSet, specs_of
from ..engine.threads import checked_threads
from ..errors import InputError
from ..system import launched_processes
from .engine_choice import ENGINES, checked_engine

_FIXED_STEP = "the body, the log and the checkpoints need one fixed time step; set it with --timestep"
_NO_GPU = "of the GPU back ends, the ride runs on plain --opencl alone"
_HALO = "the scheme decides how deep the copies from other ranks must reach"
_MISSES = "in this flume it misses neighbours, and the board falls through the water"

# These tables know each of PySPH's options by its `dest`. One that is left at its default is never refused.
REFUSED = {
    "adaptive_timestep": _FIXED_STEP,
    "cfl": _FIXED_STEP,
    "n_damp": _FIXED_STEP,
    "rescale_dt": _FIXED_STEP,
    "with_cuda": _NO_GPU,
    "backend": _NO_GPU,
    "with_local_memory": _NO_GPU,
    "octree_leaf_size": _NO_GPU,
    "octree_elementwise": _NO_GPU,
    "ghost_layers": _HALO,
    "parallel_scale_factor": _HALO,
    "reorder_freq": "PySPH's reordering corrupts a periodic run, and the fast engine sorts by itself",
    "approximate_nnps": "it misses neighbours, so forces would not be equal and opposite",
    "output_dump_remote": "copies of particles in a snapshot would be counted as water",
    "fname": "the other commands look for the usual names; choose a folder with -d",
    "parallel_output_mode": "rank 0 writes every snapshot",
    "xml_rpc": "that server asks for no key, and gives the current folder to any web page; use --multiproc",
    "fixed_h": "it has no effect, since no particle's h changes anyway; leave it out",
}
# These steer PySPH's own search and generated code.
PYSPH_ENGINE_ONLY = (
    "nnps",
    "H",
    "table_size",
    "num_levels",
    "leaf_max_particles",
    "sort_gids",
    "omp_schedule",
)
# By each option of PySPH's searches, the values of --nnps that read it.
_SEARCH_OPTIONS = {
    "H": ("esh",),
    "table_size": ("sh", "esh", "strat_hash"),
    "num_levels": ("strat_hash",),
    "leaf_max_particles": ("tree", "comp_tree"),
}
_SNAPSHOT_OPTIONS = ("detailed_output", "compress_output")
_WITH_POST_PROCESS = ("post_process", "quiet")
MPI_ONLY = (
    "zoltan_lb_method",
    "zoltan_rcb_lock_directions",
    "zoltan_rcb_reuse",
    "zoltan_rcb_rectilinear",
    "zoltan_rcb_set_direction",
    "zoltan_weights",
    "zoltan_debug_level",
    "lb_freq",
    "update_cell_sizes",
)
_BETTER_HELP = {
    "output_dir": "the run's folder",
    "quiet": "print warnings and errors alone",
    "time_step": "time step, in s; it follows the spacing unless given",
    "max_steps": "stop after this many steps, counted from the start of relaxation",
    "use_double": "compute in double precision throughout",
    "restart_file": "checkpoint to go on from",
    "freq": "steps between snapshots, in place of --snapshot-interval",
    "post_process": "draw the picture again for the run in this folder, and run nothing",
}
_IN_SHORT_HELP = ("final_time", "output_dir", "quiet")

# By parameter, the `dest` of PySPH's own flag for it.
PYSPH_PARAMETERS = {"tf": "final_time", "timestep": "time_step", "kernel": "kernel"}
_POSITIONAL_PARAMETERS = ("name", "shape")  # A validation case's name and a drop's shape need no flag.
_REFUSED_SEARCHES = {"sfc": _MISSES, "strat_sfc": _MISSES, "gpu_octree": _NO_GPU}
_LOG_LEVELS = ("debug", "info", "warning", "error", "critical", "none")
_OMP_SCHEDULE = re.compile(r"(static|dynamic|guided)(,[1-9][0-9]*)?")


def add_options(parser: ArgumentParser, command: str, parameters: type[ParameterSet], *, plots: bool) -> None:
    """Add a run's flags to the parser of a PySPH Application.

    Args:
        parser: it has PySPH's flags, and those of the Application's scheme.
        command: the name of the command, such as `ride`.
        parameters: the set whose parameters each get a flag.
        plots: whether the run draws a picture.
    """
    _adapt_pysphs_flags(parser, parameters)
    parser.formatter_class = HelpFormatter
    # Ours win over any flags of the same names that a subclass's scheme has added.
    parser.conflict_handler = "resolve"
    add = parser.add_argument_group(command.capitalize()).add_argument
    add("--case", metavar="FILE", help="TOML file of parameters; flags override it")
    add("--engine", choices=ENGINES, help="fast unless given; pysph is PySPH's own generated code")
    add("--threads", type=int, metavar="N", help="every core unless given here or in OMP_NUM_THREADS")
    add("--resume", action="store_true", help="go on from the newest whole checkpoint in the folder")
    add("--overwrite", action="store_true", help="delete an earlier run in the folder, not set it aside")
    names = ["-o"]
    if "--output" not in parser._option_string_actions:
        names.append("--output")
    add(*names, dest="result", metavar="PATH", help=f"as -d; or NAME.csv, for a copy of {command}.csv")
    if plots:
        add("--no-plot", action="store_true", help=f"do not draw {command}.png")
    add_set_flags(parser, parameters, skip=(*PYSPH_PARAMETERS, *_POSITIONAL_PARAMETERS))
    add_help(parser)


def _adapt_pysphs_flags(parser: ArgumentParser, parameters: type[ParameterSet]) -> None:
    """Make each flag's help true of a run, and hide most of the flags from the short --help."""
    tf = specs_of(parameters)["tf"]
    helps = {dest: f"refused: {reason}" for dest, reason in REFUSED.items()} | _BETTER_HELP
    helps["final_time"] = f"{tf.help}, in s (default: {show_default(tf)})"
    action: Any  # `rare` is an attribute of our own.
    for action in parser._actions:
        action.help = helps.get(action.dest, action.help)
        action.rare = action.dest not in _IN_SHORT_HELP
        if action.default != SUPPRESS:
            # PySPH reads the option even if a later flag of the same name takes this one's place.
            parser.set_defaults(**{action.dest: action.default})
        if action.dest in ("final_time", "time_step"):
            action.type = None  # The parameter reads the text, with its unit.
            takes_numbers(action)
    parser.set_defaults(zoltan_lb_method="RCB")  # Its shares are boxes, which have the thinnest halos.
    for group in parser._action_groups:
        group.description = None  # Or a short --help would show the heading over no flags.


def _given(parser: ArgumentParser, options: Namespace) -> Iterator[tuple[str, str]]:
    """Yield the dest and the flag of each option that is neither at its default nor switched off."""
    for action in parser._actions:
        value = getattr(options, action.dest, action.default)
        is_switched_off = action.default is None and not value
        # A script may spell out PySPH's own default, which is not ours.
        is_pysphs_default = action.dest == "zoltan_lb_method" and value == "HSFC"
        if value == action.default or is_switched_off or is_pysphs_default:
            continue
        flag = action.option_strings[-1] if action.option_strings else action.dest
        yield action.dest, flag


def check_options(parser: ArgumentParser, options: Namespace, ranks: int) -> None:
    """Refuse what no run can honour. `ranks` is the number of MPI's ranks that PySPH has found."""
    launched = launched_processes()
    if launched > ranks:
        raise InputError(
            f"started as {launched} MPI processes that cannot reach each other, so each would run the whole"
            " ride. Start one process, which uses all its cores (under Slurm: srun -n 1 -c CORES). Or use the"
            " Python that scripts/mpi-env.sh builds, under mpirun --bind-to none or srun --mpi=pmix"
        )
    checked_engine(options.engine)
    for dest, flag in _given(parser, options):
        if dest in REFUSED:
            raise InputError(f"{flag} is refused: {REFUSED[dest]}")
        if dest in MPI_ONLY and ranks == 1:
            raise InputError(f"{flag} is refused: it has an effect only under mpirun")
    if options.nnps in _REFUSED_SEARCHES:
        raise InputError(f"--nnps {options.nnps} is refused: {_REFUSED_SEARCHES[options.nnps]}")
    if options.resume and options.overwrite:
        raise InputError("give --resume or --overwrite, not both")
    if options.resume and options.restart_file is not None:
        raise InputError("give --resume or --restart-file, not both")
    for flag, steps in (("--max-steps", options.max_steps), ("--pfreq", options.freq)):
        if steps is not None and steps < 1:
            raise InputError(f"{flag} must be at least 1, not {steps}")
    if options.loglevel not in _LOG_LEVELS:
        raise InputError("--loglevel must be debug, info, warning, error, critical or none")
    if options.loglevel == "none" and (options.logfile or options.print_log):
        raise InputError("--logfile and -l have no effect with --loglevel none, which logs nothing")
    if not _OMP_SCHEDULE.fullmatch(options.omp_schedule):
        raise InputError("--omp-schedule must be static, dynamic or guided, with a chunk size after a comma")


def check_engine(parser: ArgumentParser, options: Namespace, engine: str) -> None:
    """Refuse the flags that this engine would ignore."""
    for dest, flag in _given(parser, options):
        if dest not in PYSPH_ENGINE_ONLY:
            continue
        if engine == "fast":
            raise InputError(f"{flag} is refused: the fast engine would ignore it; add --engine pysph")
        if options.with_opencl:
            raise InputError(f"{flag} is refused: --opencl would ignore it")
        if dest in _SEARCH_OPTIONS and options.nnps not in _SEARCH_OPTIONS[dest]:
            raise InputError(f"{flag} is refused: only --nnps {' or '.join(_SEARCH_OPTIONS[dest])} reads it")


def check_snapshots(parser: ArgumentParser, options: Namespace, interval: float) -> None:
    """Refuse the flags that shape the snapshots, in a run that writes none."""
    for dest, flag in _given(parser, options):
        if dest in _SNAPSHOT_OPTIONS and not interval:
            raise InputError(f"{flag} is refused: this run writes no snapshots; give a --snapshot-interval")


def check_post_process(parser: ArgumentParser, options: Namespace) -> None:
    """Refuse the flags of a run beside --post-process."""
    for dest, flag in _given(parser, options):
        if dest not in _WITH_POST_PROCESS:
            raise InputError(f"{flag} is refused: --post-process only draws the picture of a run again")


def thread_count(options: Namespace, cores: int) -> int:
    """The threads that --threads and --no-openmp ask for. Without those, see `checked_threads`."""
    has_no_openmp = options.with_openmp is False
    if has_no_openmp and options.threads is None:
        return 1
    threads = checked_threads(options.threads, cores, "--threads")
    if has_no_openmp and threads > 1:
        raise InputError(f"--no-openmp means one thread, but --threads is {threads}")
    return threads

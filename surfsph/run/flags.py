"""A run's own flags, and what becomes of PySPH's: each works, or is refused with the reason."""

import os
import re
import sys
from argparse import SUPPRESS, ArgumentParser, HelpFormatter, Namespace
from collections.abc import Iterator

from ..config.flags import add_help, add_set_flags, show_default, takes_numbers
from ..config.sets import specs_of
from ..errors import InputError
from .computing import ENGINES, WORLD_SIZES, checked_engine, checked_threads

_FIXED_STEP = "the body, the log and the checkpoints need one fixed time step; set it with --timestep"
_NO_GPU = "of the GPU back ends, the ride runs on plain --opencl alone"
_HALO = "the scheme decides how deep the copies from other ranks must reach"

# By the option's `dest`. An option that is left at its default is never refused.
REFUSED = {
    **dict.fromkeys(("adaptive_timestep", "cfl", "n_damp", "rescale_dt"), _FIXED_STEP),
    **dict.fromkeys(("with_cuda", "backend", "with_local_memory"), _NO_GPU),
    **dict.fromkeys(("octree_leaf_size", "octree_elementwise"), _NO_GPU),
    **dict.fromkeys(("ghost_layers", "parallel_scale_factor"), _HALO),
    "reorder_freq": "PySPH's reordering corrupts a periodic run, and the fast engine sorts by itself",
    "approximate_nnps": "it misses neighbours, so forces would not be equal and opposite",
    "output_dump_remote": "copies of particles in a snapshot would be counted as water",
    "fname": "the other commands look for the usual names; choose a folder with -d",
    "parallel_output_mode": "rank 0 writes every snapshot",
}
_MISSES = "in this flume it misses neighbours, and the board falls through the water"
_BAD_SEARCHES = {"sfc": _MISSES, "strat_sfc": _MISSES, "gpu_octree": _NO_GPU}
# These steer PySPH's own search and generated code.
_SEARCH_OPTIONS = ("nnps", "H", "table_size", "num_levels", "leaf_max_particles", "sort_gids")
PYSPH_ENGINE_ONLY = (*_SEARCH_OPTIONS, "omp_schedule")
MPI_ONLY = (
    *("zoltan_lb_method", "zoltan_rcb_lock_directions", "zoltan_rcb_reuse", "zoltan_rcb_rectilinear"),
    *("zoltan_rcb_set_direction", "zoltan_weights", "zoltan_debug_level", "lb_freq", "update_cell_sizes"),
)
_BETTER_HELP = {
    "time_step": "time step, in s; it follows the spacing unless given",
    "max_steps": "stop after this many steps, counted from the start of relaxation",
    "use_double": "compute in double precision throughout",
    "restart_file": "checkpoint to go on from",
    "freq": "steps between snapshots, in place of --snapshot-interval",
    "post_process": "draw the picture again for the run in this folder, and run nothing",
}


def add_options(parser: ArgumentParser, command: str, parameters: type, plots: bool, output: bool) -> None:
    tf = specs_of(parameters)["tf"]
    usual = {
        "final_time": f"{tf.help}, in s (default: {show_default(tf)})",
        "output_dir": "the run's folder",
        "quiet": "print warnings and errors alone",
    }
    better = usual | {dest: f"refused: {reason}" for dest, reason in REFUSED.items()} | _BETTER_HELP
    for action in parser._actions:
        vars(action).update(help=better.get(action.dest, action.help), rare=action.dest not in usual)
        parser.set_defaults(**{action.dest: action.default} if action.default != SUPPRESS else {})
        if action.dest in ("final_time", "time_step"):
            action.type = None  # The parameter reads it, with its unit.
            takes_numbers(action)
    parser.set_defaults(zoltan_lb_method="RCB")  # Its shares are boxes, which have the thinnest halos.
    for group in parser._action_groups:
        group.description = None  # Or a short --help would show the heading over no flags.
    # Ours win over any flags of the same names that a subclass's scheme has added.
    parser.conflict_handler, parser.formatter_class = "resolve", HelpFormatter
    add = parser.add_argument_group(command.capitalize()).add_argument
    add("--case", metavar="FILE", help="TOML file of parameters; flags override it")
    add("--engine", choices=ENGINES, help="fast unless given; pysph is PySPH's own generated code")
    add("--threads", type=int, metavar="N", help="every core unless given here or in OMP_NUM_THREADS")
    add("--resume", action="store_true", help="go on from the newest whole checkpoint in the folder")
    add("--overwrite", action="store_true", help="delete an earlier run in the folder, not set it aside")
    if output:
        names = ["-o"] + ["--output"] * ("--output" not in parser._option_string_actions)
        add(*names, dest="result", metavar="PATH", help=f"as -d; or NAME.csv, for a copy of {command}.csv")
    if plots:
        add("--no-plot", action="store_true", help=f"do not draw {command}.png")
    add_set_flags(parser, parameters, skip=("tf", "timestep", "kernel", "name", "shape"))
    add_help(parser)


def _given(parser: ArgumentParser, options: Namespace) -> Iterator[tuple[str, str]]:
    """The dest and the flag of each option that is neither at its default nor switched off."""
    for action in parser._actions:
        value = getattr(options, action.dest, action.default)
        if (action.dest, value) == ("zoltan_lb_method", "HSFC"):
            continue  # PySPH's own default, which a script may spell out.
        if value != action.default and (value or action.default is not None):
            yield action.dest, (action.option_strings or [action.dest])[-1]


def pass_over(parser: ArgumentParser, options: Namespace) -> None:
    """For a program that takes every flag: put those that would be refused back, with a warning."""
    for dest, flag in list(_given(parser, options)):
        if dest in (*REFUSED, *MPI_ONLY) or (dest in PYSPH_ENGINE_ONLY and options.engine != "pysph"):
            setattr(options, dest, parser.get_default(dest))
            print(f"Warning: {flag} has no effect here", file=sys.stderr)


def check_options(parser: ArgumentParser, options: Namespace, ranks: int) -> None:
    """Refuse what no run can honour."""
    launched = next((os.environ[name] for name in WORLD_SIZES if name in os.environ), "1")
    if os.environ.get("SLURM_NTASKS") == "1" and not os.environ.keys() & WORLD_SIZES[:-1]:
        launched = "1"  # A job of one task inherits the variables of the step that submitted it.
    if launched.isdecimal() and int(launched) > ranks:
        raise InputError(
            f"started as {launched} MPI processes, but this Python lacks mpi4py or a PySPH built with Zoltan,"
            " so each would run the whole ride. Build the MPI environment (scripts/mpi-env.sh), or leave"
            " out mpirun: one process already uses every core"
        )
    checked_engine(options.engine)
    for dest, flag in _given(parser, options):
        if dest in REFUSED:
            raise InputError(f"{flag} is refused: {REFUSED[dest]}")
        if dest in MPI_ONLY and ranks == 1:
            raise InputError(f"{flag} is refused: it has an effect only under mpirun")
    if options.nnps in _BAD_SEARCHES:
        raise InputError(f"--nnps {options.nnps} is refused: {_BAD_SEARCHES[options.nnps]}")
    if options.resume and (options.overwrite or options.restart_file is not None):
        raise InputError(
            f"give --resume or {'--overwrite' if options.overwrite else '--restart-file'}, not both"
        )
    for flag, value in (("--max-steps", options.max_steps), ("--pfreq", options.freq)):
        if value is not None and value < 1:
            raise InputError(f"{flag} must be at least 1, not {value}")
    if options.loglevel not in ("debug", "info", "warning", "error", "critical", "none"):
        raise InputError("--loglevel must be debug, info, warning, error, critical or none")
    if not re.fullmatch(r"(static|dynamic|guided)(,[1-9][0-9]*)?", options.omp_schedule):
        raise InputError("--omp-schedule must be static, dynamic or guided, with a chunk size after a comma")


def check_engine(parser: ArgumentParser, options: Namespace, engine: str) -> None:
    """Refuse what this engine would ignore or get wrong."""
    for dest, flag in _given(parser, options):
        if dest in PYSPH_ENGINE_ONLY and engine == "fast":
            raise InputError(f"{flag} is refused: the fast engine would ignore it; add --engine pysph")
        if dest in PYSPH_ENGINE_ONLY and options.with_opencl:
            raise InputError(f"{flag} is refused: --opencl would ignore it")


def thread_count(options: Namespace, cores: int) -> int:
    serial = options.with_openmp is False
    threads = checked_threads(1 if serial and options.threads is None else options.threads, cores)
    if serial and threads > 1:
        raise InputError(f"--no-openmp means one thread, but --threads is {threads}")
    return threads

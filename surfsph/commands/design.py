"""Analyse the paper's controller on its linear model: gains, eigenvalues, standing offset.

The model is dV/dt = -mu pitch - mu_v V - mu_z Z - mu_0, (2.8) in Septiawan (2018). Gains are designed
for each --mu and tried on the --true-mu plant. The defaults give the paper's Figure 8;
`surfsph identify` prints the flags for a real flume.
"""

import argparse

from ..cases.parameters import SPECS
from ..config.bare_numbers import refuse_doubtful
from ..config.flags import add_number
from ..config.spec import Spec
from ..control import figures
from ..control.linear import Loop, Plant
from ..control.paper import gains_from_poles
from ..errors import InputError
from ..run import output_paths
from . import _viewing

_OPTIONS = {
    "mu": Spec((1.0, 2.0, 5.0, 10.0, 20.0, 50.0), "values of mu to design gains for", "m/s^2", above=0),
    "poles": SPECS["poles"],
    "theta_ref": SPECS["theta_ref"],
    "theta_max": SPECS["theta_max"],
    "target_z": Spec(-0.5, "position aimed for", "m", usual=(-10, 10)),
    "board_z": SPECS["board_z"],
    "true_mu": Spec(20.0, "the plant's acceleration per radian of pitch", "m/s^2", above=0),
    "mu_v": Spec(0.0, "the plant's drag per unit of velocity", "1/s"),
    "mu_z": Spec(0.0, "the plant's restoring acceleration per metre", "1/s^2"),
    "mu_0": Spec(1.7, "the plant's acceleration upstream when level; g sin(slope) by default", "m/s^2"),
    "lag": Spec(0.0, "time constant from target pitch to the board's pitch", "s", at_least=0, usual=(0, 5)),
    "tf": Spec(5.0, "length of the plotted response", "s", above=0, at_most=1000),
}
_LEAST_LAG = 1e-6  # s


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for name, spec in _OPTIONS.items():
        add_number(parser, name, spec)
    parser.add_argument(
        "--compensate",
        action="store_true",
        help="allow for mu_v and mu_z when placing the poles; the paper, and a ride, do not",
    )
    output_paths.add_file_flags(parser, "draw the responses (.png, .pdf or .svg)")


def run(args: argparse.Namespace) -> int:
    values = _converted(args)
    output = _viewing.chosen_plot(args, "design.png")
    if not values.mu:
        raise InputError("mu needs at least one number")
    if 0 < values.lag < _LEAST_LAG:
        raise InputError(f"lag must be 0 or at least {_LEAST_LAG:g} s, not {values.lag:g}")

    plant = Plant(values.true_mu, values.mu_v, values.mu_z, values.mu_0)
    loops = {}
    for mu in values.mu:
        if args.compensate:
            gains = gains_from_poles(mu, values.poles, plant.mu_v, plant.mu_z)
        else:
            gains = gains_from_poles(mu, values.poles)
        loops[mu] = Loop(plant, gains, values.target_z, values.theta_ref, values.lag)

    _print_plant(plant, values.target_z, values.theta_max)
    _print_loops(loops, values.theta_max)
    if output:
        _viewing.save_plot(figures.responses(loops, values.board_z, values.tf), output)
        print(f"\nWrote {output}")
    return 0


def _converted(args: argparse.Namespace) -> argparse.Namespace:
    """The flags of _OPTIONS as numbers in SI units. Raises InputError."""
    values = {name: spec.convert(name, getattr(args, name)) for name, spec in _OPTIONS.items()}
    for name, spec in _OPTIONS.items():
        refuse_doubtful(name, values[name], spec.unit, spec.usual)
    return argparse.Namespace(**values)


def _print_plant(plant: Plant, target_z: float, theta_max: float) -> None:
    pitch = plant.resting_pitch(target_z)
    print(f"Plant: mu {plant.mu:g}, mu_v {plant.mu_v:g}, mu_z {plant.mu_z:g}, mu_0 {plant.mu_0:g}")
    print(f"It rests at z = {target_z:g} m with pitch {pitch:.4f} rad; that theta_ref leaves no offset.")
    if pitch > theta_max:
        print(f"That pitch is above theta_max, {theta_max:g} rad: out of reach, in this model.")


def _print_loops(loops: dict[float, Loop], theta_max: float) -> None:
    """Print a table with a row for each closed loop. `loops` are by the mu that their gains assume."""
    print(f"\n{'mu':>8} {'a':>8} {'b':>8} {'c':>8}  {'loop':<8} {'offset (m)':>10}  eigenvalues (1/s)")
    for mu, loop in loops.items():
        numbers = " ".join(f"{value:8.4g}" for value in (mu, *loop.gains))
        stability = "stable" if loop.stable() else "unstable"
        print(f"{numbers}  {stability:<8} {_offset_text(loop, theta_max):>10}  {_eigenvalues_text(loop)}")


def _offset_text(loop: Loop, theta_max: float) -> str:
    """How far from its target the board comes to rest, if it does so at a pitch within the limit."""
    if not loop.stable():
        return "none"
    offset = loop.offset()
    if loop.plant.resting_pitch(loop.target + offset) > theta_max:
        return "clipped"
    return f"{offset:+.4f}"


def _eigenvalues_text(loop: Loop) -> str:
    """The eigenvalues, with each complex pair written once."""
    texts = []
    for root in loop.eigenvalues():
        if root.imag > 0:
            texts.append(f"{root.real:.3g} +/- {root.imag:.3g}i")
        elif root.imag == 0:
            texts.append(f"{root.real:.3g}")
    return ", ".join(texts)

"""Analyse the paper's controller on its linear model: gains, eigenvalues, standing offset.

The model is dV/dt = -mu pitch - mu_v V - mu_z Z - mu_0, (2.8) in Septiawan (2018). Gains are designed
for each --mu and tried on the --true-mu plant. The defaults give the paper's Figure 8;
`surfsph identify` prints the flags for a real flume.
"""

import argparse
from typing import Any

from ..config.flags import add_number
from ..config.spec import Spec
from ..control import figures
from ..control.linear import Loop, Plant
from ..control.paper import gains_from_poles
from ..errors import InputError
from ..parameters.model import SPECS
from ..run import places
from . import _viewing

_OPTIONS = {
    "mu": Spec((1.0, 2.0, 5.0, 10.0, 20.0, 50.0), "values of mu to design gains for", "m/s^2", above=0),
    "poles": SPECS["poles"],
    "theta_ref": SPECS["theta_ref"],
    "theta_max": SPECS["theta_max"],
    "target_z": Spec(-0.5, "position aimed for", "m"),
    "board_z": SPECS["board_z"],
    "true_mu": Spec(20.0, "the plant's acceleration per radian of pitch", "m/s^2", above=0),
    "mu_v": Spec(0.0, "the plant's drag per unit of velocity", "1/s"),
    "mu_z": Spec(0.0, "the plant's restoring acceleration per metre", "1/s^2"),
    "mu_0": Spec(1.7, "the plant's acceleration upstream when level; g sin(slope) by default", "m/s^2"),
    "lag": Spec(0.0, "time constant from target pitch to the board's pitch", "s", at_least=0),
    "tf": Spec(5.0, "length of the plotted response", "s", above=0, at_most=1000),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    for name, spec in _OPTIONS.items():
        add_number(parser, name, spec)
    words = "allow for mu_v and mu_z when placing the poles; the paper, and a ride, do not"
    parser.add_argument("--compensate", action="store_true", help=words)
    places.add_file_flags(parser, "draw the responses (.png, .pdf or .svg)", "--plot")


def run(args: argparse.Namespace) -> int:
    v: dict[str, Any] = {name: spec.convert(name, getattr(args, name)) for name, spec in _OPTIONS.items()}
    output = _viewing.chosen_plot(args, "design.png")
    if not v["mu"]:
        raise InputError("mu needs at least one number")
    if 0 < v["lag"] < 1e-6:
        raise InputError(f"lag must be 0 or at least 1e-06 s, not {v['lag']:g}")
    plant = Plant(v["true_mu"], v["mu_v"], v["mu_z"], v["mu_0"])
    known = (plant.mu_v, plant.mu_z) if args.compensate else (0.0, 0.0)
    loops = {
        mu: Loop(plant, gains_from_poles(mu, v["poles"], *known), v["target_z"], v["theta_ref"], v["lag"])
        for mu in v["mu"]
    }
    rest = plant.resting_pitch(v["target_z"])
    print(f"Plant: mu {plant.mu:g}, mu_v {plant.mu_v:g}, mu_z {plant.mu_z:g}, mu_0 {plant.mu_0:g}")
    print(f"It rests at z = {v['target_z']:g} m with pitch {rest:.4f} rad; that theta_ref leaves no offset.")
    if rest > v["theta_max"]:
        print(f"That pitch is above theta_max, {v['theta_max']:g} rad: out of reach, in this model.")
    print(f"\n{'mu':>8} {'a':>8} {'b':>8} {'c':>8}  {'loop':<8} {'offset (m)':>10}  eigenvalues (1/s)")
    for mu, loop in loops.items():
        print(
            " ".join(f"{value:8.4g}" for value in (mu, *loop.gains)), _verdict(loop, v["theta_max"]), sep="  "
        )
    if output:
        _viewing.save_plot(figures.responses(loops, v["board_z"], v["tf"]), output, args.overwrite)
        print(f"\nWrote {output}")
    return 0


def _verdict(loop: Loop, theta_max: float) -> str:
    roots = ", ".join(
        f"{root.real:.3g}" + (f" +/- {root.imag:.3g}i" if root.imag else "")
        for root in loop.eigenvalues()
        if root.imag >= 0
    )
    if not loop.stable():
        return f"{'unstable':<8} {'none':>10}  {roots}"
    offset = loop.offset()
    clipped = loop.plant.resting_pitch(loop.target + offset) > theta_max
    return f"{'stable':<8} {'clipped' if clipped else f'{offset:+.4f}':>10}  {roots}"

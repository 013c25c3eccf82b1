"""What is said of a sweep's rides before they run, and the sweeps that are refused as pointless."""

from collections.abc import Collection, Iterator, Sequence

from ..config.effects import ignored, why_idle
from ..errors import InputError
from ..inputs import load_target
from ..parameters.review import board_warnings, review
from .plan import Axes, Ride, label, show


def check_axes(axes: Axes, rides: Sequence[Ride]) -> None:
    """Refuse a sweep over a parameter that counts in none of its rides, unless a folder holds it already."""
    if all(ride.stored for ride in rides):
        return
    for name, values in axes.items():
        causes = [why_idle(ride.parameters, name, ride.reads_all) for ride in rides]
        if not all(causes):
            continue
        # It may still act through the defaults that follow it.
        if len(values) > 1:
            others = [label({**ride.values, name: ""}) for ride in rides]
            same = len({*zip(others, (ride.identity for ride in rides), strict=True)}) == len({*others})
        else:
            same = all(name in ignored(ride.parameters, [name], ride.reads_all) for ride in rides)
        if same:
            cause = ", or ".join(dict.fromkeys(causes))
            raise InputError(f"{name} is swept, but has no effect in any of these rides: {cause}")


def labelled_warnings(rides: Sequence[Ride], typed: Collection[str]) -> Iterator[str]:
    """Each once, with the swept values that it comes with. One about a board always names the board."""
    given: dict[str, list[Ride]] = {}
    about_boards = set()
    for ride in rides:
        p = ride.parameters
        try:
            warnings = review(p, load_target(p), typed, ride.reads_all).warnings
        except InputError as error:
            raise InputError(f"{ride.label()}: {error}") from None
        about_boards |= {*board_warnings(p)}
        for warning in warnings:
            given.setdefault(warning, []).append(ride)
    for warning, warned in given.items():
        parts = []
        for name in dict.fromkeys(name for ride in warned for name in ride.values):
            here, everywhere = (
                dict.fromkeys(show(ride.values[name]) for ride in group if name in ride.values)
                for group in (warned, rides)
            )
            if len(here) < len(everywhere) or (name == "board" and warning in about_boards):
                parts.append(f"{name}={', '.join(here)}")
        yield f"{' '.join(parts)}: {warning}" if parts else warning

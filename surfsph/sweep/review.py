"""What is said of a sweep's rides before they run, and the sweeps that are refused as pointless."""

from collections.abc import Collection, Iterator, Sequence

from ..cases.review import board_warnings, review
from ..config.effects import ignored, refuse_in_vain
from ..errors import InputError
from .plan import Axes
from .planned_ride import PlannedRide, exact_text, label


def check_axes(axes: Axes, rides: Sequence[PlannedRide]) -> None:
    """Refuse a sweep over a parameter that counts in none of its rides, unless a folder holds it already."""
    if all(ride.was_requested for ride in rides):
        return
    for name, values in axes.items():
        causes = _why_idle_in_all(name, rides)
        if not causes:
            continue
        # The parameter may still act through the defaults that follow it.
        if len(values) > 1:
            is_pointless = not _tells_rides_apart(name, rides)
        else:
            is_pointless = all(name in ignored(ride.parameters, [name], ride.reads_all) for ride in rides)
        if is_pointless:
            cause = ", or ".join(causes)
            raise InputError(f"{name} is swept, but has no effect in any of these rides: {cause}")


def refuse_idle_in_all(rides: Sequence[PlannedRide], typed: Collection[str]) -> None:
    """Refuse a `typed` value that changes none of the rides, unless a folder holds them all already."""
    if all(ride.was_requested for ride in rides):
        return
    suspects = [name for name in typed if _why_idle_in_all(name, rides)]
    for ride in rides:
        if suspects:
            in_vain = ignored(ride.parameters, suspects, ride.reads_all)
            suspects = [name for name in suspects if name in in_vain]
    refuse_in_vain({name: ", or ".join(_why_idle_in_all(name, rides)) for name in suspects})


def _why_idle_in_all(name: str, rides: Sequence[PlannedRide]) -> list[str]:
    """The different causes for which the rides do not read a parameter. There are none if one ride does."""
    causes = []
    for ride in rides:
        cause = ride.parameters.idle(ride.reads_all).get(name)
        if not cause:
            return []
        if cause not in causes:
            causes.append(cause)
    return causes


def _tells_rides_apart(name: str, rides: Sequence[PlannedRide]) -> bool:
    """Whether any two rides whose points differ in this parameter alone would come out differently."""
    identities_by_other_values: dict[str, set[str]] = {}
    for ride in rides:
        other_values = label(ride.point | {name: ""})
        identities_by_other_values.setdefault(other_values, set()).add(ride.identity)
    return any(len(identities) > 1 for identities in identities_by_other_values.values())


def labelled_warnings(rides: Sequence[PlannedRide]) -> Iterator[str]:
    """Each of the rides' warnings once, after the swept values that it comes with. Raises InputError.

    A warning about a board always names the board.
    """
    rides_by_warning: dict[str, list[PlannedRide]] = {}
    about_boards: set[str] = set()
    for ride in rides:
        try:
            warnings = review(ride.parameters, typed=(), reads_all=ride.reads_all).warnings
        except InputError as error:
            raise InputError(f"{ride.label()}: {error}") from None
        about_boards.update(board_warnings(ride.parameters))
        for warning in warnings:
            rides_by_warning.setdefault(warning, []).append(ride)

    all_values = _swept_values(rides)
    for warning, warned_rides in rides_by_warning.items():
        labels = []
        for name, values in _swept_values(warned_rides).items():
            # A tow at its default spacing has no dx in its point, but its companion has.
            if not all(name in ride.point for ride in warned_rides):
                continue
            all_have_it = all(name in ride.point for ride in rides)
            concerns_only_some = len(values) < len(all_values[name]) or not all_have_it
            if concerns_only_some or (name == "board" and warning in about_boards):
                labels.append(f"{name}={', '.join(values)}")
        if labels:
            yield f"{' '.join(labels)}: {warning}"
        else:
            yield warning


def _swept_values(rides: Sequence[PlannedRide]) -> dict[str, list[str]]:
    """By the name of each axis, the different values that these rides have, as text."""
    texts: dict[str, list[str]] = {}
    for ride in rides:
        for name, value in ride.point.items():
            texts.setdefault(name, []).append(exact_text(value))
    return {name: list(dict.fromkeys(with_repeats)) for name, with_repeats in texts.items()}

"""Writes docs/parameters.md: `python -m surfsph.parameters.reference > docs/parameters.md`."""

from .flags import show_default, show_value
from .model import Parameters
from .sea import BED, BED_ALONE, CURVED, OCEAN
from .sets import sections_of, specs_of
from .spec import LARGEST, SMALLEST
from .swim import SwimParameters

_INTRODUCTION = f"""\
<!-- Generated: python -m surfsph.parameters.reference > docs/parameters.md -->
# Parameters

Each name is a key in a [case file](input.md), a flag with dashes for underscores (`--target-z -0.4`) and
a field of `surfsph.Parameters`. A bare number is in the unit given here, and a value may
[name another](input.md#values-with-units). x is across the flume, y is up and z is downstream.
The paper's flume is centred on the origin; the ocean has
[other defaults](#on-the-ocean-and-on-a-bed). Equation numbers are those of Septiawan (2018).

"Wave" marks the parameters that shape the water before release; rides that agree in them share one relaxed
wave. No number may exceed {LARGEST:g} in size, and "above 0" means at least {SMALLEST:g}.
"Scales" is the power of `scale` by which a default [grows with the board](boards.md#scaling).
[Limits](input.md#limits) lists the refusals that involve several parameters."""


_SEA = """\
## On the ocean and on a bed

These defaults replace those above with [`--preset ocean`](ocean.md), and with `--bed-file` alone. With both,
they are the ocean's, except that `length` and `window_z` follow the bed."""
_SWIM = """\
## The swim

These are the flags and case-file keys of [`surfsph swim`](swim.md). Equation numbers are those of
Prathiksh (2020)."""
_COLUMNS = ("Name", "Meaning", "Default", "Unit", "Allowed", "Wave", "Scales")


def _table(kind: type, names: list[str], columns: int) -> str:
    rows = [list(_COLUMNS)]
    for name in names:
        spec = specs_of(kind)[name]
        rows.append([f"`{name}`", spec.help, show_default(spec), spec.unit, spec.limits()])
        rows[-1] += ["yes" if spec.shapes_wave else "", show_value(spec.froude) if spec.froude else ""]
    lines = ["| " + " | ".join(cell.replace("|", r"\|") for cell in row[:columns]) + " |" for row in rows]
    return "\n".join([lines[0], "|---" * columns + "|", *lines[1:]])


def _sea_table() -> str:
    columns = OCEAN, {**CURVED, **BED, **BED_ALONE}
    rows = [
        f"| `{name}` | " + " | ".join(rules[name][0] if name in rules else "" for rules in columns) + " |"
        for name in specs_of(Parameters)
        if any(name in rules for rules in columns)
    ]
    return "\n".join(["| Name | On the ocean | On a bed alone |", "|---|---|---|", *rows])


def reference_page() -> str:
    parts = [_INTRODUCTION]
    for title, names in sections_of(Parameters).items():
        parts += [f"## {title}", _table(Parameters, names, 7)]
    swim = [name for names in sections_of(SwimParameters).values() for name in names]
    return "\n\n".join([*parts, _SEA, _sea_table(), _SWIM, _table(SwimParameters, swim, 5)]) + "\n"


if __name__ == "__main__":
    print(reference_page(), end="")

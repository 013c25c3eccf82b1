"""Writes the page of every parameter from their declarations.

python docs/make_parameters.py > docs/parameters.md
"""

from collections.abc import Sequence

from surfsph.cases.parameters import SPECS, Parameters, choose_case
from surfsph.cases.swim.values import SwimParameters
from surfsph.config.flags import show_default, show_value
from surfsph.config.sets import sections_of, specs_of
from surfsph.config.spec import LARGEST, SMALLEST, Spec

_INTRODUCTION = f"""\
<!-- Generated: python docs/make_parameters.py > docs/parameters.md -->
# Parameters

Each name is a key in a [case file](input.md), a flag with dashes for underscores (`--target-z -0.4`) and
a field of `surfsph.Parameters`. A bare number is in the unit given here, and a value may
[name another](input.md#values-with-units). x is across the flume, y is up and z is downstream.
The paper's flume is centred on the origin. The ocean and a bed have
[other defaults](#on-the-ocean-and-on-a-bed), and so has a [towing tank](#in-a-towing-tank).
Equation numbers are those of Septiawan (2018).

"Wave" marks the parameters that shape the water before release; rides that agree in them share one relaxed
wave. No number may exceed {LARGEST:g} in size, and "above 0" means at least {SMALLEST:g}.
Outside its "Usual" range, a number other than 0 [needs its unit](input.md#numbers-without-units).
"Scales" is the power of `scale` by which a default [grows with the board](boards.md#scaling).
[Limits](input.md#limits) lists the refusals that involve several parameters."""
_SEA = """\
## On the ocean and on a bed

These defaults replace those above with [`--preset ocean`](ocean.md), and with `--bed-file` alone. With both,
they are the ocean's, except that `length` and `window_z` follow the bed."""
_TANK = """\
## In a towing tank

These defaults replace those above with `--preset tow`. [`surfsph tow`](towing.md) runs each of its tows
with that preset."""
_SWIM = """\
## The swim

These are the flags and case-file keys of [`surfsph swim`](swim.md). Equation numbers are those of
Prathiksh (2020)."""
_HEAD = ("Name", "Meaning", "Default", "Unit", "Allowed", "Usual")


def _table(head: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"

    return "\n".join([line(head), "|---" * len(head) + "|", *map(line, rows)])


def _row(name: str, spec: Spec) -> list[str]:
    usual = f"{spec.usual[0]:g} to {spec.usual[1]:g}" if spec.usual else ""
    return [f"`{name}`", spec.help, show_default(spec), spec.unit, spec.limits(), usual]


def _ride_row(name: str) -> list[str]:
    spec = SPECS[name]
    shapes_wave = "yes" if spec.shapes_wave else ""
    scales = show_value(spec.froude) if spec.froude else ""
    return [*_row(name, spec), shapes_wave, scales]


def _rules_table(cases: dict[str, tuple[str, str]]) -> str:
    """The defaults of some cases. Each column's title has the preset and the bed's file of its case."""
    columns = [choose_case(preset, bed_file).rules_in_words for preset, bed_file in cases.values()]
    rows = []
    for name in SPECS:
        rules = [column.get(name, "") for column in columns]
        if any(rules):
            rows.append([f"`{name}`", *rules])
    return _table(["Name", *cases], rows)


def reference_page() -> str:
    parts = [_INTRODUCTION]
    for title, names in sections_of(Parameters).items():
        parts += [f"## {title}", _table([*_HEAD, "Wave", "Scales"], [_ride_row(name) for name in names])]
    parts += [_SEA, _rules_table({"On the ocean": ("ocean", ""), "On a bed alone": ("default", "bed.csv")})]
    parts += [_TANK, _rules_table({"In a towing tank": ("tow", "")})]
    parts += [_SWIM, _table(_HEAD, [_row(name, spec) for name, spec in specs_of(SwimParameters).items()])]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    print(reference_page(), end="")

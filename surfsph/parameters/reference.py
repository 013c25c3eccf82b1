"""Writes docs/parameters.md: `python -m surfsph.parameters.reference > docs/parameters.md`."""

from __future__ import annotations

from .flags import show_default
from .model import SECTIONS, SPECS
from .spec import LARGEST, SMALLEST

_INTRODUCTION = f"""\
<!-- Generated: python -m surfsph.parameters.reference > docs/parameters.md -->
# Parameters

Each name is a key in a [case file](input.md), a flag with dashes for underscores (`--target-z -0.4`) and
a field of `surfsph.Parameters`. Units are SI, and angles are in radians. The flume is centred on the
origin, with x across, y up from the bed and z downstream. Equation numbers are those of Septiawan (2018).

"Wave" marks the parameters that shape the water before release; rides that agree in them share one relaxed
wave. No number may exceed {LARGEST:g} in size, and "above 0" means at least {SMALLEST:g}.
[Limits](input.md#limits) lists the refusals that involve several parameters."""


def reference_page() -> str:
    lines = [_INTRODUCTION]
    for title, names in SECTIONS.items():
        lines += [
            "",
            f"## {title}",
            "",
            "| Name | Meaning | Default | Unit | Allowed | Wave |",
            "|---" * 6 + "|",
        ]
        for name in names:
            spec = SPECS[name]
            wave = "yes" if spec.shapes_wave else ""
            cells = [f"`{name}`", spec.help, show_default(spec), spec.unit, spec.limits(), wave]
            lines.append("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(reference_page(), end="")

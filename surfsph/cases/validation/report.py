"""Sets the findings of one case at several resolutions side by side: as checks, and as a plot."""

from collections.abc import Mapping
from pathlib import Path

from .catalogue import EVERY_CASE
from .findings import Curve, ErrorCheck, Findings

_FEW_POINTS = 20  # A curve with fewer is drawn with its points.
_REFERENCE_LINES = ("k--", "k:", "k-.")


def checks_at(name: str, by_resolution: Mapping[int, Findings], resolution: int) -> list[ErrorCheck]:
    """A case's checks at one resolution. One that must converge is also set beside the next coarser run."""
    checks = by_resolution[resolution].checks
    coarser = [each for each in by_resolution if each < resolution]
    if not (EVERY_CASE[name].converges and coarser):
        return checks
    coarser_error = by_resolution[max(coarser)].checks[0].error
    return [*checks, ErrorCheck("error over that of the coarser run", checks[0].error / coarser_error, 1.0)]


def plot_findings(title: str, by_resolution: Mapping[int, Findings], path: Path) -> None:
    """Draw the simulated curve at each resolution, and the references in black."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.subplots()
    references: dict[str, Curve] = {}
    for resolution, findings in by_resolution.items():
        x, y = findings.ours
        style = ".-" if len(x) < _FEW_POINTS else "-"
        axes.plot(x, y, style, linewidth=1, label=f"resolution {resolution}")
        references |= findings.references
        if findings.references:  # A run that ended early has no labels.
            x_label, y_label = findings.axes
            axes.set(xlabel=x_label, ylabel=y_label)
    for (label, (x, y)), line in zip(references.items(), _REFERENCE_LINES, strict=False):
        is_measured = 2 < len(x) < _FEW_POINTS and "EDAC" not in label
        axes.plot(x, y, "ko" if is_measured else line, label=label)
    axes.set_title(title)
    axes.legend()
    figure.savefig(path, dpi=110)

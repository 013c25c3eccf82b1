"""Runs validation cases, and reports each error beside its limit."""

import contextlib
import math
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..cases.case import Check, Outcome
from ..cases.validation import CASES, ValidationParameters
from ..errors import InputError, run_command
from ..parameters.sets import resolved
from ..run.application import RunApp
from ..run.output import Output
from ..run.validation import ValidationApp
from .experiments import EXPERIMENTS

EVERY_CASE: dict[str, Any] = {**CASES, **EXPERIMENTS}


def check_case(values: Mapping[str, Any], engine: str) -> None:
    """Refuse a case that cannot be run so, or that is too large."""
    if (name := values["name"]) not in EXPERIMENTS:
        resolved(ValidationParameters, values)
        return
    if (values["scheme"], values["integrator"], engine) != ("delta-plus", "verlet", "fast"):
        raise InputError(f"{name} runs only with delta-plus, verlet and the fast engine")
    try:
        for each in EXPERIMENTS[name].runs(values["resolution"]).values():
            resolved(EXPERIMENTS[name].app._parameters, each)
    except InputError as error:
        raise InputError(f"{name} at resolution {values['resolution']}: {error}") from None


def run_case(root: Path, values: Mapping[str, Any], **options: Any) -> Outcome:
    """Run one case in a folder of its own under `root`. `options` are the runner's, by their `dest`."""
    folder = root / "{name}-{scheme}-{resolution}".format(**{"scheme": "delta-plus", **values})
    if experiment := EXPERIMENTS.get(values["name"]):
        runs = []
        for label, each in experiment.runs(values["resolution"]).items():
            command = experiment.app({**each, "snapshot_interval": 0})
            output = _run(command, folder / label, options)
            if miss := _early_end(command, output):
                return miss
            runs.append((command.p, output.log.by_column()))
        return experiment.outcome(runs)
    app = ValidationApp({**values, "snapshot_interval": 0}, brief=True)
    _run(app, folder, options)
    return _outcome(app, root)


def _run(app: RunApp, folder: Path, options: Mapping[str, Any]) -> Output:
    resume = options.get("resume", False) and folder.is_dir()
    with contextlib.redirect_stdout(sys.stderr):  # Progress stays out of the table.
        return app._run_with(**{**options, "output_dir": folder, "resume": resume})


def _early_end(app: RunApp, output: Output) -> Outcome | None:
    """A run that ends early is a miss like any other, so that the remaining cases still run."""
    if app.stop.signal:
        raise SystemExit(app.exit_status)
    if output.summary["status"] == "completed":
        return None
    return Outcome([Check(output.summary["message"], math.nan, 0.0)], ("", ""), ([], []))


def _outcome(app: ValidationApp, root: Path) -> Outcome:
    assert app._runner is not None
    output, p = app._runner.output, app.p
    if miss := _early_end(app, output):
        return miss
    outcome = app.case.outcome(output.log.by_column())
    if app.case.rival:
        values = {"name": app.case.rival, "resolution": p.resolution, "scheme": p.scheme, "tf": p.tf}
        options = {"engine": output.summary["engine"], "threads": app.threads}
        options |= {name: getattr(app.options, name) for name in ("resume", "overwrite", "quiet")}
        rival = run_case(root, values, **options)
        outcome.checks[0] = replace(outcome.checks[0], limit=rival.checks[0].error)
        outcome.references[f"PySPH's {app.case.rival.upper()}, {p.resolution}"] = rival.ours
    return outcome


def main(name: str, argv: Sequence[str]) -> int:
    """Run one case as any PySPH application, with its flags and its snapshots."""

    def command() -> int:
        app = ValidationApp({"name": name})
        app.run(list(argv))
        for check in _outcome(app, Path(app.output_dir)).checks:
            print(f"{check.name}: {check.error:.4g}")
        return app.exit_status

    return run_command(command)


def judge(name: str, outcomes: Mapping[int, Outcome], resolution: int) -> Iterator[tuple[Check, str]]:
    """The checks at one resolution, each with its verdict."""
    checks = list(outcomes[resolution].checks)
    coarser = [each for each in outcomes if each < resolution]
    if EVERY_CASE[name].converges and coarser:
        ratio = checks[0].error / outcomes[max(coarser)].checks[0].error
        checks.append(Check("error over that of the coarser run", ratio, 1.0))
    for check in checks:
        yield check, "" if check.limit is None else "MISS" if check.missed else "ok"


def plot(title: str, outcomes: Mapping[int, Outcome], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.subplots()
    references: dict[str, tuple[Any, Any]] = {}
    for resolution, outcome in outcomes.items():
        axes.plot(
            *outcome.ours,
            ".-" if len(outcome.ours[0]) < 20 else "-",
            linewidth=1,
            label=f"resolution {resolution}",
        )
        references |= outcome.references
        if outcome.references:
            axes.set(xlabel=outcome.axes[0], ylabel=outcome.axes[1])
    for (label, (x, y)), line in zip(references.items(), ("--", ":", "-."), strict=False):
        axes.plot(x, y, "ko" if 2 < len(x) < 20 and "EDAC" not in label else "k" + line, label=label)
    axes.set_title(title)
    axes.legend()
    figure.savefig(path, dpi=110)

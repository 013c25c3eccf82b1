"""Runs one validation case, which may take several runs, each in a folder of its own."""

import contextlib
import sys
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..cases.drop import DropParameters
from ..cases.swim.values import SwimParameters
from ..cases.validation.case import SNAPSHOT_INTERVALS, ValidationParameters, ValidationRun
from ..cases.validation.catalogue import EXPERIMENTS
from ..cases.validation.experiments import FinishedRun
from ..cases.validation.findings import Findings, early_end
from ..config.sets import resolved
from ..errors import InputError
from ..run.application import RunApp
from ..run.output import Output
from ..run.ride import RideApp
from .drop import DropApp
from .swim import SwimApp

# By the name of the command that an experiment runs.
_APPLICATIONS: dict[str, type[RunApp]] = {"ride": RideApp, "drop": DropApp, "swim": SwimApp}


class ValidationApp(RunApp[ValidationParameters]):
    """One run of a flow with a known answer. It is one of many, so it prints no plan and no verdict."""

    kind = "validate"
    _parameters = ValidationParameters
    _description = "Run one validation case."
    case: ValidationRun

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._file_name = values["name"].replace("-", "_")
        super().__init__(values)

    def _create_case(self) -> ValidationRun:
        self.console.brief = True
        return ValidationRun(self.p)

    def _resume_command(self) -> list[str]:
        """The whole command that was typed, since other cases may still be to come."""
        words = [word for word in sys.orig_argv if word not in ("--resume", "--overwrite")]
        return [*words, "--resume"]


@dataclass(frozen=True)
class Validator:
    """Runs cases in folders under `root`. The other attributes are the flags of `surfsph validate`."""

    root: Path
    scheme: str = "delta-plus"
    integrator: str = "verlet"
    engine: str = "fast"
    threads: int = 1
    snapshots: bool = False
    resume: bool = False
    overwrite: bool = False

    def check(self, name: str, resolution: int) -> None:
        """Refuse a case that cannot run with these flags, or that is too large."""
        if name not in EXPERIMENTS:
            resolved(ValidationParameters, self._flow_values(name, resolution))
            return
        if (self.scheme, self.integrator, self.engine) != ("delta-plus", "verlet", "fast"):
            raise InputError(f"{name} runs only with delta-plus, verlet and the fast engine")
        experiment = EXPERIMENTS[name]
        try:
            for values in experiment.runs(resolution).values():
                p = resolved(_APPLICATIONS[experiment.command]._parameters, values)
                if isinstance(p, DropParameters | SwimParameters):
                    p.check_start()
        except InputError as error:
            raise InputError(f"{name} at resolution {resolution}: {error}") from None

    def run(self, name: str, resolution: int) -> Findings:
        """Run one case. A run that ends early is a miss like any other, so that further cases still run."""
        folder = self.root / f"{name}-{self.scheme}-{resolution}"
        if name in EXPERIMENTS:
            return self._run_experiment(name, resolution, folder)
        return self._run_flow(name, resolution, folder)

    def _run_flow(self, name: str, resolution: int, folder: Path) -> Findings:
        app = ValidationApp(self._with_snapshots(ValidationApp, self._flow_values(name, resolution)))
        output = self._run_to_end(app, folder)
        if output.summary["status"] != "completed":
            return early_end(output.summary["message"])
        flow = app.case.flow
        findings = flow.findings(output.log.by_column())
        if not flow.rival:
            return findings
        # A rival has an integrator of its own, so one run of it serves whichever was chosen.
        for_rival = replace(self, integrator="verlet", engine=output.summary["engine"])
        label = f"PySPH's {flow.rival.upper()}, {resolution}"
        return findings.limited_by(for_rival.run(flow.rival, resolution), label)

    def _run_experiment(self, name: str, resolution: int, folder: Path) -> Findings:
        experiment = EXPERIMENTS[name]
        application = _APPLICATIONS[experiment.command]
        finished = []
        for label, values in experiment.runs(resolution).items():
            app = application(self._with_snapshots(application, values))
            output = self._run_to_end(app, folder / label)
            if output.summary["status"] != "completed":
                return early_end(output.summary["message"])
            finished.append(FinishedRun(app.p, output.log.by_column()))
        return experiment.findings(finished)

    def _flow_values(self, name: str, resolution: int) -> dict[str, Any]:
        return {"name": name, "resolution": resolution, "scheme": self.scheme, "integrator": self.integrator}

    def _with_snapshots(self, application: type[RunApp], values: Mapping[str, Any]) -> dict[str, Any]:
        """These values, with the time between snapshots that was asked for."""
        interval = 0.0
        if self.snapshots:
            interval = resolved(application._parameters, values).tf / SNAPSHOT_INTERVALS
        return {**values, "snapshot_interval": interval}

    def _run_to_end(self, app: RunApp, folder: Path) -> Output:
        """Raises SystemExit if a signal stops the run."""
        with contextlib.redirect_stdout(sys.stderr):  # Progress stays out of the table.
            output = app._run_with(
                output_dir=folder,
                engine=self.engine,
                threads=self.threads,
                resume=self.resume and folder.is_dir(),
                overwrite=self.overwrite,
            )
        if app.stop.signal:
            raise SystemExit(app.exit_status)
        return output

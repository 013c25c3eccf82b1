"""Simulate a ride (takes PySPH's flags too)."""

from __future__ import annotations

import logging
from collections.abc import Sequence

from ..errors import SurfsphError


def main(argv: Sequence[str]) -> int:
    from ..app import SurferApp
    from ..engine.build import BuildError

    logging.raiseExceptions = False  # A full disk is reported once, by the ride.
    app = SurferApp()
    app.arg_parse.prog = "surfsph ride"
    try:
        app.run(list(argv))
    except BuildError as error:
        raise SurfsphError(str(error)) from error
    return app.exit_status

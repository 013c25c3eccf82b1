"""Septiawan's controlled surfboard on a standing wave, as a PySPH Application.

    python surfer_app.py --openmp --tf 10        (about a minute on two cores)

`surfsph ride` and `surfsph.ride()` run this class too. The equation numbers are those of Septiawan (2018),
and one step follows the paper's Figure 3:

    create_equations  1. density (3.9), pressure (3.12) and the forces on water and board (3.11), (3.22)
    post_stage        2. the controller places the feet (2.7), (2.13), and the board moves (3.18), (3.19)
    create_scheme     3. the board's particles follow it (3.25), and the water's move by leapfrog (3.13)
    the flume         4. water enters at the inlet and leaves at the free boundary
"""

import os
import sys
from pathlib import Path
from typing import Any

from pysph.base.particle_array import ParticleArray
from pysph.sph.scheme import Scheme

from surfsph.errors import run_command
from surfsph.run.ride import RideApp

__all__ = ["SurferApp"]


class SurferApp(RideApp):
    """A rider holds a board on the face of a standing wave.

    `run(argv)` takes PySPH's flags and the ride's. After a run, `exit_status` is set; bad input and failures
    raise a `SurfsphError`. A subclass may override any of PySPH's hooks, in which `self.p` holds the
    `Parameters` and `self.scheme` what `create_scheme` returned.

    Args:
        values (mapping): parameters that lie beneath the case file and the flags.
        controller (Controller): an object that replaces the one that the parameters name.
    """

    _source = Path(__file__).read_text(encoding="utf-8")  # An edit to this file makes a new cached wave.
    in_shares = True  # Under MPI every rank calls `create_particles`, and the layout makes its share.

    def create_scheme(self) -> Scheme:
        """The paper's weakly compressible scheme with its leapfrog steps, or δ⁺-SPH.

        It is called twice. PySPH asks before any flag is read, when `self.p` holds the defaults, so that a
        scheme can add flags. The ride uses the second scheme, which is made once `self.p` is final.
        """
        return self.scene.water.setup.create_scheme()

    def create_particles(self) -> list[ParticleArray]:
        """The four arrays of the paper's Figure 4: `fluid`, `ghost`, `wall` and `board`."""
        layout = self.scene.layout
        fluid = layout.fluid()  # The stream, which fills the flume's length.
        ghost = layout.ghost()  # The inlet, and later the water that has just left.
        wall = layout.bed()  # The bed, which stays in place and carries the stream's velocity.
        board = layout.board()  # It waits above the water until release.
        probes = layout.probes()  # For fins and friction, which the paper lacks.
        finer = layout.finer()  # For --refine, which it lacks too.
        particles = [fluid, ghost, wall, board, *probes, *finer]
        self.scheme.setup_properties(particles, clean=False)
        return particles

    def create_equations(self) -> Any:
        """The scheme's equations: a list of Groups for the paper's, and MultiStageEquations for δ⁺."""
        return self.scheme.get_equations()

    def post_stage(self, current_time: float, dt: float, stage: int) -> None:
        """Move the board once the forces are known: water → load → controller → feet → pose → water.

        An override must call this one, or the board never moves.

        Args:
            current_time (s): the time of this stage, from release.
            dt (s): the time step.
            stage (count): 1 when the forces are known and no particle has yet answered them.
        """
        if stage == 1:
            self.scene.couple()


if __name__ == "__main__":
    # Python puts this folder first on its path, where control/ would hide python-control from a user's
    # controller. surfsph, once imported, finds its parts without it.
    here = os.path.dirname(os.path.realpath(__file__))
    sys.path.sort(key=lambda entry: os.path.realpath(entry) == here)  # This moves the folder to the end.
    sys.exit(run_command(lambda: SurferApp().main(sys.argv[1:])))

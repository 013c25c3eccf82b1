"""A surfer on a wave. With `held` it is a tow.

surfsph ride  (a minute; see docs/model.md)
surfsph ride --preset ocean  (see docs/ocean.md)
"""

from ..backends import Serial
from ..boards.bottom import probe_points, sensed_rows, wetted_parts
from ..control import Controller
from ..flume import Flume
from ..inputs import load_target
from ..model.flume_water import FlumeWater
from ..model.loads import wetted
from ..model.quick_water import QuickWater
from ..model.riders import BodyRider
from ..model.simulation import Simulation
from ..model.surfer import Surfer
from ..model.tank_water import TankWater
from ..parameters import Parameters
from ..parameters.tow import is_tank
from ..quick.stride import LONGEST


class Ride(Simulation):
    water: FlumeWater
    body: Surfer

    def __init__(
        self, p: Parameters, controller: Controller | None = None, backend: Serial | None = None
    ) -> None:
        surfer, parts = Surfer(p, load_target(p), controller), wetted_parts(p)
        flume = Flume(p, surfer.shape.points, backend, probe_points(parts))
        if is_tank(p):
            water: FlumeWater = TankWater(flume, sensed_rows(parts, "friction")[1])
        else:
            water = QuickWater(flume, surfer.rider) if p.water == "quick" else FlumeWater(flume)
        loads = {name: wetted(parts, name) for name in parts if getattr(p, name) != "none"}
        super().__init__(p, water, surfer, [surfer.weight], wetted=loads)
        self._stride = None
        if isinstance(water, QuickWater) and isinstance(surfer.rider, BodyRider):
            sensed = [(parts[name], sensed_rows(parts, name)[1]) for name in loads]
            self._stride = water.create_stride(surfer.rider.footing, sensed)

    def _step(self, most: int) -> None:
        if most and self._stride and self.count >= self.release_count:
            self.water.begin()  # type: ignore[attr-defined]
            self.count += self.body.stride(self.t, min(most, LONGEST), self._stride)
        else:
            super()._step(most)

"""The script that `pysph view` runs when it opens a run's folder."""

from os import PathLike
from pathlib import Path

NAME = "mayavi_config.py"
# The viewer executes this text, so the text is constant: nothing that a user typed goes into it.
CONFIG = """\
# Run by `pysph view` when it opens this folder. Edit freely: surfsph does not replace it.
import numpy

# The viewer would save the speed that it computes by rewriting each snapshot, in place.
viewer._handle_particle_array_updates = lambda: None

scene.background = (1.0, 1.0, 1.0)
scene.foreground = (0.1, 0.15, 0.2)

# Mayavi redraws between taking new points and taking their values. When the number of points has
# grown, VTK then prints an error for each. The viewer asks for a redraw afterwards anyway.
for array in viewer.particle_arrays:
    if array.plot is not None:
        array.plot.mlab_source.dataset.remove_observers("ModifiedEvent")

water = particle_arrays["fluid"]
water.trait_set(scalar="vmag", show_legend=True, show_time=True)
flow = water.particle_array
if water.plot is not None:
    water.range = "0, %.2g" % max(1.15 * numpy.percentile(flow.vmag, 99), 0.1)
    legend = water.plot.module_manager.scalar_lut_manager
    legend.trait_set(lut_mode="GnBu", data_name="speed (m/s)", number_of_labels=4)
    legend.scalar_bar_representation.trait_set(orientation=0, position=(0.2, 0.86), position2=(0.6, 0.12))
    for name in ("fine", "finer", "finest"):  # The further levels of a refined ride.
        if name in particle_arrays and particle_arrays[name].plot is not None:
            particle_arrays[name].trait_set(scalar="vmag", range=water.range)
            particle_arrays[name].plot.module_manager.scalar_lut_manager.lut_mode = "GnBu"

for name, colour in (("board", (0.95, 0.45, 0.05)), ("wall", (0.6, 0.55, 0.45))):
    if name in particle_arrays and particle_arrays[name].plot is not None:
        particle_arrays[name].plot.actor.mapper.scalar_visibility = False
        particle_arrays[name].plot.actor.property.color = colour
for name in ("ghost", "fine_ghost", "finer_ghost", "finest_ghost", "probes"):
    if name in particle_arrays:
        particle_arrays[name].visible = False

if water.plot is not None:
    # From the side, above and a little upstream, with y up: the water flows to the right.
    points = numpy.array([flow.x, flow.y, flow.z])
    middle = (points.min(axis=1) + points.max(axis=1)) / 2
    size = numpy.linalg.norm(numpy.ptp(points, axis=1))
    scene.camera.focal_point = middle
    scene.camera.position = middle + size * numpy.array([-1.75, 0.95, -0.8])
    scene.camera.view_up = (0, 1, 0)
    scene.renderer.reset_camera_clipping_range()
scene.render()
"""


def write_viewer_config(folder: str | PathLike[str]) -> Path:
    """Write mayavi_config.py into `folder`, unless the folder has one, and return the file's path.

    Args:
        folder (path): the run's folder.
    """
    path = Path(folder) / NAME
    if not path.exists():
        path.write_text(CONFIG, encoding="utf-8")
    return path

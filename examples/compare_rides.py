"""Draw rides side by side: python examples/compare_rides.py PICTURE.png RUN [RUN ...]"""

import sys

from matplotlib.figure import Figure

from surfsph.postproc import load_run

ROWS = {"z": "along, z (m)", "x": "across, x (m)", "pitch": "pitch (rad)", "ratio": "ratio"}
TARGETS = {"z": "target_z", "x": "target_x"}

if len(sys.argv) < 3:
    sys.exit(__doc__)
runs = [load_run(folder) for folder in sys.argv[2:]]
figure = Figure(figsize=(3.4 * len(runs), 7), layout="constrained")
axes = figure.subplots(len(ROWS), len(runs), sharex=True, sharey="row", squeeze=False)
for run, column in zip(runs, axes.T, strict=True):
    for name, panel in zip(ROWS, column, strict=True):
        panel.plot(run.ride["t"], run.ride[name], lw=0.9)
        if name in TARGETS:
            panel.plot(run.ride["t"], run.ride[TARGETS[name]], "k--", lw=0.8)
        panel.grid(alpha=0.3)
    column[0].set_title(f"{run.parameters['controller']}: {run.status}, {run.end_time:.1f} s")
    column[-1].set_xlabel("time (s)")
for label, panel in zip(ROWS.values(), axes[:, 0], strict=True):
    panel.set_ylabel(label)
figure.savefig(sys.argv[1], dpi=100)

"""Draw rides side by side: python examples/compare_rides.py PICTURE.png RUN [RUN ...]"""

import sys

from matplotlib.figure import Figure

from surfsph.postproc import load_run

# The log's column that each row of the picture shows, with its label.
ROWS = {"z": "along, z (m)", "x": "across, x (m)", "pitch": "pitch (rad)", "ratio": "ratio"}
# The columns that have a target, which is drawn dashed.
TARGETS = {"z": "target_z", "x": "target_x"}

if len(sys.argv) < 3:
    sys.exit(__doc__)
picture = sys.argv[1]
runs = [load_run(folder) for folder in sys.argv[2:]]

figure = Figure(figsize=(3.4 * len(runs), 7), layout="constrained")
axes = figure.subplots(len(ROWS), len(runs), sharex=True, sharey="row", squeeze=False)
for run, panels in zip(runs, axes.T, strict=True):
    t = run.ride["t"]
    for name, panel in zip(ROWS, panels, strict=True):
        panel.plot(t, run.ride[name], lw=0.9)
        if name in TARGETS:
            panel.plot(t, run.ride[TARGETS[name]], "k--", lw=0.8)
        panel.grid(alpha=0.3)
    panels[0].set_title(f"{run.parameters['controller']}: {run.status}, {run.end_time:.1f} s")
    panels[-1].set_xlabel("time (s)")

for label, panel in zip(ROWS.values(), axes[:, 0], strict=True):
    panel.set_ylabel(label)
figure.savefig(picture, dpi=100)

"""The check of the disk for commands whose scenes take much memory as they are built."""

from ..config.size import check_disk, disk_needed
from ..model.timing import TimingValues
from ..run.application import RunApp


def check_disk_early(app: RunApp, columns: int, particles: float) -> None:
    """Refuse a new run whose files surely cannot fit. The runner checks again once it has the scene.

    Args:
        app: has read its request.
        columns: the number of columns in the run's log.
        particles: the fewest that a snapshot can have.
    """
    timing = TimingValues.of(app.p)
    needed = disk_needed(
        steps=min(timing.steps, app.options.max_steps),
        columns=columns,
        particles=particles,
        steps_between_snapshots=timing.steps_in(app.p.snapshot_interval),
    )
    check_disk(needed, app.request.folder.path)

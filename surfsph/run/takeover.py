"""Makes a folder a run's own: the earlier run goes, and the case, the copies and the log so far come in."""

import contextlib
import shutil
from collections.abc import Sequence
from pathlib import Path

from ..config.case_file import format_case
from ..postproc import atomic
from . import checkpoint, copies, migrate, summary
from .checkpoint import Checkpoints
from .ledger import Ownership
from .log import History
from .request import CASE, Request


def take_over_folder(
    request: Request,
    history: History | None,
    *,
    further_names: Sequence[str],
    snapshot_series: str,
    companions: Sequence[str],
    overwrite: bool,
) -> Path | None:
    """Lock the request's folder and fill it. Returns the folder to which an earlier run went, if one did.

    Args:
        request: the run. Its settings gain the names of the copies.
        history: the log up to the checkpoint from which the run goes on.
        further_names: the files that the run cannot do without, besides its summary and its log.
        snapshot_series: the name of the snapshots, with a * for the step.
        companions: the files to copy with the controller, by their paths within its folder.
        overwrite: whether to delete an earlier run, and not set it aside.
    """
    folder = request.folder
    starting_point = request.starting_point
    log_name = f"{request.kind}.csv"
    log_path = folder.path / log_name
    names = [summary.NAME, log_name, *further_names]
    series = [checkpoint.SERIES, snapshot_series]

    folder.acquire()
    folder.check_free(names, series)
    ledger = folder.ledger
    plan = copies.plan_copies(request.settings["parameters"], ledger, companions)
    if starting_point.continues:
        migrate.protect_target_copy(starting_point.saved, ledger)
    log_stays = starting_point.continues and ledger.ownership(log_name) is Ownership.OURS

    earlier = None
    with contextlib.ExitStack() as drafts:
        # Drafts come first, since what they are made from may be among the earlier run's files.
        copy_drafts = {name: drafts.enter_context(atomic.draft(folder.path)) for name in plan.sources}
        for name, draft in copy_drafts.items():
            with atomic.named(folder.path / name, draft):
                shutil.copyfile(plan.sources[name], draft)
        log_draft = None
        if history and not (log_stays and history.file == log_path):
            log_draft = drafts.enter_context(atomic.draft(folder.path))
            with atomic.named(log_path, log_draft), log_draft.open("wb") as file:
                file.writelines(history.blocks())

        if overwrite:
            folder.clear()
        elif not starting_point.continues:
            earlier = folder.set_aside()

        for name, draft in copy_drafts.items():
            ledger.place(draft, name)
        ledger.claim(names, series)
        if log_draft:
            atomic.commit(log_draft, log_path)

    request.settings["copies"] = plan.names
    request.settings["copied"] = list(plan.sources)
    ledger.write(CASE, format_case(request.p, **plan.names))
    if starting_point.checkpoint and not starting_point.continues:
        Checkpoints(folder.path / checkpoint.FOLDER).save(starting_point.checkpoint)
    return earlier

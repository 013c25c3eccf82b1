"""Makes a folder a run's own: the earlier run goes, and the case, the copies and the log so far come in."""

import contextlib
import shutil
from collections.abc import Callable, Sequence
from pathlib import Path

from ..config.case_file import format_case
from ..postproc import atomic
from . import checkpoint, copies, summary
from .checkpoint import Checkpoints
from .ledger import Standing
from .log import History
from .request import Request

CASE = "case.toml"


def prepare(
    request: Request,
    history: History | None,
    names: Sequence[str],
    snapshots: str,
    overwrite: bool,
    warn: Callable[[str], None],
) -> Path | None:
    """`names` and the series `snapshots` are what else the run writes. Returns where an earlier run went."""
    folder, origin, log = request.folder, request.origin, f"{request.kind}.csv"
    names, series = [summary.NAME, log, *names], [checkpoint.SERIES, snapshots]
    folder.acquire()
    folder.check_free(names, series)
    book, earlier = folder.ledger, None
    kept, sources = copies.plan_copies(request.settings["parameters"], book)
    if origin.continues and book.standing(CASE) is Standing.EDITED and request.case != folder.path / CASE:
        warn(f"--resume goes on with the run's saved parameters, and does not read a changed {CASE}")
    in_place = origin.continues and book.standing(log) is Standing.OURS
    with contextlib.ExitStack() as stack:
        # Drafts first: what they are made from may be among the earlier run's files.
        drafts = {name: stack.enter_context(atomic.draft(folder.path)) for name in (*sources, log)}
        for name, source in sources.items():
            with atomic.named(folder.path / name, drafts[name]):
                shutil.copyfile(source, drafts[name])
        if history and not (in_place and history.file == folder.path / log):
            with atomic.named(folder.path / log, drafts[log]), drafts[log].open("wb") as file:
                file.writelines(history.blocks())
        if overwrite:
            folder.clear()
        elif not origin.continues:
            earlier = folder.set_aside()
        for name in sources:
            book.place(drafts[name], name)
        book.claim(names, series)
        if drafts[log].exists():
            atomic.commit(drafts[log], folder.path / log)
    request.settings["copies"] = kept
    book.write(CASE, format_case(request.p, **kept))
    if origin.start and not origin.continues:
        Checkpoints(folder.path / checkpoint.FOLDER).save(origin.start)
    return earlier

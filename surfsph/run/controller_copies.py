"""Keeps a run's copy of a user's controller whole, and refuses to go on once its files have changed."""

import functools
import shutil
from collections.abc import Collection, Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from ..cases import consent
from ..cases.controller_files import ControllerFiles, digest_of, is_beside
from ..cases.controller_watch import LoadedController
from ..errors import InputError
from . import copies, summary
from .controller_record import KEY, files_read_by, in_words
from .folder import RunFolder
from .messages import Say


class ControllerCopies:
    """Follows what a controller reads as its run goes on, since it may import a module at any step.

    Args:
        controller: the controller that rides.
        settings: the run's settings, in which it keeps its entries up to date.
        folder: the run's folder.
    """

    def __init__(self, controller: LoadedController, settings: dict[str, Any], folder: RunFolder) -> None:
        self._controller = controller
        self._files = controller.files
        self._settings = settings
        self._folder = folder
        self._told_of: set[str] = set()
        self._ever_read: set[str] = set()

    def companions(self) -> list[str]:
        """The files that go with the controller's copy, but for any that has changed since it was read."""
        digests = self._files.modules | self._files.data
        names = self._files.to_copy()
        return [name for name in names if digest_of(self._files.folder / name) == digests.get(name)]

    def update(self, say: Say) -> dict[str, Any]:
        """Copy and list what is new, and return the entries of the settings that have changed."""
        self._controller.forget_presumed_output()
        record = self._files.as_json()
        if record == self._settings.get(KEY):
            return {}
        self._copy_new_modules(say)
        self._tell_of_data(say)
        # A file that was first taken for the controller's input may have turned out to be its output.
        outputs = self._controller.written & self._ever_read
        self._ever_read.update(self._files.data)
        remember_run(self._settings["parameters"], self._controller.digest, self._files, outputs)
        self._settings[KEY] = record
        return {name: self._settings[name] for name in (KEY, "copied")}

    def _copy_name(self, name: str) -> str:
        return str(PurePosixPath(self._settings["copies"]["controller"]).parent / name)

    def _copy_new_modules(self, say: Say) -> None:
        ledger = self._folder.ledger
        for name in self.companions():
            copy = self._copy_name(name)
            if copy not in self._settings["copied"] and copies.is_free(copy, ledger):
                ledger.write(copy, functools.partial(shutil.copyfile, self._files.folder / name))
                self._settings["copied"].append(copy)
                say(f"Copied into the folder: {copy}")

    def _tell_of_data(self, say: Say) -> None:
        home = self._folder.path
        left_out = [name for name in self._files.data_beside() if not (home / self._copy_name(name)).exists()]
        new = [name for name in left_out if name not in self._told_of]
        self._told_of.update(new)
        if new:
            say(f"Read by the controller but not copied: {', '.join(new)}. Its data_files can ask for that.")


def remember_run(
    values: Mapping[str, Any], digest: str, files: ControllerFiles, outputs: Collection[str] = ()
) -> None:
    """Note that this user has ridden with these parameters, so that the run resumes without a flag.

    `digest` is that of the controller's file. It has read `files`, and written `outputs`.
    """
    controller = consent.code_file(values["controller"])
    assert controller is not None
    board = copies.named_files(values).get("board")  # Its copy lies beside the controller's.
    others: dict[str, str | None] = dict.fromkeys(outputs, consent.OUTPUT)
    if board:
        others[board.path.name] = digest_of(board.path)
    consent.remember(controller, digest, files, others)


def check_unchanged(saved: Mapping[str, Any], home: Path, controller: str) -> None:
    """Refuse to resume the run in `home` with a controller that would not find its files as they were."""
    file = consent.code_file(controller)
    if file is None:
        return
    changed = files_read_by(saved, home).changed(file.parent)
    if not changed:
        return
    if file.is_relative_to(home.resolve()) and not (file.parent / changed[0]).exists():
        raise InputError(
            f"cannot resume the run in {home}: it has no copy of {in_words(changed)}. Name the "
            "controller with --controller, in a folder that has its files as they were"
        )
    raise InputError(
        f"cannot resume the run in {home} with other physics: {in_words(changed)}, as seen from {file}, "
        "is missing or has changed"
    )


def take_up(controller: LoadedController, saved: Mapping[str, Any], home: Path) -> None:
    """Add what a saved run's controller had read to what it has read since it was loaded again."""
    earlier = files_read_by(saved, home)
    for name, digest in controller.files.modules.items():
        # Python may have found a module of the same name elsewhere, such as beside the user's own program.
        namesakes = [mark for other, mark in earlier.modules.items() if Path(other).name == Path(name).name]
        if saved.get(KEY) and not is_beside(name) and namesakes and digest not in namesakes:
            path = (controller.files.folder / name).resolve()
            raise InputError(
                f"cannot resume the run in {home} with other physics: the controller has imported {path}, "
                "which is not the module that it began with"
            )
    controller.files.include(earlier)


def check_is_whole(controller: str) -> None:
    """Refuse a run's copy of a controller that lacks data which the controller read in that run."""
    file = consent.code_file(controller)
    if file is None or not file.parent.name.startswith(copies.FOLDER):
        return
    home = file.parent.parent
    saved = summary.read(home) or {}
    if saved.get("copies", {}).get("controller") != file.relative_to(home).as_posix():
        return
    files = files_read_by(saved, home)
    missing = [name for name in files.data_beside() if not (file.parent / name).exists()]
    if missing:
        raise InputError(
            f"{file} is a run's copy of a controller, and {in_words(missing)} was not copied with it. "
            f"Put that beside the copy, or name the original with --controller; it was in {files.folder}"
        )

"""Failures that a user can mend. Each is shown as one line, with its own exit status."""


class SurfsphError(Exception):
    """A run could not go on."""

    exit_status = 1


class InputError(SurfsphError, ValueError):
    """A flag, parameter or file makes no sense."""

    exit_status = 2


class ControllerError(SurfsphError):
    """A controller raised an exception or returned something unusable."""


class FolderInUseError(SurfsphError):
    """A live run holds the output folder."""

    exit_status = 4

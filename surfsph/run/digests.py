"""The hashes by which a resumed ride knows that its files still hold what they did."""

import hashlib

from ..cases.parameters import Parameters, load_target
from ..config.sets import as_dict
from ..riders.target import TargetPath
from ..waves.bed import read_bed
from . import files
from .copies import named_files

_DIGITS = 16  # Of each SHA-256, in hexadecimal.


def key_for(parameter: str) -> str:
    """The key in a run's settings for the digest of the file that a parameter names."""
    return f"{parameter.removesuffix('_file')}_digest"


def of_ride(p: Parameters) -> dict[str, str | None]:
    """The digest of each file that a ride may have, or None where it has none.

    That of a table covers its numbers alone, so the table may be saved again in another form.
    """
    target = load_target(p)
    named = named_files(as_dict(p))
    found: dict[str, str | None] = dict.fromkeys(("bed_file", "target_file", "controller", "board"))
    for parameter, (path, _) in named.items():
        if parameter == "target_file":
            found[parameter] = of_target(target)
        elif parameter == "bed_file":
            found[parameter] = _of_text(repr(read_bed(path)))
        elif path.is_file():  # If the file is missing, loading it gives the message.
            found[parameter] = files.digest(path)[:_DIGITS]
    return {key_for(parameter): digest for parameter, digest in found.items()}


def of_target(target: TargetPath) -> str:
    return _of_text(target.rows_as_text())


def _of_text(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:_DIGITS]

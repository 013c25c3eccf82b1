"""`SurferApp` under the package's name. It is defined in surfer_app.py, which lies beside the package."""

import importlib.util
import sys
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

__all__ = ["SurferApp"]

_FILE = Path(__file__).resolve().parents[1] / "surfer_app.py"


def _is_first_on_path() -> bool:
    """Whether `import surfer_app` finds this package's file, and not a user's own of that name."""
    found = importlib.util.find_spec("surfer_app")
    if found is None or found.origin is None:
        return False
    return Path(found.origin).resolve() == _FILE


def _load_under_another_name() -> ModuleType:
    """Load the file without importing the user's surfer_app.py, which may itself be importing this module."""
    spec = importlib.util.spec_from_file_location("surfsph.surfer_app", _FILE)
    assert spec and spec.loader
    module = importlib.util.module_from_spec(spec)
    sys.modules[spec.name] = module
    spec.loader.exec_module(module)
    return module


if TYPE_CHECKING or _is_first_on_path():
    from surfer_app import SurferApp
else:
    SurferApp = _load_under_another_name().SurferApp

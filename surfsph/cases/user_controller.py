"""A controller that is a class in the user's file, named as FILE.py:Class. Loading it runs that file."""

import hashlib
import inspect
import sys
from pathlib import Path
from types import ModuleType

from ..control import Controller
from ..errors import InputError, describe_error
from .choices import split_controller
from .parameters import Parameters


def create_users_controller(p: Parameters) -> Controller:
    """An object of the class that `p.controller` names. Raises InputError."""
    kind, file = _users_class(p.controller)
    arguments = {"parameters": p} if takes_parameters(kind) else {}
    try:
        return kind(**arguments)
    except (Exception, SystemExit) as error:
        _, name = split_controller(p.controller)
        raise InputError(f"controller {name} could not be made: {describe_error(error, file)}") from error


def takes_parameters(kind: type) -> bool:
    """Whether a controller's class asks for the ride's parameters, and so may read any of them."""
    return "parameters" in inspect.signature(kind).parameters


def reads_all(controller: str) -> bool:
    """The same, for any value of the parameter `controller`. Raises InputError."""
    file, name = split_controller(controller)
    if not (file and name):
        return False
    kind, _ = _users_class(controller)
    return takes_parameters(kind)


def _users_class(controller: str) -> tuple[type[Controller], str | None]:
    """The class, and the path of its file."""
    file, name = split_controller(controller)
    module = _load(Path(file).expanduser())
    if _is_controller_class(getattr(module, name, None)):
        return getattr(module, name), module.__file__
    offered = [
        other
        for other, value in vars(module).items()
        if _is_controller_class(value) and value.__module__ == module.__name__
    ]
    hint = f"; it has {', '.join(offered)}" if offered else ""
    raise InputError(f"{file} has no subclass of surfsph.control.Controller named {name}{hint}")


def _is_controller_class(value: object) -> bool:
    return isinstance(value, type) and issubclass(value, Controller)


def _load(path: Path) -> ModuleType:
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the controller file {path}: {error.strerror}") from None
    # The module gets a name of its own, so that a file called control.py or numpy.py displaces nothing.
    path = path.resolve()
    module = ModuleType(f"_surfsph_controller_{hashlib.sha256(bytes(path)).hexdigest()[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    # Its folder goes last on the path: the file may import its neighbours, but they hide no library.
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    try:
        exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        cause = describe_error(error, str(path))
        raise InputError(f"the controller file {path} failed to load: {cause}") from error
    return module

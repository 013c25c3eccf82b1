"""A controller that is a class in the user's file, named as FILE.py:Class. Loading it runs that file."""

import ast
import inspect
from pathlib import Path
from types import ModuleType

from ..control import Controller
from ..errors import InputError, describe_error
from . import consent, controller_watch
from .choices import split_controller
from .controller_files import digest_of, is_beside
from .controller_watch import LoadedController
from .parameters import Parameters


def create_users_controller(p: Parameters) -> Controller:
    """An object of the class that `p.controller` names. Raises InputError."""
    kind, file = _users_class(p.controller)
    _note_data_files(kind, p.controller)
    arguments = {"parameters": p} if takes_parameters(kind) else {}
    try:
        return kind(**arguments)
    except (Exception, SystemExit) as error:
        _, name = split_controller(p.controller)
        raise InputError(f"controller {name} could not be made: {describe_error(error, file)}") from error


def loaded_controller(controller: str) -> LoadedController | None:
    """The file that this value of the parameter `controller` names, if this process has run it."""
    path = consent.code_file(controller)
    return controller_watch.loaded_from(path) if path else None


def takes_parameters(kind: type) -> bool:
    """Whether a controller's class asks for the ride's parameters, and so may read any of them."""
    return "parameters" in inspect.signature(kind).parameters


def reads_all(controller: str) -> bool:
    """The same, for any value of the parameter `controller`. It runs no unasked code. Raises InputError."""
    if not consent.code_file(controller):
        return False
    if isinstance(controller, consent.Unasked):
        return _may_take_parameters(controller)
    kind, _ = _users_class(controller)
    return takes_parameters(kind)


def _users_class(controller: str) -> tuple[type[Controller], str | None]:
    """The class, and the path of its file."""
    file, name = split_controller(controller)
    module = _load(controller)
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


def _load(controller: str) -> ModuleType:
    path, source = _source_of(controller)
    consent.check(controller)
    try:
        return controller_watch.run_file(path, source)
    except (Exception, SystemExit) as error:
        cause = describe_error(error, str(path))
        raise InputError(f"the controller file {path} failed to load: {cause}") from error


def _source_of(controller: str) -> tuple[Path, bytes]:
    path = consent.code_file(controller)
    assert path is not None
    if not path.is_file():
        raise InputError(f"cannot read the controller file {path}: there is no such file")
    try:
        return path, path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the controller file {path}: {error.strerror}") from None


def _note_data_files(kind: type[Controller], controller: str) -> None:
    """Note the files that the class lists in `data_files`, which a run copies."""
    loaded = loaded_controller(controller)
    assert loaded is not None
    names = getattr(kind, "data_files", ())
    if isinstance(names, str):
        names = [names]
    for name in map(str, names):
        digest = digest_of(loaded.path.parent / name) if is_beside(name) else None
        if digest is None:
            raise InputError(
                f"controller {kind.__name__}: data_files lists {name!r}, but that is not the name of a file "
                f"within {loaded.path.parent}"
            )
        loaded.files.data[name] = digest
    loaded.files.asked_for = list(map(str, names))


def _may_take_parameters(controller: str) -> bool:
    """Whether a class may ask for the parameters, as far as its source shows without being run."""
    _, name = split_controller(controller)
    _, source = _source_of(controller)
    try:
        statements = ast.parse(source).body
    except (SyntaxError, ValueError, RecursionError):
        return True
    for node in reversed(statements):
        if isinstance(node, ast.ClassDef) and node.name == name:
            is_plain = not node.decorator_list and all(
                ast.unparse(base).rpartition(".")[2] == "Controller" for base in node.bases
            )
            arguments = [each.arg for each in ast.walk(node) if isinstance(each, ast.arg)]
            return "parameters" in arguments or not is_plain
    return True

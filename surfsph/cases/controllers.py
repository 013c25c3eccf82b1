"""From the `controller` parameter to a controller: one of ours, a policy, or a class in the user's file."""

import functools
import hashlib
import inspect
import sys
import traceback
from pathlib import Path
from types import ModuleType

from .control import Controller
from .control.hold import Hold, HoldGains
from .control.paper import Paper, Passive, gains_from_poles
from .control.probe import Probe
from .control.surf import Surf
from .errors import InputError
from .inputs import load_target
from .mechanics.stance import create_reflex, stance_of
from .parameters import Parameters
from .parameters.rider import is_policy_file, split_controller
from .policies import PolicyController, load_policy
from .quick.places import SurfModel


def create_controller(p: Parameters) -> Controller:
    """A new controller. A user's file that cannot give one raises InputError."""
    probe = Probe(p.excite, p.excite_seed, p.scale) if p.excite else None
    if p.controller == "none":
        return Passive()
    if p.controller == "paper":
        return Paper(gains_from_poles(p.mu, p.poles), p.theta_ref, p.sigma, p.theta_max, probe)
    if p.controller == "hold":
        gains = HoldGains(p.hold_position, p.hold_pitch, p.hold_steer, p.hold_roll)
        return Hold(gains, p.theta_ref, p.theta_max, probe, p.scale)
    if p.controller == "surf":
        return _surf(p)
    if p.controller == "trained" or is_policy_file(p.controller):
        return PolicyController(load_policy(None if p.controller == "trained" else p.controller), p)
    kind, file = _users_class(p.controller)
    try:
        return kind(**({"parameters": p} if takes_parameters(kind) else {}))
    except (Exception, SystemExit) as error:
        name = split_controller(p.controller)[1]
        raise InputError(f"controller {name} could not be made: {describe(error, file)}") from error


def takes_parameters(kind: type) -> bool:
    """Whether a user's controller asks for the ride's parameters, and so may read any of them."""
    return kind is not PolicyController and "parameters" in inspect.signature(kind).parameters


def reads_all(controller: str) -> bool:
    """The same, from the parameter's value. It runs the user's file."""
    return all(split_controller(controller)) and takes_parameters(_users_class(controller)[0])


def _users_class(controller: str) -> tuple[type[Controller], str | None]:
    file, name = split_controller(controller)
    module = _load(Path(file).expanduser())
    kind = getattr(module, name, None)
    if not (isinstance(kind, type) and issubclass(kind, Controller)):
        classes = {key: value for key, value in vars(module).items() if isinstance(value, type)}
        found = [
            k for k, c in classes.items() if issubclass(c, Controller) and c.__module__ == module.__name__
        ]
        hint = f"; it has {', '.join(found)}" if found else ""
        raise InputError(f"{file} has no subclass of surfsph.control.Controller named {name}{hint}")
    return kind, module.__file__


def _surf(p: Parameters) -> Surf:
    target = load_target(p)

    def path(t: float) -> tuple[float, float, float]:
        return target(t), target.x(t), round(target.vx(t), 9)

    return Surf(SurfModel(p), path, stance_of(p), functools.partial(create_reflex, p), p.timestep)


def describe(error: BaseException, file: str | None) -> str:
    """An exception in one line, with the last place in `file` that it passed through."""
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file]
    place = f" ({file}, line {lines[-1]})" if lines else ""
    return f"{type(error).__name__}: {' '.join(str(error).split())}".rstrip(": ") + place


def _load(path: Path) -> ModuleType:
    try:
        source = path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read the controller file {path}: {error.strerror}") from None
    # A name of its own, so that a file called control.py or numpy.py displaces nothing.
    path = path.resolve()
    module = ModuleType(f"_surfsph_controller_{hashlib.sha256(bytes(path)).hexdigest()[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    # Last on the path: the file may import its neighbours, but they hide no installed package.
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    try:
        exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(
            f"the controller file {path} failed to load: {describe(error, str(path))}"
        ) from error
    return module

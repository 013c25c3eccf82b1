"""Controllers, the rider's feet, the linear model and its identification."""

__all__ = ["Board", "Controller", "Feet", "LinearModel", "RiderMass", "Situation", "Target"]

if __name__ != "control":
    from .interface import Controller
    from .signals import Board, Feet, RiderMass, Situation, Target
    from .state_space import LinearModel
else:
    # Python started in a checkout finds this folder under python-control's name. Stand aside for it.
    import sys
    from importlib.machinery import PathFinder
    from importlib.util import module_from_spec
    from pathlib import Path

    _checkout = Path(__file__).resolve().parent.parent
    _other_folders = [entry for entry in sys.path if Path(entry).resolve() != _checkout]
    _spec = PathFinder.find_spec("control", _other_folders)
    if _spec is None or _spec.loader is None:
        raise ModuleNotFoundError(
            "No module named 'control': python-control is not installed (surfsph's own is surfsph.control)",
            name="control",
        )
    sys.modules["control"] = module_from_spec(_spec)
    _spec.loader.exec_module(sys.modules["control"])

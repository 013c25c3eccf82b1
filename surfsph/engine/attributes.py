"""The copies of equations and steppers that compiled code works on.

Making them is the first step from an Equation to C++: every later step reads a copy's methods.

PySPH copies the attributes at set-up. Compiled methods, `reduce` and `converged` among them, read and
write the copy; `py_initialize` and the user's own code see the original.
"""

import ast
import copy
import dis
import inspect
from collections.abc import Callable, Sequence
from typing import Any

from pysph.base.particle_array import ParticleArray

from . import dialect
from .storage import Changing, Untranslatable

_STORE_ATTR = dis.opmap["STORE_ATTR"]


class Copies:
    """A copy of each equation and stepper: `copies[original]`.

    Args:
        families: the lists of objects that PySPH would compile together. Within a family, the last
            object of a class sets the C types of the attributes for all objects of that class.

    Attributes:
        array: a ParticleArray with one constant, which holds every number that a compiled method
            assigns to `self`. Both C++ and Python reach those numbers there.
    """

    def __init__(self, families: Sequence[Sequence[Any]]) -> None:
        # Both by the id of the original, since an object may be in several families.
        originals = {}
        type_setters = {}
        for family in families:
            last_of_class = {type(original): original for original in family}
            for original in family:
                originals[id(original)] = original
                type_setters[id(original)] = last_of_class[type(original)]

        self._classes = {key: type(original) for key, original in originals.items()}
        self._assigned = {cls: _assigned_attributes(cls) for cls in set(self._classes.values())}
        slots = sum(len(self._assigned[type(original)]) for original in originals.values())
        values = [0.0] * (slots + 1)  # The spare one keeps the constant from being empty.
        self.array = ParticleArray(name="<attributes>", constants={Changing.NAME: values})
        self._next_slot = 0

        self._copies = {key: self._copy(original, type_setters[key]) for key, original in originals.items()}

    def __getitem__(self, original: Any) -> Any:
        return self._copies[id(original)]

    def assigned(self, original: Any) -> set[str]:
        """Return the names of the attributes that an object's compiled methods assign to."""
        return self._assigned[self._classes[id(original)]]

    def all(self) -> list[Any]:
        return list(self._copies.values())

    def _copy(self, original: Any, type_setter: Any) -> Any:
        """Copy an object, and give its attributes the C types that they have in `type_setter`."""
        cls = type(original)
        if "def " in dialect.cython_code(original):
            raise Untranslatable(f"the functions in {cls.__name__}._cython_code_")

        duplicate = copy.copy(original)
        descriptors = {}
        for name, value in vars(original).items():
            c_type = dialect.value_type(vars(type_setter).get(name))
            _check_attribute(f"{cls.__name__}.{name}", value, c_type)
            if c_type == "double":
                vars(duplicate)[name] = float(value)
            if c_type != "object" and name in self._assigned[cls]:
                descriptor = Changing(self.array, self._next_slot, c_type)
                descriptor.__set__(duplicate, value)
                descriptors[name] = descriptor
                self._next_slot += 1

        if descriptors:
            # Python looks for descriptors on the class, so this copy gets a subclass of its own.
            duplicate.__class__ = type(cls.__name__, (cls,), descriptors)
        return duplicate


def _check_attribute(label: str, value: object, c_type: str) -> None:
    """Refuse an attribute that the engine might treat differently from PySPH."""
    if c_type in dialect.INTEGER_TYPES and not isinstance(value, int):
        raise Untranslatable(f"{label}, which is an integer in only some instances")
    if inspect.isfunction(value) and value.__name__ != "<lambda>" and dialect.division_may_differ(value):
        raise Untranslatable(f"{label}, a function that PySPH leaves to Python")


def _assigned_attributes(cls: type) -> set[str]:
    """Return the names of the attributes that the compiled methods of a class assign to."""
    names = set()
    for member_name in dir(cls):
        if member_name.startswith(("_", "py_")):
            continue
        member = getattr(cls, member_name)
        if inspect.isfunction(member) and _stores_an_attribute(member):
            for node in ast.walk(dialect.parse(member)):
                if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                    names.add(node.attr)
    return names


def _stores_an_attribute(function: Callable[..., Any]) -> bool:
    """Ask the bytecode, which is quicker than the source. Nearly every method assigns no attribute."""
    opcodes = function.__code__.co_code[::2]  # Each is followed by one byte of argument.
    return _STORE_ATTR in opcodes
